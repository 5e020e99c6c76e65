//! The light of an uneven passive panel, and flat greys through the whole controller.

use super::{PmoledPlan, Watch};
use crate::config::PmoledSetup;
use crate::fit::gains::FittedGains;
use crate::sim::uniformity::{Flat, MeasuredPanel};
use crate::sim::{Run, ShowFlat};
use crate::{Frame, Result};

impl PmoledSetup {
    /// Scales the `light` on the glass, when `plan` shows `picture`, by each subpixel's measured
    /// efficiency.
    pub(super) fn make_uneven(&self, plan: &PmoledPlan, picture: &Frame, light: &mut [f64]) {
        let Some(gains) = self.sections.get::<FittedGains>() else { return };
        let drive = plan.output.display.pwm.mirror().apply(&plan.apply(picture, None));
        let efficiency = MeasuredPanel::of(gains).efficiency(&drive, plan.stage());
        light.iter_mut().zip(efficiency).for_each(|(light, efficiency)| *light *= efficiency);
    }

    /// Shows flat greys, and judges them at the pins. Subframes and rows that are switched off
    /// would hide how even they are.
    pub(super) fn show_flats(&self, run: &mut Run) -> Result<Option<ShowFlat<'_>>> {
        let (plan, display) = (&self.plan, &self.plan.output.display);
        let pwm = &display.pwm;
        if plan.output.mla.is_some() || pwm.active_rows < pwm.rows {
            return Ok(None);
        }
        let greys = self.sections.get::<FittedGains>().map_or(0, |gains| gains.survey.levels.len());
        let rig = run.rig(plan, 2 * greys as u64 * display.refresh_clocks() as u64)?;
        let (mut watch, plain) = (Watch::new(self, plan, rig)?, plan.conventional());
        Ok(Some(Box::new(move |level| {
            let grey = Frame::from_fn(pwm.columns, pwm.rows, pwm.channels, |_, _, _| level.code);
            watch.send(&grey)?;
            let mut flat =
                Flat { before: plain.light(&grey), after: watch.refresh()?.pins.light() };
            self.make_uneven(&plain, &grey, &mut flat.before);
            self.make_uneven(plan, &grey, &mut flat.after);
            Ok(flat)
        })))
    }
}
