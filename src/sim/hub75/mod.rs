//! `sim` for a wall of HUB75 modules: what an eye and a camera see, from the pins alone.

mod findings;
mod greys;
pub(crate) mod pictures;
#[cfg(test)]
mod tests;
mod watch;

use super::{Run, Scenario};
use crate::Result;
use crate::config::Hub75Setup;
use crate::cores::outputs::hub75::{Hub75Plan, Light, REFRESHES, Timetable};
use crate::panel::hub75::Recording;
use crate::pipeline::Controller;
use crate::report::Report;
pub(crate) use watch::Watch;

type Plan = Controller<Hub75Plan>;

impl Plan {
    /// The same planes in one pass, with no dither, no gains and no current limit.
    fn conventional(&self) -> Self {
        let output = Hub75Plan {
            timetable: Timetable { passes: 1, ..self.output.timetable },
            dithers: false,
            light: Light { current_limit: 0, ..self.output.light },
            ..self.output.clone()
        };
        Self::new(self.common.clone(), self.plain_stages(), output)
    }

    /// Shows the scheduled pictures, a refresh each. Returns the last refreshes of the last.
    fn show(
        &self,
        run: &mut Run,
        schedule: &[usize],
        report: &mut Report,
    ) -> Result<Vec<Recording>> {
        let stills = Vec::from_iter(schedule.chunk_by(|a, b| a == b));
        let refreshes = (schedule.len() + stills.len() - 1) as u64;
        let rig = run.rig(self, refreshes * self.output.timetable.refresh_clocks())?;
        let (mut watch, mut shown) = (Watch::new(self, rig)?, Vec::new());
        for still in stills {
            let picture = &run.pictures[still[0]];
            watch.send(picture)?;
            shown = watch.check(
                &self.model(picture, watch.rig.history()),
                &self.output.light,
                still.len(),
            )?;
        }
        run.finish(watch.rig, report)?;
        Ok(shown)
    }
}

impl Scenario for Hub75Setup {
    fn simulate(&self, run: &mut Run, report: &mut Report) -> Result<()> {
        let (schedule, last) = (run.schedule(REFRESHES), run.pictures.len() - 1);
        let conventional = self.plan.conventional();
        let after = self.plan.show(run, &schedule, report)?;
        let before = conventional.show(run, &[last], report)?;
        report.summary(self.plan.output.achieved());
        report.summary(format!("{} refreshes, each equal to the integer model", schedule.len()));
        report.data("frames", schedule.len());
        if after.len() < REFRESHES {
            report.note(format!(
                "The dither takes {REFRESHES} refreshes, and the last picture had fewer."
            ));
        }
        let runs = [(&conventional, &before[..]), (&self.plan, &after[..])];
        findings::compare(self, &run.pictures[last], runs, report);
        greys::compare(self.gamma, [&conventional, &self.plan], report);
        Ok(())
    }
}
