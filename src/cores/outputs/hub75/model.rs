//! The output in integers. The circuit equals this bit for bit.

use super::Hub75Plan;
use crate::Frame;
use crate::hdl::{mask, width_of};

/// Of the linear drive that the output takes.
pub(crate) const DRIVE_BITS: u32 = 14;
/// The drive that turns every plane on: the largest that a bank can hold.
pub(crate) const FULL_DRIVE: i64 = 255 << 6;
/// A bank keeps a drive's top 8 significant bits, as 3 bits of exponent and 7 of mantissa.
pub(super) const STORED_BITS: u32 = 10;
/// The brightness, white point or dimming that changes nothing.
pub(crate) const UNITY: i64 = 1 << 15;
/// The refreshes after which the dither repeats.
pub(crate) const REFRESHES: usize = 16;
/// Bits below the lowest plane that are dithered.
pub(super) const DITHER_BITS: u32 = 8;
/// Low bits of a mean times a gain that the load leaves out.
pub(super) const LOAD_SHIFT: u32 = 8;

/// What the registers say of the light.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Light {
    pub brightness: i64,
    pub white_point: [i64; 3],
    /// In 10 mA; 0 for none.
    pub current_limit: i64,
}

/// The scales of the current limit. A frame's *load* is its colours' means times their gains.
#[derive(Debug, Clone, Copy)]
pub(super) struct LoadScale {
    /// Low bits of a colour's sum that its mean leaves out.
    pub mean_shift: u32,
    /// The load of 10 mA is `per_limit << up >> down`.
    pub per_limit: i64,
    pub up: u32,
    pub down: u32,
    /// The load of one step of every LED, which is the most that the dither adds to a refresh.
    pub reserve: i64,
}

/// `drive` as a bank gives it back.
fn stored(drive: u16) -> i64 {
    let drive = i64::from(drive).min(FULL_DRIVE);
    let dropped = width_of(drive).saturating_sub(8);
    (drive + ((1 << dropped) >> 1)) >> dropped << dropped
}

impl Hub75Plan {
    /// A drive times a gain has this many bits below those that are dithered.
    pub(super) fn product_shift(&self) -> u32 {
        DRIVE_BITS + UNITY.ilog2() - DITHER_BITS - self.timetable.planes
    }

    /// The gain at which the full drive just turns every plane on.
    pub(super) fn full_gain(&self) -> i64 {
        let product = self.timetable.most_steps() << (DITHER_BITS + self.product_shift());
        (product + FULL_DRIVE - 1) / FULL_DRIVE
    }

    /// The mean current of one LED for each step of its light.
    fn step_ma(&self) -> f64 {
        self.led_ma * self.timetable.step as f64 / self.timetable.refresh_clocks() as f64
    }

    /// The current that the limit keeps in hand for the dither.
    pub(crate) fn reserve_amps(&self) -> f64 {
        3e-3 * self.wall.pixels() as f64 * self.step_ma()
    }

    pub(super) fn load_scale(&self) -> LoadScale {
        let pixels = self.wall.pixels() as i64;
        let mean_shift = width_of(pixels * (FULL_DRIVE + 1)).saturating_sub(16);
        let steps_per_load = f64::from(1 << (mean_shift + LOAD_SHIFT))
            / f64::from(1 << (self.product_shift() + DITHER_BITS));
        let per_limit = 10.0 / (steps_per_load * self.step_ma());
        let exponent = (per_limit.log2().floor() as i32 - 15).min(28);
        LoadScale {
            mean_shift,
            per_limit: ((per_limit / 2f64.powi(exponent)) as i64).min(mask(16)),
            up: exponent.max(0) as u32,
            down: (-exponent).max(0) as u32,
            reserve: (3.0 * pixels as f64 / steps_per_load).ceil() as i64,
        }
    }

    /// Each colour's gain while `drive` is on show, and the dimming by the current limit.
    pub(crate) fn gains(&self, drive: &Frame, light: &Light) -> ([i64; 3], i64) {
        let times = |gain: i64, share: i64| gain * share.min(UNITY) / UNITY;
        let wanted =
            light.white_point.map(|white| times(times(self.full_gain(), light.brightness), white));
        let LoadScale { mean_shift, per_limit, up, down, reserve } = self.load_scale();
        let load = |channel: usize| {
            let sum: i64 = drive.codes[channel..].iter().step_by(3).map(|&code| stored(code)).sum();
            ((((sum + mask(mean_shift)) >> mean_shift) * wanted[channel]) >> LOAD_SHIFT) + 1
        };
        let budget = (((light.current_limit * per_limit) << up >> down) - reserve).max(0);
        let load: i64 = (0..3).map(load).sum();
        let is_free = light.current_limit == 0 || budget >= load;
        let dimming = if is_free { UNITY } else { budget * UNITY / load };
        (wanted.map(|gain| times(gain, dimming)), dimming)
    }

    /// Each subpixel's steps of light in the refresh of this number, counted from the first.
    pub(crate) fn steps(&self, drive: &Frame, light: &Light, refresh: usize) -> Frame {
        const BAYER: [[i64; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];
        let (gains, [low, high]) = (self.gains(drive, light).0, self.wall.column_bits());
        let turn = i64::from((refresh as u8).reverse_bits() >> 4);
        Frame::from_fn(drive.columns, drive.rows, 3, |x, y, channel| {
            let seat = self.wall.seat([x, y]);
            let column = (seat.position >> low & 1) + 2 * (seat.position >> high & 1);
            let rank = BAYER[seat.address % 4][column];
            let threshold = if self.dithers { 16 * (rank ^ turn) + rank } else { 128 };
            let level =
                (stored(drive.code(x, y, channel)) * gains[channel]) >> self.product_shift();
            ((level + threshold) >> DITHER_BITS).min(self.timetable.most_steps()) as u16
        })
    }
}
