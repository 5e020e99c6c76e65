//! `sim` for a passive-matrix panel: the pins summed into a picture, and what it costs to show.

mod findings;
mod multi_line;
mod physics;
mod pins;
mod quality;
mod subframes;
mod uniformity;
mod watch;
mod wear;

pub(crate) use pins::{Probe, Refresh};
pub(crate) use watch::{Measured, Watch};
pub(crate) use wear::Wear;

use super::{Run, Scenario, ShowFlat};
use crate::config::PmoledSetup;
use crate::cores::outputs::passive::pwm::{Order, PwmSettings};
use crate::cores::outputs::passive::{DisplayPlan, PassivePlan};
use crate::pipeline::Controller;
use crate::report::Report;
use crate::{Error, Frame, Result};

/// The columns' states repeat every two refreshes, once the first is over.
const MEASURED_REFRESHES: usize = 2;

/// A controller for a passive matrix.
pub(crate) type PmoledPlan = Controller<PassivePlan>;

impl PmoledPlan {
    /// The same panel under leading-edge PWM with equal row times, and nothing else.
    pub(crate) fn conventional(&self) -> Self {
        let pwm = PwmSettings { order: Order::Leading, ..self.output.display.pwm.clone() };
        let display = DisplayPlan::new(pwm, None);
        let output = PassivePlan { display, mla: None, warnings: Vec::new() };
        Self::new(self.common.clone(), self.plain_stages(), output)
    }

    /// The integer model of line scan: each subpixel's `column_on × reference` over a refresh.
    pub(crate) fn light(&self, frame: &Frame) -> Vec<f64> {
        self.output.display.light(&self.apply(frame, None))
    }
}

impl PmoledSetup {
    /// The period of the configured clock, or else of one that refreshes at the usual rate.
    fn clock_s(&self) -> f64 {
        let usual =
            PassivePlan::DEFAULT_REFRESH_HZ * self.plan.output.display.refresh_clocks() as f64;
        self.plan.common.clock_mhz.map_or(usual, |mhz| mhz * 1e6).recip()
    }

    /// Shows the scheduled pictures, a refresh each, and holds every refresh to the integer model.
    /// Returns the last refreshes of the last picture.
    fn show(
        &self,
        plan: &PmoledPlan,
        run: &mut Run,
        schedule: &[usize],
        report: &mut Report,
    ) -> Result<Vec<Measured>> {
        let stills: Vec<_> = schedule.chunk_by(|a, b| a == b).collect();
        let period = plan.output.display.refresh_clocks();
        let rig = run.rig(plan, period as u64 * (schedule.len() + 2 * stills.len() - 1) as u64)?;
        let mut watch = Watch::new(self, plan, rig)?;
        let mut measured = Vec::new();
        for still in stills {
            let picture = &run.pictures[still[0]];
            watch.send(picture)?;
            let expected = plan.output.display.light(&plan.model(picture, watch.rig.history()));
            measured.clear();
            for _ in still {
                let mut refresh = watch.refresh()?;
                self.make_uneven(plan, picture, &mut refresh.light);
                if refresh.pins.clocks != period || refresh.pins.light() != expected {
                    let (name, number) = (&plan.common.name, still[0] + 1);
                    let text = format!("picture {number} on {name} differs from the integer model");
                    return Err(Error::failed(text));
                }
                measured.push(refresh);
                measured.drain(..measured.len().saturating_sub(MEASURED_REFRESHES));
            }
        }
        run.finish(watch.rig, report)?;
        Ok(measured)
    }

    /// What the run's last picture costs by leading-edge PWM with equal row times.
    fn baseline(&self, run: &mut Run, report: &mut Report) -> Result<Vec<Measured>> {
        let schedule = [run.pictures.len() - 1; 2];
        let mut measured = self.show(&self.plan.conventional(), run, &schedule, report)?;
        Ok(measured.split_off(1))
    }

    fn simulate_line_scan(&self, run: &mut Run, report: &mut Report) -> Result<()> {
        let schedule = run.schedule(1 + MEASURED_REFRESHES);
        let after = self.show(&self.plan, run, &schedule, report)?;
        let before = self.baseline(run, report)?;
        let refreshes = schedule.len();
        report.summary(format!("{refreshes} refreshes, each equal to the integer model"));
        report.data("frames", refreshes);
        let (picture, last) = (&run.pictures[run.pictures.len() - 1], &after[after.len() - 1].pins);
        let display = &self.plan.output.display;
        if display.scan.is_some() {
            quality::Quality::of(self, picture, last).report(report);
        }
        if display.slots.is_exact() {
            subframes::report_sharing(self, last, report);
        }
        if display.scan.is_some() {
            subframes::report_stress(self, &before[0].pins, last, report);
        }
        let wear = findings::compare(self, picture, &before, &after, report);
        if let Some(sentence) = wear.filter(|_| !display.slots.is_exact()) {
            report.conclusion(sentence);
        }
        Ok(())
    }
}

impl Scenario for PmoledSetup {
    fn simulate(&self, run: &mut Run, report: &mut Report) -> Result<()> {
        match &self.plan.output.mla {
            Some(mla) => multi_line::simulate(self, mla, run, report),
            None => self.simulate_line_scan(run, report),
        }
    }

    fn flats(&self, run: &mut Run) -> Result<Option<ShowFlat<'_>>> {
        self.show_flats(run)
    }
}
