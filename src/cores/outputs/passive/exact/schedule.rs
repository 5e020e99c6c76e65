//! Walks down the picture, a step at a time.

use super::plan::{GROUP_ROWS, STEPS, Step};
use crate::hdl::prelude::*;

/// Says which rows each step works on, and in which lanes they are. For each block, the steps are
/// to fetch its rows one by one and then [`STEPS`].
#[derive(LogicBlock)]
pub(super) struct Schedule {
    /// High for a clock to go to a picture's first step.
    pub(super) restart: Input<bool>,
    /// High for a clock to go to the next.
    pub(super) advance: Input<bool>,
    /// High for a clock when the outputs below describe the new step. They hold until the next.
    pub(super) ready: Output<bool>,
    /// The picture has no more steps.
    pub(super) finished: Output<bool>,
    /// All the step's rows are on the panel.
    pub(super) exists: Output<bool>,
    /// The step fetches its row.
    pub(super) fetches: Output<bool>,
    pub(super) first: Output,
    pub(super) rows: Output,
    /// For each lane: it holds one of the rows, and that row's block is an odd one.
    pub(super) active: Lanes<Output<bool>>,
    pub(super) odd_block: Lanes<Output<bool>>,
    step: Reg,
    /// Its first row.
    block: Reg,
    end: Reg,
    /// Rows from `first` to the lane's.
    distance: Wire,
    settling: Delay,
    step_ends: Vec<Const>,
    step_rows: Vec<Const>,
    last_step: Const,
    block_rows: Const,
    panel_rows: Const,
}

impl Schedule {
    /// Clocks from `restart` or `advance` to `ready`.
    const LATENCY: usize = 4;

    pub(super) fn new(rows: usize) -> Self {
        let fetches = (1..=GROUP_ROWS).map(|end| Step { end, rows: 1 });
        let steps: Vec<Step> = fetches.chain(STEPS).collect();
        Self {
            restart: Input::default(),
            advance: Input::default(),
            ready: Output::default(),
            finished: Output::flag(),
            exists: Output::flag(),
            fetches: Output::flag(),
            first: Output::up_to(rows - 1).registered(),
            rows: Output::up_to(GROUP_ROWS).registered(),
            active: Lanes::new(GROUP_ROWS, Output::flag()),
            odd_block: Lanes::new(GROUP_ROWS, Output::flag()),
            step: Reg::up_to(steps.len() - 1),
            block: Reg::up_to(rows + GROUP_ROWS),
            end: Reg::up_to(rows + 2 * GROUP_ROWS),
            distance: Wire::up_to(GROUP_ROWS - 1),
            settling: Delay::with_reset(Self::LATENCY, 1, 1),
            step_ends: steps.iter().map(|step| Const::new(step.end)).collect(),
            step_rows: steps.iter().map(|step| Const::new(step.rows)).collect(),
            last_step: Const::new(steps.len() - 1),
            block_rows: Const::new(GROUP_ROWS),
            panel_rows: Const::new(rows),
        }
    }
}

impl Logic for Schedule {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The order of the work: for each block of four rows, its groups and its rows.");
        if self.restart.val() {
            self.step.next = 0;
            self.block.next = 0;
        } else if self.advance.val() && self.step.val() == self.last_step.val() {
            self.step.next = 0;
            self.block.next = self.block.val() + self.block_rows.val();
        } else if self.advance.val() {
            self.step.next = self.step.val() + 1;
        }
        self.settling.early[0].next = (self.restart.val() || self.advance.val()).into();
        self.ready.next = self.settling.late[0].val().any();

        for i in 0..self.step_ends.len() {
            if self.step.val() == i.to_bits() {
                self.end.next = self.block.val() + self.step_ends[i].val();
                self.rows.next = self.step_rows[i].val();
            }
        }
        self.finished.next = self.block.val() > self.panel_rows.val();
        self.fetches.next = self.step.val() < self.block_rows.val();
        self.exists.next =
            self.end.val() >= self.rows.val() && self.end.val() <= self.panel_rows.val();
        self.first.next = self.end.val() - self.rows.val();
        for i in 0..self.active.len() {
            self.distance.next = i.to_bits() - self.first.val();
            self.active[i].next = self.distance.val() < self.rows.val();
            self.odd_block[i].next =
                ((self.first.val() + self.distance.val()) & self.block_rows.val()) != 0;
        }
    }
}
