//! Judging uniformity correction by the light of the measured panel.

mod flat;
mod photographs;
mod report;
mod verdict;

pub(crate) use flat::Flat;
use report::describe;
pub(crate) use verdict::calibrate;

use super::{Run, Scenario};
use crate::cores::stages::uniformity::UniformityPlan;
use crate::fit::gains::{FittedGains, Target};
use crate::panel::mura::{Mura, Sample};
use crate::report::Report;
use crate::{Frame, Result};
use rayon::prelude::*;

/// The stage's part of `sim`: shows every measured grey, and reports how even it is.
pub(crate) fn report(setup: &dyn Scenario, run: &mut Run, report: &mut Report) -> Result<()> {
    let Some(fitted) = setup.sections().get::<FittedGains>() else { return Ok(()) };
    if let Some(show) = setup.flats(run)? {
        return describe(report, fitted, show);
    }
    let panel = MeasuredPanel::of(fitted);
    report.note("The evenness of flat greys is predicted from the tables, not simulated.");
    describe(report, fitted, |level| {
        Ok(Flat::predicted(setup.controller(), &panel, &fitted.plan, level))
    })
}

/// The panel of a calibration, with every measured level, calibrated or not. If nothing was
/// measured it is perfectly even.
pub(crate) struct MeasuredPanel<'a> {
    channels: Vec<Mura<'a>>,
}

impl<'a> MeasuredPanel<'a> {
    pub fn of(calibration: &'a FittedGains) -> Self {
        let survey = &calibration.survey;
        let count = survey.levels.first().map_or(0, |level| level.channels.len());
        Self { channels: (0..count).map(|channel| survey.panel(channel)).collect() }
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
        let factor = plan.map_or(1.0, |plan| plan.analogue_factor(channel));
        let panel = &self.channels[channel];
        panel.luminance(pixel, drive * factor) / (drive * panel.nominal_per_code())
    }

    /// What the calibration wants each subpixel's [`MeasuredPanel::efficiency`] to be at `drive`.
    pub fn wanted_efficiency(&self, calibration: &FittedGains, drive: &Frame) -> Vec<f64> {
        let FittedGains { plan, findings, policy, .. } = calibration;
        // One pixel without readings, which is therefore the average.
        let ideal = |drive: f64, mean: f64| Sample { drive, luminance: &[f32::NAN], mean };
        let curve = |(panel, targets): (&Mura, &Vec<f64>)| Mura {
            samples: match policy.target {
                Target::Mean => panel.samples.iter().map(|at| ideal(at.drive, at.mean)).collect(),
                _ => (plan.layout.blend.knots.iter().zip(targets))
                    .map(|(&knot, &target)| ideal(knot as f64, target))
                    .collect(),
            },
        };
        let curves: Vec<Mura> = self.channels.iter().zip(&findings.targets).map(curve).collect();
        let efficiency = |(at, &code): (usize, &u16)| {
            let (channel, code) = (at % drive.channels, f64::from(code));
            let Some(curve) = curves.get(channel).filter(|_| code > 0.0) else { return 1.0 };
            curve.luminance(0, code) / (code * self.channels[channel].nominal_per_code())
        };
        drive.codes.iter().enumerate().map(efficiency).collect()
    }

    /// Each subpixel's luminance at `levels` of the drive `white`, in the unit of the measurements.
    fn luminance(&self, levels: &[f64], white: f64, plan: Option<&UniformityPlan>) -> Vec<f64> {
        let luminance = |(at, level): (usize, &f64)| {
            let nominal =
                level * white * self.channels[at % self.channels.len()].nominal_per_code();
            nominal * self.efficiency_at(at, level * white, plan)
        };
        levels.par_iter().enumerate().map(luminance).collect()
    }
}
