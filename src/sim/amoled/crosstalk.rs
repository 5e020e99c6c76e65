//! How far the light is from the target, without and with correction.

use super::Light;
use crate::cores::outputs::stream::StreamPlan;
use crate::cores::stages::crosstalk::CrosstalkPlan;
use crate::pipeline::Controller;
use crate::report::{Map, Plot, Report, readable};

/// Each subpixel's error, in percent of white.
fn errors(light: &[f64], target: &[f64]) -> Vec<f32> {
    light.iter().zip(target).map(|(light, target)| (100.0 * (light - target)) as f32).collect()
}

fn largest(errors: &[f32]) -> f32 {
    errors.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

fn root_mean_square(errors: &[f32]) -> f64 {
    (errors.iter().map(|error| f64::from(*error).powi(2)).sum::<f64>() / errors.len() as f64).sqrt()
}

pub(super) fn report_errors(plan: &Controller<StreamPlan>, light: &Light, report: &mut Report) {
    let format = plan.common.format;
    let [before, after] = [&light.before, &light.after].map(|shown| errors(shown, &light.target));
    let [peak_before, peak_after] =
        [&before, &after].map(|errors| f64::from(largest(errors).abs()));
    let one_code = 100.0 / plan.output.white_code as f64;
    let [rms_before, rms_after] = [&before, &after].map(|errors| root_mean_square(errors));
    report.comparison("peak_error_percent", "Peak error", "% of white", peak_before, peak_after);
    report.comparison(
        "peak_error_codes",
        "Peak error",
        "output codes",
        peak_before / one_code,
        peak_after / one_code,
    );
    report.comparison("rms_error_percent", "RMS error", "% of white", rms_before, rms_after);
    report.data("white_code", plan.output.white_code);
    if plan.stage::<CrosstalkPlan>().is_some() {
        report.data("worth_correcting", peak_before >= one_code);
        if peak_before < one_code {
            report.note(format!(
                "Correction is not worth having on this picture: the fault is {} % of white, less \
                 than one output code ({} %).",
                readable(peak_before),
                readable(one_code)
            ));
        }
    }

    let map = |caption, errors: &[f32]| {
        Map::new(caption, format.columns, format.rows, errors.iter().copied())
    };
    let maps = [map("Without correction", &before), map("With correction", &after)];
    report.maps("Error in the light", "% of white", maps);
    report.paragraph("Each pixel shows its worst colour. The target is the gamma table's output.");

    let worst = before.iter().position(|error| f64::from(error.abs()) == peak_before).unwrap_or(0);
    let electrode = worst % format.electrodes();
    let down = |errors: &[f32]| {
        Vec::from_iter(errors[electrode..].iter().step_by(format.electrodes()).copied())
    };
    let title = format!("Down column {}, the worst", electrode / format.channels);
    let plot = Plot::new(title, "Row", "Error, % of white");
    report.plot(
        plot.series("Without correction", down(&before)).series("With correction", down(&after)),
    );
}
