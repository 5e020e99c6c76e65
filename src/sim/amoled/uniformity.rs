//! The light of an uneven panel, and flat greys through the whole controller.

use super::clock_through;
use crate::config::{AmoledSetup, CrosstalkSection};
use crate::cores::stages::uniformity::UniformityPlan;
use crate::fit::gains::FittedGains;
use crate::panel::amoled::Panel;
use crate::sim::uniformity::{Flat, MeasuredPanel};
use crate::sim::{Run, ShowFlat};
use crate::{Frame, Result};

impl AmoledSetup {
    pub(super) fn gains(&self) -> Option<&FittedGains> {
        self.sections.get()
    }

    /// The supply lines and the devices. Without them the panel is ideal.
    pub(super) fn supply(&self) -> Option<&CrosstalkSection> {
        self.sections.get()
    }

    /// Each subpixel's light at `drive`, with 1.0 for an average one's white. The analogue side
    /// applies its global factor only to a drive that `is_corrected`.
    pub(super) fn light(&self, drive: &Frame, is_corrected: bool) -> Vec<f64> {
        let (white, calibration) = (self.plan.output.white_code as u16, self.gains());
        let stage = calibration.map(|calibration| &calibration.plan).filter(|_| is_corrected);
        let mut light = match self.supply().map(|section| &section.panel) {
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
        let levels =
            drive.codes.iter().map(|&code| f64::from(code) / self.plan.output.white_code as f64);
        let Some(calibration) = self.gains() else { return levels.collect() };
        let wanted = MeasuredPanel::of(calibration).wanted_efficiency(calibration, drive);
        levels.zip(wanted).map(|(level, efficiency)| level * efficiency).collect()
    }

    /// What the lines of `supply` leave of a corrected `drive`, with 1.0 for white.
    pub(super) fn delivered(&self, supply: &Panel, drive: &Frame) -> Vec<f64> {
        let white = self.plan.output.white_code as u16;
        match self.gains().map(|calibration| &calibration.plan) {
            Some(stage) if stage.layout.analogue_words() > 0 => {
                under_analogue_factor(supply, stage, drive, white)
            }
            _ => supply.light(drive, white),
        }
    }

    /// Shows flat greys through the circuit.
    pub(super) fn show_flats(&self, run: &mut Run) -> Result<ShowFlat<'_>> {
        let (plan, format) = (&self.plan, self.plan.common.format);
        let schedule = vec![0; plan.settling_frames()];
        let frames = schedule.len() * self.gains().map_or(0, |gains| gains.survey.levels.len());
        let mut rig = run.rig(plan, (frames * format.frame_beats()) as u64)?;
        let mut before = None;
        Ok(Box::new(move |level| {
            let grey =
                Frame::from_fn(format.columns, format.rows, format.channels, |_, _, _| level.code);
            let pictures = std::slice::from_ref(&grey);
            let shown = clock_through(plan, &mut rig, pictures, &schedule, before.as_ref())?;
            let uncorrected = self.light(&plan.linear(&grey), false);
            before = Some(grey);
            Ok(Flat { before: uncorrected, after: self.light(&shown, true) })
        }))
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
