//! Reads lines back from the pins, and checks on every clock what must always hold.

use crate::sim::Rig;
use crate::sim::amlcd::{AmlcdPlan, Gates};

/// What the pins did from one precharge to the next.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Driven {
    pub(super) row: Option<usize>,
    pub(super) starts_frame: bool,
    pub(super) ticks: Vec<i64>,
    pub(super) steps: Vec<i64>,
    pub(super) negative: Vec<bool>,
    /// The sensed electrodes that were sampled.
    pub(super) sampled: Vec<usize>,
    pub(super) level: usize,
}

pub(super) struct Monitor<'a> {
    pub(super) rig: Rig,
    pub(super) lines: Vec<Driven>,
    /// The clock on which each line's precharge began.
    pub(super) starts: Vec<u64>,
    plan: &'a AmlcdPlan,
    gates: Gates,
    was_precharging: bool,
    frame_started: bool,
    trims: Vec<i64>,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(plan: &'a AmlcdPlan) -> Self {
        let mut rig = Rig::recorded(plan).unwrap();
        rig.start(plan).unwrap();
        let (lines, starts, trims) = Default::default();
        let gates = Gates::new(&rig.bench, plan.common.format.rows).unwrap();
        Self {
            rig,
            lines,
            starts,
            plan,
            gates,
            was_precharging: false,
            frame_started: false,
            trims,
        }
    }

    /// Runs until the video is taken and no line has begun for a long time. All is then off.
    pub(super) fn drain(&mut self) {
        let mut quiet = 0;
        while quiet < 3 * self.plan.output.source.line_clocks() + 50 {
            let before = (self.lines.len(), self.rig.video.sent);
            self.step();
            quiet = if before == (self.lines.len(), self.rig.video.sent) { quiet + 1 } else { 0 };
        }
        assert!(self.rig.video.is_done());
        assert_eq!(self.gates.clock(&self.rig.bench), [None; 2]);
        for port in ["column_on", "precharge"] {
            assert!(self.rig.bench.peek_lanes(port).iter().all(|&lane| lane == 0), "{port}");
        }
    }

    pub(super) fn step(&mut self) {
        self.rig.step();
        let bench = &self.rig.bench;
        let lanes = |port| bench.pin(port).map_or(&[][..], |pin| bench.lanes(pin));
        let high = |port| -> Vec<usize> {
            Vec::from_iter((0..).zip(lanes(port)).filter(|at| *at.1 != 0).map(|at| at.0))
        };
        let [row, second_row] = self.gates.clock(bench);
        assert!(second_row.is_none() && (row.is_none() || high("gate_clock").is_empty()));
        let negative = Vec::from_iter(lanes("column_sink").iter().map(|&sink| sink != 0));
        let precharging = bench.peek("precharge") == 1;
        self.frame_started |= bench.peek("frame_start") == 1;
        if precharging && !self.was_precharging {
            self.starts.push(bench.clocks());
            self.lines.push(Driven {
                row,
                starts_frame: std::mem::take(&mut self.frame_started),
                ticks: vec![0; negative.len()],
                steps: lanes("column_step").to_vec(),
                negative: negative.clone(),
                sampled: Vec::new(),
                level: lanes("sample_level").first().map_or(0, |&level| level as usize),
            });
        }
        self.was_precharging = precharging;

        let trims = [lanes("trim_source"), lanes("trim_sink")].concat();
        let (driving, sampling) = (!high("column_on").is_empty(), high("sample"));
        assert!(!driving || (!precharging && sampling.is_empty() && trims == self.trims));
        // The line is longer for shared loops, so that they have done before the next one begins.
        let shared = self.plan.output.calibration.as_ref().is_some_and(|stage| stage.shared);
        assert!(!(shared && precharging) || trims == self.trims);
        self.trims = trims;
        if precharging || driving || !sampling.is_empty() {
            let line = self.lines.last_mut().expect("precharge comes first");
            assert_eq!((row, &negative), (line.row, &line.negative));
            assert!(lanes("calibration_line").iter().all(|&slot| (slot == 1) == row.is_none()));
            for (ticks, word) in line.ticks.iter_mut().zip(lanes("column_on")) {
                *ticks += i64::from(word.count_ones());
            }
            let sensed = |bit: &usize| self.plan.output.calibration.as_ref().unwrap().sensed[*bit];
            line.sampled.extend(sampling.iter().map(sensed));
        }
    }
}
