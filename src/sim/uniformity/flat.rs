//! How even a flat grey looks.

use super::MeasuredPanel;
use crate::Frame;
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::stages::uniformity::UniformityPlan;
use crate::fit::gains::Level;
use crate::pipeline::Controller;

/// Each subpixel's light at one grey, in any unit, without and with the correction.
pub(crate) struct Flat {
    pub before: Vec<f64>,
    pub after: Vec<f64>,
}

impl Flat {
    /// What the integer model of `plan` gives on `panel` through the output of `controller`, in the unit of the
    /// measurements.
    pub fn predicted(
        controller: &Controller,
        panel: &MeasuredPanel,
        plan: &UniformityPlan,
        level: &Level,
    ) -> Self {
        let format = plan.layout.format;
        let drive = Frame::from_fn(format.columns, format.rows, format.channels, |_, _, _| {
            level.drive as u16
        });
        let white = controller.stage::<GammaPlan>().map_or(1, GammaPlan::white) as f64;
        let luminance =
            |drive: &Frame, plan| panel.luminance(&controller.levels(drive), white, plan);
        Self {
            before: luminance(&drive, None),
            after: luminance(&plan.correct(&drive), Some(plan)),
        }
    }
}

/// The unevenness of the subpixels that were read well at one level.
pub(super) struct Evenness {
    /// Each subpixel's light over its channel's mean, less 1, in percent; NaN if it was not.
    pub deviations: Vec<f64>,
    /// σ/mean of the worst channel, in percent.
    pub spread: f64,
}

impl Evenness {
    pub fn of(light: &[f64], level: &Level) -> Self {
        let channels = level.channels.len();
        let (mut deviations, mut spread) = (vec![f64::NAN; light.len()], 0.0f64);
        for (channel, map) in level.channels.iter().enumerate() {
            let pixels = (0..light.len() / channels).filter(|&pixel| map.good(pixel).is_some());
            let good = pixels.map(|pixel| pixel * channels + channel);
            let count = good.clone().count() as f64;
            let mean = good.clone().map(|at| light[at]).sum::<f64>() / count;
            // A channel that has gone dark is as far from right as it can be.
            let deviation =
                |at: usize| if mean > 0.0 { 100.0 * (light[at] / mean - 1.0) } else { -100.0 };
            good.clone().for_each(|at| deviations[at] = deviation(at));
            spread =
                spread.max((good.map(|at| deviations[at].powi(2)).sum::<f64>() / count).sqrt());
        }
        Self { deviations, spread }
    }
}
