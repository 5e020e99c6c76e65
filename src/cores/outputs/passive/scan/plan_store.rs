//! The plan on show, and the one that is being made.

use super::PlanFormat;
use crate::hdl::prelude::*;

/// One slot of a plan.
pub(crate) struct Entry<K: Kind> {
    /// Where the slot is in the frame store.
    pub(crate) slot: Signal<K>,
    pub(crate) ticks: Signal<K>,
    pub(crate) references: Lanes<Signal<K>>,
    /// For each channel, the ticks for each step of a code, in fixed point.
    pub(crate) gains: Lanes<Signal<K>>,
}

bundle!(Entry<K> { slot, ticks, references, gains });

impl<K: Kind> Entry<K> {
    pub(super) fn new(format: &PlanFormat) -> Self {
        Self::of(format, Signal::new)
    }

    fn of(format: &PlanFormat, word: fn(u32) -> Signal<K>) -> Self {
        Self {
            slot: word(width_of(format.slots.slots() - 1)),
            ticks: word(format.tick_bits()),
            references: Lanes::new(format.slots.channels, word(format.reference_bits)),
            gains: Lanes::new(format.slots.channels, word(format.gain_bits())),
        }
    }
}

/// Two lists of entries: one grows while the other is read.
#[derive(LogicBlock)]
pub(super) struct PlanStore {
    /// Empties the new list.
    pub(super) clear: Input<bool>,
    /// `appended` joins the new list on this edge.
    pub(super) append: Input<bool>,
    pub(super) appended: Entry<In>,
    /// The new list goes on show.
    pub(super) adopt: Input<bool>,
    /// Entries on show. Registered.
    pub(super) length: Output,
    pub(super) position: Input,
    /// The entry at `position`, two clocks later.
    pub(super) entry: Entry<Out>,
    front: Reg<bool>,
    new_length: Reg,
    write_address: Wire,
    read_address: Wire,
    /// Slot and ticks, references, gains.
    parts: Vec<Ram>,
}

impl PlanStore {
    pub(super) fn new(format: &PlanFormat) -> Self {
        let (slots, channels) = (format.slots.slots(), format.slots.channels);
        let parts = [
            (2, format.tick_bits()),
            (channels, format.reference_bits),
            (channels, format.gain_bits()),
        ];
        Self {
            clear: Input::default(),
            append: Input::default(),
            appended: Entry::new(format),
            adopt: Input::default(),
            length: Output::up_to(slots).registered(),
            position: Input::up_to(slots - 1),
            entry: Entry::of(format, Output::data),
            front: Reg::default(),
            new_length: Reg::up_to(slots),
            write_address: Wire::up_to(2 * slots - 1),
            read_address: Wire::up_to(2 * slots - 1),
            parts: parts.map(|(lanes, width)| Ram::new(2 * slots, lanes, width)).into(),
        }
    }
}

impl Logic for PlanStore {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A double-buffered list of the slots to show.");
        if self.clear.val() {
            self.new_length.next = 0;
        } else if self.append.val() {
            self.new_length.next = self.new_length.val() + 1;
        }
        if self.adopt.val() {
            self.front.next = !self.front.val();
            self.length.next = self.new_length.val();
        }
        self.write_address.next = (self.new_length.val() << 1) | (!self.front.val()).to_bits();
        self.read_address.next = (self.position.val() << 1) | self.front.val().to_bits();
        for i in 0..self.parts.len() {
            self.parts[i].write.next = self.append.val();
            self.parts[i].write_address.next = self.write_address.val();
            self.parts[i].read.next = true;
            self.parts[i].read_address.next = self.read_address.val();
        }
        self.parts[0].write_data[0].next = self.appended.slot.val();
        self.parts[0].write_data[1].next = self.appended.ticks.val();
        Wires::join(&mut self.appended.references, &mut self.parts[1].write_data);
        Wires::join(&mut self.appended.gains, &mut self.parts[2].write_data);
        self.entry.slot.next = self.parts[0].read_data[0].val();
        self.entry.ticks.next = self.parts[0].read_data[1].val();
        Wires::join(&mut self.parts[1].read_data, &mut self.entry.references);
        Wires::join(&mut self.parts[2].read_data, &mut self.entry.gains);
    }
}
