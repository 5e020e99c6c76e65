//! The integer model: the lines that the controller drives for a run of frames.

use super::monitor::Driven;
use crate::Frame;
use crate::cores::outputs::lcd::driver::{Current, Inversion};
use crate::cores::outputs::lcd::trim::Mode;
use crate::sim::amlcd::AmlcdPlan;

/// Every line from reset. A frame may have too few rows.
pub(super) fn lines(plan: &AmlcdPlan, frames: &[Frame]) -> Vec<Driven> {
    let mut model = Model { plan, lines: Vec::new(), trim_lines: 0, turns: 0 };
    (0..plan.output.trim_lines().at_startup).for_each(|_| model.trim_line());
    for (number, frame) in frames.iter().enumerate() {
        let swaps = number.checked_div(plan.output.source.swap_frames as usize).unwrap_or(0);
        (0..frame.rows).for_each(|row| model.row(frame, row, number + swaps));
        if frame.rows == plan.output.source.format.rows {
            match plan.output.trim_lines().after_frames {
                true => model.trim_line(),
                false => model.turns += 1,
            }
        }
    }
    model.lines
}

struct Model<'a> {
    plan: &'a AmlcdPlan,
    lines: Vec<Driven>,
    trim_lines: usize,
    /// Each level has two turns.
    turns: usize,
}

impl Model<'_> {
    /// The level's position in the list, and its grey.
    fn level(&self) -> (usize, usize) {
        let Some(stage) = &self.plan.output.calibration else { return (0, 0) };
        let index = self.turns / 2 % stage.levels.len();
        (index, stage.levels[index])
    }

    fn trim_line(&mut self) {
        let negative =
            self.plan.output.source.current == Current::Bipolar && self.trim_lines % 2 == 1;
        let (_, level) = self.level();
        self.push(None, vec![(level, negative, true); self.plan.output.source.format.electrodes()]);
        self.trim_lines += 1;
        self.turns += 1;
    }

    fn row(&mut self, frame: &Frame, row: usize, phase: usize) {
        let (stage, (_, level)) = (self.plan.output.calibration.as_ref(), self.level());
        let subpixel = |(electrode, &grey): (usize, &u16)| {
            let place = match self.plan.output.source.inversion {
                Inversion::Frame => 0,
                Inversion::Row => row,
                Inversion::Column => electrode,
                Inversion::Dot => row + electrode,
                Inversion::TwoLineDot => row / 2 + electrode,
            };
            let column = electrode / frame.channels;
            let dedicated =
                stage.is_some_and(|stage| stage.is_dedicated(column, row, frame.channels));
            let grey = if dedicated { level } else { grey.into() };
            let found = stage.is_some_and(|stage| stage.mode == Mode::Content) && grey == level;
            (grey, (place + phase) % 2 == 1, dedicated || found)
        };
        self.push(Some(row), frame.row(row).iter().enumerate().map(subpixel).collect());
    }

    /// Each subpixel is its grey, whether it is negative, and whether it serves the calibration.
    fn push(&mut self, row: Option<usize>, subpixels: Vec<(usize, bool, bool)>) {
        let source = &self.plan.output.source;
        let entry = |(electrode, at): (usize, &(usize, bool, bool))| {
            let by_content = self
                .plan
                .output
                .calibration
                .as_ref()
                .is_some_and(|stage| stage.mode == Mode::Content);
            let is_level = at.2 && (row.is_none() || !by_content);
            source.table_of(if is_level { 0 } else { electrode }).entries[usize::from(at.1)][at.0]
        };
        let entries = || subpixels.iter().enumerate().map(entry);
        let sensed =
            self.plan.output.calibration.iter().flat_map(|stage| stage.sensed.iter().copied());
        let sampled = |&at: &usize| {
            subpixels[at].2 && (source.current == Current::Bipolar || !subpixels[at].1)
        };
        self.lines.push(Driven {
            row,
            starts_frame: row == Some(0),
            ticks: entries().map(|entry| entry.ticks).collect(),
            steps: entries()
                .map(|entry| entry.step)
                .filter(|_| source.grid.current_bits > 0)
                .collect(),
            negative: subpixels.iter().map(|at| at.1).collect(),
            sampled: sensed.filter(sampled).collect(),
            level: self.level().0,
        });
    }
}
