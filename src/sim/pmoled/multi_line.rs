//! `sim` with multi-line addressing: successive frames, each judged on its first refresh.

use super::{Measured, Watch, findings, subframes};
use crate::config::PmoledSetup;
use crate::cores::outputs::passive::multi_line::{MlaPlan, Model};
use crate::cores::part::History;
use crate::report::Report;
use crate::sim::Run;
use crate::{Error, Frame, Result};

/// The first refresh of a frame.
pub(super) struct Arrival {
    pub(super) refresh: Measured,
    /// From the `line_scan` pin.
    pub(super) line_scan: bool,
    /// Since the frame before arrived or, for the first, since its last pixel was sent.
    pub(super) clocks: u64,
}

/// Feeds a controller frames without a pause, so that each gets one round of sweeps.
struct Feed<'a> {
    watch: Watch<'a>,
    setup: &'a PmoledSetup,
    waiting: std::slice::Iter<'a, &'a Frame>,
    /// Frames that have arrived, and the clock of the latest.
    arrived: i64,
    since: u64,
}

impl<'a> Feed<'a> {
    /// Runs a clock; only a `watched` one reaches the probe and the panel model.
    fn step(&mut self, watched: bool) -> Result<Option<Measured>> {
        if self.watch.rig.video.is_done()
            && let Some(frame) = self.waiting.next()
        {
            self.watch.rig.send(frame);
        }
        if !watched {
            self.watch.rig.step();
            return Ok(None);
        }
        self.watch.step()
    }

    /// Runs to the end of the next frame's first refresh.
    fn next(&mut self) -> Result<Arrival> {
        let bench = &self.watch.rig.bench;
        let frame_start = bench.pin("frame_start")?;
        let pictures_shown = bench.pin("pictures_shown")?;
        let line_scan = bench.pin("line_scan")?;
        let plan = &self.setup.plan;
        let deadline = bench.clocks() + plan.exercise_clocks();
        let period = plan.output.display.refresh_clocks() as u64;
        self.arrived += 1;
        let mut started = None;
        while self.watch.rig.bench.clocks() < deadline {
            let rig = &self.watch.rig;
            if self.arrived == 1 && rig.video.sent < plan.common.format.frame_beats() as u64 {
                self.since = rig.bench.clocks();
            }
            let is_new = rig.bench.get(pictures_shown) == self.arrived % MlaPlan::PICTURE_COUNTS;
            if started.is_none() && is_new && rig.bench.is_high(frame_start) {
                let since = std::mem::replace(&mut self.since, rig.bench.clocks());
                started = Some((rig.bench.is_high(line_scan), self.since - since));
            }
            // Of the many refreshes that repeat the frame before, only the starts are watched.
            let may_start = (rig.bench.clocks() + 1 - self.since).is_multiple_of(period);
            let finished = self.step(self.arrived == 1 || started.is_some() || may_start)?;
            if let (Some(refresh), Some((line_scan, clocks))) = (finished, started) {
                return Ok(Arrival { refresh, line_scan, clocks });
            }
        }
        Err(Error::failed(format!("frame {} never reached the panel", self.arrived)))
    }
}

pub(super) fn simulate(
    setup: &PmoledSetup,
    mla: &MlaPlan,
    run: &mut Run,
    report: &mut Report,
) -> Result<()> {
    let plan = &setup.plan;
    let schedule = run.schedule(1);
    let clocks = mla.usual_frame_clocks() * schedule.len() as u64;
    let rig = run.rig(plan, clocks + 2 * plan.output.display.refresh_clocks() as u64)?;
    let frames: Vec<&Frame> = schedule.iter().map(|&picture| &run.pictures[picture]).collect();
    let watch = Watch::new(setup, plan, rig)?;
    let mut feed = Feed { watch, setup, waiting: frames.iter(), arrived: 0, since: 0 };

    // If the lanes finish before the next frame is in, they sweep on for a time that the model
    // does not know.
    let checked = if mla.is_outrun_by_video() { frames.len() } else { 1 };
    let mut model = Model::new(mla);
    let mut history = Vec::new();
    let mut last = None;
    for (index, frame) in frames.iter().enumerate() {
        let mut arrival = feed.next()?;
        setup.make_uneven(plan, frame, &mut arrival.refresh.light);
        if index < checked {
            let drive = plan.model(frame, History { frames: index as u64, before: None });
            let expected = plan.output.first_refresh(&mut model, &drive);
            let light = arrival.refresh.pins.light();
            let agree = light.iter().zip(&expected.light).all(|(a, b)| (a - b).abs() < 1e-3);
            if !agree || arrival.line_scan != expected.line_scan {
                let text = format!("frame {} differs from the integer model", index + 1);
                return Err(Error::failed(text));
            }
        }
        history.push(subframes::Outcome::of(setup, frame, &arrival));
        last = Some(arrival.refresh);
    }
    let Feed { watch, .. } = feed;
    run.finish(watch.rig, report)?;
    report.summary(match frames.len() {
        1 => "1 frame, equal to the integer model; with `--frames 5` it improves".into(),
        count if count == checked => format!("{count} frames, each equal to the integer model"),
        count => format!("{count} frames, the first compared with the integer model and equal"),
    });
    report.data("frames", frames.len()).data("subframes", mla.settings.subframes);

    let (before, after) = (setup.baseline(run, report)?, Vec::from_iter(last));
    let picture = &run.pictures[run.pictures.len() - 1];
    subframes::report_quality(&history, report);
    subframes::report_stress(setup, &before[0].pins, &after[0].pins, report);
    findings::compare(setup, picture, &before, &after, report);
    subframes::report_pictures(setup, picture, &after[0].pins, &history, report);
    Ok(())
}
