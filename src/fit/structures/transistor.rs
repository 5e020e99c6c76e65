//! A transistor's output slope at each current, from its output curves.

use super::line::{Line, median};
use super::{CURRENT, Reading, named, placed};
use crate::Result;
use crate::formats::table::Table;
use crate::panel::amoled::Transistor;

const GATE_VOLTAGE: [&str; 5] = ["vgs", "vg", "ug", "gate voltage", "gatev"];
const DRAIN_VOLTAGE: [&str; 5] = ["vds", "vd", "ud", "drain voltage", "drainv"];
const DRAIN_CURRENT: [&str; 5] = ["ids", "id", "drain current", "draini", CURRENT[0]];

/// The slope is taken this share of the sweep to either side of the operating voltage.
const WINDOW: f64 = 0.15;
/// A curve with less than this share of the highest one's current is leakage.
const OFF: f64 = 1e-4;

/// The output curves of one transistor, and their slopes at its operating voltage.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TransistorFit {
    /// The curves along which the transistor conducts, by rising current.
    pub curves: Vec<Curve>,
    /// How many curves were left out as leakage or noise.
    pub left_out: usize,
    /// The drain-source voltage at which the slopes hold.
    pub drain_v: f64,
    /// The lowest and highest voltage of the readings that gave the slopes.
    pub window_v: (f64, f64),
}

/// The output curve at one gate voltage.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curve {
    /// With positive signs, for a p-type transistor too.
    pub readings: Vec<Reading>,
    pub tangent: Line,
}

impl TransistorFit {
    /// Fits the curves at `drain_v`, or else near the top of the sweep.
    pub fn new(table: &Table, drain_v: Option<f64>) -> Result<Self> {
        let sweeps: Vec<_> = sweeps(table)?.iter().map(|readings| upright(readings)).collect();
        let top_v = sweeps.iter().flatten().map(|reading| reading.0).fold(0.0, f64::max);
        let drain_v = drain_v.unwrap_or((1.0 - WINDOW) * top_v);
        if drain_v > top_v {
            return Err(table.file_error(format!(
                "reaches a drain voltage of {top_v} V, short of `tft_drain_v` = {drain_v}"
            )));
        }
        let window_v = ((drain_v - WINDOW * top_v).max(0.0), (drain_v + WINDOW * top_v).min(top_v));
        let total = sweeps.len();
        let mut curves = Vec::new();
        for readings in sweeps {
            let inside =
                |reading: &Reading| (window_v.0 - 1e-9..=window_v.1 + 1e-9).contains(&reading.0);
            let near: Vec<Reading> = readings.iter().copied().filter(inside).collect();
            let Some(tangent) = Line::through(&near).filter(|_| near.len() >= 3) else {
                let (low, high) = window_v;
                return Err(table.file_error(format!("a curve has fewer than 3 readings from {low:.2} V to {high:.2} V, where its slope is needed")));
            };
            // At zero drain voltage only the gate's leakage flows.
            let at_zero = readings.iter().filter(|reading| reading.0.abs() < 1e-3 * top_v);
            let floor =
                at_zero.map(|reading| reading.1.abs()).fold(tangent.scatter(&near), f64::max);
            if tangent.at(drain_v) > 10.0 * floor {
                curves.push(Curve { readings, tangent });
            }
        }
        let current = |curve: &Curve| curve.tangent.at(drain_v);
        curves.sort_by(|a, b| current(a).total_cmp(&current(b)));
        let highest = curves.last().map(current);
        let highest = highest.ok_or_else(|| {
            table.file_error(
                "no curve rises clear of its leakage and noise: the transistor never turns on",
            )
        })?;
        curves.retain(|curve| current(curve) > OFF * highest);
        Ok(Self { left_out: total - curves.len(), curves, drain_v, window_v })
    }

    /// Each curve's current in amperes and its λ in 1/V. Noise cannot make λ negative.
    pub fn lambdas(&self) -> impl Iterator<Item = (f64, f64)> {
        self.curves.iter().map(|Curve { tangent, .. }| {
            let current = tangent.at(self.drain_v);
            (current, tangent.slope.max(0.0) / current)
        })
    }

    /// The model of a subpixel whose white is `white_a` in the test transistor.
    pub fn model(&self, white_a: f64) -> Transistor {
        Transistor {
            lambdas: self.lambdas().map(|(current, lambda)| (current / white_a, lambda)).collect(),
        }
    }

    /// Reasons to doubt that model.
    pub fn doubts(&self, white_a: f64) -> Vec<String> {
        let mut doubts = Vec::new();
        let model = self.model(white_a);
        if !model.lambdas.iter().any(|&(level, _)| level >= 0.5)
            || !model.lambdas.iter().any(|&(level, _)| level <= 2.0)
        {
            doubts.push("no curve comes near white's current, so the nearest one's λ is used; check `tft_size_ratio`".into());
        }
        if model.lambda(1.0) * self.drain_v > 0.5 {
            doubts.push(format!("at white's current the transistor is not saturated at {:.1} V; check `tft_drain_v`", self.drain_v));
        }
        doubts
    }
}

/// One sweep for each gate voltage, from a table with a row for each reading or a column for each
/// gate voltage.
fn sweeps(table: &Table) -> Result<Vec<Vec<Reading>>> {
    let zip = |volts: &[f64], amperes: Vec<f64>| {
        volts.iter().copied().zip(amperes).collect::<Vec<Reading>>()
    };
    // A header that repeats `Vg` names a column for each gate voltage.
    if let Ok(Some(_)) = table.optional_column(&GATE_VOLTAGE) {
        let volts = named(table, &DRAIN_VOLTAGE, "V")?;
        let readings = zip(&volts, named(table, &DRAIN_CURRENT, "A")?);
        let mut rows: Vec<(f64, Reading)> =
            named(table, &GATE_VOLTAGE, "V")?.into_iter().zip(readings).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let curves = rows.chunk_by(|a, b| b.0 - a.0 < 0.005);
        return Ok(curves.map(|rows| rows.iter().map(|row| row.1).collect()).collect());
    }
    if table.columns() < 2 {
        return Err(table.file_error(
            "needs a column of drain voltages, then a column of currents for each gate voltage",
        ));
    }
    let volts = placed(table, 0, "V")?;
    (1..table.columns()).map(|index| Ok(zip(&volts, placed(table, index, "A")?))).collect()
}

/// The readings with their signs turned so that most voltages and currents are positive.
fn upright(readings: &[Reading]) -> Vec<Reading> {
    let sign =
        |part: fn(&Reading) -> f64| median(readings.iter().map(part)).map_or(1.0, f64::signum);
    let (volts, amperes) = (sign(|reading| reading.0), sign(|reading| reading.1));
    readings.iter().map(|reading| (reading.0 * volts, reading.1 * amperes)).collect()
}
