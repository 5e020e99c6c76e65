//! The integer models of one trim word's controller, and of the comparator test before it.

use super::trim::{CALM_TO_LOCK, RUN_TO_GROW, RUN_TO_UNLOCK, step_limits};

/// What [`Trim`](super::trim::Trim) does with each verdict.
#[derive(Debug, Clone)]
pub(crate) struct TrimModel {
    pub(crate) trim: i64,
    pub(crate) locked: bool,
    pub(crate) saturated: bool,
    bits: u32,
    patient: bool,
    step: i64,
    /// Equal verdicts in a row, with their sign.
    run: i64,
    calm: i64,
}

impl TrimModel {
    pub(crate) fn new(bits: u32, patient: bool) -> Self {
        let (trim, step) = (1 << (bits - 1), step_limits(bits).0);
        Self { trim, locked: false, saturated: false, bits, patient, step, run: 0, calm: 0 }
    }

    /// Takes a verdict: 1 for more current, -1 for less, 0 in the band.
    pub(crate) fn judge(&mut self, verdict: i64) {
        if verdict == 0 || verdict * self.run < 0 {
            self.calm += i64::from(verdict == 0 || self.step == 1);
            self.locked |= self.calm >= CALM_TO_LOCK;
            self.step = if self.locked { 1 } else { (self.step / 2).max(1) };
            self.run = verdict;
        } else {
            self.run += verdict;
            let settling = self.locked || (self.patient && self.calm > 0);
            if self.run.abs() >= if settling { RUN_TO_UNLOCK } else { RUN_TO_GROW } {
                self.step = (2 * self.step).min(step_limits(self.bits).1);
                (self.locked, self.calm) = (false, 0);
            }
        }
        let wanted = self.trim + verdict * self.step;
        self.trim = wanted.clamp(0, (1 << self.bits) - 1);
        self.saturated = self.trim != wanted;
        if self.saturated {
            (self.locked, self.calm, self.run) = (false, 0, verdict * RUN_TO_GROW);
        }
    }
}

/// What [`Loops`](super::Loops) makes of a dead band's verdicts.
#[derive(Debug, Clone, Default)]
pub(crate) struct ComparatorTest {
    too_high_fired: bool,
    too_low_fired: bool,
}

impl ComparatorTest {
    /// The verdict that the trim gets for this one of the comparators.
    pub(crate) fn pass_on(&mut self, verdict: i64) -> i64 {
        self.too_high_fired |= verdict < 0;
        self.too_low_fired |= verdict > 0;
        match verdict {
            0 if !self.too_high_fired => 1,
            0 if !self.too_low_fired => -1,
            _ => verdict,
        }
    }
}
