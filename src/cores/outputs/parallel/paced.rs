//! Fits a stream of pixels into a timing of the output's own.

use super::Timing;
use super::generator::Generator;
use crate::cores::part::Site;
use crate::cores::video::{Pixels, Syncs};
use crate::hdl::prelude::*;

/// Queues the pixels, and gives each out in its place in the mode's raster.
///
/// If one is not there in time, the rest of the frame is black. What is left of that frame is
/// thrown away, and the next waits for the raster's next first pixel.
#[derive(LogicBlock)]
pub(super) struct Paced {
    pub(super) admit: Input<bool>,
    /// The queue can take one more beat. Registered.
    pub(super) allow: Output<bool>,
    pub(super) pixels_in: Pixels<In>,
    pub(super) syncs: Syncs<Out>,
    /// With `syncs.de`: `codes` holds the beat for this place.
    pub(super) shown: Output<bool>,
    pub(super) codes: Lanes<Output>,
    generator: Generator,
    credit: EdgeOnly<Credit>,
    queue: EdgeOnly<Fifo>,
    showing: Reg<bool>,
    /// The stream's line has ended, so the raster's should have too.
    line_over: Reg<bool>,
    starts_frame: Wire<bool>,
}

impl Paced {
    pub(super) fn new(timing: &Timing, queue_beats: usize, bits: u32, site: &Site) -> Self {
        let format = site.format;
        let least = site.lead + Fifo::LATENCY + Credit::MARGIN;
        let depth = queue_beats.max(least).next_power_of_two();
        Self {
            admit: Input::default(),
            allow: Output::default(),
            pixels_in: Pixels::new(format, bits),
            syncs: Syncs::only_if(true),
            shown: Output::default(),
            codes: Lanes::new(format.lanes(), Output::new(bits)),
            generator: Generator::new(timing, format.pixels_per_clock),
            credit: EdgeOnly::new(Credit::new(depth)),
            queue: EdgeOnly::new(Fifo::new(depth, format.lanes(), bits, 2)),
            showing: Reg::default(),
            line_over: Reg::default(),
            starts_frame: Wire::default(),
        }
    }
}

impl Logic for Paced {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Gives each pixel out in its place in the raster, or black if it is late.");
        Wires::join(&mut self.generator.syncs, &mut self.syncs);
        self.queue.push.next = self.pixels_in.valid.val();
        self.queue.push_tag.next =
            self.pixels_in.first.val().to_bits() | (self.pixels_in.last.val().to_bits() << 1);
        for i in 0..self.codes.len() {
            self.queue.push_data[i].next = self.pixels_in.codes[i].val();
            self.codes[i].next = self.queue.data[i].val();
        }

        self.starts_frame.next = self.queue.tag.val().get_bit(0);
        if self.starts_frame.val() {
            self.queue.ready.next = self.generator.syncs.de.val() && self.generator.first.val();
            self.shown.next = self.queue.valid.val() && self.queue.ready.val();
        } else {
            self.queue.ready.next = self.generator.syncs.de.val() || !self.showing.val();
            self.shown.next = self.queue.valid.val()
                && self.generator.syncs.de.val()
                && self.showing.val()
                && !self.line_over.val()
                && !self.generator.first.val();
        }
        self.line_over.next = self.generator.syncs.de.val() && self.queue.tag.val().get_bit(1);
        if self.generator.syncs.de.val() {
            self.showing.next = self.shown.val();
        }

        self.credit.spend.next = self.admit.val();
        self.credit.refund.next = self.queue.valid.val() && self.queue.ready.val();
        self.allow.next = self.credit.room.val();
    }
}
