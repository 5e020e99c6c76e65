//! AXI4-Stream video out.

use crate::cores::video::{Pixels, StreamPort, VideoFormat};
use crate::hdl::prelude::*;

/// The end of a pipeline: queues the beats that are on their way while the receiver stalls.
#[derive(LogicBlock)]
pub(crate) struct VideoOutput {
    /// A beat enters the pipeline on this edge. Raise it only while `room` is high.
    pub(crate) entering: Input<bool>,
    /// The queue can take one more beat. Registered.
    pub(crate) room: Output<bool>,
    /// Every beat that entered has been taken by the receiver. Registered.
    pub(crate) idle: Output<bool>,
    pub(crate) pixels: Pixels<In>,
    /// All outputs are registered.
    pub(crate) stream: StreamPort<Out, In>,
    credit: EdgeOnly<Credit>,
    queue: EdgeOnly<Fifo>,
    wire_lane: Vec<Const>,
}

impl VideoOutput {
    /// For a pipeline of `latency` clocks from `entering` to `pixels`.
    pub(crate) fn new(format: VideoFormat, bits: u32, latency: usize) -> Self {
        let depth = (latency + Fifo::LATENCY + Credit::MARGIN).next_power_of_two();
        Self {
            entering: Input::default(),
            room: Output::default(),
            idle: Output::default(),
            pixels: Pixels::new(format, bits),
            stream: StreamPort::new(format.lanes(), bits),
            credit: EdgeOnly::new(Credit::new(depth)),
            queue: EdgeOnly::new(Fifo::new(depth, format.lanes(), bits, 2)),
            wire_lane: format.wire_lanes(),
        }
    }
}

impl Logic for VideoOutput {
    #[hdl_gen]
    fn update(&mut self) {
        comment!(
            "Sends AXI4-Stream video, and queues what is on its way while the receiver stalls."
        );
        self.credit.spend.next = self.entering.val();
        self.credit.refund.next = self.queue.valid.val() && self.stream.tready.val();
        self.room.next = self.credit.room.val();
        self.idle.next = self.credit.idle.val();

        self.queue.push.next = self.pixels.valid.val();
        self.queue.push_tag.next =
            self.pixels.first.val().to_bits() | (self.pixels.last.val().to_bits() << 1);
        for i in 0..self.pixels.codes.len() {
            self.queue.push_data[self.wire_lane[i].index()].next = self.pixels.codes[i].val();
        }
        self.queue.ready.next = self.stream.tready.val();
        self.stream.tvalid.next = self.queue.valid.val();
        self.stream.tuser.next = self.queue.tag.val().get_bit(0);
        self.stream.tlast.next = self.queue.tag.val().get_bit(1);
        Wires::join(&mut self.queue.data, &mut self.stream.tdata);
    }
}
