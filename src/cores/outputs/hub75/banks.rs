//! The frame on show and the one that is being written.

use super::model::STORED_BITS;
use crate::hdl::prelude::*;

/// One chain's two banks. One is only read and the other only written, so each needs one port.
#[derive(LogicBlock)]
pub(super) struct Banks {
    /// The bank on show.
    pub(super) front: Input,
    pub(super) write: Input<bool>,
    pub(super) write_index: Input,
    pub(super) write_codes: Lanes<Input>,
    pub(super) read: Input<bool>,
    pub(super) read_index: Input,
    /// Two clocks after `read`. Registered.
    pub(super) codes: Lanes<Output>,
    bank: Vec<Ram>,
}

impl Banks {
    pub(super) fn new(pixels: usize) -> Self {
        Self {
            front: Input::new(1),
            write: Input::default(),
            write_index: Input::up_to(pixels - 1),
            write_codes: Lanes::new(3, Input::new(STORED_BITS)),
            read: Input::default(),
            read_index: Input::up_to(pixels - 1),
            codes: Lanes::new(3, Output::data(STORED_BITS)),
            bank: (0..2).map(|_| Ram::new(pixels, 3, STORED_BITS).with_one_port()).collect(),
        }
    }
}

impl Logic for Banks {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Two banks of one chain's pixels: one on show, and one that is being written.");
        for b in 0..2 {
            Wires::join(&mut self.write_codes, &mut self.bank[b].write_data);
            if self.front.val() == b.to_bits() {
                self.bank[b].write.next = false;
                self.bank[b].read.next = self.read.val();
                self.bank[b].read_address.next = self.read_index.val();
                Wires::join(&mut self.bank[b].read_data, &mut self.codes);
            } else {
                self.bank[b].write.next = self.write.val();
                self.bank[b].read.next = false;
                self.bank[b].read_address.next = self.write_index.val();
            }
        }
    }
}

/// Swaps the banks between refreshes, and holds a frame back until there is a bank for it.
#[derive(LogicBlock)]
pub(super) struct Exchange {
    /// A beat enters the pipeline.
    pub(super) admit: Input<bool>,
    /// The back bank has a whole frame, with these means.
    pub(super) done: Input<bool>,
    pub(super) written_means: Lanes<Input>,
    /// High for a clock between refreshes.
    pub(super) changeover: Input<bool>,
    /// No beat is on its way. All outputs are registered.
    pub(super) drained: Output<bool>,
    pub(super) may_start: Output<bool>,
    /// The bank on show, whether it holds a frame, and that frame's means.
    pub(super) front: Output,
    pub(super) has_frame: Output<bool>,
    pub(super) means: Lanes<Output>,
    waiting: Reg<bool>,
    /// Clocks until the last beat admitted has had its effect on `waiting`.
    in_flight: Reg,
    flight_clocks: Const,
}

impl Exchange {
    /// `done` comes `clocks` after the `admit` of a frame's last beat.
    pub(super) fn new(clocks: usize, has_limit: bool) -> Self {
        Self {
            admit: Input::default(),
            done: Input::default(),
            written_means: Lanes::new(3, Input::new(16).only_if(has_limit)),
            changeover: Input::default(),
            drained: Output::flag(),
            may_start: Output::flag(),
            front: Output::new(1).registered(),
            has_frame: Output::flag(),
            means: Lanes::new(3, Output::new(16).registered().only_if(has_limit)),
            waiting: Reg::default(),
            in_flight: Reg::up_to(clocks + 1),
            flight_clocks: Const::new(clocks + 1),
        }
    }
}

impl Logic for Exchange {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Puts whole frames on show between refreshes, and admits one to a free bank.");
        if self.admit.val() {
            self.in_flight.next = self.flight_clocks.val();
        } else if self.in_flight.val().any() {
            self.in_flight.next = self.in_flight.val() - 1;
        }
        self.drained.next = !self.admit.val() && !self.in_flight.val().any();
        self.may_start.next =
            !self.admit.val() && !self.in_flight.val().any() && !self.waiting.val();
        if self.done.val() {
            self.waiting.next = true;
        } else if self.changeover.val() && self.waiting.val() {
            self.waiting.next = false;
            self.front.next = self.front.val() ^ 1;
            self.has_frame.next = true;
            Wires::join(&mut self.written_means, &mut self.means);
        }
    }
}
