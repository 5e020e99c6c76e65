//! What the calibration loops did.

use super::display::Closed;
use crate::config::AmlcdSetup;
use crate::cores::outputs::lcd::trim::Mode;
use crate::panel::amlcd::Feedback;
use crate::report::{Plot, Report};

/// The plot's floor, in percent: a logarithmic axis has no place for an exact hit.
const LEAST_PLOTTED: f64 = 1e-3;

pub(super) fn report(setup: &AmlcdSetup, closed: &Closed, report: &mut Report) {
    let errors = &closed.sensing.errors;
    let worst = |pick: fn(&[f64]) -> Option<&f64>| {
        let picked = errors.iter().flatten().filter_map(|samples| pick(samples));
        picked.map(|error| error.abs() * 100.0).fold(f64::NAN, f64::max)
    };
    let label = "Sampled end voltage, worst loop";
    report.comparison(
        "end_error_percent",
        label,
        "% of swing",
        worst(<[f64]>::first),
        worst(<[f64]>::last),
    );
    let skipped = closed.searching.iter().flatten().flatten();
    let settled = errors.iter().flatten().zip(skipped).flat_map(|(samples, &at)| &samples[at..]);
    let hunting = settled.map(|error| error.abs() * 100.0).fold(f64::NAN, f64::max);
    report.figure("hunting_percent", "Worst sample since the first lock", "% of swing", hunting);
    let samples = closed.sensing.most_samples();
    report.data("samples", samples);

    if setup.panel.feedback == Feedback::Digital {
        report.figure("locked", "Locked", "", closed.settled.is_some());
        report.figure(
            "samples_to_lock",
            "Samples to lock",
            "",
            closed.settled.map(|at| at.samples),
        );
        report.figure("saturated", "A trim is saturated", "", closed.saturated);
        report.figure("calibration_fault", "Calibration fault", "", closed.fault);
    } else {
        report.note("The analogue loop is closed; the circuit gives it only the sample pulse.");
    }
    let by_content =
        setup.plan.output.calibration.as_ref().is_some_and(|stage| stage.mode == Mode::Content);
    let unheard = errors.iter().filter(|loop_errors| loop_errors[0].is_empty()).count();
    // A first sample is taken at mid-scale. A current that is 20 % low must rise by 25 %.
    let firsts = errors.iter().flatten().filter_map(|samples| samples.first());
    let needed = firsts.map(|error| (error / (1.0 + error)).abs() * 100.0).fold(f64::NAN, f64::max);
    report.figure("trim_needed_percent", "Trim that the worst loop needs", "%", needed);
    if closed.saturated {
        report.warning(format!(
            "a trim is saturated: either a comparator is stuck, or the range is too small. The worst \
             loop needs more than {needed:.1} %, with room for drift, and `lcd.trim_range_percent` is {:.1}",
            setup.panel.trim_range * 100.0
        ));
    } else if closed.fault {
        report.warning(
            "a pair of comparators reports too high and too low at once: one is stuck, or their \
             offsets differ by more than the dead band is wide",
        );
    } else if closed.settled.is_none() && by_content && unheard > 0 {
        report.warning(format!(
            "{unheard} of {} loops had no sample for their source: no sensed pixel was driven to \
             the calibration level",
            errors.len()
        ));
    } else if closed.settled.is_none() {
        report.warning(format!(
            "the calibration has not settled after {samples} samples; raise `--frames`, or set \
             `calibration.startup_slots` = 64 to lock before the first frame"
        ));
    }

    let mut plot =
        Plot::new("Convergence", "Sample of that polarity", "Worst loop's error (% of swing)")
            .log_y();
    for (supply, name) in ["Source", "Sink"].into_iter().enumerate() {
        let length = errors.iter().map(|of| of[supply].len()).max().unwrap_or(0);
        let worst_at = |sample: usize| {
            let at = errors.iter().filter_map(|of| of[supply].get(sample));
            at.map(|error| error.abs() * 100.0).fold(LEAST_PLOTTED, f64::max)
        };
        if length > 0 {
            plot = plot.series(name, (0..length).map(worst_at));
        }
    }
    if samples > 0 {
        report.plot(plot);
    }
}
