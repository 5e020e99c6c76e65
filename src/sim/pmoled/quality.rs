//! How near the light at the pins is to the picture.

use super::{PmoledPlan, Refresh};
use crate::Frame;
use crate::config::PmoledSetup;
use crate::cores::outputs::passive::pwm::PwmSettings;
use crate::cores::transfer::Transfer;
use crate::report::Report;

/// The PSNR that stands for no error at all.
const EXACT_DB: f64 = 120.0;
/// A picture is visibly damaged if its PSNR after gamma is below this, or if one subpixel is off
/// by more than this part of white.
const DAMAGED_DB: f64 = 25.0;
const DAMAGED_ERROR: f64 = 0.2;

/// The light summed from the pins against what plain line scan gives.
pub(super) struct Quality {
    /// Both leave out the picture's black borders.
    pub(super) linear_db: f64,
    pub(super) after_gamma_db: f64,
    /// The largest of any subpixel, in whites.
    pub(super) peak_error: f64,
}

impl Quality {
    pub(super) fn of(setup: &PmoledSetup, picture: &Frame, refresh: &Refresh) -> Self {
        let (target, light) = target_and_light(&setup.plan, picture, refresh);
        let inside = within_borders(&setup.plan.output.display.pwm.mirror().apply(picture));
        let psnr = |curve: Transfer| {
            let error = |&i: &usize| (curve.signal(target[i]) - curve.signal(light[i])).powi(2);
            let mean = inside.iter().map(error).sum::<f64>() / inside.len().max(1) as f64;
            (-10.0 * mean.log10()).min(EXACT_DB)
        };
        Self {
            linear_db: psnr(Transfer::Power(1.0)),
            after_gamma_db: psnr(setup.gamma),
            peak_error: target.iter().zip(&light).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max),
        }
    }

    pub(super) fn is_visibly_damaged(&self) -> bool {
        self.after_gamma_db < DAMAGED_DB || self.peak_error > DAMAGED_ERROR
    }

    pub(super) fn report(&self, report: &mut Report) {
        report.figure("psnr_linear_db", "PSNR in linear light", "dB", self.linear_db);
        report.figure("psnr_gamma_db", "PSNR after gamma", "dB", self.after_gamma_db);
    }
}

/// The subpixels of the smallest rectangle that holds every lit one.
fn within_borders(picture: &Frame) -> Vec<usize> {
    let place = |i: usize| {
        let pixel = i / picture.channels;
        [pixel % picture.columns, pixel / picture.columns]
    };
    let all = 0..picture.codes.len();
    let lit = all.clone().filter(|&i| picture.codes[i] > 0).map(place);
    let spans = [0, 1].map(|axis| {
        let places = lit.clone().map(|place| place[axis]);
        places.clone().min().unwrap_or(0)..places.max().map_or(0, |last| last + 1)
    });
    all.filter(|&i| spans.iter().zip(place(i)).all(|(span, at)| span.contains(&at))).collect()
}

/// Charges by subpixel as light, where 1 is the colour's white at its contrast.
pub(super) fn in_whites(pwm: &PwmSettings, charges: Vec<f64>) -> Vec<f64> {
    let white_clocks = pwm.white_clocks();
    let whites = pwm.contrast.iter().map(|contrast| (contrast * white_clocks).max(1) as f64);
    charges.into_iter().zip(whites.cycle()).map(|(charge, white)| charge / white).collect()
}

pub(super) fn target_and_light(
    plan: &PmoledPlan,
    picture: &Frame,
    refresh: &Refresh,
) -> (Vec<f64>, Vec<f64>) {
    let pwm = &plan.output.display.pwm;
    (
        in_whites(pwm, plan.conventional().output.display.light(&plan.apply(picture, None))),
        in_whites(pwm, refresh.light()),
    )
}
