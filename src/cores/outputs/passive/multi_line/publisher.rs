//! Hands a result to the display.

use super::bank::{Bank, Command, Op};
use super::cursor::Cursor;
use super::level_store::centre_bits;
use super::order::Order;
use super::plan::MlaPlan;
use super::regions::Bounds;
use crate::cores::outputs::passive::pwm::Slots;
use crate::hdl::prelude::*;

states! {
    enum Step { Idle, Wait, Begin, Search, Levels, Drives }
}

/// Writes a frame of slots: the subframes in order, or the rows of the residual as line scan.
#[derive(LogicBlock)]
pub(super) struct Publisher {
    /// Begins a frame, as soon as the display is open.
    pub(super) start: Input<bool>,
    /// Subframes, not rows. Holds from `start` until `slots.done`.
    pub(super) multi_line: Input<bool>,
    /// Registered.
    pub(super) slots: Slots<Out, In>,
    /// The next three outputs address the stores, from the clock after `start` until `slots.done`.
    pub(super) busy: Output<bool>,
    pub(super) subframe: Output,
    pub(super) level_row: Output,
    pub(super) command: Command<Out>,
    /// The stores' answers.
    pub(super) bounds: Bounds<In>,
    pub(super) centre: Input,
    pub(super) spread: Input,
    pub(super) level: Input,
    pub(super) total: Input,
    step: Reg<Step>,
    order: Order,
    cursor: Cursor,
    slot: Reg,
    /// Whether a level was asked for, and its row, beside `level`.
    asked: Delay,
    asked_row: Delay,
    /// The cursor's `valid` and `done`, beside `total`.
    picked: Delay,
    column: Reg,
    /// One bit a channel.
    channel: Reg,
    rows: Const,
    subframes: Const,
    last_channel: Const,
    one_row: Const,
}

/// Slots straight from registers.
fn registered_slots(plan: &MlaPlan) -> Slots<Out, In> {
    let mut slots = Slots::<Out, In>::new(&plan.slots);
    let Slots { slot, column, drives, spread, level_slot, level_row, level, count, .. } =
        &mut slots;
    let words = [slot, column, spread, level_slot, level_row, level, count];
    for word in words.into_iter().chain(drives.iter_mut()) {
        *word = word.clone().registered();
    }
    for flag in [&mut slots.valid, &mut slots.level_valid, &mut slots.done, &mut slots.multi_line] {
        *flag = Output::flag();
    }
    slots
}

impl Publisher {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        let row_bits = width_of(plan.rows - 1);
        Self {
            start: Input::default(),
            multi_line: Input::default(),
            slots: registered_slots(plan),
            busy: Output::flag(),
            subframe: Output::up_to(plan.settings.subframes - 1).registered(),
            level_row: Output::new(row_bits).registered(),
            command: Command::registered(plan),
            bounds: Bounds::new(plan),
            centre: Input::new(centre_bits(plan)),
            spread: Input::new(plan.slots.spread_bits()),
            level: Input::new(plan.settings.level_bits),
            total: Input::new(plan.light_bits()),
            step: Reg::default(),
            order: Order::new(plan),
            cursor: Cursor::new(plan, plan.columns),
            slot: Reg::new(row_bits),
            asked: Delay::with_reset(2, 1, 1),
            asked_row: Delay::with_reset(2, 1, row_bits),
            // This block's command register and the one before the lanes come first.
            picked: Delay::with_reset(2 + Bank::latency(plan), 2, 1),
            column: Reg::up_to(plan.columns - 1),
            channel: Reg::new(plan.channels as u32).resets_to(1),
            rows: Const::new(plan.rows),
            subframes: Const::new(plan.settings.subframes),
            last_channel: Const::new(plan.channels - 1),
            one_row: Const::new(1 << plan.slots.spread_fraction_bits()),
        }
    }
}

impl Logic for Publisher {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Writes the subframes, or the picture's rows, into the display's store.");
        self.order.rewind.next = self.start.val();
        self.order.start.next = self.step.val() == Step::Begin && self.multi_line.val();
        self.order.centre.next = self.centre.val();
        self.subframe.next = self.order.subframe.val();
        self.cursor.start.next = false;
        self.slots.done.next = false;
        self.slots.multi_line.next = self.multi_line.val();
        if self.multi_line.val() {
            self.cursor.line.next = self.rows.val() + self.subframe.val();
            self.slots.count.next = self.subframes.val();
        } else {
            self.cursor.line.next = self.slot.val();
            self.slots.count.next = self.rows.val();
        }

        if self.step.val() == Step::Idle {
            self.slot.next = 0;
            self.busy.next = self.start.val();
            if self.start.val() {
                self.step.next = Step::Wait;
            }
        } else if self.step.val() == Step::Wait {
            if self.slots.open.val() {
                self.step.next = Step::Begin;
            }
        } else if self.step.val() == Step::Begin {
            self.step.next = Step::Search;
            if !self.multi_line.val() {
                self.cursor.start.next = true;
                self.step.next = Step::Drives;
            }
        } else if self.step.val() == Step::Search {
            self.level_row.next = 0;
            if self.order.done.val() {
                self.step.next = Step::Levels;
            }
        } else if self.step.val() == Step::Levels {
            self.level_row.next = self.level_row.val() + 1;
            if self.level_row.val() == self.rows.val() - 1 {
                self.cursor.start.next = true;
                self.step.next = Step::Drives;
            }
        } else if self.picked.late[1].val().any() {
            self.slot.next = self.slot.val() + 1;
            self.column.next = 0;
            self.step.next = Step::Begin;
            if self.slot.val() + 1 == self.slots.count.val() {
                self.slots.done.next = true;
                self.step.next = Step::Idle;
            }
        }

        self.asked.early[0].next = (self.step.val() == Step::Levels).into();
        self.asked_row.early[0].next = self.level_row.val();
        self.slots.level_valid.next = self.asked.late[0].val().any();
        self.slots.level_slot.next = self.slot.val();
        self.slots.level_row.next = self.asked_row.late[0].val();
        self.slots.level.next = 0;
        if self.asked.late[0].val().any()
            && self.asked_row.late[0].val() >= self.bounds.first_row.val()
            && self.asked_row.late[0].val() <= self.bounds.last_row.val()
        {
            self.slots.level.next = self.level.val();
        }

        self.command.op.next = Op::Idle;
        if self.cursor.valid.val() {
            self.command.op.next = Op::Pick;
        }
        self.command.address.next = self.cursor.address.val();
        self.command.lane.next = self.cursor.lane.val();
        self.command.scalar.next = 1;
        self.picked.early[0].next = self.cursor.valid.val().into();
        self.picked.early[1].next = self.cursor.done.val().into();
        self.slots.valid.next = false;
        self.slots.slot.next = self.slot.val();
        self.slots.column.next = self.column.val();
        if self.picked.late[0].val().any() {
            for c in 0..self.slots.drives.len() {
                if self.channel.val().get_bit(c.to_bits()) {
                    self.slots.drives[c].next = self.total.val();
                    if self.multi_line.val() && !self.bounds.channels.val().get_bit(c.to_bits()) {
                        self.slots.drives[c].next = 0;
                    }
                }
            }
            self.slots.spread.next = self.one_row.val();
            if self.multi_line.val() {
                self.slots.spread.next = self.spread.val();
            }
            self.channel.next = self.channel.val() << 1;
            if self.channel.val().get_bit(self.last_channel.val()) {
                self.slots.valid.next = true;
                self.column.next = self.column.val() + 1;
                self.channel.next = 1;
            }
        }
    }
}
