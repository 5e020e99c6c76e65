//! What a picture on the panel looks like, in numbers.

use crate::Frame;
use crate::config::AmlcdSetup;
use crate::panel::amlcd::Array;

/// A picture as a panel shows it. Pixels given up to the calibration are in no figure.
pub(super) struct Shown<'a> {
    pub(super) picture: &'a Frame,
    /// Of each subpixel: the mean of its two polarities, or else of its latest write.
    pub(super) light: Vec<f64>,
    setup: &'a AmlcdSetup,
    /// Empty unless the picture has been shown in both polarities. Figures from it are then NaN.
    written_v: &'a [[f64; 2]],
}

impl<'a> Shown<'a> {
    pub(super) fn new(
        setup: &'a AmlcdSetup,
        picture: &'a Frame,
        array: &'a Array,
        both_polarities: bool,
    ) -> Self {
        let of = |volts| setup.panel.curve.light(volts);
        let written_v = if both_polarities { array.written_v() } else { &[] };
        let light = match both_polarities {
            true => written_v.iter().map(|pair| of(pair[0]).midpoint(of(pair[1]))).collect(),
            false => array.pixel_v().iter().copied().map(of).collect(),
        };
        Self { picture, light, setup, written_v }
    }

    fn counts(&self, subpixel: usize) -> bool {
        let Frame { columns, channels, .. } = *self.picture;
        let (column, row) = (subpixel / channels % columns, subpixel / channels / columns);
        let stage = self.setup.plan.output.calibration.as_ref();
        !stage.is_some_and(|stage| stage.is_dedicated(column, row, channels))
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, [f64; 2])> {
        self.written_v.iter().copied().enumerate().filter(|(subpixel, _)| self.counts(*subpixel))
    }

    /// The grey that each subpixel's light stands for, less the grey that was sent.
    pub(super) fn grey_errors(&self) -> Vec<f64> {
        let white = f64::from((1u32 << self.setup.plan.output.source.grey_bits) - 1);
        let error = |(subpixel, light): (usize, &f64)| match self.counts(subpixel) {
            true => {
                white * self.setup.gamma.signal(*light) - f64::from(self.picture.codes[subpixel])
            }
            false => f64::NAN,
        };
        self.light.iter().enumerate().map(error).collect()
    }

    pub(super) fn grey_error_rms(&self) -> f64 {
        let errors = self.grey_errors().into_iter().filter(|error| !error.is_nan());
        mean(errors.map(|error| error * error)).sqrt()
    }

    /// The light's difference between a pixel's polarities, over the mean light.
    pub(super) fn flicker(&self) -> f64 {
        let of = |volts| self.setup.panel.curve.light(volts);
        let difference = mean(self.pairs().map(|(_, pair)| (of(pair[0]) - of(pair[1])).abs()));
        difference / mean(self.pairs().map(|(subpixel, _)| self.light[subpixel]))
    }

    pub(super) fn worst_dc_v(&self) -> f64 {
        self.pairs().map(|(_, pair)| pair[0].midpoint(pair[1]).abs()).fold(f64::NAN, f64::max)
    }

    /// The standard deviation, from column to column, of the swing reached over the swing meant.
    pub(super) fn streaks(&self) -> f64 {
        let plan = &self.setup.plan;
        let electrodes = self.picture.electrodes();
        let mut swings = vec![(0.0, 0.0); electrodes];
        for (subpixel, pair) in self.pairs() {
            let meant = plan.output.swing_v(self.picture.codes[subpixel].into());
            let sums = &mut swings[subpixel % electrodes];
            for side in 0..2 {
                sums.0 += (pair[side] + plan.output.ramp.feed_through_v
                    - plan.output.ramp.precharge_v[side])
                    .abs();
                sums.1 += meant[side].abs();
            }
        }
        let gains = || swings.iter().filter(|sums| sums.1 > 0.0).map(|sums| sums.0 / sums.1);
        let usual = mean(gains());
        mean(gains().map(|gain| (gain - usual).powi(2))).sqrt()
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
