//! What the readings of the window pictures gave, and how well it fits.

use crate::fit::windows::WindowFit;
use crate::report::{Plot, Report, readable};
use serde_json::{Value, json};

/// A loss is well known if it is this many times its standard error.
const WELL_KNOWN: f64 = 10.0;
/// Colours that differ by more than this factor suggest a wrong reading.
const MOST_IMBALANCE: f64 = 3.0;

/// Says what was fitted, and any reason to doubt it.
pub(super) fn summarise(fit: &WindowFit, report: &mut Report) {
    let percent = |share: f64| readable(100.0 * share);
    let losses = fit.white_losses.iter();
    let losses = losses.map(|(loss, error)| format!("{} ± {}", percent(*loss), percent(*error)));
    let ohms = fit.panel.devices.iter().map(|device| device.segment_ohms);
    report.summary(format!(
        "Window readings: white loses {} % at the centre; {} Ω a row and {} Ω in common; {}",
        Vec::from_iter(losses).join(", "),
        readable(ohms.sum::<f64>() / fit.panel.devices.len() as f64),
        readable(fit.panel.common_ohms),
        fit.columns
    ));
    if fit.white_losses.iter().any(|(loss, error)| loss.abs() < WELL_KNOWN * error) {
        report.warning(
            "Window readings: the cross-talk is small beside the meter's noise, so the table is \
             uncertain by more than a tenth. Check that the correction was off, or read each \
             picture several times.",
        );
    }
    if fit.imbalance > MOST_IMBALANCE {
        report.warning(format!(
            "Window readings: the colours differ by a factor of {} from the written values. If that \
             is unexpected, read the pictures again.",
            readable(fit.imbalance)
        ));
    }
}

/// Draws the fit over the readings.
pub(super) fn plot(fit: &WindowFit, report: &mut Report) {
    let loss = |(loss, error): &(f64, f64)| json!({"value": 100.0 * loss, "error": 100.0 * error});
    report.data("white_loss_percent", Value::from_iter(fit.white_losses.iter().map(loss)));
    let read = fit.losses.iter().map(|&(picture, read, _)| (picture as f64, 100.0 * read));
    let fitted = fit.losses.iter().flat_map(|&(picture, _, fitted)| {
        let [left, right] = [-0.3, 0.3].map(|side| (picture as f64 + side, 100.0 * fitted));
        [left, right, Plot::GAP]
    });
    let plot = Plot::new("Light lost in the patch", "Window picture", "%");
    report.plot(plot.dots("Readings", read).line("Fit", fitted));
}
