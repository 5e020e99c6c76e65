//! A whole panel under one picture: its columns, coupled by the resistance that they share.

use super::Panel;
use super::column::Column;
use crate::Frame;
use rayon::prelude::*;

/// The search for the feeds' voltage stops within this share of its fall.
const TOLERANCE: f64 = 1e-8;
const MAX_ITERATIONS: usize = 60;
/// Columns that are solved side by side, on every core, and then stored row by row.
const BATCH: usize = 128;

pub(super) struct Shown<'a> {
    pub panel: &'a Panel,
    pub drive: &'a Frame,
    pub white_code: u16,
}

impl Shown<'_> {
    /// The light once every row shines.
    ///
    /// The further the feeds fall, the less current flows to make them fall. That current is a
    /// convex function of the fall, so the secant method finds where the two agree.
    pub fn after_global_addressing(&self, alpha: f64) -> Vec<f64> {
        let light_at = |fall_v| self.each(|column| column.after_global_addressing(alpha, fall_v));
        let mut light = light_at(0.0);
        if self.panel.common_ohms == 0.0 {
            return light;
        }
        let programmed_v = alpha * self.common_v(self.drive.codes.iter().map(|c| self.level(*c)));
        let excess = |light: &[f64], fall_v: f64| {
            self.common_v(light.iter().copied()) - programmed_v - fall_v
        };
        let (mut fall_v, mut excess_v, mut slope) = (0.0, excess(&light, 0.0), -1.0);
        for _ in 0..MAX_ITERATIONS {
            let step = -excess_v / slope;
            if step.abs() <= TOLERANCE * (programmed_v + f64::abs(fall_v)) {
                break;
            }
            fall_v += step;
            light = light_at(fall_v);
            let now = excess(&light, fall_v);
            (slope, excess_v) = (((now - excess_v) / step).min(-1.0), now);
        }
        light
    }

    /// The mean light while the rows are addressed in turn. A whole row's extra load pulls the
    /// feeds down, as a small signal.
    pub fn under_mirror_addressing(&self, ratio: f64) -> Vec<f64> {
        let (mut falls_v, mut loading) = (vec![0.0; self.drive.rows], 1.0);
        for electrode in (0..self.drive.electrodes()).filter(|_| self.panel.common_ohms > 0.0) {
            let (loads, conductance) = self.column(electrode).at_the_feeds();
            let volts = self.volts_per_level(electrode);
            falls_v.iter_mut().zip(loads).for_each(|(fall, load)| *fall += ratio * volts * load);
            loading += volts * conductance;
        }
        let mean_v = falls_v.iter().sum::<f64>() / falls_v.len() as f64;
        falls_v.iter_mut().for_each(|fall| *fall = (*fall - mean_v) / loading);
        self.each(|column| column.under_mirror_addressing(ratio, &falls_v))
    }

    fn level(&self, code: u16) -> f64 {
        f64::from(code) / f64::from(self.white_code)
    }

    /// The drop across the common resistance for the peak current of the subpixel at this index.
    fn volts_per_level(&self, at: usize) -> f64 {
        self.panel.common_ohms * self.panel.devices[at % self.panel.devices.len()].peak_current_a
    }

    fn common_v(&self, levels: impl Iterator<Item = f64>) -> f64 {
        levels.enumerate().map(|(at, level)| level * self.volts_per_level(at)).sum()
    }

    fn column(&self, electrode: usize) -> Column {
        let codes = self.drive.codes[electrode..].iter().step_by(self.drive.electrodes());
        let device = &self.panel.devices[electrode % self.panel.devices.len()];
        Column::new(device, self.panel.feed, codes.map(|code| self.level(*code)))
    }

    /// Every column's levels, in the order of the frame's codes.
    fn each(&self, solve: impl Fn(Column) -> Vec<f64> + Sync) -> Vec<f64> {
        let electrodes = self.drive.electrodes();
        let mut light = vec![0.0; self.drive.codes.len()];
        for first in (0..electrodes).step_by(BATCH) {
            let batch = (first..electrodes.min(first + BATCH)).into_par_iter();
            let solved: Vec<_> = batch.map(|electrode| solve(self.column(electrode))).collect();
            for (row, light) in light.chunks_mut(electrodes).enumerate() {
                light[first..].iter_mut().zip(&solved).for_each(|(light, down)| *light = down[row]);
            }
        }
        light
    }
}
