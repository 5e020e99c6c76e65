//! Two banks of slots: one is written word by word while the other is read a slot at a time.

use crate::hdl::prelude::*;

/// A memory of two banks of `slots` slots, each `length` words of `lanes` values.
///
/// ```text
/// write ─► address ─► back bank │ front bank ─► register ─► shift, data
/// ```
#[derive(LogicBlock)]
pub(super) struct SlotMemory {
    /// The bank that is read. The other is written.
    pub(super) front: Input<bool>,
    /// `write_data` is for word `write_index` of `write_slot`.
    pub(super) write: Input<bool>,
    pub(super) write_slot: Input,
    pub(super) write_index: Input,
    pub(super) write_data: Lanes<Input>,
    /// High for a clock to read `slot`, which must hold from two clocks later.
    pub(super) fetch: Input<bool>,
    pub(super) slot: Input,
    /// The last word comes first.
    pub(super) reversed: Input<bool>,
    /// `data` is a word of the slot: for `length` clocks, from [`Self::LATENCY`] after `fetch`.
    pub(super) shift: Output<bool>,
    pub(super) data: Lanes<Output>,
    words: Ram,
    writing: Delay,
    written_data: Delay,
    write_base: Reg,
    write_offset: Reg,
    write_bank: Reg<bool>,
    write_address: Reg,
    starting: Delay,
    read_slot: Reg,
    read_base: Reg,
    read_offset: Reg,
    words_left: Reg,
    read_address: Reg,
    reading: Reg<bool>,
    has_read: Reg<bool>,
    length: Const,
}

impl SlotMemory {
    pub(super) const LATENCY: i64 = 7;

    pub(super) fn new(slots: usize, length: usize, lanes: usize, width: u32) -> Self {
        let base = Reg::data(width_of((slots - 1) * length));
        let offset = Reg::data(width_of(length - 1));
        let address = Reg::data(width_of(2 * slots * length - 1));
        Self {
            front: Input::default(),
            write: Input::default(),
            write_slot: Input::up_to(slots - 1),
            write_index: Input::up_to(length - 1),
            write_data: Lanes::new(lanes, Input::new(width)),
            fetch: Input::default(),
            slot: Input::up_to(slots - 1),
            reversed: Input::default(),
            shift: Output::flag(),
            data: Lanes::new(lanes, Output::data(width)),
            words: Ram::new(2 * slots * length, lanes, width),
            writing: Delay::with_reset(2, 1, 1),
            written_data: Delay::new(2, lanes, width),
            write_base: base.clone(),
            write_offset: offset.clone(),
            write_bank: Reg::default(),
            write_address: address.clone(),
            starting: Delay::with_reset(3, 1, 1),
            read_slot: Reg::data(width_of(slots - 1)),
            read_base: base,
            read_offset: offset,
            words_left: Reg::up_to(length),
            read_address: address,
            reading: Reg::default(),
            has_read: Reg::default(),
            length: Const::new(length),
        }
    }
}

impl Logic for SlotMemory {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Two banks of slots. The bank is the lowest bit of an address.");
        self.write_base.next = self.write_slot.val() * self.length.val();
        self.write_offset.next = self.write_index.val();
        self.write_bank.next = !self.front.val();
        self.write_address.next = ((self.write_base.val() + self.write_offset.val()) << 1)
            | self.write_bank.val().to_bits();
        self.writing.early[0].next = self.write.val().into();
        Wires::join(&mut self.write_data, &mut self.written_data.early);
        self.words.write.next = self.writing.late[0].val().any();
        self.words.write_address.next = self.write_address.val();
        Wires::join(&mut self.written_data.late, &mut self.words.write_data);

        self.starting.early[0].next = self.fetch.val().into();
        self.read_slot.next = self.slot.val();
        self.read_base.next = self.read_slot.val() * self.length.val();
        if self.starting.late[0].val().any() {
            self.words_left.next = self.length.val();
            self.read_offset.next = 0;
            if self.reversed.val() {
                self.read_offset.next = self.length.val() - 1;
            }
        } else if self.words_left.val().any() {
            self.words_left.next = self.words_left.val() - 1;
            self.read_offset.next = self.read_offset.val() + 1;
            if self.reversed.val() {
                self.read_offset.next = self.read_offset.val() - 1;
            }
        }
        self.reading.next = self.words_left.val().any();
        self.read_address.next =
            ((self.read_base.val() + self.read_offset.val()) << 1) | self.front.val().to_bits();
        self.words.read.next = self.reading.val();
        self.words.read_address.next = self.read_address.val();
        self.has_read.next = self.reading.val();
        self.shift.next = self.has_read.val();
        Wires::join(&mut self.words.read_data, &mut self.data);
    }
}
