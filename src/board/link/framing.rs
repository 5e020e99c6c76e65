//! Frames to and from the serial line: delimiters, escapes and the checksum.

use super::protocol::{END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, MAX_BYTES};
use super::uart::{UartReceiver, UartSender};
use crate::hdl::prelude::*;

/// CRC-32, a bit on each clock.
#[derive(LogicBlock)]
struct Checksum {
    clear: Input<bool>,
    /// Takes `octet`; `sum` includes it nine clocks later.
    feed: Input<bool>,
    octet: Input,
    /// Not yet inverted.
    sum: Output,
    /// The bits still to take, with a 1 above them.
    rest: Reg,
    polynomial: Const,
}

impl Checksum {
    /// What `sum` is after a frame and its own checksum.
    const RESIDUE: u32 = 0xDEBB_20E3;

    fn new() -> Self {
        Self {
            clear: Input::default(),
            feed: Input::default(),
            octet: Input::new(8),
            sum: Output::new(32).registered().resets_to(-1),
            rest: Reg::new(9),
            polynomial: Const::new(0xEDB8_8320_u32),
        }
    }
}

impl Logic for Checksum {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("CRC-32, a bit on each clock.");
        self.rest.next = self.rest.val() >> 1;
        if self.feed.val() {
            self.rest.next = 256 | self.octet.val();
        }
        if self.clear.val() {
            self.sum.next = -1;
        } else if (self.rest.val() >> 1).any() {
            self.sum.next = self.sum.val() >> 1;
            if self.sum.val().get_bit(0) != self.rest.val().get_bit(0) {
                self.sum.next = (self.sum.val() >> 1) ^ self.polynomial.val();
            }
        }
    }
}

/// The four bytes with a meaning on the wire.
struct Codes {
    end: Const,
    escape: Const,
    escaped_end: Const,
    escaped_escape: Const,
}
bundle!(Codes { end, escape, escaped_end, escaped_escape });

impl Codes {
    fn new() -> Self {
        let [end, escape, escaped_end, escaped_escape] =
            [END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE].map(Const::new);
        Self { end, escape, escaped_end, escaped_escape }
    }
}

/// Stores a request and says whether it arrived whole.
#[derive(LogicBlock)]
pub(super) struct FrameReceiver {
    pub(super) line: Input<bool>,
    /// A frame of which any byte comes while this is low is dropped.
    pub(super) listening: Input<bool>,
    /// High for a clock: `octet` belongs at `length`. All registered.
    pub(super) store: Output<bool>,
    pub(super) octet: Output,
    pub(super) length: Output,
    /// High for a clock: the `length` bytes are a frame and its checksum.
    pub(super) whole: Output<bool>,
    uart: UartReceiver,
    checksum: Checksum,
    escaped: Reg<bool>,
    spoilt: Reg<bool>,
    ended: Reg<bool>,
    sum_is_right: Reg<bool>,
    code: Codes,
    residue: Const,
    most_bytes: Const,
}

impl FrameReceiver {
    pub(super) fn new(clocks_per_bit: u32) -> Self {
        Self {
            line: Input::default(),
            listening: Input::default(),
            store: Output::flag(),
            octet: Output::new(8).registered(),
            length: Output::up_to(MAX_BYTES).registered(),
            whole: Output::flag(),
            uart: UartReceiver::new(clocks_per_bit),
            checksum: Checksum::new(),
            escaped: Reg::default(),
            spoilt: Reg::default(),
            ended: Reg::default(),
            sum_is_right: Reg::default(),
            code: Codes::new(),
            residue: Const::new(Checksum::RESIDUE),
            most_bytes: Const::new(MAX_BYTES),
        }
    }
}

impl Logic for FrameReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Takes frames from the serial line and checks them.");
        self.uart.line.next = self.line.val();
        self.checksum.clear.next = self.ended.val();
        self.checksum.feed.next = self.store.val();
        self.checksum.octet.next = self.octet.val();
        self.sum_is_right.next = self.checksum.sum.val() == self.residue.val();

        self.octet.next = self.uart.octet.val();
        if self.escaped.val() && self.uart.octet.val() == self.code.escaped_end.val() {
            self.octet.next = self.code.end.val();
        } else if self.escaped.val() && self.uart.octet.val() == self.code.escaped_escape.val() {
            self.octet.next = self.code.escape.val();
        }
        self.store.next = false;
        self.ended.next = false;
        self.whole.next = false;
        if self.uart.valid.val() {
            self.escaped.next = self.uart.octet.val() == self.code.escape.val();
            if self.uart.octet.val() == self.code.end.val() {
                self.ended.next = true;
                self.whole.next = self.sum_is_right.val() && !self.spoilt.val();
                self.spoilt.next = false;
            } else if !self.listening.val() || self.length.val() >= self.most_bytes.val() {
                self.spoilt.next = true;
            } else {
                self.store.next = self.uart.octet.val() != self.code.escape.val();
            }
        }
        if self.ended.val() {
            self.length.next = 0;
        } else if self.store.val() {
            self.length.next = self.length.val() + 1;
        }
    }
}

states! {
    enum Part { Idle, Open, Body, Sum, Close }
}

/// Sends a stored reply.
#[derive(LogicBlock)]
pub(super) struct FrameSender {
    /// High for a clock, while `idle`. `length` holds until `idle` is high again.
    pub(super) start: Input<bool>,
    pub(super) length: Input,
    pub(super) idle: Output<bool>,
    /// `octet` is the byte at `place` within a few clocks.
    pub(super) place: Output,
    pub(super) octet: Input,
    pub(super) line: Output<bool>,
    uart: UartSender,
    checksum: Checksum,
    part: Reg<Part>,
    sum_byte: Reg,
    /// The next byte of the frame, and whether it needs an escape.
    plain: Reg,
    is_special: Reg<bool>,
    is_last: Reg<bool>,
    escaped: Reg<bool>,
    sending: Reg<bool>,
    feeding: Reg<bool>,
    sent: Reg,
    code: Codes,
}

impl FrameSender {
    pub(super) fn new(clocks_per_bit: u32) -> Self {
        Self {
            start: Input::default(),
            length: Input::up_to(MAX_BYTES),
            idle: Output::flag().resets_to(true),
            place: Output::up_to(MAX_BYTES - 1).registered(),
            octet: Input::new(8),
            line: Output::default(),
            uart: UartSender::new(clocks_per_bit),
            checksum: Checksum::new(),
            part: Reg::default(),
            sum_byte: Reg::new(2),
            plain: Reg::data(8),
            is_special: Reg::default().without_reset(),
            is_last: Reg::default(),
            escaped: Reg::default(),
            sending: Reg::default(),
            feeding: Reg::default(),
            sent: Reg::new(8),
            code: Codes::new(),
        }
    }
}

impl Logic for FrameSender {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Sends a frame. Each byte is made ready while the one before is on the line.");
        self.line.next = self.uart.line.val();
        self.uart.send.next = self.sending.val();
        self.uart.octet.next = self.sent.val();
        self.checksum.clear.next = self.idle.val();
        self.checksum.feed.next = self.feeding.val();
        self.checksum.octet.next = self.plain.val();

        self.plain.next = self.octet.val();
        if self.part.val() == Part::Sum {
            self.plain.next = (self.checksum.sum.val() >> (self.sum_byte.val() << 3)) ^ 255;
        }
        self.is_special.next =
            self.plain.val() == self.code.end.val() || self.plain.val() == self.code.escape.val();
        self.is_last.next = self.place.val() + 1 == self.length.val();

        self.sending.next = false;
        self.feeding.next = false;
        if self.start.val() {
            self.idle.next = false;
            self.part.next = Part::Open;
            self.place.next = 0;
        } else if self.uart.idle.val() && !self.sending.val() && !self.idle.val() {
            self.sending.next = true;
            if self.part.val() == Part::Open {
                self.sent.next = self.code.end.val();
                self.part.next = Part::Body;
            } else if self.part.val() == Part::Close {
                self.sent.next = self.code.end.val();
                self.part.next = Part::Idle;
                self.idle.next = true;
            } else if self.is_special.val() && !self.escaped.val() {
                self.sent.next = self.code.escape.val();
                self.escaped.next = true;
            } else {
                self.escaped.next = false;
                if !self.escaped.val() {
                    self.sent.next = self.plain.val();
                } else if self.plain.val() == self.code.end.val() {
                    self.sent.next = self.code.escaped_end.val();
                } else {
                    self.sent.next = self.code.escaped_escape.val();
                }
                if self.part.val() == Part::Body {
                    self.feeding.next = true;
                    self.place.next = self.place.val() + 1;
                    if self.is_last.val() {
                        self.part.next = Part::Sum;
                    }
                } else {
                    self.sum_byte.next = self.sum_byte.val() + 1;
                    if self.sum_byte.val() == 3 {
                        self.part.next = Part::Close;
                    }
                }
            }
        }
    }
}
