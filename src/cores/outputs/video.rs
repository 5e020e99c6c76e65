//! The output of a controller that gives out video, for a panel with a driver chip of its own.

use super::parallel::{ParallelOut, ParallelOutput};
use super::stream::VideoOutput;
use crate::cores::control::RegisterMap;
use crate::cores::part::{OutputPart, Pace, Part, Site};
use crate::cores::video::VideoFormat;
use crate::hdl::AsBlock;

/// Video as a controller's output.
#[derive(Debug, Clone)]
pub(crate) struct VideoPlan {
    pub(crate) format: VideoFormat,
    /// Of a code.
    pub(crate) bits: u32,
    /// The code of a white pixel before any correction.
    pub(crate) white_code: i64,
    /// None for AXI4-Stream video.
    pub(crate) parallel: Option<ParallelOutput>,
}

impl VideoPlan {
    /// Clocks that a frame takes at the least.
    pub(crate) fn frame_clocks(&self) -> usize {
        match self.parallel.and_then(|parallel| parallel.timing) {
            Some(timing) => timing.frame_pixels() / self.format.pixels_per_clock,
            None => self.format.frame_beats(),
        }
    }
}

impl Part for VideoPlan {
    fn name(&self) -> &str {
        "video_out"
    }

    fn declare(&self, map: &mut RegisterMap) {
        self.parallel.iter().for_each(|parallel| parallel.declare(map));
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        match &self.parallel {
            Some(parallel) => Box::new(ParallelOut::new(parallel, self.bits, site)),
            None => Box::new(VideoOutput::new(self.bits, site)),
        }
    }

    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![("white_code", self.white_code.into())]
    }
}

impl OutputPart for VideoPlan {
    fn summary(&self) -> &'static str {
        match self.parallel {
            Some(_) => "Active-matrix OLED controller: video in, corrected parallel video out.",
            None => {
                "Active-matrix OLED controller: video in, corrected drive out as AXI4-Stream video."
            }
        }
    }

    /// The timing's, or else 60 frames a second with a tenth of the time for blanking.
    fn usual_clock_mhz(&self) -> f64 {
        match self.parallel.and_then(|parallel| parallel.timing) {
            Some(timing) => timing.mhz / self.format.pixels_per_clock as f64,
            None => (self.format.frame_beats() as f64 * 66e-6).ceil().max(12.0),
        }
    }

    fn exercise_clocks(&self) -> u64 {
        4 * self.frame_clocks() as u64 + 200
    }

    fn usual_pins(&self) -> &'static [&'static str] {
        &["vid_out_data", "vid_out_de", "vid_out_hsync", "vid_out_vsync"]
    }

    fn drive_pins(&self) -> &'static [&'static str] {
        if self.parallel.is_some() { &["vid_out_data"] } else { &[] }
    }

    fn pace(&self) -> Pace {
        match self.parallel.map(|parallel| parallel.timing) {
            None => Pace::Stalls,
            Some(None) => Pace::Follows,
            Some(Some(_)) => Pace::OwnTiming,
        }
    }
}
