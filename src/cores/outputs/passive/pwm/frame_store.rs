//! The frame on show and the one that is being written.

use super::slot_memory::SlotMemory;
use super::{SlotFormat, Slots};
use crate::hdl::prelude::*;

/// Holds two frames of slots, and shifts out a slot of the one on show.
///
/// ```text
/// slots ─► drives, two banks ─► shift, drives
///       └► levels, two banks ─► level_shift, level
/// ```
#[derive(LogicBlock)]
pub(crate) struct FrameStore {
    pub(crate) slots: Slots<In, Out>,
    /// A whole frame that waits goes on show. Only between refreshes.
    pub(crate) swap: Input<bool>,
    /// The frame that waits is dropped. Absent without subframes.
    pub(crate) discard: Input<bool>,
    /// The frame on show no longer fits the limits. Absent without subframes.
    pub(crate) overdriven: Input<bool>,
    /// The bank on show. Registered, as are all outputs.
    pub(crate) front: Output<bool>,
    /// A whole frame is on show.
    pub(crate) has_frame: Output<bool>,
    /// Of the frame on show.
    pub(crate) multi_line: Output<bool>,
    /// High for a clock to shift out `slot`, which must hold from two clocks later.
    pub(crate) fetch: Input<bool>,
    pub(crate) slot: Input,
    /// These three hold for a whole refresh.
    pub(crate) flip_horizontal: Input<bool>,
    pub(crate) flip_vertical: Input<bool>,
    pub(crate) active_rows: Input,
    /// The row on which line scan shows `slot`, two clocks after it.
    pub(crate) row: Output,
    /// `drives` is the next column's. All have come [`Self::load_clocks`] after `fetch`.
    pub(crate) shift: Output<bool>,
    pub(crate) drives: Lanes<Output>,
    /// `level` is the next row's. Absent without subframes.
    pub(crate) level_shift: Output<bool>,
    pub(crate) level: Output,
    drive_memory: SlotMemory,
    level_memory: Vec<SlotMemory>,
    waiting: Reg<bool>,
    waiting_is_multi_line: Reg<bool>,
    refused: Reg<bool>,
    held_slot: Reg,
}

impl FrameStore {
    /// Clocks from `fetch` until a slot has been shifted out.
    pub(crate) fn load_clocks(format: &SlotFormat) -> i64 {
        let levels = if format.is_multi_line() { format.rows } else { 0 };
        SlotMemory::LATENCY + format.columns.max(levels) as i64
    }

    pub(crate) fn new(format: &SlotFormat) -> Self {
        let SlotFormat { columns, rows, channels, subframes, level_bits, .. } = *format;
        let (slots, levels) = (format.slots(), format.is_multi_line());
        let level_memory = levels.then(|| SlotMemory::new(subframes, rows, 1, level_bits));
        Self {
            slots: Slots::new(format),
            swap: Input::default(),
            discard: Input::default().only_if(levels),
            overdriven: Input::default().only_if(levels),
            front: Output::flag(),
            has_frame: Output::flag(),
            multi_line: Output::flag().only_if(levels),
            fetch: Input::default(),
            slot: Input::up_to(slots - 1),
            flip_horizontal: Input::default(),
            flip_vertical: Input::default(),
            active_rows: Input::up_to(rows),
            row: Output::data(width_of(rows - 1)),
            shift: Output::default(),
            drives: Lanes::new(channels, Output::new(format.drive_bits())),
            level_shift: Output::default().only_if(levels),
            level: Output::new(level_bits),
            drive_memory: SlotMemory::new(slots, columns, channels, format.drive_bits()),
            level_memory: level_memory.into_iter().collect(),
            waiting: Reg::default(),
            waiting_is_multi_line: Reg::default().only_if(levels),
            refused: Reg::default().only_if(levels),
            held_slot: Reg::data(width_of(rows - 1)),
        }
    }
}

impl Logic for FrameStore {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A double-buffered frame store. Only whole frames go on show, between refreshes.");
        if self.discard.val() || self.overdriven.val() {
            self.refused.next = true;
        }
        if self.slots.done.val() {
            self.waiting.next = true;
            self.waiting_is_multi_line.next = self.slots.multi_line.val();
            self.refused.next = false;
        } else if self.discard.val() {
            self.waiting.next = false;
        } else if self.swap.val() && self.waiting.val() {
            self.waiting.next = false;
            self.front.next = !self.front.val();
            self.has_frame.next = true;
            self.multi_line.next = self.waiting_is_multi_line.val();
        }
        self.slots.open.next = !self.waiting.val();
        self.slots.refused.next = self.refused.val();

        self.held_slot.next = self.slot.val();
        if self.flip_vertical.val() {
            self.row.next = self.active_rows.val() - 1 - self.held_slot.val();
        } else {
            self.row.next = self.held_slot.val();
        }

        self.drive_memory.front.next = self.front.val();
        self.drive_memory.write.next = self.slots.valid.val();
        self.drive_memory.write_slot.next = self.slots.slot.val();
        self.drive_memory.write_index.next = self.slots.column.val();
        Wires::join(&mut self.slots.drives, &mut self.drive_memory.write_data);
        self.drive_memory.fetch.next = self.fetch.val();
        self.drive_memory.slot.next = self.slot.val();
        self.drive_memory.reversed.next = self.flip_horizontal.val();
        self.shift.next = self.drive_memory.shift.val();
        Wires::join(&mut self.drive_memory.data, &mut self.drives);

        for i in 0..self.level_memory.len() {
            self.level_memory[i].front.next = self.front.val();
            self.level_memory[i].write.next = self.slots.level_valid.val();
            self.level_memory[i].write_slot.next = self.slots.level_slot.val();
            self.level_memory[i].write_index.next = self.slots.level_row.val();
            self.level_memory[i].write_data[0].next = self.slots.level.val();
            self.level_memory[i].fetch.next = self.fetch.val() && self.multi_line.val();
            self.level_memory[i].slot.next = self.slot.val();
            self.level_memory[i].reversed.next = self.flip_vertical.val();
            self.level_shift.next = self.level_memory[i].shift.val();
            self.level.next = self.level_memory[i].data[0].val();
        }
    }
}
