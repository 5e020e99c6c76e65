//! Parallel video in: DE, HSYNC, VSYNC and data, from a source that cannot wait.
//!
//! ```text
//!             the source's clock            │        aclk
//! pins ─► finder ─┬─► window ───────────────┼─► direct, or queued ─► pixels
//!                 └─► gauge ────────────────┼─► watch ─► flags and registers
//! ```

mod circuit;
mod direct;
mod finder;
mod gauge;
mod queued;
mod receiver;
mod watch;
mod window;

use crate::cores::control::{Domain, Field, RegisterMap};
use crate::cores::part::{InputPart, Pace, Part, Site};
use crate::cores::video::VideoFormat;
use crate::hdl::{AsBlock, Clock};

/// The name of the source's clock, where it has its own.
pub(crate) const SOURCE_CLOCK: &str = "vid_in_clk";
/// Of a crop offset.
pub(crate) const CROP_BITS: u32 = 13;
/// Of a measured size, in beats or lines. The top one is set when the count has run out.
const SIZE_BITS: u32 = 15;
/// Of the count of dropped frames.
const DROPPED_BITS: u32 = 16;

/// How the pixels get from the pins to the stages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Path {
    /// After a fixed delay, to an output that follows the source's timing.
    Direct,
    /// Through a queue of about two lines.
    Lines,
    /// Through a queue that holds a whole frame.
    Frame,
}

/// Unless the user chooses, no larger frame than this many beats is queued whole.
const MOST_QUEUED_BEATS: usize = 1 << 17;

/// What the configuration says of a source of parallel video.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ParallelSource {
    pub(crate) own_clock: bool,
    /// The rate of that clock, if it is not that of `aclk`.
    pub(crate) mhz: Option<f64>,
    /// Pixels of the source that lie to the left of the panel, and lines above it.
    pub(crate) crop_left: usize,
    pub(crate) crop_top: usize,
    pub(crate) queue: Option<Path>,
}

/// Parallel video as a controller's input.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ParallelInput {
    pub(crate) format: VideoFormat,
    /// If the source has its own clock: its nominal rate, as a multiple of that of `aclk`.
    pub(crate) own_rate: Option<f64>,
    pub(crate) crop_left: usize,
    pub(crate) crop_top: usize,
    pub(crate) path: Path,
    /// Whether the output may stop taking pixels in the middle of a frame.
    output_stalls: bool,
}

impl ParallelInput {
    /// Clocks from the pins to `gate.admit`, on the direct path.
    pub(crate) const TO_ADMIT: usize = 4;

    /// For a controller at `aclk_mhz` that takes pixels at this `pace`.
    pub(crate) fn new(
        source: ParallelSource,
        format: VideoFormat,
        pace: Pace,
        aclk_mhz: f64,
    ) -> Self {
        let ParallelSource { own_clock, mhz, crop_left, crop_top, queue } = source;
        let path = match pace {
            Pace::Follows => Path::Direct,
            Pace::WholeFrames => queue.unwrap_or(Path::Lines),
            Pace::Stalls if format.frame_beats() > MOST_QUEUED_BEATS => {
                queue.unwrap_or(Path::Lines)
            }
            Pace::Stalls | Pace::OwnTiming => queue.unwrap_or(Path::Frame),
        };
        let own_rate = own_clock.then(|| mhz.map_or(1.0, |mhz| mhz / aclk_mhz));
        Self {
            format,
            own_rate,
            crop_left,
            crop_top,
            path,
            output_stalls: pace != Pace::WholeFrames,
        }
    }

    /// Clocks of the source in a frame that just holds the window, with a short blanking.
    pub(crate) fn frame_clocks(&self) -> usize {
        let beats = (self.crop_left + self.format.columns) / self.format.pixels_per_clock;
        (beats + 8) * (self.crop_top + self.format.rows + 4)
    }

    fn clock(&self) -> Clock {
        self.own_rate.map_or(Clock::ACLK, |rate| Clock::named(SOURCE_CLOCK).at_rate(rate))
    }

    /// Beats in the queue.
    pub(crate) fn depth(&self) -> usize {
        let beats = match self.path {
            Path::Frame => self.format.frame_beats(),
            _ => 2 * self.format.line_beats(),
        };
        beats.max(256).next_power_of_two()
    }

    /// The most beats that may still wait in the queue when a new frame is taken.
    fn backlog(&self) -> usize {
        match self.path {
            Path::Frame => self.depth() - self.format.frame_beats(),
            _ => self.depth() / 4,
        }
    }
}

impl Part for ParallelInput {
    fn name(&self) -> &str {
        "video_in"
    }

    fn declare(&self, map: &mut RegisterMap) {
        let crop = |name, value: usize, about| {
            Field::setting(name, CROP_BITS, value as i64, Domain::Input, about)
        };
        let offsets = [
            crop("crop_left", self.crop_left, "Pixels of the source to the left of the panel."),
            crop("crop_top", self.crop_top, "Lines of the source above the panel.").at(16),
        ];
        map.register(0xA00, "crop", offsets);
        let size = [
            Field::status("input_columns", 16, "Pixels in a line of the source's last frame."),
            Field::status("input_rows", 16, "Lines in the source's last frame.").at(16),
        ];
        map.register(0xA04, "input_size", size);
        let status = [
            Field::status("input_locked", 1, "Frames arrive, and the last one filled the panel."),
            Field::event("signal_lost", "The source's frames or its clock stopped.").at(8),
            Field::event("mode_changed", "A frame had another size than the one before.").at(9),
            Field::event("wrong_size", "A frame did not fill the panel, or had uneven lines.")
                .at(10),
            Field::event("frame_dropped", "The output was not ready for a frame.").at(11),
        ];
        map.register(0xA08, "input_status", status);
        let about = "Frames for which the output was not ready. The count wraps.";
        map.word(0xA0C, Field::status("dropped_frames", DROPPED_BITS, about));
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(circuit::ParallelIn::new(self, site))
    }

    fn warnings(&self) -> Vec<String> {
        let warning = "the parallel input queues only lines, so an output that falls behind in \
                       mid-frame gets a frame that is cut short. `input.queue = \"frame\"` \
                       prevents that, and takes a frame of memory";
        Vec::from_iter((self.path == Path::Lines && self.output_stalls).then(|| warning.into()))
    }
}

impl InputPart for ParallelInput {
    fn latency(&self) -> usize {
        1
    }
}
