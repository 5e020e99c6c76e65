//! The light of an uneven panel, and flat greys through the whole controller.

use super::clock_through;
use crate::config::AmoledSetup;
use crate::cores::stages::crosstalk::Store;
use crate::cores::stages::uniformity::UniformityPlan;
use crate::panel::amoled::Panel;
use crate::report::Report;
use crate::sim::Run;
use crate::sim::uniformity::{Flat, MeasuredPanel, describe};
use crate::{Frame, Result};

impl AmoledSetup {
    /// Each subpixel's light at `drive`, with 1.0 for an average one's white. The analogue side
    /// applies its global factor only to a drive that `is_corrected`.
    pub(super) fn light(&self, drive: &Frame, is_corrected: bool) -> Vec<f64> {
        let (white, calibration) = (self.plan.white_code as u16, self.plan.uniformity.as_ref());
        let stage = calibration.map(|calibration| &calibration.plan).filter(|_| is_corrected);
        let mut light = match self.crosstalk.as_ref().map(|section| &section.panel) {
            Some(supply) if is_corrected => self.delivered(supply, drive),
            Some(supply) => supply.light(drive, white),
            None => drive.codes.iter().map(|&code| f64::from(code) / f64::from(white)).collect(),
        };
        if let Some(calibration) = calibration {
            let efficiency = MeasuredPanel::of(calibration).efficiency(drive, stage);
            light.iter_mut().zip(efficiency).for_each(|(light, efficiency)| *light *= efficiency);
        }
        light
    }

    /// The light that is wanted of each subpixel for the gamma table's `drive`.
    pub(super) fn target(&self, drive: &Frame) -> Vec<f64> {
        let levels = drive.codes.iter().map(|&code| f64::from(code) / self.plan.white_code as f64);
        let Some(calibration) = &self.plan.uniformity else { return levels.collect() };
        let wanted = MeasuredPanel::of(calibration).wanted_efficiency(calibration, drive);
        levels.zip(wanted).map(|(level, efficiency)| level * efficiency).collect()
    }

    /// What the lines of `supply` leave of a corrected `drive`, with 1.0 for white.
    pub(super) fn delivered(&self, supply: &Panel, drive: &Frame) -> Vec<f64> {
        let white = self.plan.white_code as u16;
        match self.plan.uniformity.as_ref().map(|calibration| &calibration.plan) {
            Some(stage) if stage.layout.analogue_words() > 0 => {
                under_analogue_factor(supply, stage, drive, white)
            }
            _ => supply.light(drive, white),
        }
    }

    /// Shows every measured grey through the circuit, and reports how even it is.
    pub(super) fn report_uniformity(&self, run: &mut Run, report: &mut Report) -> Result<()> {
        let (plan, format) = (&self.plan, self.plan.common.format);
        let Some(calibration) = &plan.uniformity else { return Ok(()) };
        let schedule = vec![0; if plan.store() == Some(Store::Line) { 2 } else { 1 }];
        let frames = schedule.len() * calibration.survey.levels.len();
        let mut rig = run.rig(plan, (frames * format.frame_beats()) as u64)?;
        let mut before = None;
        describe(report, calibration, |level| {
            let grey =
                Frame::from_fn(format.columns, format.rows, format.channels, |_, _, _| level.code);
            let shown = clock_through(
                plan,
                &mut rig,
                std::slice::from_ref(&grey),
                &schedule,
                before.as_ref(),
            )?;
            let flat = Flat {
                before: self.light(&plan.gamma.apply(&grey), false),
                after: self.light(&shown, true),
            };
            before = Some(grey);
            Ok(flat)
        })?;
        report.note("With [uniformity], errors are against the calibration's target at each grey.");
        run.finish(rig, report)
    }
}

/// What the supply lines leave of `drive`, when the currents in them are scaled by the analogue
/// global factor. The result is not scaled.
fn under_analogue_factor(
    supply: &Panel,
    stage: &UniformityPlan,
    drive: &Frame,
    white: u16,
) -> Vec<f64> {
    let factor = |channel| stage.analogue_factor(channel);
    let greatest =
        (0..drive.channels).map(factor).fold(1.0, f64::max) * stage.layout.largest_code() as f64;
    let fine_white = (f64::from(white) * f64::from(u16::MAX) / greatest).floor();
    let currents = drive.map(|channel, code| {
        (f64::from(code) * factor(channel) * fine_white / f64::from(white)).round() as u16
    });
    let light = supply.light(&currents, fine_white as u16);
    light.iter().enumerate().map(|(at, light)| light / factor(at % drive.channels)).collect()
}
