//! The light that a controller's codes stand for, once they are rounded, coded and dithered.

use super::{Controller, downcast, through};
use crate::Frame;
use crate::cores::part::{History, Stage};
use crate::cores::stages::dither::DitherPlan;
use crate::cores::stages::encode::EncodePlan;
use crate::cores::stages::gamma::GammaPlan;
use std::sync::Arc;

impl Controller {
    /// `frame` as linear drive, with no correction. Without a gamma table, `frame` itself.
    pub(crate) fn linear(&self, frame: &Frame) -> Frame {
        self.stage::<GammaPlan>().map_or_else(|| frame.clone(), |gamma| gamma.apply(frame))
    }

    /// The gamma table alone, rounded to what the output takes: a controller with no technique.
    pub(crate) fn plain_stages(&self) -> Vec<Arc<dyn Stage>> {
        let shift = self.stage::<DitherPlan>().map_or(0, |dither| dither.fraction_bits);
        let plain = self.stage::<GammaPlan>().map(|gamma| {
            let table = gamma.table.iter().map(|drive| (drive + (1 << shift >> 1)) >> shift);
            GammaPlan { table: table.collect(), drive_bits: gamma.drive_bits - shift, ..*gamma }
        });
        plain.into_iter().map(|gamma| Arc::new(gamma) as Arc<dyn Stage>).collect()
    }

    /// What reaches the stage of this type for a first frame.
    pub(crate) fn before_stage<S: Stage>(&self, frame: &Frame) -> Frame {
        through(&self.stages[..self.stages_before::<S>()], frame, History::default())
    }

    /// All of them, if none is of this type.
    fn stages_before<S: Stage>(&self) -> usize {
        self.stages.iter().take_while(|stage| downcast::<S>(stage).is_none()).count()
    }

    /// `frame` as linear drive with every correction, before it is coded or dithered.
    pub(crate) fn corrected(&self, frame: &Frame, before: Option<&Frame>) -> Frame {
        let count = self.stages_before::<EncodePlan>().min(self.stages_before::<DitherPlan>());
        through(&self.stages[..count], frame, History { frames: before.is_some().into(), before })
    }

    /// Each subpixel's mean output for this `drive`, over the frames of any dither, with 1 for white.
    pub(crate) fn levels(&self, drive: &Frame) -> Vec<f64> {
        let (encode, dither) = (self.stage::<EncodePlan>(), self.stage::<DitherPlan>());
        let coded = encode.map_or_else(|| drive.clone(), |encode| encode.apply(drive));
        let white = self.stage::<GammaPlan>().map_or(1, GammaPlan::white) as f64;
        let step = f64::from(1 << dither.map_or(0, |dither| dither.fraction_bits)) / white;
        let level = |channel: usize, code: u16| {
            encode.map_or(f64::from(code) * step, |encode| {
                encode.response.lights[channel][usize::from(code)] / encode.response.white_level
            })
        };
        let each = |frame: &Frame, level: &dyn Fn(usize, u16) -> f64| {
            Vec::from_iter(frame.by_channel().map(|(channel, code)| level(channel, code)))
        };
        let Some(dither) = dither.filter(|dither| dither.is_temporal) else {
            let dithered = dither.map(|dither| dither.apply(&coded, 0));
            return each(dithered.as_ref().unwrap_or(&coded), &level);
        };
        // Every pixel meets every threshold in turn, so its mean depends on its code alone.
        let codes = coded.codes.iter().max().map_or(0, |largest| usize::from(*largest) + 1);
        let ramp = Frame::from_fn(codes, 1, drive.channels, |code, _, _| code as u16);
        let mut means = vec![0.0; ramp.codes.len()];
        for number in 0..dither.period() {
            let once = each(&dither.apply(&ramp, number), &level);
            means
                .iter_mut()
                .zip(once)
                .for_each(|(mean, once)| *mean += once / dither.period() as f64);
        }
        each(&coded, &|channel, code| means[usize::from(code) * drive.channels + channel])
    }

    /// For each channel, the mean of [`Controller::levels`] on a flat field of each of the input's
    /// codes, with no correction.
    pub(crate) fn grey_levels(&self) -> Vec<Vec<f64>> {
        let (side, channels) = (DitherPlan::SIDE, self.common.format.channels);
        let rows = side << self.common.input_bits;
        let tiles = Frame::from_fn(side, rows, channels, |_, row, _| (row / side) as u16);
        let levels = self.levels(&self.linear(&tiles));
        let mean = |tile: &[f64], channel| {
            tile[channel..].iter().step_by(channels).sum::<f64>() / (side * side) as f64
        };
        let tiles = || levels.chunks(side * side * channels);
        (0..channels).map(|channel| tiles().map(|tile| mean(tile, channel)).collect()).collect()
    }
}
