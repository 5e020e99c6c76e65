//! The `[lcd]` section: the liquid crystal, for the tables, and the panel that `sim` drives.

use super::tables;
use crate::Result;
use crate::config::Section;
use crate::panel::amlcd::{Comparators, Curve, Feedback, Panel, Stuck};

/// A driver that is `calibrated` has by default an error to remove.
pub(super) fn read(section: &Section, calibrated: bool, notes: &mut Vec<String>) -> Result<Panel> {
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
    let curve = curve(section, notes)?;
    let feed_through_v = section.number("feed_through_v", -5.0..=5.0, 0.1)?;
    let least_v = curve.volts_for(0.0).min(curve.volts_for(1.0));
    if feed_through_v.abs() > least_v {
        notes.push(format!(
            "the feed-through of {feed_through_v} V exceeds the curve's lowest voltage, {least_v} V: \
             a column that starts at the common voltage cannot reach the last greys"
        ));
    }
    Ok(Panel {
        curve,
        feed_through_v,
        series_ohms: section.number("series_ohms", 1.0..=1e6, 500.0)?,
        transistor_ohms: section.number("transistor_ohms", 1.0..=1e9, 2e5)?,
        column_pf: section.number("column_pf", 0.1..=1e4, 50.0)?,
        pixel_pf: section.number("pixel_pf", 0.001..=100.0, 0.25)?,
        error: [error / 100.0, fraction("sink_error_percent", -90.0..=200.0, error)?],
        current_spread: fraction("current_spread_percent", 0.0..=25.0, 0.0)?,
        capacitance_spread: fraction("capacitance_spread_percent", 0.0..=25.0, 0.0)?,
        drift_per_s: fraction("drift_percent_per_s", -1e4..=1e4, 0.0)?,
        trim_range: fraction("trim_range_percent", 1.0..=90.0, 40.0)?,
        feedback: section.choice("feedback", &feedbacks, Feedback::Digital)?,
        comparators: Comparators {
            offset_v: volts("comparator_offset_mv", -1e3..=1e3, 0.0)?,
            noise_v: volts("comparator_noise_mv", 0.0..=1e3, 0.0)?,
            dead_band_v: volts("dead_band_mv", 0.0..=1e3, 1.0)?,
            stuck: section.optional_choice("stuck_comparator", &stuck)?,
            stuck_high: section.choice("stuck_level", &[("high", true), ("low", false)], true)?,
        },
        seed: section.integer("seed", 0..=u32::MAX, 1)?.into(),
    })
}

fn curve(section: &Section, notes: &mut Vec<String>) -> Result<Curve> {
    let normally_white =
        section.choice("curve", &[("normally_white", true), ("normally_black", false)], true)?;
    let threshold_v = section.number("threshold_v", 0.1..=50.0, 1.5)?;
    let saturation_v = section.number("saturation_v", 0.2..=100.0, 5.0)?;
    if let Some(measured) = tables::curve(section, notes)? {
        let built_in =
            ["curve", "threshold_v", "saturation_v"].into_iter().find(|key| section.has(key));
        return match built_in {
            Some(key) => {
                Err(section.error(key, "describes the built-in curve; remove it, or `curve_file`"))
            }
            None => Ok(measured),
        };
    }
    if saturation_v <= threshold_v {
        let key = if section.has("saturation_v") { "saturation_v" } else { "threshold_v" };
        let reason =
            format!("saturation, {saturation_v} V, must be above the threshold, {threshold_v} V");
        return Err(section.error(key, reason));
    }
    Ok(Curve::BuiltIn { normally_white, threshold_v, saturation_v })
}
