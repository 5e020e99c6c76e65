//! Judging uniformity correction by the light of the measured panel.

mod flat;
mod report;
mod verdict;

pub(crate) use flat::Flat;
pub(crate) use report::describe;
pub(crate) use verdict::calibrate;

use crate::Frame;
use crate::cores::uniformity::UniformityPlan;
use crate::cores::uniformity::calibration::Calibration;
use crate::panel::mura::{Mura, Sample};

/// The panel of a calibration, with every measured level, calibrated or not. If nothing was
/// measured it is perfectly even.
pub(crate) struct MeasuredPanel<'a> {
    channels: Vec<Mura<'a>>,
}

impl<'a> MeasuredPanel<'a> {
    pub fn of(calibration: &'a Calibration) -> Self {
        let levels = &calibration.survey.levels;
        let channel = |channel: usize| {
            let samples = levels.iter().map(|level| {
                let map = &level.channels[channel];
                Sample { drive: level.drive as f64, luminance: &map.luminance, mean: map.mean }
            });
            Mura { samples: samples.collect() }
        };
        Self {
            channels: (0..levels.first().map_or(0, |level| level.channels.len()))
                .map(channel)
                .collect(),
        }
    }

    /// Each subpixel's light at `drive`, over what an average one would give if its light were in
    /// proportion to its drive. With a `plan`, the analogue side obeys its `global_factor`.
    pub fn efficiency(&self, drive: &Frame, plan: Option<&UniformityPlan>) -> Vec<f64> {
        let drives = drive.codes.iter().enumerate();
        drives.map(|(at, &code)| self.efficiency_at(at, code.into(), plan)).collect()
    }

    /// The same for the subpixel at `index` of a frame.
    pub fn efficiency_at(&self, index: usize, drive: f64, plan: Option<&UniformityPlan>) -> f64 {
        if self.channels.is_empty() || drive <= 0.0 {
            return 1.0;
        }
        let (pixel, channel) = (index / self.channels.len(), index % self.channels.len());
        let factor = plan.map_or(1.0, |plan| plan.tables.analogue_factor(&plan.layout, channel));
        let panel = &self.channels[channel];
        panel.luminance(pixel, drive * factor) / (drive * panel.nominal_per_code())
    }

    /// Each subpixel's luminance at `drive`, in the unit of the measurements.
    fn luminance(&self, drive: &Frame, plan: Option<&UniformityPlan>) -> Vec<f64> {
        let luminance = |(at, &code): (usize, &u16)| {
            let nominal = f64::from(code) * self.channels[at % drive.channels].nominal_per_code();
            nominal * self.efficiency_at(at, code.into(), plan)
        };
        drive.codes.iter().enumerate().map(luminance).collect()
    }
}
