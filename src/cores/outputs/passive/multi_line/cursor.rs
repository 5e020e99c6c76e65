//! One line of the lanes' memories in the order of a picture.

use super::plan::MlaPlan;
use crate::hdl::prelude::*;

/// Visits a line's words one a clock: column after column, and the channels of each.
#[derive(LogicBlock)]
pub(super) struct Cursor {
    /// Begins `line` on the next clock. Only while `valid` is low.
    pub(super) start: Input<bool>,
    pub(super) line: Input,
    /// The other outputs give a word. All are registered.
    pub(super) valid: Output<bool>,
    pub(super) address: Output,
    pub(super) lane: Output,
    pub(super) column: Output,
    pub(super) channel: Output,
    /// High for one clock, the one after the last word.
    pub(super) done: Output<bool>,
    /// The address of the column's first channel.
    home: Reg,
    last_lane: Const,
    last_column: Const,
    last_channel: Const,
    group_words: Const,
    channel_words: Const,
}

impl Cursor {
    /// A cursor over the first `columns`, which may include the unused lanes of the last group.
    pub(super) fn new(plan: &MlaPlan, columns: usize) -> Self {
        Self {
            start: Input::default(),
            line: Input::up_to(plan.lines() - 1),
            valid: Output::flag(),
            address: Output::up_to(plan.depth() - 1).registered(),
            lane: Output::up_to(plan.settings.multipliers - 1).registered(),
            column: Output::up_to(columns - 1).registered(),
            channel: Output::up_to(plan.channels - 1).registered(),
            done: Output::flag(),
            home: Reg::up_to(plan.depth() - 1),
            last_lane: Const::new(plan.settings.multipliers - 1),
            last_column: Const::new(columns - 1),
            last_channel: Const::new(plan.channels - 1),
            group_words: Const::new(plan.lines()),
            channel_words: Const::new(plan.groups() * plan.lines()),
        }
    }
}

impl Logic for Cursor {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds each subpixel of a line in the lanes' memories.");
        self.done.next = false;
        if !self.valid.val() {
            self.valid.next = self.start.val();
            self.address.next = self.line.val();
            self.home.next = self.line.val();
            self.lane.next = 0;
            self.column.next = 0;
        } else if self.channel.val() != self.last_channel.val() {
            self.channel.next = self.channel.val() + 1;
            self.address.next = self.address.val() + self.channel_words.val();
        } else {
            self.channel.next = 0;
            self.column.next = self.column.val() + 1;
            self.valid.next = self.column.val() != self.last_column.val();
            self.done.next = self.column.val() == self.last_column.val();
            if self.lane.val() == self.last_lane.val() {
                self.lane.next = 0;
                self.home.next = self.home.val() + self.group_words.val();
                self.address.next = self.home.val() + self.group_words.val();
            } else {
                self.lane.next = self.lane.val() + 1;
                self.address.next = self.home.val();
            }
        }
    }
}
