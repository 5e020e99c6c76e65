//! When each of a design's clocks rises, and when it is in a reset.

use crate::hdl::Phase;
use crate::hdl::netlist::Domain;

/// The ticks in a period of `aclk`. Every number up to 16 divides it, so that a clock at a whole
/// multiple of its rate stays in step.
const PERIOD: u64 = 720_720 * 1000;

/// Clocks that rise together: bit `i` stands for the netlist's clock `i`.
pub(super) type Edges = u32;

/// An edge of `aclk` alone.
pub(super) const ACLK: Edges = 1;

/// The edges to come. The first is that of `aclk` alone, so that nothing comes before the reset.
pub(super) struct Timetable {
    /// For each clock, its period and the ticks until it rises; `None` while it is stopped.
    clocks: Vec<Option<(u64, u64)>>,
}

impl Timetable {
    pub(super) fn new(clocks: &[Domain]) -> Self {
        let start = |(index, clock): (usize, &Domain)| {
            let period = period(clock.rate);
            Some((period, if index == 0 { PERIOD } else { PERIOD + period }))
        };
        Self { clocks: clocks.iter().enumerate().map(start).collect() }
    }

    /// Runs a clock at `rate` times the frequency of `aclk`, or stops it at 0. An edge that is
    /// already due keeps its time.
    pub(super) fn set_rate(&mut self, clock: usize, rate: f64, has_started: bool) {
        let due = self.clocks[clock].filter(|_| has_started).map(|(_, due)| due);
        let lead = if has_started { 0 } else { PERIOD };
        self.clocks[clock] =
            (rate > 0.0).then(|| period(rate)).map(|period| (period, due.unwrap_or(lead + period)));
    }

    /// Moves on to the next edge, and returns the clocks that rise at it.
    pub(super) fn advance(&mut self) -> Edges {
        let wait = self.clocks.iter().flatten().map(|(_, due)| *due).min().unwrap_or(0);
        let mut edges = 0;
        for (index, clock) in self.clocks.iter_mut().enumerate() {
            let Some((period, due)) = clock else { continue };
            *due -= wait;
            if *due == 0 {
                *due = *period;
                edges |= 1 << index;
            }
        }
        edges
    }

    /// How far the present edge lies into a cycle of `aclk`: more than 0, and 1 at its end.
    pub(super) fn fraction(&self) -> f64 {
        1.0 - self.clocks[0].map_or(0, |(_, due)| due % PERIOD) as f64 / PERIOD as f64
    }

    /// A clock's period, in periods of `aclk`.
    pub(super) fn period(&self, clock: usize) -> f64 {
        self.ticks(clock) as f64 / PERIOD as f64
    }

    pub(super) fn ticks(&self, clock: usize) -> u64 {
        self.clocks[clock].map_or(PERIOD, |(period, _)| period)
    }
}

fn period(rate: f64) -> u64 {
    (PERIOD as f64 / rate.clamp(1e-6, 1e3)).round() as u64
}

/// The registers in the synchroniser of another clock's reset.
const RESET_STAGES: u8 = 2;

/// Does what the reset synchronisers in the top module's Verilog do.
pub(super) struct Resets {
    /// Whether the last edge of `aclk` saw the reset.
    resetting: bool,
    /// For each clock, the edges for which its reset still lasts.
    left: Vec<u8>,
    /// What the latest edge does to the registers of each clock.
    pub(super) phases: Vec<(&'static str, Phase)>,
}

impl Resets {
    pub(super) fn new(clocks: &[Domain]) -> Self {
        let phases = clocks.iter().map(|clock| (clock.name, Phase::Settle)).collect();
        Self { resetting: true, left: vec![RESET_STAGES; clocks.len()], phases }
    }

    /// Moves on to `edges`, at which `aresetn` is `running`.
    #[inline]
    pub(super) fn advance(&mut self, edges: Edges, running: bool) {
        let was_resetting = self.resetting;
        self.phases[0].1 = Phase::Settle;
        if edges & ACLK != 0 {
            self.phases[0].1 = if running { Phase::Edge } else { Phase::ResetEdge };
            self.resetting = !running;
        }
        for (clock, left) in self.left.iter_mut().enumerate().skip(1) {
            let rises = edges >> clock & 1 != 0;
            self.phases[clock].1 = match (rises, self.resetting || *left > 0) {
                (true, true) => Phase::ResetEdge,
                (true, false) => Phase::Edge,
                (false, true) => Phase::Clear,
                (false, false) => Phase::Settle,
            };
            *left = match self.resetting || was_resetting {
                true => RESET_STAGES,
                false => left.saturating_sub(rises.into()),
            };
        }
    }
}
