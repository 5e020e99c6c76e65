//! The table from grey to time, and the voltages that its times stand for.

use super::{Current, Grid};
use crate::cores::transfer::Transfer;

/// The two values of something that depends on polarity: positive, then negative.
pub(crate) type ByPolarity<T> = [T; 2];

/// What the analogue side must make of a time. Voltages are relative to the common electrode.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Ramp {
    pub(crate) precharge_v: ByPolarity<f64>,
    /// I·t/C for one tick at the full current; negative for a sink.
    pub(crate) volts_per_tick: ByPolarity<f64>,
    /// A pixel falls by this much when its gate closes.
    pub(crate) feed_through_v: f64,
}

impl Ramp {
    /// The gentlest ramp that puts `peak_v` across the liquid crystal in both polarities.
    pub(crate) fn spanning(current: Current, grid: Grid, peak_v: f64, feed_through_v: f64) -> Self {
        let lowest = feed_through_v - peak_v;
        let half = peak_v + feed_through_v.abs();
        let (precharge_v, span, direction) = match current {
            Current::Bipolar => ([0.0, 0.0], half, -1.0),
            Current::Unipolar => ([lowest, lowest], 2.0 * peak_v, 1.0),
            Current::Conditional => ([0.0, lowest], half, 1.0),
        };
        let slope = span / grid.longest() as f64;
        Self { precharge_v, volts_per_tick: [slope, direction * slope], feed_through_v }
    }

    /// The polarity, true if negative, and the entry that leave 0 V across the liquid crystal. Of
    /// two ramps that pass 0 V it takes the shorter, on which an error in the current matters less.
    pub(crate) fn blank(&self, grid: Grid) -> (bool, Entry) {
        let [positive, negative] = [false, true].map(|side| self.ticks_for(side, 0.0));
        let is_negative = positive < 0.0 || (0.0..positive).contains(&negative);
        (is_negative, Entry::nearest(grid, if is_negative { negative } else { positive }))
    }

    /// The time at the full current, not rounded, that leaves `volts` across the liquid crystal.
    fn ticks_for(&self, negative: bool, volts: f64) -> f64 {
        let column_v = if negative { -volts } else { volts } + self.feed_through_v;
        let side = usize::from(negative);
        (column_v - self.precharge_v[side]) / self.volts_per_tick[side]
    }
}

/// How one grey is driven.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) ticks: i64,
    pub(crate) step: i64,
}

impl Entry {
    /// The charge of `ticks` at the full current, from the least current that can deliver it,
    /// since that has the finest grid.
    fn nearest(grid: Grid, ticks: f64) -> Self {
        let longest = grid.longest();
        let charge = ticks.clamp(0.0, longest as f64) * grid.steps() as f64;
        let step = ((charge / longest as f64).ceil() as i64 - 1).clamp(0, grid.steps() - 1);
        // Rounding must not fall below what the step beneath delivers.
        let least = (longest * step + step) / (step + 1);
        Self { ticks: ((charge / (step + 1) as f64).round() as i64).max(least), step }
    }

    /// As a table holds it.
    pub(super) fn word(&self, grid: Grid) -> i64 {
        self.step << grid.time_bits | self.ticks
    }

    /// In ticks of the least current.
    fn charge(&self) -> i64 {
        self.ticks * (self.step + 1)
    }
}

/// An entry for every grey, in each polarity.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TimeTable {
    pub(crate) entries: ByPolarity<Vec<Entry>>,
}

impl TimeTable {
    /// The table that shows `gamma` on a liquid crystal which needs `volts_for(light)`.
    pub(crate) fn for_gamma(
        grey_bits: u32,
        grid: Grid,
        ramp: &Ramp,
        gamma: Transfer,
        volts_for: impl Fn(f64) -> f64,
    ) -> Self {
        let volts: Vec<f64> = gamma.lights(grey_bits).map(volts_for).collect();
        let side = |negative| {
            volts
                .iter()
                .map(|&volts| Entry::nearest(grid, ramp.ticks_for(negative, volts)))
                .collect()
        };
        Self { entries: [side(false), side(true)] }
    }

    /// One polarity's memory: `step << time_bits | ticks` for each grey.
    pub(super) fn words(&self, grid: Grid, negative: bool) -> Vec<i64> {
        let side = &self.entries[usize::from(negative)];
        side.iter().map(|entry| entry.word(grid)).collect()
    }

    /// How far `code` moves a column from its precharge, on a nominal panel.
    pub(crate) fn swing_v(&self, grid: Grid, ramp: &Ramp, negative: bool, code: usize) -> f64 {
        let side = usize::from(negative);
        self.entries[side][code].charge() as f64 / grid.steps() as f64 * ramp.volts_per_tick[side]
    }

    /// The greys that get the same charge as the grey before, in the polarity that has more.
    pub(crate) fn collapsed(&self) -> usize {
        let repeats = |side: &Vec<Entry>| {
            side.windows(2).filter(|pair| pair[0].charge() == pair[1].charge()).count()
        };
        self.entries.iter().map(repeats).max().unwrap_or(0)
    }

    /// Whether, in each polarity, the charge moves one way only.
    pub(crate) fn is_monotonic(&self) -> bool {
        self.entries.iter().all(|side| {
            side.is_sorted_by_key(Entry::charge) || side.is_sorted_by_key(|entry| -entry.charge())
        })
    }

    /// The first of the greys with the most positive charge: where an error shows most.
    pub(crate) fn fullest(&self) -> usize {
        let positive = &self.entries[0];
        (0..positive.len()).min_by_key(|&code| -positive[code].charge()).unwrap_or(0)
    }
}
