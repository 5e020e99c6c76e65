//! Eight data bits, no parity, one stop bit.

use crate::hdl::prelude::*;

/// Receives bytes. A byte without its stop bit is dropped.
#[derive(LogicBlock)]
pub(super) struct UartReceiver {
    /// Need not be synchronous to the clock.
    pub(super) line: Input<bool>,
    /// High for a clock; `octet` holds for a bit's time after it.
    pub(super) valid: Output<bool>,
    pub(super) octet: Output,
    synchroniser: Synchroniser,
    level: Wire<bool>,
    /// Counts down to the middle of the next bit, where it is -1.
    timer: Reg,
    bits_left: Reg,
    bit_clocks: Const,
}

impl UartReceiver {
    pub(super) fn new(clocks_per_bit: u32) -> Self {
        Self {
            line: Input::default(),
            valid: Output::flag(),
            octet: Output::new(8).registered(),
            synchroniser: Synchroniser::flags(1).resets_to(true),
            level: Wire::default(),
            timer: Reg::new(signed_width(clocks_per_bit)).signed(),
            bits_left: Reg::up_to(10),
            bit_clocks: Const::new(clocks_per_bit),
        }
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Receives bytes: eight data bits, no parity, one stop bit.");
        self.synchroniser.raw[0].next = self.line.val();
        self.level.next = self.synchroniser.settled[0].val();
        self.valid.next = false;
        if self.bits_left.val() == 0 {
            self.timer.next = (self.bit_clocks.val() >> 1) - 2;
            if !self.level.val() {
                self.bits_left.next = 10;
            }
        } else if self.timer.val() >= 0 {
            self.timer.next = self.timer.val() - 1;
        } else {
            self.timer.next = self.bit_clocks.val() - 2;
            self.bits_left.next = self.bits_left.val() - 1;
            if self.bits_left.val() == 1 {
                self.valid.next = self.level.val();
            } else if self.bits_left.val() == 10 && self.level.val() {
                self.bits_left.next = 0;
            } else {
                self.octet.next = (self.level.val().to_bits() << 7) | (self.octet.val() >> 1);
            }
        }
    }
}

/// Sends bytes.
#[derive(LogicBlock)]
pub(super) struct UartSender {
    /// Takes `octet` on this edge. Raise it only while `idle`, which falls on the next clock.
    pub(super) send: Input<bool>,
    pub(super) octet: Input,
    pub(super) idle: Output<bool>,
    /// Registered.
    pub(super) line: Output<bool>,
    /// The bits still to send, with the stop bit above them.
    rest: Reg,
    timer: Reg,
    bit_clocks: Const,
}

impl UartSender {
    pub(super) fn new(clocks_per_bit: u32) -> Self {
        Self {
            send: Input::default(),
            octet: Input::new(8),
            idle: Output::flag().resets_to(true),
            line: Output::flag().resets_to(true),
            rest: Reg::new(9),
            timer: Reg::new(signed_width(clocks_per_bit)).signed(),
            bit_clocks: Const::new(clocks_per_bit),
        }
    }
}

impl Logic for UartSender {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Sends bytes: eight data bits, no parity, one stop bit.");
        self.timer.next = self.timer.val() - 1;
        if self.idle.val() {
            self.timer.next = self.bit_clocks.val() - 2;
            self.rest.next = 256 | self.octet.val();
            self.idle.next = !self.send.val();
            self.line.next = !self.send.val();
        } else if self.timer.val() < 0 {
            self.timer.next = self.bit_clocks.val() - 2;
            self.rest.next = self.rest.val() >> 1;
            self.idle.next = self.rest.val() == 0;
            self.line.next = self.rest.val() == 0 || self.rest.val().get_bit(0);
        }
    }
}
