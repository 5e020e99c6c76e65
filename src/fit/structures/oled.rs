//! An OLED's current against its voltage, from a sweep with leakage.

use super::line::{Line, median};
use super::{Reading, sweep};
use crate::Result;
use crate::formats::table::Table;
use crate::panel::amoled::Oled;

const LUMINANCE: [&str; 4] = ["luminance", "l", "lv", "brightness"];

/// No OLED conducts below this voltage, so what flows there is leakage.
const DARK_V: f64 = 1.05;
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
}

impl OledFit {
    /// Fits a sweep of a test OLED that passes `white_a` when it is as bright as white.
    pub fn new(table: &Table, white_a: f64) -> Result<Self> {
        let readings = sweep(table)?;
        let luminance = table.optional_column(&LUMINANCE)?;
        let mut order: Vec<usize> = (0..readings.len()).collect();
        order.sort_by(|&a, &b| readings[a].0.total_cmp(&readings[b].0));
        let readings: Vec<Reading> = order.iter().map(|&row| readings[row]).collect();

        let dark = readings.iter().filter(|reading| (0.05..DARK_V).contains(&reading.0.abs()));
        let leak = median(dark.map(|(volts, amperes)| amperes / volts)).unwrap_or(0.0).max(0.0);
        let (top_v, top_a) = readings[readings.len() - 1];
        if leak > 0.0 && top_v > DARK_V && top_a < 3.0 * leak * top_v {
            return Err(table.file_error(format!(
                "this OLED is little more than a short: below 1 V it conducts like {:.0} Ω, and at \
                 {top_v:.1} V still like {:.0} Ω; measure another",
                leak.recip(),
                top_v / top_a
            )));
        }
        let diode = match luminance {
            Some(column) => by_light(
                &readings,
                &order.iter().map(|&row| column.values[row]).collect::<Vec<_>>(),
            ),
            None => by_current(&readings, leak),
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
        Ok(Self { readings, fitted, model, scatter, white_a })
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
