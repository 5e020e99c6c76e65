//! How many clocks the work takes.

use super::plan::{MlaPlan, MlaSettings, Region};

/// Clocks that a pass takes besides its words, to start and to drain, at most.
const PASS_OVERHEAD: usize = 30;
/// Clocks that making a subframe's levels takes besides its rows, mostly to divide, at most.
const LEVEL_OVERHEAD: usize = 110;
/// Clocks that copying a line in or out takes besides its words, at most.
const LINE_OVERHEAD: usize = 20;

impl MlaPlan {
    /// The most clocks from when the lanes are free until a waiting picture's first frame has been
    /// written, if the display is open. A subframe that is revived takes a fifth pass.
    pub(crate) fn most_frame_clocks(&self) -> u64 {
        self.frame_clocks(5)
    }

    /// About the same for a picture in which no subframe dies.
    pub(crate) fn usual_frame_clocks(&self) -> u64 {
        self.frame_clocks(4)
    }

    /// Whether video sent without a pause surely has the next picture in before a round is over.
    pub(crate) fn is_outrun_by_video(&self) -> bool {
        3 * (self.rows * self.columns + LINE_OVERHEAD) < self.settings.sweeps * self.sweep_clocks(4)
    }

    fn frame_clocks(&self, passes: usize) -> u64 {
        let MlaSettings { subframes, sweeps, multipliers, .. } = self.settings;
        let copy = self.rows * (self.channels * self.groups() * multipliers + LINE_OVERHEAD);
        let sorting = subframes * (subframes + self.rows + LINE_OVERHEAD);
        let weighing = 3 * self.pass_clocks(&self.regions[subframes]);
        // Trying the old subframes, dropping them, seeding and removing new ones, and line scan.
        let once = self.sweep_clocks(6);
        (2 * copy + sorting + weighing + once + sweeps * self.sweep_clocks(passes)) as u64
    }

    fn sweep_clocks(&self, passes: usize) -> usize {
        let clocks = |region: &Region| {
            passes * self.pass_clocks(region) + region.rows.len() + LEVEL_OVERHEAD
        };
        self.regions[..self.settings.subframes].iter().map(clocks).sum()
    }

    fn pass_clocks(&self, region: &Region) -> usize {
        region.channels.len() * self.groups() * (region.rows.len() + 3) + PASS_OVERHEAD
    }
}
