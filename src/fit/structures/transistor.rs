//! A transistor's output slope at each current, from its output curves.

use super::line::Line;
use super::output_curves::{self, CurveKeys, Pass};
use super::{Account, Reading, limit};
use crate::Result;
use crate::formats::table::Table;
use crate::panel::amoled::Transistor;

/// The slope is taken this share of the sweep to either side of the operating voltage.
const WINDOW: f64 = 0.15;
/// A curve with less than this share of the highest one's current is leakage.
const OFF: f64 = 1e-4;
/// A pass back is of the same curve if its current is within this share of the pass out.
const HYSTERESIS: f64 = 0.2;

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
    pub account: Account,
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
    pub fn new(records: &[Table], keys: &CurveKeys, drain_v: Option<f64>) -> Result<Self> {
        let (passes, mut account) = output_curves::read(records, keys)?;
        let table = &records[0];
        let readings: Vec<&[Reading]> = passes.iter().map(|pass| &pass.readings[..]).collect();
        let top_v = readings.iter().copied().flatten().map(|reading| reading.0).fold(0.0, f64::max);
        let drain_v = drain_v.unwrap_or((1.0 - WINDOW) * top_v);
        if drain_v > top_v {
            return Err(table.file_error(format!(
                "reaches a drain voltage of {top_v} V, short of `tft_drain_v` = {drain_v}"
            )));
        }
        let window_v = ((drain_v - WINDOW * top_v).max(0.0), (drain_v + WINDOW * top_v).min(top_v));
        let limit = limit::of_curves(&readings);
        let is_held = |reading: &Reading| limit.is_some_and(|at| limit::is_held(reading.1, at));
        let is_of_drain = passes.iter().all(|pass| pass.is_of_drain);
        let (mut curves, mut unusable, mut left_out) = (Vec::<Curve>::new(), Vec::new(), 0);
        // Whether the pass before was the first of the last curve.
        let mut may_return = false;
        for Pass { readings, name, is_return, .. } in passes {
            let returns = std::mem::take(&mut may_return) && is_return;
            let inside =
                |reading: &Reading| (window_v.0 - 1e-9..=window_v.1 + 1e-9).contains(&reading.0);
            let near: Vec<Reading> = readings.iter().copied().filter(inside).collect();
            // An instrument at its limit may also stop raising the voltage.
            let last = near.last().or(readings.last());
            if let Some(limit) = limit.filter(|_| last.is_some_and(is_held)) {
                let limit = limit::in_words(limit);
                unusable.push(format!("{name} sits at the instrument's current limit of {limit}"));
                continue;
            }
            let Some(tangent) = Line::through(&near).filter(|_| near.len() >= 3) else {
                let (low, high) = window_v;
                unusable.extend((!returns).then(|| {
                    format!(
                        "{name} has fewer than 3 readings from {low:.2} V to {high:.2} V, where its \
                         slope is needed"
                    )
                }));
                continue;
            };
            // At zero drain voltage only the gate's leakage flows.
            let at_zero = readings.iter().filter(|reading| reading.0.abs() < 1e-3 * top_v);
            let floor =
                at_zero.map(|reading| reading.1.abs()).fold(tangent.scatter(&near), f64::max);
            let current = tangent.at(drain_v);
            let is_same =
                |out: &Curve| (current / out.tangent.at(drain_v) - 1.0).abs() < HYSTERESIS;
            if let Some(out) = curves.last_mut().filter(|out| returns && is_same(out)) {
                // The mean of the two ways cancels a drift during the sweep.
                out.tangent.slope = out.tangent.slope.midpoint(tangent.slope);
                out.tangent.intercept = out.tangent.intercept.midpoint(tangent.intercept);
                out.readings.extend(readings);
            } else if current > 10.0 * floor {
                curves.push(Curve { readings, tangent });
                may_return = true;
            } else {
                left_out += 1;
            }
        }
        let current = |curve: &Curve| curve.tangent.at(drain_v);
        curves.sort_by(|a, b| current(a).total_cmp(&current(b)));
        let Some(highest) = curves.last().map(current) else {
            let never_on = "no curve rises clear of its leakage and noise: the transistor never \
                            turns on";
            return Err(table.file_error(unusable.first().map_or(never_on, String::as_str)));
        };
        // Noise may hide a limit's plateau, but not that it is round and far flatter than below it.
        let lambda = |curve: &Curve| curve.tangent.slope / current(curve);
        let free = curves.partition_point(|curve| current(curve) < 0.99 * highest);
        if let Some(below) = curves[..free].last()
            && limit::is_round(highest, 0.003)
            && (0.02..0.5).contains(&(lambda(below) * drain_v))
            && curves[free..].iter().all(|top| lambda(top).abs() < 0.2 * lambda(below))
        {
            let limit = limit::in_words(highest);
            unusable.extend(
                curves
                    .drain(free..)
                    .map(|_| format!("a curve sits at the instrument's current limit of {limit}")),
            );
        }
        let (total, highest) = (curves.len(), curves.last().map_or(highest, current));
        // A lower curve saturates sooner. One that stays straight under a saturated one is a leak.
        let bend = |curve: &Curve| curve.tangent.intercept / current(curve);
        let saturates = curves.last().is_some_and(|curve| bend(curve) > 0.5);
        curves.retain(|curve| current(curve) > OFF * highest && !(saturates && bend(curve) < 0.1));
        left_out += total - curves.len();
        if !is_of_drain && curves.iter().all(|curve| bend(curve) < -0.1) {
            return Err(table.file_error(format!(
                "the curves bend upwards like transfer curves, and λ needs output curves; if the \
                 drain voltage was swept, name its column in `{}`",
                keys.voltage.key
            )));
        }
        account.remarks.extend(unusable.iter().map(|cause| format!("{cause}, and was left out")));
        Ok(Self { left_out, curves, drain_v, window_v, account })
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
