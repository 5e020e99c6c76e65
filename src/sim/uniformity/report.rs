//! The part of a report that is about uniformity, for `sim` and `calibrate` alike.

use super::flat::{Evenness, Flat};
use crate::Result;
use crate::cores::stages::uniformity::MapKind;
use crate::fit::gains::{FittedGains, Level};
use crate::report::{Map, Plot, Report, readable};
use serde_json::json;

/// σ/mean at one grey, in percent.
struct Spread<'a> {
    level: &'a Level,
    before: f64,
    after: f64,
}

/// Adds the calibration's findings to `report`, with how even each measured grey is. `show` gives
/// the panel's light at one of them.
pub(crate) fn describe(
    report: &mut Report,
    calibration: &FittedGains,
    mut show: impl FnMut(&Level) -> Result<Flat>,
) -> Result<()> {
    let FittedGains { plan, survey, .. } = calibration;
    let (layout, format) = (&plan.layout, plan.layout.format);
    let kind = match layout.map {
        _ if layout.codebook_bits.is_some() => {
            let streamed = if layout.map == MapKind::Streamed { " streamed" } else { "" };
            format!("a{streamed} map of {} bits per subpixel into a codebook", layout.entry_bits())
        }
        MapKind::Pixel => "a map per pixel".into(),
        MapKind::Streamed => "a streamed map per pixel".into(),
        MapKind::RowColumn => "a map per row and column".into(),
        MapKind::Module { .. } => "a gain per module and colour".into(),
        MapKind::Block { shift } => format!("a map per block of {0}×{0} pixels", 1 << shift),
    };
    report.summary(format!(
        "Uniformity: {kind}, gains of {} bits, grey levels: {}",
        layout.gain_bits,
        layout.levels()
    ));
    if survey.is_synthetic {
        report.summary("The panel is SYNTHETIC: its unevenness is made up, not measured");
    }
    report.data("synthetic_panel", survey.is_synthetic);
    report.figure("map_bytes", "Uniformity map", "bytes", layout.map_bits().div_ceil(8));
    for note in &survey.notes {
        report.note(note);
    }
    if !calibration.is_measured() {
        return Ok(());
    }

    let mut spreads = Vec::new();
    for level in &survey.levels {
        let Flat { before, after } = show(level)?;
        let (before, after) =
            rayon::join(|| Evenness::of(&before, level), || Evenness::of(&after, level));
        spreads.push(Spread {
            level,
            before: before.spread,
            after: level.with_error(after.spread),
        });
        let title = format!(
            "Grey {}{}",
            level.code,
            if level.is_calibrated { "" } else { ", not calibrated" }
        );
        let map = |caption: &str, evenness: &Evenness| {
            Map::new(caption, format.columns, format.rows, evenness.deviations.iter().copied())
                .saved_as(format!("grey_{}_{}.png", level.code, caption.to_lowercase()))
        };
        report.maps(&title, "% from the mean", [map("Before", &before), map("After", &after)]);
        let sets = [("Before", &before.deviations[..]), ("After", &after.deviations[..])];
        report.plot(Plot::histogram(
            format!("{title}: histogram"),
            "Light, % from the mean",
            &sets,
        ));
    }
    add_spreads(report, &spreads);
    super::photographs::describe(report, survey);
    add_findings(report, calibration);
    Ok(())
}

fn add_spreads(report: &mut Report, spreads: &[Spread]) {
    let mut levels = Vec::new();
    for &Spread { level, before, after } in spreads {
        let remark = if level.is_calibrated { "" } else { " (not calibrated)" };
        let label = format!("σ/mean at grey {}{remark}", level.code);
        report.comparison(&format!("spread_percent_{}", level.code), &label, "%", before, after);
        levels.push(
            json!({ "level": level.code, "drive": level.drive, "calibrated": level.is_calibrated }),
        );
    }
    report.data("levels", levels);
    if spreads.len() > 1 {
        let points = |value: fn(&Spread) -> f64| {
            spreads.iter().map(move |at| (at.level.code.into(), value(at)))
        };
        let plot = Plot::new("Unevenness by grey", "Input code", "σ/mean, %");
        report
            .plot(plot.line("Before", points(|at| at.before)).line("After", points(|at| at.after)));
    }
}

fn add_findings(report: &mut Report, calibration: &FittedGains) {
    let FittedGains { survey, findings, policy, ageing, .. } = calibration;
    report.figure("least_gain", "Least gain", "", findings.least_gain);
    report.figure("greatest_gain", "Greatest gain", "", findings.greatest_gain);
    let (low, high) = calibration.bits_needed();
    report.data("low_bits_needed", low).data("high_bits_needed", high);
    if policy.gain_limit.is_finite() {
        report.figure("gain_limit", "Gain that the required life allows", "", policy.gain_limit);
    }
    if let Some(ageing) = ageing {
        let hours = ageing.hours_at(findings.greatest_gain);
        report.figure("life_hours", "Life of the hardest-driven pixel", "h", hours);
    }
    let faults = survey.faults();
    for (key, label, count) in [
        ("dead_subpixels", "Dead, left uncorrected", faults.dead),
        ("stuck_subpixels", "Stuck bright, left uncorrected", faults.stuck),
        ("missing_subpixels", "NaN or empty, left uncorrected", faults.missing),
        ("negative_subpixels", "Negative, left uncorrected", faults.negative),
        ("masked_subpixels", "Masked", faults.masked),
        ("subpixels_beyond_limit", "Beyond the life limit", findings.beyond_limit),
        ("subpixels_within_tolerance", "Within the tolerance", findings.within_tolerance),
    ] {
        match count {
            0 => report.data(key, 0),
            _ => report.figure(key, label, "subpixels", count),
        };
    }
    let calibrated = survey.levels.iter().filter(|level| level.is_calibrated).enumerate();
    let rows = calibrated.flat_map(|(at, level)| {
        level.channels.iter().enumerate().map(move |(channel, map)| {
            let values = [map.dimmest, map.mean, map.brightest, findings.targets[channel][at]];
            [level.code.to_string(), channel.to_string()]
                .into_iter()
                .chain(values.map(readable))
                .collect()
        })
    });
    report.table(
        "Measured luminance",
        &["Grey", "Channel", "Dimmest", "Mean", "Brightest", "Target"],
        rows,
    );
}
