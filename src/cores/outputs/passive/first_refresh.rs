//! The integer model of multi-line addressing, from a frame of drive to the pins.

use super::PassivePlan;
use crate::Frame;
use crate::cores::outputs::passive::multi_line::{Model, Outcome, Subframe};
use crate::cores::outputs::passive::pwm::PwmSettings;
use crate::cores::outputs::passive::scan::model::{self, Shown, Written};

/// The first refresh of a picture.
#[derive(Debug, Clone)]
pub(crate) struct FirstRefresh {
    /// The subframes were too poor, or did not fit the reference limits.
    pub(crate) line_scan: bool,
    /// Each subpixel's `column_on × reference × share`.
    pub(crate) light: Vec<f64>,
}

impl PassivePlan {
    /// Gives `drive` one round in `model`, and shows the result.
    pub(crate) fn first_refresh(&self, model: &mut Model, drive: &Frame) -> FirstRefresh {
        model.load(&self.display.written(drive));
        let light = match model.round() {
            Outcome::Subframes(subframes) => self.light_of_subframes(&subframes),
            Outcome::LineScan | Outcome::Settled => None,
        };
        let line_scan = light.is_none();
        FirstRefresh { line_scan, light: light.unwrap_or_else(|| self.display.light(drive)) }
    }

    /// None if the display refuses them.
    fn light_of_subframes(&self, subframes: &[Subframe]) -> Option<Vec<f64>> {
        let pwm = &self.display.pwm;
        let PwmSettings { columns, rows, channels, timing, .. } = *pwm;
        let written = |s: &Subframe| Written { drives: s.drives.clone(), spread: s.spread };
        let written: Vec<Written> = subframes.iter().map(written).collect();
        let (format, scan) = self.display.planned().zip(self.display.scan.as_ref())?;
        let mut light = vec![0.0; rows * columns * channels];
        for Shown { slot, references, codes, .. } in
            model::plan(&format, scan, &pwm.contrast, &written)?
        {
            let levels = &subframes[slot].levels;
            let total = levels.iter().sum::<i64>() as f64;
            for (pixels, &level) in light.chunks_mut(codes.len()).zip(levels) {
                let charges = codes.iter().zip(references.iter().cycle());
                for (pixel, (code, reference)) in pixels.iter_mut().zip(charges) {
                    let charge = code * timing.clocks_per_tick * reference;
                    *pixel += level as f64 / total * charge as f64;
                }
            }
        }
        Some((0..light.len()).map(|subpixel| light[self.display.place(subpixel)]).collect())
    }
}
