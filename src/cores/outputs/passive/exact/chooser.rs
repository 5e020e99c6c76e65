//! Decides how much a group of rows shares.

use super::plan::{GROUP_ROWS, penalty_ticks};
use crate::cores::outputs::passive::scan::PlanFormat;
use crate::hdl::prelude::*;

/// Tries a cap of 0 and then one for each lane, and keeps the lowest that takes the fewest ticks.
///
/// ```text
/// trial ─► each slot's largest drive ─► each slot's ticks ─► total ─► best so far
/// ```
#[derive(LogicBlock)]
pub(super) struct Chooser {
    /// High for a clock. The other inputs hold from then until `done`.
    pub(super) start: Input<bool>,
    pub(super) active: Lanes<Input<bool>>,
    /// For each lane: its largest drive, and the same without all that the rows have in common.
    pub(super) peaks: Lanes<Input>,
    pub(super) rest_peaks: Lanes<Input>,
    /// The current limits make the shared slot 1, 2 or 4 times as long as its largest drive.
    pub(super) stretch: Input,
    /// High for a clock, [`Self::CLOCKS`] after `start`.
    pub(super) done: Output<bool>,
    /// From `done` until the next `start`. 0 if sharing saves nothing.
    pub(super) cap: Output,
    busy: Reg<bool>,
    /// 0 for no sharing, and then the lane plus 1.
    turn: Reg,
    elapsed: Reg,
    trial: Reg,
    /// For each lane's row, and last for the shared slot.
    largest: Vec<Reg>,
    ticks: Vec<Reg>,
    sum: Wire,
    total: Reg,
    best_total: Reg,
    lanes: Const,
    fewest: Const,
    penalty: Const,
    judging_clock: Const,
}

impl Chooser {
    const TRIAL_CLOCKS: usize = 5;
    pub(super) const CLOCKS: usize = 1 + (GROUP_ROWS + 1) * Self::TRIAL_CLOCKS;

    pub(super) fn new(format: &PlanFormat) -> Self {
        let bits = format.slots.drive_bits();
        let with_shared = |row: i64, shared: i64| {
            let widths = [row; GROUP_ROWS].into_iter().chain([shared]).map(width_of);
            widths.map(Reg::data).collect()
        };
        let (row, shared) = (mask(bits), mask(bits) * GROUP_ROWS as i64);
        let (row_ticks, shared_ticks) =
            (row.max(format.fewest_ticks), shared.max(format.fewest_ticks) | 1);
        let total_bits =
            width_of(GROUP_ROWS as i64 * row_ticks + shared_ticks + penalty_ticks(format));
        Self {
            start: Input::default(),
            active: Lanes::new(GROUP_ROWS, Input::default()),
            peaks: Lanes::new(GROUP_ROWS, Input::new(bits)),
            rest_peaks: Lanes::new(GROUP_ROWS, Input::new(bits)),
            stretch: Input::up_to(GROUP_ROWS),
            done: Output::flag(),
            cap: Output::new(bits).registered(),
            busy: Reg::default(),
            turn: Reg::up_to(GROUP_ROWS),
            elapsed: Reg::up_to(Self::TRIAL_CLOCKS - 1),
            trial: Reg::data(bits),
            largest: with_shared(row, shared),
            ticks: with_shared(row_ticks, shared_ticks),
            sum: Wire::new(total_bits),
            total: Reg::data(total_bits),
            best_total: Reg::new(total_bits),
            lanes: Const::new(GROUP_ROWS),
            fewest: Const::new(format.fewest_ticks),
            penalty: Const::new(penalty_ticks(format)),
            judging_clock: Const::new(Self::TRIAL_CLOCKS - 1),
        }
    }
}

impl Logic for Chooser {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Chooses the cap on a group's shared drives that makes its slots shortest.");
        self.trial.next = 0;
        for i in 0..self.active.len() {
            if self.active[i].val() && self.turn.val() == i.to_bits() + 1 {
                self.trial.next = self.peaks[i].val() - self.rest_peaks[i].val();
            }
            if !self.active[i].val() {
                self.largest[i].next = 0;
            } else if self.peaks[i].val() > self.rest_peaks[i].val() + self.trial.val() {
                self.largest[i].next = self.peaks[i].val() - self.trial.val();
            } else {
                self.largest[i].next = self.rest_peaks[i].val();
            }
        }
        self.largest[self.lanes.index()].next = self.trial.val();
        if self.stretch.val().get_bit(1) {
            self.largest[self.lanes.index()].next = self.trial.val() << 1;
        } else if self.stretch.val().get_bit(2) {
            self.largest[self.lanes.index()].next = self.trial.val() << 2;
        }

        self.sum.next = 0;
        if self.trial.val().any() {
            self.sum.next = self.penalty.val();
        }
        for i in 0..self.ticks.len() {
            if !self.largest[i].val().any() {
                self.ticks[i].next = 0;
            } else if self.largest[i].val() < self.fewest.val() {
                self.ticks[i].next = self.fewest.val();
            } else {
                self.ticks[i].next = self.largest[i].val() | 1;
            }
            self.sum.next = self.sum.val() + self.ticks[i].val();
        }
        self.total.next = self.sum.val();

        self.done.next = false;
        if self.start.val() {
            self.busy.next = true;
            self.turn.next = 0;
            self.elapsed.next = 0;
        } else if self.busy.val() && self.elapsed.val() == self.judging_clock.val() {
            if !self.turn.val().any()
                || self.total.val() < self.best_total.val()
                || (self.total.val() == self.best_total.val() && self.trial.val() < self.cap.val())
            {
                self.best_total.next = self.total.val();
                self.cap.next = self.trial.val();
            }
            self.turn.next = self.turn.val() + 1;
            self.elapsed.next = 0;
            self.busy.next = self.turn.val() != self.lanes.val();
            self.done.next = self.turn.val() == self.lanes.val();
        } else if self.busy.val() {
            self.elapsed.next = self.elapsed.val() + 1;
        }
    }
}
