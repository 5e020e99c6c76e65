//! An OLED's current against its voltage, from a sweep with leakage.

use super::leak::{DARK_V, Leak};
use super::line::{Line, median};
use super::sweep::{Sweep, SweepKeys};
use super::{Account, Reading, extent, limit, reach};
use crate::Result;
use crate::formats::table::Table;
use crate::panel::amoled::Oled;

/// The levels over which the curve matters: a dark grey to twice white.
const LEVELS: (f64, f64) = (0.02, 2.0);
const MIN_READINGS: usize = 6;
const THRESHOLD_STEPS: u32 = 200;

/// A sweep, and the power law that fits it around a subpixel's currents.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct OledFit {
    /// Every reading, by rising voltage.
    pub readings: Vec<Reading>,
    /// The readings that were fitted, with their leakage removed.
    pub fitted: Vec<Reading>,
    pub model: Oled,
    /// The typical gap between those readings and the model, as a share of the current.
    pub scatter: f64,
    /// The test OLED's current at a subpixel's white.
    pub white_a: f64,
    pub account: Account,
}

impl OledFit {
    /// Fits a sweep of a test OLED that passes `white_a` when it is as bright as white.
    pub fn new(records: &[Table], keys: &SweepKeys, white_a: f64) -> Result<Self> {
        let table = &records[0];
        let Sweep { readings, luminance, mut account } = Sweep::read(records, keys)?;
        let in_time = forward(readings);
        let mut order: Vec<usize> = (0..in_time.len()).collect();
        order.sort_by(|&a, &b| in_time[a].0.total_cmp(&in_time[b].0));
        let readings: Vec<Reading> = order.iter().map(|&row| in_time[row]).collect();
        let lights: Vec<f64> =
            order.iter().filter_map(|&row| luminance.get(row).copied()).collect();

        let leak = Leak::of(&in_time);
        if !glows(&readings, &lights)
            && let Some(fault) = leak.fault(&readings, white_a)
        {
            return Err(table.file_error(fault));
        }
        account.remarks.extend(leak.remark(white_a, &readings));
        let limit = limit::of_sweep(&readings);
        account.remarks.extend(limit.map(|limit| {
            let limit = limit::in_words(limit);
            format!(
                "some readings sit at the instrument's current limit of {limit}, and were left out"
            )
        }));
        let is_free = |reading: &Reading| limit.is_none_or(|at| !limit::is_held(reading.1, at));
        let diode = if lights.is_empty() {
            let rest = in_time[leak.burnt_row.unwrap_or(0)..].iter().copied();
            by_current(&rest.filter(is_free).collect::<Vec<_>>(), leak.lasting)
        } else {
            // The light accounts for a small leak, whatever its shape.
            let large = if leak.is_large(&readings) { leak.lasting } else { 0.0 };
            let rows = readings.iter().zip(lights).filter(|row| is_free(row.0));
            let (net, lights): (Vec<Reading>, Vec<f64>) = rows
                .map(|(&(volts, amperes), light)| ((volts, amperes - large * volts), light))
                .unzip();
            by_light(&net, &lights)
        };
        if diode.len() < MIN_READINGS {
            let found = diode.len();
            return Err(table.file_error(format!("only {found} readings rise clear of leakage and noise, and {MIN_READINGS} are needed")));
        }
        let fitted = around(diode, white_a);
        let (model, scatter) = power_law(&fitted, white_a).ok_or_else(|| {
            table.file_error(
                "is not an OLED's sweep: the current does not rise steeply with the voltage",
            )
        })?;
        Ok(Self { readings, fitted, model, scatter, white_a, account })
    }

    /// Reasons to doubt the model.
    pub fn doubts(&self) -> Vec<String> {
        let mut doubts = Vec::new();
        let currents = || self.fitted.iter().map(|reading| reading.1);
        if currents().all(|current| current > self.white_a)
            || currents().all(|current| current < self.white_a)
        {
            doubts.push("white's current lies outside the usable readings, so the curve is extrapolated; check `oled_area_ratio`".into());
        }
        if self.scatter > 0.1 {
            doubts.push(format!(
                "the readings lie {:.0} % from the fitted curve",
                100.0 * self.scatter
            ));
        }
        doubts
    }
}

/// The readings with their signs turned so that the OLED conducts at positive ones.
fn forward(readings: Vec<Reading>) -> Vec<Reading> {
    let (low, high) = extent(readings.iter().map(|reading| reading.0));
    let most = |side: f64| {
        reach(readings.iter().filter(|reading| reading.0 * side > 0.0).map(|reading| reading.1))
    };
    let (side, top_v) =
        if -low > high && most(-1.0) > most(1.0) { (-1.0, -low) } else { (1.0, high) };
    let driven = readings.iter().filter(|reading| reading.0 * side > 0.75 * top_v);
    let sign = median(driven.map(|reading| reading.1)).map_or(1.0, f64::signum);
    readings.iter().map(|reading| (reading.0 * side, reading.1 * sign)).collect()
}

/// Whether enough readings, by rising voltage, have light well clear of the first ones' noise.
fn glows(readings: &[Reading], lights: &[f64]) -> bool {
    let dark = readings.partition_point(|reading| reading.0 < DARK_V).max(3);
    let noise = median(lights.iter().take(dark).map(|light| light.abs())).unwrap_or(0.0);
    lights.iter().skip(dark).filter(|&&light| light > 10.0 * noise).count() >= MIN_READINGS
}

/// The current that makes light. Leakage lowers the light per ampere, so below the voltage of
/// best efficiency the current is inferred from the light. Above it the loss is the OLED's own.
fn by_light(readings: &[Reading], luminance: &[f64]) -> Vec<Reading> {
    let rows = || readings.iter().zip(luminance);
    let noise =
        median(rows().filter(|(reading, _)| reading.0 < DARK_V).map(|(_, light)| light.abs()));
    let lit: Vec<_> = rows()
        .filter(|(reading, light)| {
            reading.0 > DARK_V && reading.1 > 0.0 && **light > 10.0 * noise.unwrap_or(0.0)
        })
        .collect();
    let efficiencies = lit.windows(5).filter_map(|five| {
        Some((five[2].0.0, median(five.iter().map(|(reading, light)| *light / reading.1))?))
    });
    let (best_v, best) = efficiencies.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0.0, 1.0));
    let diode = |&(&(volts, amperes), light): &(&Reading, &f64)| {
        (volts, if volts < best_v { light / best } else { amperes })
    };
    lit.iter().map(diode).collect()
}

/// The current above an ohmic leak, where it stands well clear of that leak and of the noise.
fn by_current(readings: &[Reading], leak: f64) -> Vec<Reading> {
    let net = readings.iter().map(|&(volts, amperes)| (volts, amperes - leak * volts));
    let noise = median(
        net.clone().filter(|reading| reading.0.abs() < DARK_V).map(|reading| reading.1.abs()),
    );
    let floor = |volts: f64| f64::max(leak * volts, 10.0 * noise.unwrap_or(0.0));
    net.filter(|&(volts, amperes)| volts > DARK_V && amperes > floor(volts)).collect()
}

/// The readings within [`LEVELS`] of white, or else the few that come nearest.
fn around(mut readings: Vec<Reading>, white_a: f64) -> Vec<Reading> {
    let outside = |reading: &Reading| {
        let level = reading.1 / white_a;
        (LEVELS.0 / level).max(level / LEVELS.1).max(1.0)
    };
    readings.sort_by(|a, b| outside(a).total_cmp(&outside(b)));
    readings.truncate(
        readings.partition_point(|reading| outside(reading) == 1.0).max(2 * MIN_READINGS),
    );
    readings.sort_by(|a, b| a.0.total_cmp(&b.0));
    readings
}

/// For the right threshold, log current is a straight line in log (voltage − threshold).
fn power_law(readings: &[Reading], white_a: f64) -> Option<(Oled, f64)> {
    let fits = (0..THRESHOLD_STEPS).filter_map(|step| {
        let threshold_v = readings[0].0 * f64::from(step) / f64::from(THRESHOLD_STEPS);
        let logs: Vec<_> = readings
            .iter()
            .map(|(volts, amperes)| ((volts - threshold_v).ln(), (amperes / white_a).ln()))
            .collect();
        let line = Line::through(&logs)?;
        let peak_v = threshold_v + (-line.intercept / line.slope).exp();
        Some((Oled { threshold_v, peak_v, exponent: line.slope }, line.scatter(&logs)))
    });
    let plausible = |oled: &Oled| {
        (1.0..=60.0).contains(&oled.exponent)
            && (oled.threshold_v + 1e-3..1e3).contains(&oled.peak_v)
    };
    fits.filter(|(oled, _)| plausible(oled)).min_by(|a, b| a.1.total_cmp(&b.1))
}
