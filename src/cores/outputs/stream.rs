//! AXI4-Stream video out.

use crate::cores::part::{OutputPart, Part, Site};
use crate::cores::video::{Pixels, StreamPort, VideoFormat};
use crate::hdl::AsBlock;
use crate::hdl::prelude::*;

/// AXI4-Stream video as a controller's output.
#[derive(Debug, Clone)]
pub(crate) struct StreamPlan {
    pub(crate) format: VideoFormat,
    /// Of a code.
    pub(crate) bits: u32,
    /// The drive of a white pixel before any correction.
    pub(crate) white_code: i64,
}

impl Part for StreamPlan {
    fn name(&self) -> &str {
        "video_out"
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(VideoOutput::new(self, site))
    }

    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![("white_code", self.white_code.into())]
    }
}

impl OutputPart for StreamPlan {
    fn summary(&self) -> &'static str {
        "Active-matrix OLED controller: video in, corrected drive out as AXI4-Stream video."
    }

    /// 60 frames a second, with a tenth of the time for blanking.
    fn usual_clock_mhz(&self) -> f64 {
        (self.format.frame_beats() as f64 * 66e-6).ceil().max(12.0)
    }

    fn exercise_clocks(&self) -> u64 {
        4 * self.format.frame_beats() as u64 + 200
    }

    fn usual_pins(&self) -> &'static [&'static str] {
        &[]
    }

    fn drive_pins(&self) -> &'static [&'static str] {
        &[]
    }
}

/// The end of a pipeline: queues the beats that are on their way while the receiver stalls.
#[derive(LogicBlock)]
struct VideoOutput {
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
    fn new(&StreamPlan { format, bits, .. }: &StreamPlan, site: &Site) -> Self {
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
