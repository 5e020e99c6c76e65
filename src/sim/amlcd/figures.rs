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
        let written_v = if both_polarities { array.written_v() } else { &[] };
        let light = |(subpixel, &latest_v): (usize, &f64)| {
            let pair = written_v.get(subpixel).map_or([latest_v; 2], |pair| *pair);
            mean(pair.into_iter().map(|volts| setup.panel.light(subpixel, volts)))
        };
        let light = array.pixel_v().iter().enumerate().map(light).collect();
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
        let lights =
            self.pairs().map(|(at, pair)| pair.map(|volts| self.setup.panel.light(at, volts)));
        let difference = mean(lights.map(|[positive, negative]| (positive - negative).abs()));
        difference / mean(self.pairs().map(|(subpixel, _)| self.light[subpixel]))
    }

    pub(super) fn worst_dc_v(&self) -> f64 {
        self.pairs().map(|(_, pair)| pair[0].midpoint(pair[1]).abs()).fold(f64::NAN, f64::max)
    }

    /// The standard deviation, from column to column, of the swing reached over the swing meant.
    /// It is that of the worse polarity: in their mean, a comparator's offset would cancel.
    pub(super) fn streaks(&self) -> f64 {
        self.streaks_of(0).max(self.streaks_of(1))
    }

    fn streaks_of(&self, side: usize) -> f64 {
        let (plan, electrodes) = (&self.setup.plan.output, self.picture.electrodes());
        let start_v = plan.ramp.precharge_v[side] - self.setup.panel.feed_through_v;
        let mut swings = vec![(0.0, 0.0); electrodes];
        for (subpixel, pair) in self.pairs() {
            let electrode = subpixel % electrodes;
            let meant = plan.swing_v(electrode, self.picture.codes[subpixel].into());
            swings[electrode].0 += (pair[side] - start_v).abs();
            swings[electrode].1 += meant[side].abs();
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
