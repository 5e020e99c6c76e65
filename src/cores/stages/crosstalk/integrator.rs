//! Adds every column up twice.

use super::line_store::LineStore;
use super::{CrosstalkPlan, Feed};
use crate::cores::video::Position;
use crate::hdl::prelude::*;

/// Gives each pixel the moment of the column above it, and at the last row the column's total.
///
/// ```text
/// drive ──► (+) ──┬──► sum ──► (+) ──┬──► total
///            ▲    │             ▲    │
///            └ line store       └ line store ──► moment
/// ```
///
/// The moment is the sum of the running sums, so it takes no multiplier. The second store is read
/// one clock after the first, when the first sum is about to be ready.
#[derive(LogicBlock)]
pub(super) struct Integrator {
    pub(super) at: Position<In>,
    pub(super) drive: Lanes<Input>,
    /// `at`, [`Integrator::LATENCY`] clocks later, with the two results. All are registered.
    pub(super) done_at: Position<Out>,
    /// In the unit of the scaled drop.
    pub(super) moment: Lanes<Output>,
    /// The scaled total of the column, if this is its last row.
    pub(super) total: Lanes<Output>,
    /// A clock before `done_at`: the beat's place, and its columns' sums down to its row.
    pub(super) weighing_at: Position<Out>,
    pub(super) running_sum: Lanes<Output>,
    running_sums: LineStore,
    moments: LineStore,
    fetching_at: Position<Clocked>,
    fetched_at: Position<Clocked>,
    summing_at: Position<Clocked>,
    fetching_drive: Lanes<Reg>,
    fetched_drive: Lanes<Reg>,
    summing_drive: Lanes<Reg>,
    fed_from_top: Const<bool>,
    moment_up: Const,
    moment_down: Const,
    total_up: Const,
    total_down: Const,
}

impl Integrator {
    pub(super) const LATENCY: usize = LineStore::LATENCY + 2;

    pub(super) fn new(plan: &CrosstalkPlan) -> Self {
        let (settings, format) = (plan.settings, plan.settings.format);
        let lanes = format.lanes();
        let sum_bits = width_of(settings.largest_sum());
        Self {
            at: Position::new(format),
            drive: Lanes::new(lanes, Input::new(plan.drive_bits)),
            done_at: Position::registered(format),
            moment: Lanes::new(lanes, Output::data(plan.moment_bits())),
            total: Lanes::new(lanes, Output::data(plan.total_bits)),
            running_sums: LineStore::new(format, sum_bits),
            moments: LineStore::new(format, width_of(settings.largest_moment())),
            fetching_at: Position::new(format),
            fetched_at: Position::new(format),
            summing_at: Position::new(format),
            weighing_at: Position::registered(format),
            fetching_drive: Lanes::new(lanes, Reg::data(plan.drive_bits)),
            fetched_drive: Lanes::new(lanes, Reg::data(plan.drive_bits)),
            summing_drive: Lanes::new(lanes, Reg::data(plan.drive_bits)),
            running_sum: Lanes::new(lanes, Output::data(sum_bits)),
            fed_from_top: Const::flag(settings.feed == Feed::Top),
            moment_up: Const::new(plan.moment_scale.up),
            moment_down: Const::new(plan.moment_scale.down),
            total_up: Const::new(plan.total_scale.up),
            total_down: Const::new(plan.total_scale.down),
        }
    }
}

impl Logic for Integrator {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Adds every column up twice: the running sum, and the sum of the running sums.");
        Wires::join(&mut self.at, &mut self.fetching_at);
        Wires::join(&mut self.fetching_at, &mut self.fetched_at);
        Wires::join(&mut self.fetched_at, &mut self.summing_at);
        Wires::join(&mut self.summing_at, &mut self.weighing_at);
        Wires::join(&mut self.weighing_at, &mut self.done_at);
        Wires::join(&mut self.drive, &mut self.fetching_drive);
        Wires::join(&mut self.fetching_drive, &mut self.fetched_drive);
        Wires::join(&mut self.fetched_drive, &mut self.summing_drive);

        self.running_sums.column.next = self.at.column.val();
        self.running_sums.clear.next = self.at.first_row.val();
        self.running_sums.replace.next = self.summing_at.valid.val();
        self.moments.column.next = self.fetching_at.column.val();
        self.moments.clear.next = self.fetching_at.first_row.val();
        self.moments.replace.next = self.weighing_at.valid.val();
        for i in 0..self.drive.len() {
            self.running_sums.replacement[i].next =
                self.running_sums.stored[i].val() + self.summing_drive[i].val();
            self.running_sum[i].next = self.running_sums.replacement[i].val();
            self.moments.replacement[i].next =
                self.moments.stored[i].val() + self.running_sum[i].val();
            self.moment[i].next =
                (self.moments.stored[i].val() << self.moment_up.val()) >> self.moment_down.val();
            if self.fed_from_top.val() {
                self.total[i].next =
                    (self.running_sum[i].val() << self.total_up.val()) >> self.total_down.val();
            } else {
                self.total[i].next = (self.moments.replacement[i].val() << self.total_up.val())
                    >> self.total_down.val();
            }
        }
    }
}
