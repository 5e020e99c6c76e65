//! A panel whose pixels differ: each one's light as a function of its own drive.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// One channel's luminance at one drive.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub drive: f64,
    /// For each pixel, row after row. A pixel without a reading, NaN, is taken to be average.
    pub luminance: &'a [f32],
    pub mean: f64,
}

/// One channel of a panel, known by its luminance at some drives.
#[derive(Debug, Clone)]
pub(crate) struct Mura<'a> {
    /// Darkest first.
    pub samples: Vec<Sample<'a>>,
}

impl Mura<'_> {
    /// A pixel's luminance: a power law through the two nearest samples, or in proportion to the
    /// drive if there is one sample.
    pub fn luminance(&self, pixel: usize, drive: f64) -> f64 {
        let read = |sample: &Sample| match f64::from(sample.luminance[pixel]) {
            value if value.is_finite() => value.max(0.0),
            _ => sample.mean,
        };
        let mut pairs = self.samples.windows(2);
        let Some(pair) = pairs.clone().find(|pair| drive < pair[1].drive).or(pairs.next_back())
        else {
            return read(&self.samples[0]) * drive / self.samples[0].drive;
        };
        let (dark, bright) = (&pair[0], &pair[1]);
        let near = if drive < bright.drive { dark } else { bright };
        let exponent = |low: f64, high: f64| (high / low).log(bright.drive / dark.drive);
        match exponent(read(dark), read(bright)) {
            own if (0.1..10.0).contains(&own) => read(near) * (drive / near.drive).powf(own),
            // A dead or stuck pixel, or a reading lost in noise.
            _ => read(near) * (drive / near.drive).powf(exponent(dark.mean, bright.mean)),
        }
    }

    /// The luminance of the average pixel per code of drive, at the brightest sample.
    pub fn nominal_per_code(&self) -> f64 {
        self.samples.last().map_or(1.0, |sample| sample.mean / sample.drive)
    }
}

/// A made-up panel, with the kinds of unevenness that real ones have. Spreads are standard
/// deviations, as fractions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Synthetic {
    pub seed: u64,
    /// Of efficiency from pixel to pixel.
    pub grain: f64,
    /// Of efficiency from row to row, and from column to column.
    pub streaks: f64,
    /// Of efficiency in broad patches.
    pub clouds: f64,
    /// Of light at a quarter of white's drive, from the transistors' thresholds. It is twice as
    /// much at a sixteenth, and so on.
    pub threshold: f64,
    /// Of efficiency from module to module, and a module's columns and rows.
    pub modules: f64,
    pub module: [usize; 2],
}

impl Synthetic {
    /// What a perfect camera reads, with white at 1, at each of `drives`, as fractions of white's.
    pub fn measure(
        &self,
        columns: usize,
        rows: usize,
        channel: usize,
        drives: &[f64],
    ) -> Vec<Vec<f32>> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(channel as u64);
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let mut lines = |count: usize| -> Vec<(f64, f64)> {
            let (phase, waves) = (3.0 * normal(), 9.0 + normal());
            let wave = |at: usize| (phase + waves * at as f64 / count as f64).sin();
            (0..count).map(|at| (self.streaks * normal(), wave(at))).collect()
        };
        let (across, down) = (lines(columns), lines(rows));
        let mut maps = vec![Vec::with_capacity(columns * rows); drives.len()];
        let mut batches = ChaCha8Rng::seed_from_u64(!self.seed);
        batches.set_stream(channel as u64);
        let [width, height] = self.module;
        let batch = |_| self.modules * batches.sample::<f64, _>(StandardNormal);
        let modules = Vec::from_iter((0..columns / width * (rows / height)).map(batch));
        for (x, y) in (0..rows).flat_map(|y| (0..columns).map(move |x| (x, y))) {
            let (row, column) = (down[y], across[x]);
            let module = modules[y / height * (columns / width) + x / width];
            let cloud = 2.0 * self.clouds * row.1 * column.1;
            let efficiency = (row.0 + column.0 + cloud + self.grain * normal() + module).exp();
            // The current is the square of the gate's overdrive, which is 1 at white.
            let shift = self.threshold / 4.0 * normal();
            for (map, drive) in maps.iter_mut().zip(drives) {
                map.push((efficiency * (drive.sqrt() + shift).max(0.0).powi(2)) as f32);
            }
        }
        maps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pixel_follows_its_own_power_law_and_a_dead_one_stays_dark() {
        let samples = vec![
            Sample { drive: 10.0, luminance: &[1.0, 0.0, f32::NAN], mean: 2.0 },
            Sample { drive: 40.0, luminance: &[16.0, 0.0, f32::NAN], mean: 8.0 },
        ];
        let panel = Mura { samples };
        for (pixel, drive, light) in
            [(0, 0.0, 0.0), (0, 20.0, 4.0), (0, 80.0, 64.0), (1, 20.0, 0.0), (2, 20.0, 4.0)]
        {
            assert!((panel.luminance(pixel, drive) - light).abs() < 1e-9, "{pixel} {drive}");
        }
    }
}
