//! How far the light is from the target, without and with correction.

use super::Light;
use crate::Frame;
use crate::cores::outputs::video::VideoPlan;
use crate::cores::stages::crosstalk::CrosstalkPlan;
use crate::cores::stages::dither::DitherPlan;
use crate::cores::stages::encode::{EncodePlan, Response};
use crate::pipeline::Controller;
use crate::report::{Map, Picture, Plot, Report, readable};

/// An error of this share of white is plain to see on the report's page.
const PLAIN_FAULT: f64 = 0.4;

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

pub(super) fn report(plan: &Controller<VideoPlan>, light: &Light, report: &mut Report) {
    let format = plan.common.format;
    let [before, after] = [&light.before, &light.after].map(|shown| errors(shown, &light.target));
    let [peak_before, peak_after] =
        [&before, &after].map(|errors| f64::from(largest(errors).abs()));
    let one_code = match plan.stage::<EncodePlan>().map(|encode| &encode.response) {
        Some(Response { lights, white_level }) => {
            let white = (plan.output.white_code as usize).max(1);
            100.0 * (lights[0][white] - lights[0][white - 1]) / white_level
        }
        None => 100.0 / plan.output.white_code as f64,
    };
    let one_step =
        one_code / plan.stage::<DitherPlan>().map_or(1.0, |dither| dither.period() as f64);
    let [rms_before, rms_after] = [&before, &after].map(|errors| root_mean_square(errors));
    report.comparison("peak_error_percent", "Peak error", "% of white", peak_before, peak_after);
    report.comparison(
        "peak_error_codes",
        "The same in steps of the output",
        "codes",
        peak_before / one_code,
        peak_after / one_code,
    );
    report.comparison("rms_error_percent", "RMS error", "% of white", rms_before, rms_after);
    report.data("white_code", plan.output.white_code);
    if plan.stage::<CrosstalkPlan>().is_some() {
        report.data("worth_correcting", peak_before >= one_step);
        if peak_before < one_step {
            report.note(format!(
                "Correction is not worth having on this picture: the fault is {} % of white, less \
                 than one step of the output ({} %).",
                readable(peak_before),
                readable(one_step)
            ));
        } else if peak_before < 2.0 * one_step {
            report.warning(format!(
                "The output's step of {} % of white is too coarse for this fault; give it more \
                 bits, or set `output.dither`.",
                readable(one_step)
            ));
        }
    }

    let map = |caption, errors: &[f32]| {
        Map::new(caption, format.columns, format.rows, errors.iter().copied())
    };
    let maps = [map("Without correction", &before), map("With correction", &after)];
    report.maps("Error in the light", "% of white", maps);
    report.paragraph(
        "Each pixel shows its worst colour. The target is the ideal light of the input's code.",
    );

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

/// Shows a small fault with its contrast raised. `coded` turns light into codes of `bits`.
pub(super) fn magnified(
    light: &Light,
    coded: &dyn Fn(&[f64]) -> Frame,
    bits: usize,
    report: &mut Report,
) {
    let fault = light.before.iter().zip(&light.target).map(|(is, ought)| (is - ought).abs());
    let times = (PLAIN_FAULT / fault.fold(0.0, f64::max)).floor().min(50.0);
    if times >= 2.0 {
        let raised = |caption: &str, shown: &[f64], file| {
            let pairs = shown.iter().zip(&light.target);
            let light =
                Vec::from_iter(pairs.map(|(is, ought)| 0.8 * (ought + times * (is - ought))));
            Picture::new(format!("{caption}, error × {times}"), coded(&light), bits).saved_as(file)
        };
        report.pictures(
            &format!("The same with every error made {times} times as large"),
            [
                raised("Without correction", &light.before, "before_raised.png"),
                raised("With correction", &light.after, "after_raised.png"),
            ],
        );
    }
}
