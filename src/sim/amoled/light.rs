//! The light of a panel with supply lines and uneven pixels, and flat greys through the whole controller.

use super::clock_through;
use crate::config::{AmoledSetup, CrosstalkSection};
use crate::cores::stages::gamma::GammaPlan;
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

    /// The drive of white between the stages.
    pub(super) fn white_drive(&self) -> f64 {
        self.plan.stage::<GammaPlan>().map_or(1, GammaPlan::white) as f64
    }

    /// Each subpixel's light when `drive` leaves the corrections, with 1.0 for an average one's
    /// white. The analogue side applies its global factor only to a drive that `is_corrected`.
    pub(super) fn light(&self, drive: &Frame, is_corrected: bool) -> Vec<f64> {
        let stage = self.gains().map(|gains| &gains.plan).filter(|_| is_corrected);
        let levels = self.plan.levels(drive);
        let mut light = match self.supply() {
            Some(section) => delivered(&section.panel, stage, &levels, drive),
            None => levels.clone(),
        };
        if let Some(gains) = self.gains() {
            let (panel, white) = (MeasuredPanel::of(gains), self.white_drive());
            for (at, (light, level)) in light.iter_mut().zip(levels).enumerate() {
                *light *= panel.efficiency_at(at, level * white, stage);
            }
        }
        light
    }

    /// The light that is wanted of each subpixel of `picture`.
    pub(super) fn target(&self, picture: &Frame) -> Vec<f64> {
        let ideal = Vec::from_iter(self.gamma.lights(self.plan.common.input_bits));
        let levels = picture.codes.iter().map(|&code| ideal[usize::from(code)]);
        let Some(gains) = self.gains() else { return levels.collect() };
        let wanted = MeasuredPanel::of(gains).wanted_efficiency(gains, &self.plan.linear(picture));
        levels.zip(wanted).map(|(level, efficiency)| level * efficiency).collect()
    }

    /// Shows flat greys through the circuit.
    pub(super) fn show_flats(&self, run: &mut Run) -> Result<ShowFlat<'_>> {
        let (plan, format) = (&self.plan, self.plan.common.format);
        let schedule = vec![0; plan.settling_frames()];
        let frames = schedule.len() * self.gains().map_or(0, |gains| gains.survey.levels.len());
        let mut rig = run.rig(plan, (frames * plan.output.frame_clocks()) as u64)?;
        let mut before = None;
        Ok(Box::new(move |level| {
            let grey =
                Frame::from_fn(format.columns, format.rows, format.channels, |_, _, _| level.code);
            let pictures = std::slice::from_ref(&grey);
            let (shown, _) = clock_through(plan, &mut rig, pictures, &schedule, before.as_ref())?;
            let uncorrected = self.light(&plan.linear(&grey), false);
            before = Some(grey);
            Ok(Flat { before: uncorrected, after: self.light(&shown, true) })
        }))
    }
}

/// What the lines of `supply` leave of `levels`, which are those of a frame `like` this. The currents
/// in the lines are scaled by any analogue factor of `stage`; the result is not.
pub(super) fn delivered(
    supply: &Panel,
    stage: Option<&UniformityPlan>,
    levels: &[f64],
    like: &Frame,
) -> Vec<f64> {
    let factor = |channel| stage.map_or(1.0, |stage| stage.analogue_factor(channel));
    let factors = Vec::from_iter((0..like.channels).map(factor));
    let currents = || levels.iter().zip(factors.iter().cycle()).map(|(level, by)| level * by);
    // The panel takes whole numbers. They decide only the share of each current that is lost.
    let white = (f64::from(u16::MAX) / currents().fold(1.0, f64::max)).floor();
    let codes =
        currents().map(|current| ((current * white + 0.5) as u16).max((current > 0.0).into()));
    let drive = Frame { codes: codes.collect(), ..*like };
    let kept = supply.light(&drive, white as u16).into_iter().zip(&drive.codes);
    kept.zip(levels)
        .map(|((light, &code), level)| level * light * white / f64::from(code.max(1)))
        .collect()
}
