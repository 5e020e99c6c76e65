//! One `sim` run: what the user asked for, and what each kind of panel makes of it.

use super::Rig;
use super::uniformity::Flat;
use crate::config::Setup;
use crate::engine::{Bench, Waveform};
use crate::fit::gains::Level;
use crate::formats::output::OutputFolder;
use crate::pipeline::Controller;
use crate::report::Report;
use crate::{Error, Frame, Result};
use indicatif::{ProgressBar, ProgressStyle};
use std::ops::Range;

/// What clocks the circuit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Engine {
    /// The circuit, compiled to machine code as the command starts; needs nothing else
    Compiled,
    /// The Rust structs themselves; far slower
    Rust,
    /// The generated Verilog, built once by Verilator and cached
    Verilator,
}

/// What `sim` does for one kind of panel.
pub(crate) trait Scenario: Setup {
    /// Clocks the run's pictures through the circuit into the panel model. The report must save
    /// `target.png`, `before.png` and `after.png`.
    fn simulate(&self, run: &mut Run, report: &mut Report) -> Result<()>;

    /// The picture to use when the user names none, and its description. By default the test card.
    fn test_picture(&self) -> Option<(Frame, &'static str)> {
        None
    }

    /// Something that shows a flat grey, and gives the light without and with the corrections.
    /// None if the light would not show how even the panel is.
    fn flats(&self, _run: &mut Run) -> Result<Option<ShowFlat<'_>>> {
        Ok(None)
    }
}

/// Shows the grey of one measurement on the whole panel.
pub(crate) type ShowFlat<'a> = Box<dyn FnMut(&Level) -> Result<Flat> + 'a>;

/// What `calibrate` makes of a panel. A later verdict outweighs an earlier one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    /// The configuration names no measurements.
    NothingMeasured,
    Accepted,
    /// The panel is not fit for use, for this reason.
    Rejected(String),
}

/// The inputs and outputs of a simulation.
pub(crate) struct Run<'a> {
    /// Fitted to the panel; at least one. The last is the one to report on.
    pub(crate) pictures: Vec<Frame>,
    pub(crate) frames: Option<usize>,
    pub(crate) engine: Engine,
    /// The clocks to put in `wave.vcd`, if it is wanted.
    pub(crate) waveform: Option<Range<u64>>,
    pub(crate) folder: &'a OutputFolder,
}

impl Run<'_> {
    /// For each frame, which picture it shows: one after another, and then the last again. Unless
    /// the user chose the number of frames, the last picture gets `settling` frames.
    pub(crate) fn schedule(&self, settling: usize) -> Vec<usize> {
        let last = self.pictures.len() - 1;
        (0..self.frames.unwrap_or(last + settling)).map(|frame| frame.min(last)).collect()
    }

    /// The controller in the chosen engine, just out of reset, for a run of about `clocks`. The
    /// first rig writes the waveform, so build the one for the real controller first, and give
    /// each back to [`Run::finish`].
    pub(crate) fn rig(&mut self, controller: &Controller, clocks: u64) -> Result<Rig> {
        let mut bench = Bench::boxed(controller.block(), &controller.common.name)?;
        if self.engine == Engine::Verilator {
            let waiting = ProgressBar::new_spinner().with_message("building with Verilator");
            waiting.enable_steady_tick(std::time::Duration::from_millis(200));
            let built = bench.use_verilator();
            waiting.finish_and_clear();
            built?;
        }
        if let Some(window) = self.waveform.take() {
            let path = self.folder.path("wave.vcd")?;
            let file = std::fs::File::create(&path).map_err(|cause| Error::file(&path, cause))?;
            bench.trace(Waveform::new(file, controller.clock_mhz(), window))?;
        }
        if self.engine == Engine::Compiled {
            bench.compile();
        }
        let mut rig = Rig::on(bench, controller)?;
        rig.start(controller)?;
        let style = ProgressStyle::with_template("{wide_bar} {human_pos} clocks, {eta} left");
        rig.progress =
            ProgressBar::new(clocks).with_style(style.unwrap_or(ProgressStyle::default_bar()));
        Ok(rig)
    }

    /// Closes the rig's waveform and progress bar.
    pub(crate) fn finish(&self, mut rig: Rig, report: &mut Report) -> Result<()> {
        rig.progress.finish_and_clear();
        if let Some(waveform) = rig.bench.take_waveform() {
            let (layout, warning) = waveform.finish()?;
            self.folder.write("wave.gtkw", layout)?;
            warning.into_iter().for_each(|warning| _ = report.warning(warning));
        }
        Ok(())
    }
}
