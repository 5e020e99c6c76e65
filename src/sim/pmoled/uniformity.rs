//! The light of an uneven passive panel, and flat greys through the whole controller.

use super::{Measured, Watch};
use crate::config::PmoledSetup;
use crate::pipeline::pmoled::PmoledPlan;
use crate::report::Report;
use crate::sim::Run;
use crate::sim::uniformity::{Flat, MeasuredPanel, describe};
use crate::{Frame, Result};

impl PmoledSetup {
    /// Scales the light of a refresh in which `plan` showed `picture` by each subpixel's measured
    /// efficiency. Measurements are in the order of the video, before any flip.
    pub(super) fn make_uneven(&self, plan: &PmoledPlan, picture: &Frame, refresh: &mut Measured) {
        let Some(calibration) = &self.plan.uniformity else { return };
        let stage = plan.uniformity.as_ref().map(|calibration| &calibration.plan);
        let efficiency = MeasuredPanel::of(calibration).efficiency(&plan.drive(picture), stage);
        for (subpixel, efficiency) in efficiency.into_iter().enumerate() {
            refresh.light[plan.display.pwm.place(subpixel)] *= efficiency;
        }
    }

    /// Shows every measured grey with and without the correction, and reports how even it is at
    /// the pins. Subframes and rows that are switched off would hide that, so with either the
    /// figures are those of the integer model.
    pub(super) fn report_uniformity(&self, run: &mut Run, report: &mut Report) -> Result<()> {
        let (plan, pwm) = (&self.plan, &self.plan.display.pwm);
        let Some(calibration) = &plan.uniformity else { return Ok(()) };
        let panel = MeasuredPanel::of(calibration);
        if plan.mla.is_some() || pwm.active_rows < pwm.rows {
            let predicted = |level: &_| Ok(Flat::predicted(&panel, &calibration.plan, level));
            report.note("The evenness of flat greys is predicted from the tables, not simulated.");
            return describe(report, calibration, predicted);
        }
        let clocks = calibration.survey.levels.len() as i64 * 2 * plan.display.refresh_clocks();
        let mut watch = Watch::new(self, plan, run.rig(plan, clocks as u64)?)?;
        describe(report, calibration, |level| {
            let grey = Frame::from_fn(pwm.columns, pwm.rows, pwm.channels, |_, _, _| level.code);
            let seen = |light: Vec<f64>, drive: &Frame, stage| {
                let efficiency = panel.efficiency(drive, stage).into_iter().enumerate();
                efficiency.map(|(subpixel, part)| part * light[pwm.place(subpixel)]).collect()
            };
            watch.send(&grey)?;
            let corrected = watch.refresh()?.pins.light();
            Ok(Flat {
                before: seen(plan.conventional().light(&grey), &plan.gamma.apply(&grey), None),
                after: seen(corrected, &plan.drive(&grey), Some(&calibration.plan)),
            })
        })?;
        run.finish(watch.rig, report)
    }
}
