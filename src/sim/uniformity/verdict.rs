//! `calibrate`: the predicted result, and which applications the panel is good enough for.

use super::flat::{Evenness, Flat};
use super::{MeasuredPanel, describe};
use crate::Result;
use crate::config::Setup;
use crate::cores::control::TableSet;
use crate::cores::part::Part;
use crate::cores::stages::uniformity::UniformityPlan;
use crate::fit::gains::{Application, Findings, FittedGains, Reading};
use crate::formats::tables;
use crate::pipeline::Controller;
use crate::report::{Report, readable};
use crate::sim::Verdict;
use serde_json::json;

/// Reports on the calibration of the stage. The panel is rejected if applications are
/// named and it suits none of them.
pub(crate) fn calibrate(setup: &dyn Setup, report: &mut Report) -> Result<Verdict> {
    let (controller, fitted) = (setup.controller(), setup.sections().get::<FittedGains>());
    let Some(calibration) = fitted.filter(|fitted| fitted.is_measured()) else {
        return Ok(Verdict::NothingMeasured);
    };
    let panel = MeasuredPanel::of(calibration);
    describe(report, calibration, |level| {
        Ok(Flat::predicted(controller, &panel, &calibration.plan, level))
    })?;
    attach_stream(report, "", &calibration.plan);
    let mut trials = Vec::new();
    for application in &calibration.applications {
        let (trial, plan) = Trial::hold(controller, calibration, application);
        if trial.qualifies() {
            let folder = format!("applications/{}/", application.name);
            let text = tables::to_text(&tables_with(controller, &plan));
            report.attach(format!("{folder}{}", tables::FILE_NAME), text.into_bytes());
            attach_stream(report, &folder, &plan);
        }
        trials.push(trial);
    }
    add_trials(report, &trials);
    Ok(match trials.is_empty() || trials.iter().any(Trial::qualifies) {
        true => Verdict::Accepted,
        false => Verdict::Rejected("the panel qualifies for none of the applications".into()),
    })
}

fn attach_stream(report: &mut Report, folder: &str, plan: &UniformityPlan) {
    for (name, bytes) in plan.map_files() {
        report.attach(format!("{folder}{name}"), bytes);
    }
}

/// All of `controller`'s tables, with those of `plan` for its uniformity stage.
fn tables_with(controller: &Controller, plan: &UniformityPlan) -> TableSet {
    let mut own = controller.common.register_map();
    plan.declare(&mut own);
    let mut all = TableSet::of(controller.registers());
    for words in TableSet::of(&own).tables {
        if let Some(old) = all.tables.iter_mut().find(|old| old.address == words.address) {
            *old = words;
        }
    }
    all
}

/// How a panel does once it is corrected for one application.
struct Trial<'a> {
    application: &'a Application,
    /// Subpixels that were not read well, or that miss their target, at a calibrated grey.
    faulty: usize,
    /// σ/mean at the worst measured grey, in percent.
    spread: f64,
}

impl<'a> Trial<'a> {
    /// Calibrates the panel for `application` and judges the result, which it also gives.
    fn hold(
        controller: &Controller,
        calibration: &FittedGains,
        application: &'a Application,
    ) -> (Self, UniformityPlan) {
        let (survey, panel) = (&calibration.survey, MeasuredPanel::of(calibration));
        let UniformityPlan { layout, bypass, .. } = &calibration.plan;
        let (tables, Findings { targets, .. }) = survey.calibrate(layout, &application.policy);
        let plan = UniformityPlan { layout: layout.clone(), tables, bypass: bypass.clone() };
        let format = plan.layout.format;
        let mut is_faulty = vec![false; format.electrodes() * format.rows];
        let (mut spread, mut calibrated) = (0.0f64, 0);
        for level in &survey.levels {
            if level.code >= application.from_level {
                let light = Flat::predicted(controller, &panel, &plan, level).after;
                spread = spread.max(level.with_error(Evenness::of(&light, level).spread));
                for (at, is_faulty) in
                    is_faulty.iter_mut().enumerate().filter(|_| level.is_calibrated)
                {
                    let (pixel, channel) = (at / format.channels, at % format.channels);
                    let error = light[at] / targets[channel][calibrated] - 1.0;
                    *is_faulty |= match level.channels[channel].readings[pixel] {
                        Reading::Good => error.abs() > application.fault_threshold,
                        reading => reading != Reading::Masked,
                    };
                }
            }
            calibrated += usize::from(level.is_calibrated);
        }
        let faulty = is_faulty.iter().filter(|&&is_faulty| is_faulty).count();
        (Self { application, faulty, spread }, plan)
    }

    /// The requirements that the panel misses, in words.
    fn shortfalls(&self) -> Vec<String> {
        let Application { most_faulty, most_spread, .. } = *self.application;
        let faulty = (self.faulty > most_faulty)
            .then(|| format!("{} faulty subpixels, over {most_faulty}", self.faulty));
        let most = most_spread.map(|most| 100.0 * most).filter(|&most| self.spread > most);
        let spread = most
            .map(|most| format!("σ/mean {} %, over {} %", readable(self.spread), readable(most)));
        faulty.into_iter().chain(spread).collect()
    }

    fn qualifies(&self) -> bool {
        self.shortfalls().is_empty()
    }
}

/// Adds a line for each application to the summary, and the details to `report.json`.
fn add_trials(report: &mut Report, trials: &[Trial]) {
    let mut details = Vec::new();
    for trial in trials {
        let Application { name, policy, .. } = trial.application;
        report.summary(match trial.qualifies() {
            true => format!("Qualifies for {name}"),
            false => format!("Does not qualify for {name}: {}", trial.shortfalls().join("; ")),
        });
        details.push(json!({
            "name": name,
            "qualifies": trial.qualifies(),
            "gain_limit": policy.gain_limit,
            "faulty_subpixels": trial.faulty,
            "spread_percent": trial.spread,
        }));
    }
    report.data("applications", details);
}
