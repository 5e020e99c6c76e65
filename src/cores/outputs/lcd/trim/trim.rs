//! The controller of one trim word.

use crate::hdl::prelude::*;

/// Equal verdicts in a row on which the step begins to double.
pub(super) const RUN_TO_GROW: i64 = 3;
/// The same once locked: long enough that noise almost never makes such a run.
pub(super) const RUN_TO_UNLOCK: i64 = 16;
/// Verdicts that are in the band or reverse a step of one, to lock.
pub(super) const CALM_TO_LOCK: i64 = 4;

/// The first step and the largest, for a word of `bits`.
pub(super) fn step_limits(bits: u32) -> (i64, i64) {
    (1 << bits.saturating_sub(8), 1 << (bits - 4))
}

/// Moves a trim word by steps that double on repeated verdicts and halve on a reversal.
///
/// ```text
/// verdict ──► step, run, lock ──► trim ± step ──► saturate ──► trim
/// ```
#[derive(LogicBlock)]
pub struct Trim {
    /// One clock, at least five after the last: there is a verdict.
    pub judge: Input<bool>,
    /// The verdict is outside the dead band.
    pub outside: Input<bool>,
    /// It asks for more current.
    pub raise: Input<bool>,
    /// Returns to the state after reset, if it is high for four clocks.
    pub clear: Input<bool>,
    /// Mid-scale after reset. Changes four clocks after `judge`.
    pub trim: Output,
    /// The word has settled. Changes a clock after `judge`.
    pub locked: Output<bool>,
    /// The last verdict pushed the word against an end of its range.
    pub saturated: Output<bool>,
    /// A power of two.
    step: Reg,
    rising: Reg<bool>,
    /// Equal verdicts in a row, up to the last; 0 after one in the band.
    run: Reg,
    calm: Reg,
    /// The next verdict, if it is the same again, makes the step grow.
    long_run: Reg<bool>,
    /// The clock after `judge`: what the verdict does to the step, and whether it moves the word.
    shrinking: Reg<bool>,
    repeated: Reg<bool>,
    moving: Reg<bool>,
    adding: Reg<bool>,
    storing: Reg<bool>,
    /// Its top bit shows that it left the range, at either end.
    sum: Reg,
    reversed: Wire<bool>,
    addend: Wire,
    bits: Const,
    first_step: Const,
    largest_step: Const,
    run_to_grow: Const,
    run_to_unlock: Const,
    calm_to_lock: Const,
    patient: Const<bool>,
}

impl Trim {
    /// A `patient` trim that has reversed a step of one needs as long a run to double its step as
    /// a locked one. Without a dead band, a drift makes short runs that would keep it from locking.
    pub(crate) fn new(bits: u32, patient: bool) -> Self {
        let (first_step, largest_step) = step_limits(bits);
        Self {
            judge: Input::default(),
            outside: Input::default(),
            raise: Input::default(),
            clear: Input::default(),
            trim: Output::new(bits).registered().resets_to(1 << (bits - 1)),
            locked: Output::flag(),
            saturated: Output::flag(),
            step: Reg::up_to(largest_step).resets_to(first_step),
            rising: Reg::default(),
            run: Reg::up_to(RUN_TO_UNLOCK - 1),
            calm: Reg::up_to(CALM_TO_LOCK - 1),
            long_run: Reg::default(),
            shrinking: Reg::default(),
            repeated: Reg::default(),
            moving: Reg::default(),
            adding: Reg::default(),
            storing: Reg::default(),
            sum: Reg::data(bits + 1),
            reversed: Wire::default(),
            addend: Wire::new(bits + 1),
            bits: Const::new(bits),
            first_step: Const::new(first_step),
            largest_step: Const::new(largest_step),
            run_to_grow: Const::new(RUN_TO_GROW),
            run_to_unlock: Const::new(RUN_TO_UNLOCK),
            calm_to_lock: Const::new(CALM_TO_LOCK),
            patient: Const::flag(patient),
        }
    }
}

impl Logic for Trim {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Moves a trim word by steps that double on repeats and halve on a reversal.");
        self.reversed.next = self.run.val().any() && self.rising.val() != self.raise.val();
        self.repeated.next = self.judge.val() && self.outside.val() && !self.reversed.val();
        self.long_run.next = self.run.val() == self.run_to_unlock.val() - 1
            || (!(self.locked.val() || (self.patient.val() && self.calm.val().any()))
                && self.run.val() == self.run_to_grow.val() - 1);
        self.shrinking.next = self.judge.val() && (!self.outside.val() || self.reversed.val());
        self.moving.next = self.judge.val() && self.outside.val();
        if self.judge.val() {
            self.rising.next = self.raise.val();
        }

        if self.shrinking.val() {
            self.run.next = self.moving.val().into();
            self.step.next = (self.step.val() >> 1) | (self.step.val() & 1);
            if !self.moving.val() || self.step.val().get_bit(0) {
                if self.calm.val() == self.calm_to_lock.val() - 1 {
                    self.locked.next = true;
                    self.step.next = 1;
                } else {
                    self.calm.next = self.calm.val() + 1;
                }
            }
            if !self.moving.val() {
                self.saturated.next = false;
            }
        } else if self.repeated.val() && self.long_run.val() {
            self.step.next = (self.step.val() << 1) | (self.step.val() & self.largest_step.val());
            self.run.next = self.run_to_grow.val() - 1;
            self.locked.next = false;
            self.calm.next = 0;
        } else if self.repeated.val() {
            self.run.next = self.run.val() + 1;
        }

        self.adding.next = self.moving.val();
        self.storing.next = self.adding.val();
        comment!("One adder serves both ways: subtracting is adding the complement and a carry.");
        self.addend.next = self.step.val();
        if !self.rising.val() {
            self.addend.next = self.step.val() ^ ((2 << self.bits.val()) - 1);
        }
        self.sum.next = self.trim.val() + self.addend.val() + (!self.rising.val()).to_bits();
        if self.storing.val() {
            self.saturated.next = self.sum.val().get_bit(self.bits.val());
            self.trim.next = self.sum.val();
            if self.sum.val().get_bit(self.bits.val()) {
                self.trim.next = 0 - self.rising.val().to_bits();
                self.locked.next = false;
                self.run.next = self.run_to_grow.val() - 1;
                self.calm.next = 0;
            }
        }

        if self.clear.val() {
            self.trim.next = 1 << (self.bits.val() - 1);
            self.step.next = self.first_step.val();
            self.run.next = 0;
            self.calm.next = 0;
            self.locked.next = false;
            self.saturated.next = false;
        }
    }
}
