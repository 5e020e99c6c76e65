//! How true the greys are.

use super::Plan;
use crate::Frame;
use crate::cores::outputs::hub75::{
    FULL_DRIVE, Hub75Plan, Light, Mapping, REFRESHES, Rotation, UNITY, Wall,
};
use crate::cores::stages::dither::DitherPlan;
use crate::cores::transfer::Transfer;
use crate::report::{Plot, Report};

/// Each code's light over white's, on 4×4 pixels through a round of the dither, by the integer
/// model. None if the panel is dark.
fn ramp(plan: &Plan) -> Option<Vec<f64>> {
    let (size, output) = ([4, 4], &plan.output);
    let (mapping, rotation) = (Mapping::Direct, Rotation(0));
    let wall = Wall {
        size: [4, 8],
        module: [4, 8],
        scan: size[1],
        chains: 1,
        mapping,
        rotation,
        ..output.wall
    };
    let (tile, light) =
        (Hub75Plan { wall, ..output.clone() }, Light { current_limit: 0, ..output.light });
    let white = (output.white * tile.timetable.most_steps() * light.brightness) as f64
        / (FULL_DRIVE * UNITY) as f64;
    let light = Light { white_point: [UNITY; 3], ..light };
    let of_code = |code: u16| {
        let drive = plan.linear(&Frame::from_fn(size[0], size[1], 3, |_, _, _| code));
        let drive = plan.stage::<DitherPlan>().map_or(drive.clone(), |it| it.apply(&drive, 0));
        let steps = (0..REFRESHES).flat_map(|refresh| tile.steps(&drive, &light, refresh).codes);
        steps.map(f64::from).sum::<f64>() / (REFRESHES * drive.codes.len()) as f64 / white
    };
    (white > 0.0).then(|| (0..1 << plan.common.input_bits).map(of_code).collect())
}

/// `plans` are the conventional controller and the real one.
pub(super) fn compare(gamma: Transfer, plans: [&Plan; 2], report: &mut Report) {
    let [Some(before), Some(after)] = plans.map(ramp) else { return };
    let ideal = Vec::from_iter(gamma.lights(plans[0].common.input_bits));
    let distinct = |ramp: &[f64]| ramp.chunk_by(|a, b| a == b).count();
    report.comparison(
        "distinct_greys",
        "Distinct greys in the LEDs' light",
        "",
        distinct(&before),
        distinct(&after),
    );
    let rising =
        |ramp: &[f64]| ramp.windows(2).rposition(|pair| pair[1] <= pair[0]).map_or(0, |at| at + 1);
    report.comparison(
        "greys_rise_from",
        "Every grey rises from code",
        "",
        rising(&before),
        rising(&after),
    );
    let first = (ideal.len() / 8).max(1);
    let worst = |ramp: &[f64]| {
        let errors =
            ramp.iter().zip(&ideal).skip(first).map(|(light, ideal)| (light / ideal - 1.0).abs());
        100.0 * errors.fold(0.0, f64::max)
    };
    let label = format!("Worst grey from code {first} up");
    report.comparison("grey_error_percent", &label, "% off", worst(&before), worst(&after));
    let dark =
        |ramp: &[f64]| Vec::from_iter(ramp.iter().take(2 * first + 1).map(|light| 100.0 * light));
    let plot = Plot::new("The dark greys", "Input code", "Light, % of white");
    report.plot(
        plot.series("Before", dark(&before))
            .series("After", dark(&after))
            .series("Ideal", dark(&ideal)),
    );
    report.paragraph("From the integer model, over 16 refreshes and 4×4 even pixels.");
}
