//! The board's end of the link.

use super::bus_driver::BusDriver;
use super::framing::{FrameReceiver, FrameSender};
use super::protocol::{FRESH, LOCAL, MAX_BYTES, VideoLayout, WRITE};
use super::video_tap::VideoTap;
use crate::cores::control::{AxiLitePort, RegisterMap, WishbonePort};
use crate::cores::video::StreamPort;
use crate::hdl::prelude::*;

/// One word read or written. `start` is high for a clock; the request holds until `done`, which
/// is high for a clock with `failed` and `answer`.
pub(super) struct Access<F: Kind, B: Kind> {
    pub(super) start: Signal<F, bool>,
    pub(super) write: Signal<F, bool>,
    pub(super) address: Signal<F>,
    pub(super) data: Signal<F>,
    pub(super) done: Signal<B, bool>,
    pub(super) failed: Signal<B, bool>,
    pub(super) answer: Signal<B>,
}
bundle!(Access<F, B> { start, write, address, data } back { done, failed, answer });

impl Access<In, Out> {
    /// The port of a block that answers from registers.
    pub(super) fn served() -> Self {
        Self {
            start: Input::default(),
            write: Input::default(),
            address: Input::new(32),
            data: Input::new(32),
            done: Output::flag(),
            failed: Output::flag(),
            answer: Output::new(32).registered(),
        }
    }
}

states! {
    enum Step { Listen, Header, Judge, Address, Next, Data, Wait, Keep, Trailer, Reply, Replying }
}

/// Carries out the requests that arrive whole on a serial line.
///
/// ```text
/// rx ─► receiver ─► request memory ─┐   ┌─► bus driver ◄─► axi, wb
///                                   ├───┤
/// tx ◄─ sender ◄─── reply memory ◄──┘   └─► video tap ◄──► video, result
/// ```
///
/// The reply stays in its memory, to be sent again if the host repeats the request.
#[derive(LogicBlock)]
pub(crate) struct Bridge {
    /// Need not be synchronous to the clock.
    pub(crate) rx: Input<bool>,
    pub(crate) tx: Output<bool>,
    pub(crate) axi: AxiLitePort<Out, In>,
    pub(crate) wb: WishbonePort<Out, In>,
    /// The host's pictures.
    pub(crate) video: StreamPort<Out, In>,
    /// What the controller makes of them; absent unless it gives out video.
    pub(crate) result: StreamPort<In, Out>,
    receiver: FrameReceiver,
    sender: FrameSender,
    bus: BusDriver,
    tap: VideoTap,
    request: Ram,
    reply: Ram,
    step: Reg<Step>,
    /// The word being moved, a byte a clock, out of the request or into the reply.
    word: Reg,
    /// A 1 for each of the clocks left in that move.
    loading: Reg,
    keeping: Reg,
    request_byte: Reg,
    reply_byte: Reg,
    request_place: Reg,
    request_length: Reg,
    reply_length: Reg,
    number: Reg,
    last_number: Reg,
    has_replied: Reg<bool>,
    is_repeat: Reg<bool>,
    is_well_formed: Reg<bool>,
    is_write: Reg<bool>,
    is_local: Reg<bool>,
    count: Reg,
    finished: Reg,
    failed: Reg<bool>,
    address: Reg,
    starting: Reg<bool>,
    write_bit: Const,
    local_bit: Const,
    fresh_bit: Const,
}

impl Bridge {
    pub(crate) fn new(clocks_per_bit: u32, map: &RegisterMap, layout: &VideoLayout) -> Self {
        let words = || Reg::up_to(MAX_BYTES / 4 - 1);
        Self {
            rx: Input::default(),
            tx: Output::default(),
            axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            video: StreamPort::new(layout.input.lanes, layout.input.bits),
            result: StreamPort::new(layout.output.lanes, layout.output.bits),
            receiver: FrameReceiver::new(clocks_per_bit),
            sender: FrameSender::new(clocks_per_bit),
            bus: BusDriver::new(map),
            tap: VideoTap::new(layout),
            request: Ram::new(MAX_BYTES, 1, 8),
            reply: Ram::new(MAX_BYTES, 1, 8),
            step: Reg::default(),
            word: Reg::new(32),
            loading: Reg::new(6),
            keeping: Reg::new(4),
            request_byte: Reg::data(8),
            reply_byte: Reg::data(8),
            request_place: Reg::up_to(MAX_BYTES - 1),
            request_length: Reg::up_to(MAX_BYTES),
            reply_length: Reg::up_to(MAX_BYTES),
            number: Reg::new(8),
            last_number: Reg::new(8),
            has_replied: Reg::default(),
            is_repeat: Reg::default(),
            is_well_formed: Reg::default(),
            is_write: Reg::default(),
            is_local: Reg::default(),
            count: words(),
            finished: words(),
            failed: Reg::default(),
            address: Reg::new(32),
            starting: Reg::default(),
            write_bit: Const::new(WRITE),
            local_bit: Const::new(LOCAL),
            fresh_bit: Const::new(FRESH),
        }
    }
}

impl Logic for Bridge {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Carries out the requests that arrive whole on a serial line.");
        self.receiver.line.next = self.rx.val();
        self.receiver.listening.next = self.step.val() == Step::Listen;
        self.request.write.next = self.receiver.store.val();
        self.request.write_address.next = self.receiver.length.val();
        self.request.write_data[0].next = self.receiver.octet.val();
        self.request.read.next = true;
        self.request.read_address.next = self.request_place.val();
        self.request_byte.next = self.request.read_data[0].val();

        self.reply.write.next = self.keeping.val().get_bit(0);
        self.reply.write_address.next = self.reply_length.val();
        self.reply.write_data[0].next = self.word.val();
        self.reply.read.next = true;
        self.reply.read_address.next = self.sender.place.val();
        self.reply_byte.next = self.reply.read_data[0].val();
        self.sender.octet.next = self.reply_byte.val();
        self.sender.length.next = self.reply_length.val();
        self.sender.start.next = self.step.val() == Step::Reply && !self.keeping.val().get_bit(0);
        self.tx.next = self.sender.line.val();

        self.bus.access.start.next = self.starting.val() && !self.is_local.val();
        self.bus.access.write.next = self.is_write.val();
        self.bus.access.address.next = self.address.val();
        self.bus.access.data.next = self.word.val();
        Wires::join(&mut self.bus.axi, &mut self.axi);
        Wires::join(&mut self.bus.wb, &mut self.wb);
        self.tap.access.start.next = self.starting.val() && self.is_local.val();
        self.tap.access.write.next = self.is_write.val();
        self.tap.access.address.next = self.address.val();
        self.tap.access.data.next = self.word.val();
        Wires::join(&mut self.tap.video, &mut self.video);
        Wires::join(&mut self.result, &mut self.tap.result);

        self.starting.next = false;
        self.loading.next = self.loading.val() >> 1;
        self.keeping.next = self.keeping.val() >> 1;
        if self.loading.val().get_bit(2) {
            self.request_place.next = self.request_place.val() + 1;
        }
        if self.keeping.val().get_bit(0) {
            self.reply_length.next = self.reply_length.val() + 1;
            self.word.next = self.word.val() >> 8;
        } else if self.loading.val().get_bit(0) {
            if !self.loading.val().get_bit(4) {
                self.word.next = (self.request_byte.val() << 24) | (self.word.val() >> 8);
            }
        } else if self.step.val() == Step::Listen {
            self.request_place.next = 0;
            self.request_length.next = self.receiver.length.val();
            if self.receiver.whole.val() && self.receiver.length.val() >= 12 {
                self.loading.next = -1;
                self.step.next = Step::Header;
            }
        } else if self.step.val() == Step::Header {
            self.number.next = self.word.val();
            self.is_repeat.next = self.has_replied.val()
                && self.word.val() & 255 == self.last_number.val()
                && !self.word.val().get_bit(self.fresh_bit.val());
            self.is_write.next = self.word.val().get_bit(self.write_bit.val());
            self.is_local.next = self.word.val().get_bit(self.local_bit.val());
            self.count.next = self.word.val() >> 16;
            self.is_well_formed.next = self.request_length.val() == 12;
            if self.word.val().get_bit(self.write_bit.val()) {
                self.is_well_formed.next =
                    self.request_length.val() == (((self.word.val() >> 16) & 127) + 3) << 2;
            }
            self.step.next = Step::Judge;
        } else if self.step.val() == Step::Judge {
            if !self.is_well_formed.val() {
                self.step.next = Step::Listen;
            } else if self.is_repeat.val() {
                self.step.next = Step::Reply;
            } else {
                self.last_number.next = self.number.val();
                self.has_replied.next = true;
                self.reply_length.next = 0;
                self.finished.next = 0;
                self.failed.next = false;
                self.loading.next = -1;
                self.step.next = Step::Address;
            }
        } else if self.step.val() == Step::Address {
            self.address.next = self.word.val();
            self.step.next = Step::Next;
        } else if self.step.val() == Step::Next {
            self.step.next = Step::Data;
            if self.failed.val() || self.finished.val() == self.count.val() {
                self.step.next = Step::Trailer;
            } else if self.is_write.val() {
                self.loading.next = -1;
            }
        } else if self.step.val() == Step::Data {
            self.starting.next = true;
            self.step.next = Step::Wait;
        } else if self.step.val() == Step::Wait {
            if self.bus.access.done.val() {
                self.word.next = self.bus.access.answer.val();
                self.failed.next = self.bus.access.failed.val();
                self.step.next = Step::Keep;
            } else if self.tap.access.done.val() {
                self.word.next = self.tap.access.answer.val();
                self.failed.next = self.tap.access.failed.val();
                self.step.next = Step::Keep;
            }
        } else if self.step.val() == Step::Keep {
            self.step.next = Step::Next;
            if !self.is_local.val() {
                self.address.next = self.address.val() + 4;
            }
            if !self.failed.val() {
                self.finished.next = self.finished.val() + 1;
                if !self.is_write.val() {
                    self.keeping.next = -1;
                }
            }
        } else if self.step.val() == Step::Trailer {
            self.word.next = self.number.val()
                | (self.failed.val().to_bits() << 8)
                | (self.finished.val() << 16);
            self.keeping.next = -1;
            self.step.next = Step::Reply;
        } else if self.step.val() == Step::Reply {
            self.step.next = Step::Replying;
        } else if self.sender.idle.val() {
            self.step.next = Step::Listen;
        }
    }
}
