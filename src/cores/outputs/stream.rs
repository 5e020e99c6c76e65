//! AXI4-Stream video out.

use crate::cores::part::Site;
use crate::cores::video::{Pixels, StreamPort};
use crate::hdl::prelude::*;

/// The end of a pipeline: queues the beats that are on their way while the receiver stalls.
#[derive(LogicBlock)]
pub(super) struct VideoOutput {
    /// A beat enters the pipeline on this edge. Raise it only while `allow` is high.
    pub(crate) admit: Input<bool>,
    /// The queue can take one more beat. Registered.
    pub(crate) allow: Output<bool>,
    /// Every beat that entered has been taken by the receiver. Registered.
    pub(crate) drained: Output<bool>,
    pub(crate) pixels_in: Pixels<In>,
    /// Drive codes, in the order of the input's. All outputs are registered.
    pub(crate) m_axis_video: StreamPort<Out, In>,
    credit: EdgeOnly<Credit>,
    queue: EdgeOnly<Fifo>,
    wire_lane: Vec<Const>,
}

impl VideoOutput {
    pub(super) fn new(bits: u32, site: &Site) -> Self {
        let format = site.format;
        let depth = (site.lead + Fifo::LATENCY + Credit::MARGIN).next_power_of_two();
        Self {
            admit: Input::default(),
            allow: Output::default(),
            drained: Output::default(),
            pixels_in: Pixels::new(format, bits),
            m_axis_video: StreamPort::new(format.lanes(), bits),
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
        self.credit.spend.next = self.admit.val();
        self.credit.refund.next = self.queue.valid.val() && self.m_axis_video.tready.val();
        self.allow.next = self.credit.room.val();
        self.drained.next = self.credit.idle.val();

        self.queue.push.next = self.pixels_in.valid.val();
        self.queue.push_tag.next =
            self.pixels_in.first.val().to_bits() | (self.pixels_in.last.val().to_bits() << 1);
        for i in 0..self.pixels_in.codes.len() {
            self.queue.push_data[self.wire_lane[i].index()].next = self.pixels_in.codes[i].val();
        }
        self.queue.ready.next = self.m_axis_video.tready.val();
        self.m_axis_video.tvalid.next = self.queue.valid.val();
        self.m_axis_video.tuser.next = self.queue.tag.val().get_bit(0);
        self.m_axis_video.tlast.next = self.queue.tag.val().get_bit(1);
        Wires::join(&mut self.queue.data, &mut self.m_axis_video.tdata);
    }
}
