//! What runs on the source's clock, up to the pixels of the window.

use super::finder::Finder;
use super::gauge::{Gauge, News};
use super::window::Window;
use super::{CROP_BITS, ParallelInput};
use crate::cores::video::{ParallelPort, Pixels, Syncs};
use crate::hdl::prelude::*;

/// Turns the pins into the pixels of whole frames, [`ParallelInput::TO_ADMIT`] clocks later.
#[derive(LogicBlock)]
pub(super) struct Receiver {
    /// They go straight into registers.
    pub(super) pins: ParallelPort<In>,
    /// The crop offsets. They may come from another clock.
    pub(super) offsets: Lanes<Input>,
    /// A frame that starts now is taken.
    pub(super) ready: Input<bool>,
    /// Pass no more of this frame.
    pub(super) abandon: Input<bool>,
    /// These four are in step, and come from registers.
    pub(super) pixels: Pixels<Out>,
    pub(super) last_column: Output<bool>,
    pub(super) last_row: Output<bool>,
    pub(super) syncs: Syncs<Out>,
    /// It is the vertical blanking, and no beat will be on `pixels` for three clocks.
    pub(super) resting: Output<bool>,
    pub(super) news: News<Out>,
    /// High for a clock: a frame is not taken. Registered.
    pub(super) dropped: Output<bool>,
    sampled: Syncs<Clocked>,
    counted: Syncs<Clocked>,
    data: Delay,
    finder: Finder,
    window: Window,
    gauge: Gauge,
    pin_lane: Vec<Const>,
}

impl Receiver {
    pub(super) fn new(plan: &ParallelInput, bits: u32) -> Self {
        let format = plan.format;
        Self {
            pins: ParallelPort::new(format, bits),
            offsets: Lanes::new(2, Input::new(CROP_BITS)),
            ready: Input::default(),
            abandon: Input::default(),
            pixels: Pixels::new(format, bits),
            last_column: Output::default(),
            last_row: Output::default(),
            syncs: Syncs::registered(),
            resting: Output::default(),
            news: News::default(),
            dropped: Output::flag(),
            sampled: Syncs::only_if(true),
            counted: Syncs::only_if(true),
            data: Delay::new(ParallelInput::TO_ADMIT, format.lanes(), bits),
            finder: Finder::new((plan.crop_left + format.columns) / format.pixels_per_clock),
            window: Window::new(format),
            gauge: Gauge::default(),
            pin_lane: format.pin_lanes(),
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Takes whole frames from the pins, crops them and measures them.");
        self.sampled.de.next = self.pins.de.val();
        self.sampled.hsync.next = self.pins.hsync.val();
        self.sampled.vsync.next = self.pins.vsync.val();
        Wires::join(&mut self.sampled, &mut self.finder.pins);
        Wires::join(&mut self.finder.syncs, &mut self.counted);
        Wires::join(&mut self.counted, &mut self.syncs);
        self.resting.next = self.finder.marks.blank.val() && !self.sampled.de.val();

        self.window.de.next = self.finder.syncs.de.val();
        Wires::join(&mut self.finder.marks, &mut self.window.marks);
        Wires::join(&mut self.offsets, &mut self.window.offsets);
        self.window.take.next = self.finder.marks.trusted.val() && self.ready.val();
        self.window.abandon.next = self.abandon.val();
        self.dropped.next = self.finder.marks.frame_starts.val()
            && self.finder.marks.trusted.val()
            && !self.ready.val();
        self.pixels.valid.next = self.window.valid.val();
        self.pixels.first.next = self.window.first.val();
        self.pixels.last.next = self.window.last.val();
        self.last_column.next = self.window.last_column.val();
        self.last_row.next = self.window.last_row.val();
        for i in 0..self.pin_lane.len() {
            self.data.early[i].next = self.pins.data[self.pin_lane[i].index()].val();
        }
        Wires::join(&mut self.data.late, &mut self.pixels.codes);

        self.gauge.de.next = self.finder.syncs.de.val();
        Wires::join(&mut self.finder.marks, &mut self.gauge.marks);
        self.gauge.filled.next = self.window.filled.val();
        Wires::join(&mut self.gauge.news, &mut self.news);
    }
}
