//! The model against the mathematics, and the circuit against the model.

mod circuit;
mod mathematics;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{MlaPlan, MlaSettings};
use crate::Frame;
use crate::cores::outputs::passive::pwm::{PwmSettings, SlotFormat};

/// A panel of `(columns, rows, channels)` with 8-bit PWM.
fn line_scan((columns, rows, channels): (usize, usize, usize)) -> SlotFormat {
    SlotFormat::line_scan(&PwmSettings::new(columns, rows, channels))
}

fn plan(size: (usize, usize, usize), change: impl FnOnce(&mut MlaSettings)) -> MlaPlan {
    let mut settings = MlaSettings::for_panel(size.0, size.1);
    change(&mut settings);
    MlaPlan::new(settings, line_scan(size)).unwrap()
}

fn picture(plan: &MlaPlan, code: impl FnMut(usize, usize, usize) -> u16) -> Frame {
    Frame::from_fn(plan.columns, plan.rows, plan.channels, code)
}

/// Soft coloured blobs with a little noise, moved `pan` columns to the left.
fn scene(plan: &MlaPlan, seed: u64, pan: f64) -> Frame {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let blobs: Vec<[f64; 6]> = (0..12).map(|_| random.r#gen()).collect();
    let white = (plan.white() >> plan.slots.fraction_bits) as f64;
    picture(plan, |column, row, channel| {
        let (x, y) = ((column as f64 + pan) / plan.columns as f64, row as f64 / plan.rows as f64);
        let light = |blob: &[f64; 6]| {
            let distance = (x - blob[3]).hypot(y - blob[4]) / (0.05 + 0.15 * blob[5]);
            blob[channel] * (-distance * distance).exp()
        };
        let light = blobs.iter().map(light).sum::<f64>() + random.gen_range(0.0..0.05);
        (white * light.min(1.0)) as u16
    })
}
