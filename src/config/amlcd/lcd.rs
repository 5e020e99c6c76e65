//! The `[lcd]` section: the liquid crystal, for the tables, and the panel that `sim` drives.

use super::tables;
use crate::Result;
use crate::config::Section;
use crate::panel::amlcd::{Comparators, Curve, Feedback, Panel, Stuck};

/// The liquid crystal that the tables are made for.
#[derive(Debug, Clone)]
pub(crate) struct Crystal {
    /// For each colour.
    pub(crate) curves: Vec<Curve>,
    pub(crate) feed_through_v: f64,
}

impl Crystal {
    pub(super) fn read(
        section: &Section,
        channels: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let curves = curves(section, channels, notes)?;
        let feed_through_v = section.number("feed_through_v", -5.0..=5.0, 0.1)?;
        let ends = curves.iter().flat_map(|curve| [0.0, 1.0].map(|light| curve.volts_for(light)));
        let least_v = ends.fold(f64::INFINITY, f64::min);
        if feed_through_v.abs() > least_v {
            notes.push(format!(
                "the feed-through of {feed_through_v} V exceeds the curve's lowest voltage, {least_v} V: \
                 a column that starts at the common voltage cannot reach the last greys"
            ));
        }
        Ok(Self { curves, feed_through_v })
    }
}

/// The panel that `sim` drives, which may differ from `crystal`. A driver that is `calibrated` has
/// by default an error to remove.
pub(super) fn panel(
    section: &Section,
    crystal: &Crystal,
    calibrated: bool,
    notes: &mut Vec<String>,
) -> Result<Panel> {
    let fraction =
        |key, range, default| section.number(key, range, default).map(|percent| percent / 100.0);
    let volts = |key, range, default| {
        section.number(key, range, default).map(|millivolts| millivolts / 1e3)
    };
    let error = section.number(
        "current_error_percent",
        -90.0..=200.0,
        if calibrated { 10.0 } else { 0.0 },
    )?;
    let feedbacks = [("digital", Feedback::Digital), ("analogue", Feedback::Analogue)];
    let stuck = [("too_high", Stuck::TooHigh), ("too_low", Stuck::TooLow)];
    let channels = crystal.curves.len();
    let actual = tables::curves(section, "actual_curve", channels, notes)?;
    let errors = section.per_channel("curve_error_percent", -50.0..=100.0, 0.0, channels)?;
    let curves = actual.as_ref().unwrap_or(&crystal.curves).iter().zip(errors);
    let feed_through_error = fraction("feed_through_error_percent", -100.0..=100.0, 0.0)?;
    Ok(Panel {
        curves: curves.map(|(curve, percent)| curve.stretched(1.0 + percent / 100.0)).collect(),
        feed_through_v: crystal.feed_through_v * (1.0 + feed_through_error),
        series_ohms: section.number("series_ohms", 1.0..=1e6, 500.0)?,
        transistor_ohms: section.number("transistor_ohms", 1.0..=1e9, 2e5)?,
        column_pf: section.number("column_pf", 0.1..=1e4, 50.0)?,
        pixel_pf: section.number("pixel_pf", 0.001..=100.0, 0.25)?,
        pixel_error: fraction("pixel_error_percent", -90.0..=200.0, 0.0)?,
        error: [error / 100.0, fraction("sink_error_percent", -90.0..=200.0, error)?],
        current_spread: fraction("current_spread_percent", 0.0..=25.0, 0.0)?,
        capacitance_spread: fraction("capacitance_spread_percent", 0.0..=25.0, 0.0)?,
        drift_per_s: fraction("drift_percent_per_s", -1e4..=1e4, 0.0)?,
        trim_range: fraction("trim_range_percent", 1.0..=90.0, 40.0)?,
        feedback: section.choice("feedback", &feedbacks, Feedback::Digital)?,
        comparators: Comparators {
            offset_v: volts("comparator_offset_mv", -1e3..=1e3, 0.0)?,
            offset_spread_v: volts("comparator_spread_mv", 0.0..=1e3, 0.0)?,
            noise_v: volts("comparator_noise_mv", 0.0..=1e3, 0.0)?,
            dead_band_v: Some(volts("dead_band_mv", 0.0..=1e3, 1.0)?),
            stuck: section.optional_choice("stuck_comparator", &stuck)?,
            stuck_high: section.choice("stuck_level", &[("high", true), ("low", false)], true)?,
        },
        seed: section.integer("seed", 0..=u32::MAX, 1)?.into(),
    })
}

fn curves(section: &Section, channels: usize, notes: &mut Vec<String>) -> Result<Vec<Curve>> {
    let normally_white =
        section.choice("curve", &[("normally_white", true), ("normally_black", false)], true)?;
    let thresholds = section.per_channel("threshold_v", 0.1..=50.0, 1.5, channels)?;
    let saturations = section.per_channel("saturation_v", 0.2..=100.0, 5.0, channels)?;
    if let Some(measured) = tables::curves(section, "curve", channels, notes)? {
        let built_in =
            ["curve", "threshold_v", "saturation_v"].into_iter().find(|key| section.has(key));
        return match built_in {
            Some(key) => {
                Err(section.error(key, "describes the built-in curve; remove it, or `curve_file`"))
            }
            None => Ok(measured),
        };
    }
    let built_in = |(threshold_v, saturation_v): (f64, f64)| {
        if saturation_v > threshold_v {
            return Ok(Curve::BuiltIn { normally_white, threshold_v, saturation_v });
        }
        let key = if section.has("saturation_v") { "saturation_v" } else { "threshold_v" };
        let reason =
            format!("saturation, {saturation_v} V, must be above the threshold, {threshold_v} V");
        Err(section.error(key, reason))
    };
    thresholds.into_iter().zip(saturations).map(built_in).collect()
}
