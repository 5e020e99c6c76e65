//! Correcting a survey by what the corrected panel really shows.
//!
//! Where a pixel is brighter than the tables should have made it, it was brighter than measured by
//! the same factor.

use super::{Reading, Screened, Survey};
use crate::Frame;
use crate::cores::stages::uniformity::UniformityPlan;
use crate::fit::camera::Map;
use crate::panel::mura::{Mura, Sample};

/// If more than this share of the unevenness that the tables remove is still there, they were not
/// in use.
const MOST_LEFT: f64 = 0.8;

/// What photographs of one corrected grey showed, in the worst channel, as shares of the mean.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Verified {
    pub round: u32,
    pub code: u16,
    pub spread: f64,
    /// The photographs' own part of that.
    pub noise: f64,
}

impl Survey {
    /// One channel of the panel, as it was measured.
    pub fn panel(&self, channel: usize) -> Mura<'_> {
        let samples = self.levels.iter().map(|level| {
            let map = &level.channels[channel];
            Sample { drive: level.drive as f64, luminance: &map.luminance, mean: map.mean }
        });
        Mura { samples: samples.collect() }
    }

    /// For each channel, each pixel's light at the measured level `code` under `plan`.
    pub fn expected(&self, plan: &UniformityPlan, code: u16) -> Vec<Vec<f64>> {
        let format = plan.layout.format;
        let drive =
            self.levels.iter().find(|level| level.code == code).map_or(0, |level| level.drive);
        let flat =
            Frame::from_fn(format.columns, format.rows, format.channels, |_, _, _| drive as u16);
        let corrected = plan.correct(&flat).codes;
        let channel = |channel: usize| {
            let (panel, factor) = (self.panel(channel), plan.analogue_factor(channel));
            let drives = corrected[channel..].iter().step_by(format.channels).enumerate();
            drives
                .map(|(pixel, &drive)| panel.luminance(pixel, f64::from(drive) * factor))
                .collect()
        };
        (0..format.channels).map(channel).collect()
    }

    /// Takes in what was `seen` of the level `code`, or says why it cannot be.
    pub fn refine(
        &mut self,
        round: u32,
        code: u16,
        expected: &[Vec<f64>],
        seen: &[Map],
    ) -> Result<(), String> {
        let Some(level) = self.levels.iter_mut().find(|level| level.code == code) else {
            return Ok(());
        };
        let (mut verified, mut error) = (Verified { round, code, spread: 0.0, noise: 0.0 }, 0.0f64);
        for ((map, expected), seen) in level.channels.iter_mut().zip(expected).zip(seen) {
            let is_good =
                Vec::from_iter(map.readings.iter().map(|&reading| reading == Reading::Good));
            let shown =
                Screened::new(seen.light.clone(), &is_good, 0.2, None).ok_or("shows no light")?;
            let pixels =
                (0..is_good.len()).filter(|&at| shown.good(at).is_some() && expected[at] > 0.0);
            let pixels = Vec::from_iter(pixels);
            let mean =
                |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / pixels.len() as f64;
            let against_expected = |light: &[f32]| {
                let ratios = pixels.iter().map(|&at| (f64::from(light[at]) / expected[at]).ln());
                let usual = mean(&mut ratios.clone());
                Vec::from_iter(ratios.map(|ratio| ratio - usual))
            };
            let (misses, removed) =
                (against_expected(&seen.light), against_expected(&map.luminance));
            let product = |a: &[f64], b: &[f64]| mean(&mut a.iter().zip(b).map(|(a, b)| a * b));
            let removed_square = product(&removed, &removed);
            if removed_square > 1e-5 && product(&misses, &removed) > MOST_LEFT * removed_square {
                return Err(
                    "shows the panel as uneven as it was without correction; load the latest \
                            tables, clear `control.bypass`, and photograph it again"
                        .into(),
                );
            }
            verified.spread = verified.spread.max(shown.spread());
            verified.noise = verified.noise.max(seen.noise);

            // A miss is believed as far as it is not the new photograph's own error.
            let (old, new) = (level.error.powi(2), seen.error().powi(2));
            let trust =
                (1.0 - new / product(&misses, &misses)).max(old / (old + new)).clamp(0.0, 1.0);
            let trust = if new > 0.0 { trust } else { 1.0 };
            for (&at, miss) in pixels.iter().zip(&misses) {
                map.luminance[at] *= (trust * miss).exp() as f32;
            }
            map.tally();
            error = error.max((trust * new).sqrt());
        }
        level.error = error;
        self.verified.push(verified);
        Ok(())
    }
}
