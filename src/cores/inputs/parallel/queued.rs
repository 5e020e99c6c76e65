//! The path through a queue, for an output with a pace of its own.

use super::{ParallelInput, Path};
use crate::cores::control::FrameControl;
use crate::cores::inputs::stream::VideoInput;
use crate::cores::part::Site;
use crate::cores::video::{Gate, Pixels};
use crate::hdl::prelude::*;

/// Makes a stream of the source's frames, and says before each whether there is room for it.
///
/// ```text
///     the source's clock    │     aclk
/// pixels ─► written ─► queue ─► taken ─► stream input ─► pixels_out
/// ready ◄─ written − taken ◄┼─────┘
/// ```
#[derive(LogicBlock)]
pub(super) struct Queued {
    /// These three are on the source's clock.
    pub(super) pixels: Pixels<In>,
    /// A frame that starts now is taken. Registered.
    pub(super) ready: OnClock<Output<bool>>,
    /// High for a clock: a beat found no room, and the rest of its frame is dropped. Registered.
    pub(super) overflowed: OnClock<Output<bool>>,
    pub(super) video: FrameControl<In, Out>,
    pub(super) gate: Gate<Out, In>,
    pub(super) pixels_out: Pixels<Out>,
    queue: AsyncFifo,
    stream: VideoInput,
    spoilt: OnClock<Reg<bool>>,
    written: OnClock<Reg>,
    was_taken: Reg<bool>,
    taken: Reg,
    taken_gray: Reg,
    gray_seen: OnClock<Synchroniser<i64>>,
    decoded: Wire,
    taken_seen: OnClock<Reg>,
    waiting: OnClock<Reg>,
    /// The controller would start a frame, or the queue can keep it until it does.
    open: Reg<bool>,
    open_seen: OnClock<Synchroniser>,
    wire_lane: Vec<Const>,
    count_bits: Const,
    backlog: Const,
    holds_frame: Const<bool>,
}

impl Queued {
    pub(super) fn new(plan: &ParallelInput, site: &Site) -> Self {
        let (format, clock) = (site.format, plan.clock());
        let count_bits = width_of(plan.depth());
        let count = || OnClock::new(clock, Reg::new(count_bits));
        Self {
            pixels: site.pixels_in(),
            ready: OnClock::new(clock, Output::flag()),
            overflowed: OnClock::new(clock, Output::flag()),
            video: FrameControl::new(site.map),
            gate: Gate::passed_on(),
            pixels_out: Pixels::new(format, site.bits),
            queue: AsyncFifo::new(clock, Clock::ACLK, plan.depth(), format.lanes(), site.bits, 2),
            stream: VideoInput::new(format, site.bits, site.map),
            spoilt: OnClock::new(clock, Reg::default()),
            written: count(),
            was_taken: Reg::default(),
            taken: Reg::new(count_bits),
            taken_gray: Reg::new(count_bits),
            gray_seen: OnClock::new(clock, Synchroniser::word(count_bits)),
            decoded: Wire::new(count_bits),
            taken_seen: count(),
            waiting: count(),
            open: Reg::default(),
            open_seen: OnClock::new(clock, Synchroniser::flags(1)),
            wire_lane: format.wire_lanes(),
            count_bits: Const::new(count_bits),
            backlog: Const::new(plan.backlog()),
            holds_frame: Const::flag(plan.path == Path::Frame),
        }
    }
}

impl Logic for Queued {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Queues the source's frames, and takes one only if there is room for it.");
        self.queue.push.next =
            self.pixels.valid.val() && (self.pixels.first.val() || !self.spoilt.val());
        self.queue.push_tag.next =
            self.pixels.first.val().to_bits() | (self.pixels.last.val().to_bits() << 1);
        for i in 0..self.wire_lane.len() {
            self.queue.push_data[self.wire_lane[i].index()].next = self.pixels.codes[i].val();
            self.stream.s_axis_video.tdata[i].next = self.queue.data[i].val();
        }
        self.overflowed.next = self.queue.push.val() && !self.queue.room.val();
        if self.queue.push.val() {
            self.spoilt.next = !self.queue.room.val();
            if self.queue.room.val() {
                self.written.next = self.written.val() + 1;
            }
        }

        self.stream.s_axis_video.tvalid.next = self.queue.valid.val();
        self.stream.s_axis_video.tuser.next = self.queue.tag.val().get_bit(0);
        self.stream.s_axis_video.tlast.next = self.queue.tag.val().get_bit(1);
        self.queue.ready.next = self.stream.s_axis_video.tready.val();
        Wires::join(&mut self.video, &mut self.stream.video);
        Wires::join(&mut self.stream.gate, &mut self.gate);
        Wires::join(&mut self.stream.pixels_out, &mut self.pixels_out);

        self.was_taken.next = self.queue.valid.val() && self.stream.s_axis_video.tready.val();
        if self.was_taken.val() {
            self.taken.next = self.taken.val() + 1;
        }
        self.taken_gray.next = self.taken.val() ^ (self.taken.val() >> 1);
        self.gray_seen.raw[0].next = self.taken_gray.val();
        self.decoded.next = 0;
        for i in 0..(self.count_bits.index()) {
            self.decoded.next =
                self.decoded.val() ^ (self.gray_seen.settled[0].val() >> i.to_bits());
        }
        self.taken_seen.next = self.decoded.val();
        self.waiting.next = self.written.val() - self.taken_seen.val();
        self.open.next =
            self.video.enable.val() && (self.holds_frame.val() || self.gate.allow.val());
        self.open_seen.raw[0].next = self.open.val();
        self.ready.next =
            self.open_seen.settled[0].val() && self.waiting.val() <= self.backlog.val();
    }
}
