//! What flows through a test OLED besides the diode's current, and whether that is all there is.

use super::line::median;
use super::{Reading, limit, reach};

/// No OLED conducts below this voltage, so what flows there is leakage.
pub(super) const DARK_V: f64 = 1.05;
/// A device is open if it conducts less than this, in A/V, or under this share of white's current.
const OPEN: (f64, f64) = (1e-7, 1e-3);

/// A path beside the diode, such as a speck of dust. The current often burns it away.
pub(super) struct Leak {
    /// Its conductance in A/V when the sweep begins.
    first: f64,
    /// Its conductance when the sweep ends.
    pub lasting: f64,
    /// The first reading after it burnt off, if it did, and that reading's voltage.
    pub burnt_row: Option<usize>,
    burnt_v: f64,
    /// The typical gap between it and the dark readings.
    noise_a: f64,
}

impl Leak {
    /// Finds the leak in readings that are in the order of their measurement.
    pub fn of(readings: &[Reading]) -> Self {
        let outward = readings.iter().position(|reading| reading.0 > DARK_V).unwrap_or(0);
        let (first, noise_a) =
            dark(&readings[..outward]).or_else(|| dark(readings)).unwrap_or_default();
        // The current falls by much of the leak while the voltage rises, stays down, and recovers.
        let burns = |&row: &usize| {
            let [earlier, before, now, next] =
                [row - 2, row - 1, row, row + 1].map(|at| readings[at]);
            let lost = first * now.0 / 2.0;
            now.0 > before.0.max(DARK_V)
                && lost > 10.0 * noise_a
                && now.1 < f64::min(0.8 * before.1, earlier.1.min(before.1) - lost)
                && next.1 < before.1
                && reach(readings[row..].iter().map(|reading| reading.1)) > before.1 / 2.0
        };
        // Beside a diode that already conducts, it only steps down by the leak and rises on.
        let steps_down = |&row: &usize| {
            let [earlier, before, now, next] =
                [row - 2, row - 1, row, row + 1].map(|at| readings[at]);
            let slope = |from: Reading, to: Reading| (to.1 - from.1) / (to.0 - from.0);
            let (leak, rise) = (first * now.0, slope(earlier, before));
            let lost = before.1 + rise * (now.0 - before.0) - now.1;
            [earlier.0.max(DARK_V), before.0, now.0, next.0].is_sorted_by(|a, b| a < b)
                && leak > f64::max(20.0 * noise_a, 0.05 * now.1)
                && (0.7..1.3).contains(&(lost / leak))
                && now.1 > 0.01 * leak
                && (0.5..2.0).contains(&(slope(now, next) / (rise - first)))
        };
        let burnt_row =
            (2..readings.len().saturating_sub(1)).rfind(|row| burns(row) || steps_down(row));
        let lasting = match burnt_row {
            Some(row) => dark(&readings[row..]).map_or(0.0, |(leak, _)| leak),
            None => dark(readings).map_or(0.0, |(leak, _)| leak),
        };
        let burnt_v = burnt_row.map_or(0.0, |row| readings[row].0);
        Self { first, lasting, burnt_row, burnt_v, noise_a }
    }

    /// Whether a leak that never fades carries a twentieth of the highest current.
    pub fn is_large(&self, readings: &[Reading]) -> bool {
        let driven = || readings.iter().filter(|reading| reading.0 > DARK_V);
        driven().all(|reading| reading.1 > 0.8 * self.lasting * reading.0)
            && self.lasting * reach(driven().map(|reading| reading.0))
                > 0.05 * reach(driven().map(|reading| reading.1))
    }

    /// What the user should know of a working OLED's leak.
    pub fn remark(&self, white_a: f64, readings: &[Reading]) -> Option<String> {
        let ohms = self.first.recip();
        if self.burnt_row.is_some() && self.lasting < self.first / 2.0 {
            return Some(format!("a leak of {ohms:.0} Ω burns off at {:.1} V", self.burnt_v));
        }
        let white = readings.iter().find(|reading| reading.1 >= white_a)?;
        (self.is_large(readings) && self.lasting * white.0 > 0.25 * white_a)
            .then(|| format!("a leak of {:.0} Ω was subtracted", self.lasting.recip()))
    }

    /// Why readings, by rising voltage, show no diode, if they show none.
    pub fn fault(&self, readings: &[Reading], white_a: f64) -> Option<String> {
        let &(top_v, top_a) = readings.last()?;
        let driven = &readings[readings.partition_point(|reading| reading.0 <= DARK_V)..];
        if driven.is_empty() {
            return Some(format!("the sweep ends at {top_v} V, before any OLED conducts"));
        }
        let conductance = |some: &[Reading]| median(some.iter().map(|read| read.1 / read.0));
        let amperes = |some: &[Reading]| median(some.iter().map(|reading| reading.1.abs()));
        // A sweep that begins above the dark voltages has only its own start to rise from.
        let (start, least) = match dark(readings) {
            Some(_) => (self.first, 3.0 * self.lasting),
            None => {
                conductance(&driven[..driven.len().min(3)]).map(|start| (start, 1.2 * start))?
            }
        };
        let rises = |three: &[Reading]| {
            conductance(three) > Some(least) && amperes(three) > Some(10.0 * self.noise_a)
        };
        if driven.windows(driven.len().min(3)).any(rises) {
            return None;
        }
        let typical = amperes(&driven[driven.len() * 3 / 4..])?;
        Some(if typical < f64::max(OPEN.0 * top_v, OPEN.1 * white_a).min(1e-5 * top_v) {
            format!(
                "this OLED is an open circuit: it passes only {} at {top_v:.1} V; check the \
                 contacts, or measure another",
                limit::in_words(typical)
            )
        } else {
            format!(
                "this OLED is little more than a short: below {:.0} V it conducts like {:.0} Ω, \
                 and at {top_v:.1} V still like {:.0} Ω; measure another",
                readings[0].0.max(1.0).ceil(),
                start.recip(),
                top_v / top_a
            )
        })
    }
}

/// The conductance below [`DARK_V`] and the noise about it, if there are readings there.
fn dark(readings: &[Reading]) -> Option<(f64, f64)> {
    let dark = || readings.iter().filter(|reading| (0.05..DARK_V).contains(&reading.0.abs()));
    let leak = median(dark().map(|(volts, amperes)| amperes / volts))?.max(0.0);
    Some((leak, median(dark().map(|(volts, amperes)| (amperes - leak * volts).abs()))?))
}
