//! Readings at which the instrument held the current at its limit, or compliance. They show the
//! instrument and not the device.

use super::line::median;
use super::{Reading, extent, reach};

/// An instrument holds its limit to within this share.
const HELD: f64 = 2e-3;

/// The limit at which a sweep of an OLED or a resistor sits, if it does: their current never
/// stays the same while the voltage moves.
pub(super) fn of_sweep(readings: &[Reading]) -> Option<f64> {
    let limit = reach(readings.iter().map(|reading| reading.1));
    let held = readings.iter().filter(|reading| is_held(reading.1, limit));
    let (low, high) = extent(held.map(|reading| reading.0.abs()));
    (limit > 0.0 && high - low > 0.01 * high).then_some(limit)
}

/// Whether a current is at the limit.
pub(super) fn is_held(amperes: f64, limit: f64) -> bool {
    amperes.abs() >= (1.0 - HELD) * limit
}

/// The limit at which some of a transistor's curves end, if any do. Each is by rising voltage.
///
/// A saturated transistor is nearly flat too. So the plateau must be the file's highest current,
/// and it must be a round number, or shared by two curves, or flat where a lower curve rises.
pub(super) fn of_curves(curves: &[&[Reading]]) -> Option<f64> {
    let middle = |readings: &[Reading]| median(readings.iter().map(|reading| reading.1));
    let end = |curve: &[Reading]| middle(&curve[curve.len().saturating_sub(3)..]).unwrap_or(0.0);
    let limit = reach(curves.iter().map(|curve| end(curve)));
    let (top, lower): (Vec<&[Reading]>, Vec<&[Reading]>) =
        curves.iter().partition(|curve| is_held(end(curve), limit));
    let plateau = |curve: &[Reading]| {
        curve.iter().rev().take_while(|reading| (reading.1 / limit - 1.0).abs() < HELD).count()
    };
    // From the first half of a curve's last readings to their second half.
    let rise = |curve: &[Reading], readings: usize| {
        let last = &curve[curve.len().saturating_sub(readings)..];
        let half = last.len() / 2;
        Some(middle(&last[last.len() - half..])? / middle(&last[..half])? - 1.0)
    };
    let longest = top.iter().max_by_key(|curve| plateau(curve))?;
    let readings = plateau(longest);
    let is_flat = rise(longest, readings)?.abs() < 0.15 * HELD;
    let is_round = is_round(limit, HELD / 2.0);
    let next = lower.iter().max_by(|a, b| end(a).total_cmp(&end(b)));
    let next_rises = next.and_then(|curve| rise(curve, readings)).is_some_and(|rise| rise > 0.005);
    let is_shared = top.iter().any(|curve| plateau(curve) + 2 < readings);
    (is_flat && (is_round || (readings >= 4 && (next_rises || is_shared)))).then_some(limit)
}

/// Whether a current is within this `share` of one that a person would set as a limit.
pub(super) fn is_round(amperes: f64, share: f64) -> bool {
    let digits = amperes / 10f64.powf((1.01 * amperes).log10().floor());
    // A Keithley 2400's limits are 5 % above its ranges.
    [(2.0 * digits).round() / 2.0, 1.05, 2.1]
        .iter()
        .any(|round| (digits / round - 1.0).abs() < share)
}

/// A current in words, such as `10 µA`.
pub(super) fn in_words(amperes: f64) -> String {
    let units = [(1.0, "A"), (1e-3, "mA"), (1e-6, "µA"), (1e-9, "nA")];
    let unit = units.into_iter().find(|unit| amperes.abs() >= 0.9995 * unit.0);
    let (size, name) = unit.unwrap_or((1e-12, "pA"));
    format!("{} {name}", (amperes / size * 10.0).round() / 10.0)
}
