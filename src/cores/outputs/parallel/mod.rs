//! Parallel video out: with the timing of a parallel input, or with its own.

mod circuit;
mod generator;
mod paced;
mod timing;

pub(super) use circuit::ParallelOut;
pub(crate) use timing::{Blanking, NAMED_TIMINGS, Timing};

use crate::cores::control::{Field, RegisterMap};

/// Parallel video as the interface of a controller that gives out video.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ParallelOutput {
    /// None to follow a parallel input.
    pub(crate) timing: Option<Timing>,
    /// With a timing: the least number of beats that can wait for their turn.
    pub(crate) queue_beats: usize,
    /// Whether the video is also coded as DVI symbols.
    pub(crate) dvi: bool,
}

impl ParallelOutput {
    /// Clocks from `pixels_in` to the pins, when it follows the input.
    pub(crate) const LATENCY: usize = 1;

    pub(super) fn declare(&self, map: &mut RegisterMap) {
        if self.timing.is_some() {
            let about = "A pixel was not there in time, and the rest of its frame was black.";
            map.register(0xB00, "output_status", [Field::event("underflow", about)]);
        }
    }
}
