//! The picture, the ghosts, the current and the camera's view, before and after.

use super::Plan;
use crate::Frame;
use crate::config::Hub75Setup;
use crate::cores::outputs::hub75::UNITY;
use crate::fit::gains::FittedGains;
use crate::panel::hub75::{Recording, Wiring};
use crate::report::{Map, Picture, Plot, Report, gamma_coded};
use crate::sim::uniformity::MeasuredPanel;

/// What one controller made of the picture. Light is 1 for white at the brightness in force.
struct Outcome {
    recording: Recording,
    seen: Vec<f64>,
    ghost: Vec<f64>,
    photograph: Vec<f64>,
    /// The greatest mean current of any refresh.
    amps: f64,
    dimming: f64,
}

impl Outcome {
    fn of(setup: &Hub75Setup, plan: &Plan, picture: &Frame, refreshes: &[Recording]) -> Self {
        let output = &plan.output;
        let (wiring, drive) =
            (Wiring::new(&output.wall, output.colour_order), plan.apply(picture, None));
        let recording = Recording {
            pulses: refreshes.iter().flat_map(|refresh| refresh.pulses.clone()).collect(),
            clocks: refreshes.iter().map(|refresh| refresh.clocks).sum(),
        };
        let dimming = output.gains(&drive, &output.light).1 as f64 / UNITY as f64;
        let brightness = output.light.brightness as f64 / UNITY as f64;
        let white =
            (output.white_lit_share() * brightness * dimming / output.wall.scan as f64).max(1e-12);
        let efficiency = match setup.sections.get::<FittedGains>() {
            Some(gains) => MeasuredPanel::of(gains).efficiency(&drive, plan.stage()),
            None => vec![1.0; drive.codes.len()],
        };
        let shone = |light: Vec<f64>| {
            Vec::from_iter(light.iter().zip(&efficiency).map(|(on, own)| on * own / white))
        };
        let [own, ghost] =
            recording.seen(&wiring, setup.row_switch_ns * output.clock_mhz / 1e3).map(shone);
        let exposure = setup.exposure_us * output.clock_mhz;
        let amps = |refresh: &Recording| {
            refresh.on_clocks(&wiring).iter().sum::<u64>() as f64 / refresh.clocks as f64
                * output.led_ma
                / 1e3
        };
        Self {
            seen: own.iter().zip(&ghost).map(|(own, ghost)| own + ghost).collect(),
            ghost,
            photograph: shone(recording.photograph(&wiring, exposure, 1e-6 / output.clock_mhz)),
            amps: refreshes.iter().map(amps).fold(0.0, f64::max),
            dimming,
            recording,
        }
    }
}

/// `runs` are the conventional controller and the real one, each with its refreshes of `picture`.
pub(super) fn compare(
    setup: &Hub75Setup,
    picture: &Frame,
    runs: [(&Plan, &[Recording]); 2],
    report: &mut Report,
) {
    let (output, bits) = (&setup.plan.output, setup.plan.common.input_bits);
    let [before, after] =
        runs.map(|(plan, refreshes)| Outcome::of(setup, plan, picture, refreshes));
    let lights = Vec::from_iter(setup.gamma.lights(bits));
    let tint = |at: usize| output.light.white_point[at % 3] as f64 / UNITY as f64;
    let ideal =
        picture.codes.iter().enumerate().map(|(at, &code)| lights[usize::from(code)] * tint(at));
    let in_codes = |light: f64| 255.0 * setup.gamma.signal(light.max(0.0));
    let errors = |light: &[f64]| {
        Vec::from_iter(
            light
                .iter()
                .zip(ideal.clone())
                .map(|(light, ideal)| in_codes(*light) - in_codes(ideal)),
        )
    };
    let rms = |light: &[f64]| {
        (errors(light).iter().map(|error| error * error).sum::<f64>() / light.len() as f64).sqrt()
    };
    let worst =
        |light: &[f64]| errors(light).iter().fold(0.0, |worst, error| error.abs().max(worst));
    let (switch, exposure) =
        (setup.row_switch_ns * output.clock_mhz / 1e3, setup.exposure_us * output.clock_mhz);

    report.figure("refresh_hz", "Refreshes", "Hz", output.refresh_hz());
    report.figure("planes", "Bit planes", "", output.timetable.planes);
    report.figure(
        "white_lit_percent",
        "White is lit for",
        "% of the time",
        100.0 * output.white_lit_share(),
    );
    let mut both = |key, label: &str, unit, value: &dyn Fn(&Outcome) -> f64| {
        report.comparison(key, label, unit, value(&before), value(&after));
    };
    both("rms_error_codes", "Error to the eye, rms", "codes of 255", &|run| rms(&run.seen));
    both("peak_error_codes", "Error to the eye, worst LED", "codes of 255", &|run| {
        worst(&run.seen)
    });
    both("ghost_percent", "Ghost of a white row", "% of white", &|run| {
        100.0 * run.recording.worst_ghost(switch)
    });
    let shutter = format!("at 1/{:.0} s", 1e6 / setup.exposure_us);
    both("camera_bars_percent", &format!("Bars in white {shutter}"), "%", &|run| {
        100.0 * run.recording.bar_depth(exposure)
    });
    both(
        "camera_error_codes",
        &format!("Error to a camera {shutter}, rms"),
        "codes of 255",
        &|run| rms(&run.photograph),
    );
    both("current_a", "Current through the LEDs", "A", &|run| run.amps);
    report.figure(
        "dimming_percent",
        "Light that the current limit leaves",
        "%",
        100.0 * after.dimming,
    );

    let shown = |caption: &str, light: &[f64]| {
        Picture::new(caption, gamma_coded(light, picture, setup.gamma, 8), 8)
    };
    let target = Picture::new("Target", picture.clone(), bits as usize).saved_as("target.png");
    let eye = [
        shown("Before", &before.seen).saved_as("before.png"),
        shown("After", &after.seen).saved_as("after.png"),
    ];
    report.pictures("What the eye sees", [target].into_iter().chain(eye));
    report.paragraph(
        "Before is a plain driver with the same planes: one pass over the rows, no dither, no gains and no \
         current limit. Each picture is scaled to its own white.",
    );
    let map = |caption, values: Vec<f64>| Map::new(caption, picture.columns, picture.rows, values);
    report.maps(
        "Error",
        "codes of 255",
        [map("Before", errors(&before.seen)), map("After", errors(&after.seen))],
    );
    let ghosts = |run: &Outcome| run.ghost.iter().map(|ghost| 100.0 * ghost).collect();
    report.maps(
        "Ghosts",
        "% of white",
        [map("Before", ghosts(&before)), map("After", ghosts(&after))],
    );
    report
        .paragraph("Every change of row lets a little light stray. More passes make more changes.");
    let photographs = [
        shown("Before", &before.photograph).saved_as("camera_before.png"),
        shown("After", &after.photograph).saved_as("camera_after.png"),
    ];
    report.pictures(&format!("What a rolling shutter sees {shutter}"), photographs);
    let bars = |run: &Outcome| {
        let depth = |ms: f64| (ms, 100.0 * run.recording.bar_depth(ms * 1e3 * output.clock_mhz));
        Vec::from_iter((2..=100).map(|tenths| depth(f64::from(tenths) / 10.0)))
    };
    let plot = Plot::new("Bars in a photograph of white", "Exposure, ms", "Depth, %");
    report.plot(plot.line("Before", bars(&before)).line("After", bars(&after)));
}
