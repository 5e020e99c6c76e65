//! Video in and out, and the stream that runs between the stages of a controller.
//!
//! Inside a controller pixels never stall: every stage has a fixed latency and takes a beat on
//! any clock. Back-pressure acts in one place, where the input admits a beat only if the store
//! at the pipeline's end has room for it.

mod mirror;
mod packet;
mod parallel;
mod raster;

pub(crate) use mirror::{Mirror, MirrorPort};
pub(crate) use packet::Packet;
pub(crate) use parallel::{ParallelPort, Syncs};
pub(crate) use raster::{Position, Raster};

use crate::frame::COLOURS;
use crate::hdl::prelude::*;

/// The size of the picture and how it arrives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct VideoFormat {
    /// Pixels in a line: a multiple of `pixels_per_clock`.
    pub columns: usize,
    /// Lines in a frame.
    pub rows: usize,
    /// Codes in a pixel: 1, or 3 for red, green and blue.
    pub channels: usize,
    /// 1, 2 or 4. The pixels of one clock are a *beat*.
    pub pixels_per_clock: usize,
}

impl VideoFormat {
    /// A picture that arrives at one pixel a clock.
    pub fn new(columns: usize, rows: usize, channels: usize) -> Self {
        Self { columns, rows, channels, pixels_per_clock: 1 }
    }

    /// Codes in a beat. Lane `pixel * channels + channel`, with the channels R, G, B.
    pub fn lanes(&self) -> usize {
        self.pixels_per_clock * self.channels
    }

    /// Beats in a line.
    pub(crate) fn line_beats(&self) -> usize {
        self.columns / self.pixels_per_clock
    }

    /// Beats in a frame.
    pub(crate) fn frame_beats(&self) -> usize {
        self.line_beats() * self.rows
    }

    /// `tuser` and `tlast` of each beat of a frame.
    pub(crate) fn marks(self) -> impl Iterator<Item = (bool, bool)> {
        let line = self.line_beats();
        (0..self.frame_beats()).map(move |beat| (beat == 0, beat % line == line - 1))
    }

    /// Codes in a line.
    pub(crate) fn electrodes(&self) -> usize {
        self.columns * self.channels
    }

    /// `base` for one channel; `base_red`, `base_green` or `base_blue` for three.
    pub(crate) fn channel_name(&self, base: &str, channel: usize) -> String {
        match self.channels {
            1 => base.into(),
            _ => format!("{base}_{}", COLOURS[channel]),
        }
    }

    /// Where AXI4-Stream video, whose components run G, B, R, carries `lane`.
    pub(crate) fn wire_lane(&self, lane: usize) -> usize {
        lane / self.channels * self.channels + (lane + 2) % self.channels
    }

    pub(crate) fn wire_lanes(&self) -> Vec<Const> {
        (0..self.lanes()).map(|lane| Const::new(self.wire_lane(lane))).collect()
    }
}

/// An AXI4-Stream port: `<In, Out>` to receive, `<Out, In>` to send.
pub(crate) struct StreamPort<F: Kind, B: Kind> {
    pub(crate) tdata: Lanes<Signal<F>>,
    /// A beat passes on an edge with `tvalid` and `tready` high, and holds until then.
    pub(crate) tvalid: Signal<F, bool>,
    /// With the first beat of a frame.
    pub(crate) tuser: Signal<F, bool>,
    /// With the last beat of a line.
    pub(crate) tlast: Signal<F, bool>,
    pub(crate) tready: Signal<B, bool>,
}
bundle!(StreamPort<F, B> { tdata, tvalid, tuser, tlast } back { tready });

impl<F: Kind, B: Kind> StreamPort<F, B> {
    /// A port of `lanes` values of `bits`; absent if either is 0.
    pub(crate) fn new(lanes: usize, bits: u32) -> Self {
        let present = lanes > 0 && bits > 0;
        Self {
            tdata: Lanes::new(lanes, Signal::new(bits)).in_whole_bytes(),
            tvalid: Signal::default().only_if(present),
            tuser: Signal::default().only_if(present),
            tlast: Signal::default().only_if(present),
            tready: Signal::default().only_if(present),
        }
    }
}

impl StreamPort<Out, In> {
    /// The port of a source that drives it from registers.
    pub(crate) fn registered(lanes: usize, bits: u32) -> Self {
        Self {
            tdata: Lanes::new(lanes, Output::new(bits).registered()).in_whole_bytes(),
            tvalid: Output::flag(),
            tuser: Output::flag(),
            tlast: Output::flag(),
            tready: Input::default(),
        }
    }
}

/// The stream between stages. Every frame starts with `first`. A line or a frame may be short,
/// but never long.
pub struct Pixels<K: Kind> {
    /// The other signals hold a beat on this clock; otherwise they mean nothing.
    pub valid: Signal<K, bool>,
    /// The first beat of a frame.
    pub first: Signal<K, bool>,
    /// The last beat of a line.
    pub last: Signal<K, bool>,
    /// In the order of [`VideoFormat::lanes`].
    pub codes: Lanes<Signal<K>>,
}
bundle!(Pixels<K> { valid, first, last, codes });

impl<K: Kind> Pixels<K> {
    /// The stream as ports, wires or registers with a reset.
    pub fn new(format: VideoFormat, bits: u32) -> Self {
        Self {
            valid: Signal::default(),
            first: Signal::default(),
            last: Signal::default(),
            codes: Lanes::new(format.lanes(), Signal::new(bits)),
        }
    }
}

impl Pixels<Clocked> {
    /// A pipeline stage. The codes have no reset.
    pub fn stage(format: VideoFormat, bits: u32) -> Self {
        Self { codes: Lanes::new(format.lanes(), Reg::data(bits)), ..Self::new(format, bits) }
    }
}

impl Pixels<Out> {
    /// Ports straight from registers. The codes have no reset.
    pub fn registered(format: VideoFormat, bits: u32) -> Self {
        Self {
            valid: Output::flag(),
            first: Output::flag(),
            last: Output::flag(),
            codes: Lanes::new(format.lanes(), Output::data(bits)),
        }
    }
}

/// The place at which beats enter a stretch of the pipeline that cannot stall.
pub(crate) struct Gate<F: Kind, B: Kind> {
    /// A beat is admitted on this edge.
    pub(crate) admit: Signal<F, bool>,
    /// No frame is under way: the next beat admitted is the first of one. Registered.
    pub(crate) between_frames: Signal<F, bool>,
    /// High for a clock, a clock after one without `admit`: the frame was cut short.
    pub(crate) aborted: Signal<F, bool>,
    /// The next beat may be admitted. Drive it from registers.
    pub(crate) allow: Signal<B, bool>,
    /// Every beat admitted before this clock is past the stages that have settings. Drive it from
    /// registers, such as [`Credit::idle`].
    pub(crate) drained: Signal<B, bool>,
}
bundle!(Gate<F, B> { admit, between_frames, aborted } back { allow, drained });

impl Gate<Out, In> {
    /// The port of a block that hands on the gate of one inside it.
    pub(crate) fn passed_on() -> Self {
        Self { between_frames: Output::default(), aborted: Output::default(), ..Self::default() }
    }
}

impl Default for Gate<Out, In> {
    fn default() -> Self {
        Self {
            admit: Output::default(),
            between_frames: Output::flag().resets_to(true),
            aborted: Output::flag(),
            allow: Input::default(),
            drained: Input::default(),
        }
    }
}
