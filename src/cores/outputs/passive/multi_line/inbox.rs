//! The store that takes the next picture while the lanes work on this one.

use super::bank::{Command, Op};
use super::cursor::Cursor;
use super::plan::MlaPlan;
use crate::cores::outputs::passive::pwm::Slots;
use crate::hdl::prelude::*;

/// Holds one picture, and copies it into the lanes' residual on request.
#[derive(LogicBlock)]
pub(super) struct Inbox {
    /// A picture as line scan. It is not `open` from a whole picture until that has been copied.
    pub(super) picture: Slots<In, Out>,
    /// A whole picture waits. Registered.
    pub(super) full: Output<bool>,
    /// Begins the copy.
    pub(super) start: Input<bool>,
    /// A `Store` for each word of the residual. Registered.
    pub(super) command: Command<Out>,
    /// High for one clock, once the copy can be read.
    pub(super) done: Output<bool>,
    memory: Ram,
    writing: Reg<bool>,
    write_address: Reg,
    write_data: Vec<Reg>,
    read_address: Reg,
    read_data: Vec<Reg>,
    cursor: Cursor,
    row: Reg,
    next_row: Reg<bool>,
    copied: Delay,
    /// The cursor beside the memory's read: whether there is a word, and whether it is a pixel's.
    flags: Delay,
    /// Its address, lane and channel.
    place: Delay,
    in_picture: Wire<bool>,
    fraction_bits: Const,
    columns: Const,
    last_row: Const,
    last_channel: Const,
}

impl Inbox {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        let pixels = plan.rows * plan.columns;
        let lanes = plan.settings.multipliers;
        let pixel = vec![Reg::data(plan.line_scan.drive_bits()); plan.channels];
        let mut picture = Slots::new(&plan.line_scan);
        picture.open = Output::flag();
        Self {
            picture,
            full: Output::flag(),
            start: Input::default(),
            command: Command::registered(plan),
            done: Output::flag(),
            memory: Ram::new(pixels, plan.channels, plan.line_scan.drive_bits()),
            writing: Reg::default(),
            write_address: Reg::data(width_of(pixels - 1)),
            write_data: pixel.clone(),
            read_address: Reg::up_to(pixels - 1),
            read_data: pixel,
            cursor: Cursor::new(plan, plan.groups() * lanes),
            row: Reg::up_to(plan.rows - 1),
            next_row: Reg::default(),
            copied: Delay::with_reset(4, 1, 1),
            flags: Delay::with_reset(2, 2, 1),
            place: Delay::new(2, 3, width_of(plan.depth().max(lanes) - 1)),
            in_picture: Wire::default(),
            fraction_bits: Const::new(plan.slots.fraction_bits),
            columns: Const::new(plan.columns),
            last_row: Const::new(plan.rows - 1),
            last_channel: Const::new(plan.channels - 1),
        }
    }
}

impl Logic for Inbox {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Holds the next picture until the lanes are ready for it.");
        self.picture.refused.next = false;
        self.picture.open.next = !self.full.val() && !self.picture.done.val();
        self.writing.next = self.picture.valid.val();
        self.write_address.next =
            self.picture.slot.val() * self.columns.val() + self.picture.column.val();
        self.memory.write.next = self.writing.val();
        self.memory.write_address.next = self.write_address.val();
        self.memory.read.next = self.cursor.valid.val();
        self.memory.read_address.next = self.read_address.val();
        for c in 0..self.write_data.len() {
            self.write_data[c].next = self.picture.drives[c].val();
            self.memory.write_data[c].next = self.write_data[c].val();
            self.read_data[c].next = self.memory.read_data[c].val();
        }

        self.cursor.start.next = self.next_row.val();
        self.cursor.line.next = self.row.val();
        self.in_picture.next = self.cursor.column.val() < self.columns.val();
        self.next_row.next = self.start.val();
        self.copied.early[0].next = 0;
        if self.start.val() {
            self.row.next = 0;
            self.read_address.next = 0;
        } else if self.cursor.done.val() {
            self.row.next = self.row.val() + 1;
            self.next_row.next = self.row.val() != self.last_row.val();
            self.copied.early[0].next = (self.row.val() == self.last_row.val()).into();
        } else if self.cursor.valid.val()
            && self.in_picture.val()
            && self.cursor.channel.val() == self.last_channel.val()
        {
            self.read_address.next = self.read_address.val() + 1;
        }
        self.done.next = self.copied.late[0].val().any();
        self.full.next =
            self.picture.done.val() || (self.full.val() && !self.copied.late[0].val().any());

        self.flags.early[0].next = self.cursor.valid.val().into();
        self.flags.early[1].next = self.in_picture.val().into();
        self.place.early[0].next = self.cursor.address.val();
        self.place.early[1].next = self.cursor.lane.val();
        self.place.early[2].next = self.cursor.channel.val();
        self.command.op.next = Op::Idle;
        if self.flags.late[0].val().any() {
            self.command.op.next = Op::Store;
        }
        self.command.address.next = self.place.late[0].val();
        self.command.lane.next = self.place.late[1].val();
        comment!("Lanes beyond the last column hold black.");
        self.command.scalar.next = 0;
        for c in 0..self.read_data.len() {
            if self.flags.late[1].val().any() && self.place.late[2].val() == c.to_bits() {
                self.command.scalar.next = self.read_data[c].val() << self.fraction_bits.val();
            }
        }
    }
}
