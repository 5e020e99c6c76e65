//! Where the calibration looks, and which current sources it trims.

use super::shared::SharedLoops;
use crate::cores::control::{Domain, Field, RegisterMap};
use crate::cores::outputs::lcd::driver::TrimLines;

/// Which writes are sampled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Those pixels of the picture that happen to be at the level.
    Content,
    /// An extra line after each frame, with every gate off.
    TrimLine,
    /// Pixels given up for it, where the sensed columns cross one row.
    Pixel,
    /// The sensed columns, given up for it.
    Column,
    /// One row given up for it.
    Row,
}

/// The calibration of a source driver.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Settings {
    pub(crate) mode: Mode,
    /// The electrodes with a sample-and-hold, in rising order: one for each loop, or several whose
    /// samples are averaged for a single loop.
    pub(crate) sensed: Vec<usize>,
    /// Neighbouring electrodes that share a loop.
    pub(crate) group_size: usize,
    pub(crate) loops: usize,
    /// The row of [`Mode::Pixel`] and [`Mode::Row`].
    pub(crate) row: usize,
    /// The greys to calibrate at, taken in turn.
    pub(crate) levels: Vec<usize>,
    /// Trim lines between reset and the first frame.
    pub(crate) startup_trim_lines: usize,
    pub(crate) trim_bits: u32,
    /// There are two comparators. With one, `too_low` is ignored.
    pub(crate) dead_band: bool,
    /// A dead band is believed only once each of its comparators has fired.
    pub(crate) comparator_test: bool,
    /// The loops take turns at one set of arithmetic.
    pub(crate) shared: bool,
    /// There is a port that marks the trim lines.
    pub(crate) marks_lines: bool,
}

impl Settings {
    /// Declares the calibration's registers.
    pub(crate) fn declare(&self, grey_bits: u32, map: &mut RegisterMap) {
        let about = "While 1, nothing is sampled and the trims hold.";
        map.word(0x800, Field::setting("calibration_freeze", 1, 0, Domain::Input, about));
        let status = [
            Field::status("calibration_locked", 1, "Every trim has settled."),
            Field::status("calibration_saturated", 1, "A trim is at an end of its range.").at(1),
            Field::event("calibration_fault", "A trim saturated, or two comparators disagreed.")
                .at(8),
        ];
        map.register(0x804, "calibration_status", status);
        let trims = [
            Field::status("trim_source", self.trim_bits, "The first loop's source trim."),
            Field::status("trim_sink", self.trim_bits, "The first loop's sink trim.").at(16),
        ];
        map.register(0x808, "trim", trims);
        let level = |&level: &usize| {
            let about = "A grey to calibrate at.";
            Field::setting("calibration_level", grey_bits, level as i64, Domain::Input, about)
        };
        map.words(0x820, self.levels.iter().map(level));
    }

    /// The extra lines that the driver must make.
    pub(crate) fn trim_lines(&self) -> TrimLines {
        TrimLines { at_startup: self.startup_trim_lines, after_frames: self.mode == Mode::TrimLine }
    }

    /// Clocks that a line must last beyond its verdict, for the trim words to change.
    pub(crate) fn update_clocks(&self) -> usize {
        if self.shared { SharedLoops::sweep_clocks(self.loops) } else { 0 }
    }

    /// The loop that trims `electrode`, and that hears it if it is sensed.
    pub(crate) fn loop_of(&self, electrode: usize) -> usize {
        electrode / self.group_size
    }

    /// Whether this place on the panel shows the level instead of the picture.
    pub(crate) fn is_dedicated(&self, column: usize, row: usize, channels: usize) -> bool {
        let sensed = || self.sensed.iter().any(|electrode| electrode / channels == column);
        match self.mode {
            Mode::Content | Mode::TrimLine => false,
            Mode::Pixel => row == self.row && sensed(),
            Mode::Column => sensed(),
            Mode::Row => row == self.row,
        }
    }
}
