//! `sim` for an active-matrix OLED panel: what the circuit's output does to the light.

mod ageing;
mod errors;
mod light;
mod worst_frame;

use super::{Rig, Run, Scenario, ShowFlat};
use crate::config::AmoledSetup;
use crate::cores::part::History;
use crate::cores::stages::dither::DitherPlan;
use crate::cores::stages::encode::EncodePlan;
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::video::Packet;
use crate::pipeline::Controller;
use crate::report::{Picture, Report, gamma_coded};
use crate::{Error, Frame, Result};
use std::rc::Rc;

/// The light of each subpixel, with 1.0 for white: wanted, without correction, and with.
pub(super) struct Light {
    pub(super) target: Vec<f64>,
    pub(super) before: Vec<f64>,
    pub(super) after: Vec<f64>,
}

impl Scenario for AmoledSetup {
    fn simulate(&self, run: &mut Run, report: &mut Report) -> Result<()> {
        let plan = &self.plan;
        ageing::simulate(self, run, report)?;
        let schedule = run.schedule(plan.settling_frames());
        let frames = schedule.len() + plan.stored_frames();
        let mut rig = run.rig(plan, (frames * plan.output.frame_clocks()) as u64)?;
        let (corrected, codes) = clock_through(plan, &mut rig, &run.pictures, &schedule, None)?;
        let clocks = rig.bench.clocks();
        let shown = match schedule.len() {
            1 => "1 frame".into(),
            several => format!("{several} frames"),
        };
        report.summary(format!("{shown} in {clocks} clocks, equal to the integer model"));
        report.data("frames", schedule.len()).data("clocks", clocks);
        run.finish(rig, report)?;
        let picture = &run.pictures[run.pictures.len() - 1];

        let (before, after) =
            (self.light(&plan.linear(picture), false), self.light(&corrected, true));
        let light = Light { before, after, target: self.target(picture) };

        let bits = plan.common.input_bits as usize;
        let coded = |light: &[f64]| gamma_coded(light, picture, self.gamma, bits);
        report.pictures(
            "Pictures",
            [
                Picture::new("Target", picture.clone(), bits).saved_as("target.png"),
                Picture::new("Without correction", coded(&light.before), bits)
                    .saved_as("before.png"),
                Picture::new("With correction", coded(&light.after), bits).saved_as("after.png"),
            ],
        );
        errors::magnified(&light, &coded, bits, report);
        errors::report(plan, &light, report);
        let lights = worst_frame::Lights {
            target: &|picture| self.target(picture),
            uncorrected: &|picture| self.light(&plan.linear(picture), false),
            corrected: &|picture, before| self.light(&plan.corrected(picture, before), true),
        };
        worst_frame::report(&run.pictures, &schedule, plan.settling_frames() > 1, lights, report);
        if plan.settling_frames() > 1 && !schedule.ends_with(&[run.pictures.len() - 1; 2]) {
            report.note(
                "With `store = \"line\"` a frame is corrected from the one before, and the last \
                 picture was shown only once. Add a frame to see it settle.",
            );
        }
        let full_scale = ((1u32 << plan.output.bits) - 1) as u16;
        let saturated = codes.codes.iter().filter(|code| **code == full_scale).count();
        let white_level = plan.stage::<EncodePlan>().map(|encode| encode.response.white_level);
        let (is_clipped, remedy) = match white_level {
            Some(level) => (
                plan.stage::<GammaPlan>().is_some_and(|gamma| {
                    corrected
                        .codes
                        .iter()
                        .any(|&drive| f64::from(drive) * level > 1.005 * gamma.white() as f64)
                }),
                "lower `output.white_level`",
            ),
            None => {
                (i64::from(full_scale) > plan.output.white_code, "raise `output.headroom_bits`")
            }
        };
        if saturated > 0 && is_clipped {
            report.warning(format!(
                "{saturated} subpixels reached the largest output code; {remedy}."
            ));
        }
        report.data("saturated_subpixels", saturated);
        if plan.stage::<DitherPlan>().is_some_and(|dither| dither.is_temporal) {
            report
                .note("The light is the mean over the dither's 16 frames, from the integer model.");
        }
        if self.gains().is_some() {
            report.note(
                "With [uniformity], errors are against the calibration's target at each grey.",
            );
        }
        Ok(())
    }

    fn flats(&self, run: &mut Run) -> Result<Option<ShowFlat<'_>>> {
        self.show_flats(run).map(Some)
    }

    /// A white window and a black one on grey: cross-talk shows as bands above and below them.
    fn test_picture(&self) -> Option<(Frame, &'static str)> {
        let (format, white) = (self.plan.common.format, (1u32 << self.plan.common.input_bits) - 1);
        let picture =
            Frame::from_fn(format.columns, format.rows, format.channels, |column, row, _| {
                match (column * 10 / format.columns, row * 8 / format.rows) {
                    (2 | 3, 1..=6) => white as u16,
                    (6 | 7, 1..=6) => 0,
                    _ => (white * 3 / 4) as u16,
                }
            });
        self.supply().is_some().then_some((picture, "the built-in window pattern"))
    }
}

/// Sends the scheduled pictures after the frame `before`, holds every frame that comes out to the
/// integer model, and returns the last: as corrected drive, and as it came out.
fn clock_through<'a>(
    plan: &Controller,
    rig: &mut Rig,
    pictures: &'a [Frame],
    schedule: &[usize],
    mut before: Option<&'a Frame>,
) -> Result<(Frame, Frame)> {
    let format = plan.common.format;
    let beats = format.frame_beats() as u64;
    let packets: Vec<_> =
        pictures.iter().map(|frame| Rc::new(Packet::of_frame(frame, format))).collect();
    schedule.iter().for_each(|picture| rig.video.push(packets[*picture].clone()));

    let (mut last, mut due) = (None, rig.output.as_ref().map_or(0, |sink| sink.received));
    for picture in schedule.iter().map(|picture| &pictures[*picture]) {
        due += beats;
        rig.run_until(plan.exercise_clocks() + 300_000, |rig| {
            rig.output.as_ref().is_none_or(|sink| sink.received >= due)
        })?;
        let history = History { frames: due / beats - 1, before: before.replace(picture) };
        let expected = plan.model(picture, history);
        let packet = rig.output.as_mut().and_then(|sink| sink.packets.pop());
        if packet.and_then(|packet| packet.to_frame(format)).as_ref() != Some(&expected) {
            let frame = due / beats;
            return Err(Error::failed(format!("frame {frame} differs from the integer model")));
        }
        last = Some((picture, history.before, expected));
    }
    let (picture, before, codes) = last.ok_or(Error::input("there is no frame to show"))?;
    Ok((plan.corrected(picture, before), codes))
}
