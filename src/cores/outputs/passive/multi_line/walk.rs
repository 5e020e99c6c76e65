//! One pass of the lanes over a subframe's region.

use super::bank::{Bank, Op};
use super::plan::MlaPlan;
use super::regions::Bounds;
use super::weights::Weights;
use crate::hdl::prelude::*;

states! {
    enum Step { Idle, Fetch, Rows, Close, Pause, Drain }
}

/// For each group of columns: fetches the subframe's drives, applies one operation to every row,
/// and after a fit commits the new drives.
#[derive(LogicBlock)]
pub(super) struct Walk {
    /// Begins a pass. `pass`, `subframe` and `bounds` hold from now until `done`.
    pub(super) start: Input<bool>,
    pub(super) pass: Input<Op>,
    pub(super) subframe: Input,
    pub(super) bounds: Bounds<In>,
    /// The lanes' next operation, with its address and row. Registered.
    pub(super) op: Output<Op>,
    pub(super) address: Output,
    pub(super) row: Output,
    /// The operation has a total for the row's score, and it is the row's first, or its last.
    pub(super) scoring: Output<bool>,
    pub(super) first_group: Output<bool>,
    pub(super) last_group: Output<bool>,
    /// High for one clock, once every result of the pass has reached its place.
    pub(super) done: Output<bool>,
    step: Reg<Step>,
    /// The address of the group's first line.
    group: Reg,
    line: Reg,
    drive_line: Reg,
    clocks_left: Reg,
    rows: Const,
    lines: Const,
    drain: Const,
    /// A row's score can grow only every fourth clock, which a region of one row would outrun.
    pauses: Const<bool>,
}

impl Walk {
    /// Clocks from an operation to its total: the weights, the command register and the lanes.
    pub(super) fn latency(plan: &MlaPlan) -> usize {
        Weights::LATENCY + 1 + Bank::latency(plan)
    }

    pub(super) fn new(plan: &MlaPlan) -> Self {
        // A total then passes through the score, the energy and the error.
        let drain = Self::latency(plan) + 2;
        Self {
            start: Input::default(),
            pass: Input::default(),
            subframe: Input::up_to(plan.settings.subframes),
            bounds: Bounds::new(plan),
            op: Output::default().registered(),
            address: Output::up_to(plan.depth() - 1).registered(),
            row: Output::up_to(plan.rows - 1).registered(),
            scoring: Output::flag(),
            first_group: Output::flag(),
            last_group: Output::flag(),
            done: Output::flag(),
            step: Reg::default(),
            group: Reg::up_to(plan.depth() - 1),
            line: Reg::up_to(plan.rows - 1),
            drive_line: Reg::up_to(plan.lines()),
            clocks_left: Reg::up_to(drain),
            rows: Const::new(plan.rows),
            lines: Const::new(plan.lines()),
            drain: Const::new(drain),
            pauses: Const::flag(plan.regions.iter().any(|region| region.rows.len() == 1)),
        }
    }
}

impl Logic for Walk {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Steps through a region: group after group of columns, and row by row in each.");
        self.op.next = Op::Idle;
        self.scoring.next = false;
        self.done.next = false;
        self.drive_line.next = self.rows.val() + self.subframe.val();
        self.address.next = self.group.val() + self.drive_line.val();
        self.row.next = self.line.val();
        self.first_group.next = self.group.val() == self.bounds.first_group.val();
        self.last_group.next = self.group.val() == self.bounds.last_group.val();
        if self.step.val() == Step::Idle {
            self.group.next = self.bounds.first_group.val();
            if self.start.val() {
                self.step.next = Step::Fetch;
            }
        } else if self.step.val() == Step::Fetch {
            self.op.next = Op::Fetch;
            self.line.next = self.bounds.first_row.val();
            self.step.next = Step::Rows;
        } else if self.step.val() == Step::Rows {
            self.op.next = self.pass.val();
            if self.pass.val() == Op::Fit && self.op.val() != Op::Fetch {
                self.op.next = Op::FitMore;
            }
            self.scoring.next = self.pass.val() == Op::Correlate
                || self.pass.val() == Op::Square
                || self.pass.val() == Op::SquareLack;
            self.address.next = self.group.val() + self.line.val();
            self.line.next = self.line.val() + 1;
            if self.line.val() == self.bounds.last_row.val() {
                self.step.next = Step::Close;
            }
        } else if self.step.val() == Step::Close {
            if self.pass.val() == Op::Fit {
                self.op.next = Op::Commit;
            }
            self.group.next = self.group.val() + self.lines.val();
            self.clocks_left.next = self.drain.val();
            if self.last_group.val() {
                self.step.next = Step::Drain;
            } else if self.pauses.val() {
                self.step.next = Step::Pause;
            } else {
                self.step.next = Step::Fetch;
            }
        } else if self.step.val() == Step::Pause {
            self.step.next = Step::Fetch;
        } else {
            self.clocks_left.next = self.clocks_left.val() - 1;
            if !self.clocks_left.val().any() {
                self.done.next = true;
                self.step.next = Step::Idle;
            }
        }
    }
}
