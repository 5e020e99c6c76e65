//! The panel ages, its cross-talk returns, and a table reloaded in mid-video cures it again.

use super::light::delivered;
use crate::config::{AmoledSetup, corrector_for};
use crate::cores::control::standard::{STATUS, UPDATE_PENDING};
use crate::cores::control::{RegisterPort, TableSet};
use crate::cores::part::{History, Part};
use crate::cores::stages::crosstalk::CrosstalkPlan;
use crate::panel::amoled::Panel;
use crate::pipeline::Controller;
use crate::report::{Map, Plot, Report, readable};
use crate::sim::{Rig, Run};
use crate::{Error, Frame, Result};

/// The frames that the new panel is given, counting the first, which only fills the stores.
const NEW_FRAMES: usize = 3;
/// The frame, counted from 0, half-way through which the reload begins.
const RELOAD_FRAME: usize = 5;
/// Frames watched once the new table is in force.
const FRAMES_AFTER: usize = 3;

/// Runs the scenario on the last picture, if the configuration has `[crosstalk.aged]`.
pub(super) fn simulate(setup: &AmoledSetup, run: &mut Run, report: &mut Report) -> Result<()> {
    let plan = &setup.plan;
    let (Some(section), Some(stage)) = (setup.supply(), plan.stage()) else { return Ok(()) };
    let Some(aged) = &section.aged else { return Ok(()) };
    let (renewed, tables) = renew(plan, stage, aged, &section.peak_codes)?;
    let renewed = plan.replacing(renewed);
    let picture = run.pictures[run.pictures.len() - 1].clone();
    let [stale, reloaded] = [plan, &renewed].map(|plan| plan.corrected(&picture, Some(&picture)));

    let beats = plan.common.format.frame_beats() as u64;
    let mut rig = run.rig(plan, beats * (RELOAD_FRAME + FRAMES_AFTER + 1) as u64)?;
    let (frames, reload_clocks) = reload_in_mid_video(plan, &mut rig, &picture, &tables)?;
    run.finish(rig, report)?;
    let is_of = |plan: &Controller, at: usize| {
        frames[at] == plan.model(&picture, History { frames: at as u64, before: Some(&picture) })
    };
    let switch = (1..frames.len()).take_while(|at| is_of(plan, *at)).count() + 1;
    if switch <= RELOAD_FRAME
        || !(switch.min(frames.len() - 1)..frames.len()).all(|at| is_of(&renewed, at))
    {
        return Err(Error::failed("the frames around the reload differ from the integer model"));
    }

    // What the corrector is asked to deliver is what leaves the stages before it.
    let wanted = plan.before_stage::<CrosstalkPlan>(&picture);
    let errors = |panel: &Panel, drive: &Frame| -> Vec<f64> {
        let white = setup.white_drive();
        let light = delivered(panel, plan.stage(), &plan.levels(drive), drive);
        light
            .iter()
            .zip(&wanted.codes)
            .map(|(light, &code)| 100.0 * (light - f64::from(code) / white))
            .collect()
    };
    let stages = [
        ("New panel", errors(&section.panel, &stale)),
        ("Aged panel, old table", errors(aged, &stale)),
        ("Aged panel, new table", errors(aged, &reloaded)),
    ];
    let peaks = stages
        .each_ref()
        .map(|(_, errors)| errors.iter().fold(0.0, |peak, error| error.abs().max(peak)));

    let words: usize = tables.tables.iter().map(|table| table.words.len()).sum();
    report.summary(format!(
        "Ageing: {words} table words were reloaded in {reload_clocks} clocks, from the middle of \
         frame {}; no frame mixed old and new",
        RELOAD_FRAME + 1
    ));
    let [old, new] = [peaks[1], peaks[2]].map(readable);
    report.conclusion(format!(
        "The aged panel's peak error is {old} % of white with the old table, and {new} % with the new."
    ));
    report.comparison(
        "aged_error_percent",
        "Aged panel's peak error, old and new table",
        "% of white",
        peaks[1],
        peaks[2],
    );
    report.data("reload_clocks", reload_clocks);
    let peak_of =
        |frame: usize| peaks[usize::from(frame >= NEW_FRAMES) + usize::from(frame >= switch)];
    let steps = (1..frames.len())
        .flat_map(|frame| [0.5, 1.5].map(|edge| (frame as f64 + edge, peak_of(frame))));
    report.plot(
        Plot::new("Ageing and reloading", "Frame", "Peak error, % of white")
            .line("With correction", steps),
    );
    report.paragraph(format!(
        "The panel takes its aged values from frame {}, and the reload begins in frame {}.",
        NEW_FRAMES + 1,
        RELOAD_FRAME + 1
    ));
    let maps =
        stages.map(|(caption, errors)| Map::new(caption, picture.columns, picture.rows, errors));
    report.maps("Error with correction, as the panel ages", "% of white", maps);
    report.paragraph("The rest of this page shows the new panel.");
    Ok(())
}

/// The corrector with the table for the `aged` panel, and that table.
fn renew(
    plan: &Controller,
    stage: &CrosstalkPlan,
    aged: &Panel,
    peak_codes: &[f64],
) -> Result<(CrosstalkPlan, TableSet)> {
    let tables_of = |stage: &CrosstalkPlan| {
        let mut map = plan.common.register_map();
        stage.declare(&mut map);
        TableSet::of(&map)
    };
    let fitting = corrector_for(aged, stage.settings, peak_codes).ok();
    let fitting =
        fitting.filter(|renewed| tables_of(renewed).signature == tables_of(stage).signature);
    let renewed = fitting.ok_or(Error::setting(
        "crosstalk.aged",
        "these values need a longer or wider table than the circuit has; generate the controller \
         for the aged values, or lower `output.bits`",
    ))?;
    let tables = TableSet { signature: plan.registers().signature(), ..tables_of(&renewed) };
    Ok((renewed, tables))
}

/// Shows `picture` without a pause while loading `tables`. Returns the frames that came out and
/// the clocks that the load took.
fn reload_in_mid_video(
    plan: &Controller,
    rig: &mut Rig,
    picture: &Frame,
    tables: &TableSet,
) -> Result<(Vec<Frame>, u64)> {
    let format = plan.common.format;
    let beats = format.frame_beats() as u64;
    let patience = 2 * (RELOAD_FRAME + FRAMES_AFTER) as u64 * plan.exercise_clocks() + 300_000;
    let received = |rig: &Rig| rig.output.as_ref().map_or(0, |sink| sink.received);
    rig.video.repeat = true;
    rig.send(picture);
    rig.run_until(patience, |rig| received(rig) >= RELOAD_FRAME as u64 * beats + beats / 2)?;
    let start = rig.bench.clocks();
    tables.load(rig)?;
    let reload_clocks = rig.bench.clocks() - start;
    while rig.read(STATUS)? & 1 << UPDATE_PENDING != 0 {
        if rig.bench.clocks() > start + reload_clocks + patience {
            return Err(Error::failed("the reloaded table never took effect"));
        }
    }
    let frames = rig.video.sent / beats + FRAMES_AFTER as u64;
    rig.run_until(patience, |rig| received(rig) >= frames * beats)?;
    let packets = rig.output.iter().flat_map(|sink| &sink.packets).take(frames as usize);
    let frames = packets.map(|packet| packet.to_frame(format)).collect::<Option<_>>();
    Ok((
        frames.ok_or(Error::failed("a frame around the reload has the wrong size"))?,
        reload_clocks,
    ))
}
