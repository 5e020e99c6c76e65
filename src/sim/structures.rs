//! `calibrate` for the cross-talk table: what the measurements gave, and how well it fits.

use super::windows;
use crate::Result;
use crate::config::{CrosstalkSection, Setup, Structures, device_coupling};
use crate::cores::control::Bus;
use crate::fit::structures::{Account, OledFit, Reading, StripFit, TransistorFit};
use crate::frame::COLOURS;
use crate::panel::amoled::Device;
use crate::report::{Plot, Report, readable};
use crate::sim::{Run, Scenario, Verdict};
use serde_json::{Value, json};

const CURVE_POINTS: u32 = 100;

/// A measured channel. Channels that are all alike are reported once, without a name.
struct Channel<'a> {
    name: &'static str,
    device: &'a Device,
    structures: &'a Structures,
}

impl Channel<'_> {
    fn title(&self, what: &str) -> String {
        if self.name.is_empty() { what.into() } else { format!("{what}, {}", self.name) }
    }
}

fn channels(setup: &dyn Setup) -> Vec<Channel<'_>> {
    let Some(section) = setup.sections().get::<CrosstalkSection>() else { return Vec::new() };
    let pairs: Vec<_> = section.panel.devices.iter().zip(&section.structures).collect();
    let names: &[&str] = if pairs.iter().all(|pair| *pair == pairs[0]) { &[""] } else { &COLOURS };
    let all = pairs.into_iter().zip(names).map(|((device, structures), name)| Channel {
        name,
        device,
        structures,
    });
    let is_measured = |Structures { transistor, oled, strip_ohms, .. }: &Structures| {
        section.windows.is_some() || transistor.is_some() || oled.is_some() || strip_ohms.is_some()
    };
    all.filter(|channel| is_measured(channel.structures)).collect()
}

/// The cross-talk table's part of `sim`.
pub(crate) fn report(setup: &dyn Scenario, _: &mut Run, report: &mut Report) -> Result<()> {
    summarise(setup, report);
    Ok(())
}

/// Says which device values were measured, and any reason to doubt them.
fn summarise(setup: &dyn Setup, report: &mut Report) {
    let section = setup.sections().get::<CrosstalkSection>();
    section
        .iter()
        .flat_map(|section| &section.windows)
        .for_each(|fit| windows::summarise(fit, report));
    for channel in channels(setup) {
        let Channel { device, structures, .. } = channel;
        let mut tell =
            |what: &str, finding: String, read: Option<&Account>, doubts: Vec<String>| {
                let what = channel.title(what);
                let columns = read.map_or(String::new(), |read| format!("; {}", read.columns));
                report.summary(format!("{what}: {finding}{columns}"));
                let doubts = read.iter().flat_map(|read| &read.remarks).chain(&doubts);
                doubts.for_each(|doubt| _ = report.warning(format!("{what}: {doubt}.")));
            };
        if let Some(fit) = &structures.transistor {
            let finding = format!(
                "λ = {} /V at white, from {} curves at {} V ({} left out as leakage)",
                readable(device.transistor.lambda(1.0)),
                fit.curves.len(),
                readable(fit.drain_v),
                fit.left_out
            );
            let doubts = fit.doubts(structures.transistor_white_a);
            tell("Measured transistor", finding, Some(&fit.account), doubts);
        }
        if let Some(fit) = &structures.oled {
            let finding = format!(
                "{} V at white; {} readings, typically {} % from the fit",
                readable(fit.model.peak_v),
                fit.fitted.len(),
                readable(100.0 * fit.scatter)
            );
            tell("Measured OLED", finding, Some(&fit.account), fit.doubts());
        }
        if let Some(ohms) = structures.strip_ohms {
            let finding =
                format!("{} Ω, or {} Ω a row", readable(ohms), readable(device.segment_ohms));
            let read = structures.strip.as_ref().map(|fit| &fit.account);
            tell("Measured strip", finding, read, Vec::new());
        }
    }
}

/// Reports the fits behind the cross-talk table.
pub(crate) fn calibrate(setup: &dyn Setup, report: &mut Report) -> Result<Verdict> {
    Ok(judge(setup, report))
}

fn judge(setup: &dyn Setup, report: &mut Report) -> Verdict {
    let channels = channels(setup);
    let section = setup.sections().get::<CrosstalkSection>();
    let Some(section) = section.filter(|_| !channels.is_empty()) else {
        return Verdict::NothingMeasured;
    };
    summarise(setup, report);
    report.data("crosstalk_devices", Value::from_iter(section.panel.devices.iter().map(values)));
    if setup.controller().common.bus == Bus::None {
        report
            .note("This controller has no bus to load tables through; `gen` builds them into it.");
    }
    report.data("common_ohms", section.panel.common_ohms);
    if section.outgrows_written {
        report.warning(
            "The fitted values need a larger circuit than the written ones, so a controller that \
             was generated without `windows_file` will refuse these tables. Run `gen` again.",
        );
    }
    section.windows.iter().for_each(|fit| windows::plot(fit, report));
    let mut table = Plot::new(
        "The cross-talk table: R·λ/(1 + λ/μ)",
        "Drive, share of white",
        "Parts per million",
    );
    for channel in &channels {
        let Structures { transistor, transistor_white_a, oled, strip, .. } = channel.structures;
        transistor
            .iter()
            .for_each(|fit| plot_transistor(channel, fit, *transistor_white_a, report));
        oled.iter().for_each(|fit| _ = report.plot(oled_plot(channel, fit)));
        strip.iter().for_each(|fit| _ = report.plot(strip_plot(channel, fit)));
        let coupling = |level| (level, 1e6 * device_coupling(channel.device, level));
        table = table.line(&channel.title("Table"), steps(0.0, 1.0).map(coupling));
    }
    report.plot(table);
    Verdict::Accepted
}

fn values(device: &Device) -> Value {
    json!({
        "segment_ohms": device.segment_ohms,
        "peak_current_ua": 1e6 * device.peak_current_a,
        "tft_lambda": device.transistor.lambda(1.0),
        "oled_threshold_v": device.oled.threshold_v,
        "oled_peak_v": device.oled.peak_v,
        "oled_exponent": device.oled.exponent,
    })
}

fn plot_transistor(channel: &Channel, fit: &TransistorFit, white_a: f64, report: &mut Report) {
    let readings = fit.curves.iter().flat_map(|curve| &curve.readings).copied();
    let (low, high) = fit.window_v;
    let tangents = fit.curves.iter().flat_map(|curve| {
        [(low, curve.tangent.at(low)), (high, curve.tangent.at(high)), Plot::GAP]
    });
    let plot = Plot::new(
        channel.title("Transistor output curves"),
        "Drain-source voltage, V",
        "Current, µA",
    );
    report
        .plot(plot.dots("Readings", readings.map(micro)).line("Slopes taken", tangents.map(micro)));

    let measured = fit.lambdas().map(|(current, lambda)| (current / white_a, lambda));
    let reach = fit.lambdas().map(|(current, _)| current / white_a).fold(1.0, f64::max);
    let used = steps(0.0, reach).map(|level| (level, channel.device.transistor.lambda(level)));
    let plot = Plot::new(
        channel.title("Transistor slope over current"),
        "Current, share of white",
        "λ, 1/V",
    );
    report.plot(plot.dots("One for each curve", measured).line("Used", used));
}

fn oled_plot(channel: &Channel, fit: &OledFit) -> Plot {
    let model = fit.model;
    let volts = || fit.fitted.iter().map(|reading| reading.0).chain([model.peak_v]);
    let curve = steps(volts().fold(f64::MAX, f64::min), volts().fold(0.0, f64::max)).map(|volts| {
        let share = (volts - model.threshold_v) / (model.peak_v - model.threshold_v);
        (volts, fit.white_a * share.powf(model.exponent))
    });
    let forward = fit.readings.iter().copied().filter(|reading| reading.0 > 0.1);
    Plot::new(channel.title("OLED sweep"), "Voltage, V", "Current, µA")
        .dots("Readings", forward.map(micro))
        .dots("Fitted readings, less leakage", fit.fitted.iter().copied().map(micro))
        .line("Fit", curve.map(micro))
        .dots("White", [micro((model.peak_v, fit.white_a))])
        .log_y()
}

fn strip_plot(channel: &Channel, fit: &StripFit) -> Plot {
    let line = fit.readings.iter().map(|&(volts, _)| (volts, fit.line.at(volts)));
    Plot::new(channel.title("Supply strip"), "Voltage, V", "Current, µA")
        .dots("Readings", fit.readings.iter().copied().map(micro))
        .line("Fit", line.map(micro))
}

fn micro((volts, amperes): Reading) -> (f64, f64) {
    (volts, 1e6 * amperes)
}

fn steps(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (0..=CURVE_POINTS)
        .map(move |step| from + (to - from) * f64::from(step) / f64::from(CURVE_POINTS))
}
