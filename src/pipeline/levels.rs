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
        let count = self.stages.iter().take_while(|stage| downcast::<S>(stage).is_none()).count();
        through(&self.stages[..count], frame, History::default())
    }

    /// `frame` as linear drive with every correction, before it is coded or dithered.
    pub(crate) fn corrected(&self, frame: &Frame, before: Option<&Frame>) -> Frame {
        let last = [self.stage::<EncodePlan>().is_some(), self.stage::<DitherPlan>().is_some()];
        let count = self.stages.len() - last.iter().filter(|is_there| **is_there).count();
        through(&self.stages[..count], frame, History { frames: before.is_some().into(), before })
    }

    /// Each subpixel's mean output for this `drive`, over the frames of any dither, with 1 for white.
    pub(crate) fn levels(&self, drive: &Frame) -> Vec<f64> {
        let (encode, dither) = (self.stage::<EncodePlan>(), self.stage::<DitherPlan>());
        let coded = encode.map_or_else(|| drive.clone(), |encode| encode.apply(drive));
        let white = self.stage::<GammaPlan>().map_or(1, GammaPlan::white) as f64;
        let step = f64::from(1 << dither.map_or(0, |dither| dither.fraction_bits)) / white;
        let frames = dither.map_or(1, DitherPlan::period);
        let mut levels = vec![0.0; drive.codes.len()];
        for number in 0..frames {
            let dithered = dither.map(|dither| dither.apply(&coded, number));
            let codes = dithered.as_ref().unwrap_or(&coded).codes.iter();
            for ((level, &code), channel) in
                levels.iter_mut().zip(codes).zip((0..drive.channels).cycle())
            {
                let once = encode.map_or(f64::from(code) * step, |encode| {
                    encode.response.lights[channel][usize::from(code)] / encode.response.white_level
                });
                *level += once / frames as f64;
            }
        }
        levels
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
