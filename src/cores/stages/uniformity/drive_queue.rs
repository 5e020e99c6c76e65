//! A long delay for the drives, in a memory instead of flip-flops.

use super::layout::Layout;
use crate::hdl::prelude::*;

impl Layout {
    /// Whether the drives wait in a [`DriveQueue`]. With one level nothing looks at a drive until its
    /// gain is known, and a codebook makes that wait long. Such a stage also passes a drive
    /// unchanged by giving it a gain of 1, and so keeps no copy of it.
    pub(super) fn queues_drives(&self) -> bool {
        self.codebook_bits.is_some()
            && self.levels() == 1
            && self.segments() == 0
            && self.format.pixels_per_clock == 1
    }
}

/// Gives a beat's drives back a fixed number of clocks later.
#[derive(LogicBlock)]
pub(super) struct DriveQueue {
    /// Taken on every clock.
    pub(super) early: Lanes<Input>,
    /// Straight from the memory's register.
    pub(super) late: Lanes<Output>,
    ring: Ram,
    place: Reg,
    behind: Const,
}

impl DriveQueue {
    /// `clocks` is at least 2.
    pub(super) fn new(layout: &Layout, clocks: usize) -> Self {
        let (lanes, bits, depth) =
            (layout.format.lanes(), layout.drive_bits, clocks.next_power_of_two());
        Self {
            early: Lanes::new(lanes, Input::new(bits)),
            late: Lanes::new(lanes, Output::new(bits)),
            ring: Ram::new(depth, lanes, bits),
            place: Reg::up_to(depth - 1),
            behind: Const::new(clocks - 1),
        }
    }
}

impl Logic for DriveQueue {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Keeps the drives in a ring until their gains are known.");
        self.place.next = self.place.val() + 1;
        self.ring.write.next = true;
        self.ring.write_address.next = self.place.val();
        Wires::join(&mut self.early, &mut self.ring.write_data);
        self.ring.read.next = true;
        self.ring.read_address.next = self.place.val() - self.behind.val();
        Wires::join(&mut self.ring.read_data, &mut self.late);
    }
}
