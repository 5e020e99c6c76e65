//! Telling the readings that can be corrected from those that cannot.

/// What a subpixel's reading at one level is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reading {
    Good,
    /// Below zero, as noise on a dark frame can be.
    Negative,
    /// NaN or an empty cell.
    Missing,
    /// Far above the median.
    Stuck,
    /// Far below the median, here or at the brightest level.
    Dead,
    /// Outside the panel's active area.
    Masked,
}

/// One channel's luminance at one level.
#[derive(Debug, Clone)]
pub(crate) struct Screened {
    /// Row after row, as measured.
    pub luminance: Vec<f32>,
    pub readings: Vec<Reading>,
    /// Of the good readings.
    pub mean: f64,
    pub brightest: f64,
    pub dimmest: f64,
}

impl Screened {
    /// Screens a map, or gives `None` if it shows no light.
    ///
    /// A reading is dead below `dead_fraction` of the median and stuck above the median divided by
    /// it. A pixel that is dead in `brightest`, the same channel's map at its brightest level, is
    /// dead here too, however bright the noise makes it look.
    pub fn new(
        luminance: Vec<f32>,
        active: &[bool],
        dead_fraction: f32,
        brightest: Option<&Self>,
    ) -> Option<Self> {
        let lit = luminance.iter().zip(active).filter(|&(&value, &active)| active && value > 0.0);
        let mut lit: Vec<f32> = lit.map(|(&value, _)| value).collect();
        let middle = lit.len().checked_sub(1)? / 2;
        let median = *lit.select_nth_unstable_by(middle, f32::total_cmp).1;
        let reading = |(pixel, &value): (usize, &f32)| match value {
            _ if !active[pixel] => Reading::Masked,
            _ if brightest.is_some_and(|map| map.readings[pixel] == Reading::Dead) => Reading::Dead,
            _ if !value.is_finite() => Reading::Missing,
            _ if value < 0.0 => Reading::Negative,
            _ if value <= median * dead_fraction => Reading::Dead,
            _ if value * dead_fraction > median => Reading::Stuck,
            _ => Reading::Good,
        };
        let readings = luminance.iter().enumerate().map(reading).collect();
        let mut map = Self { luminance, readings, mean: 0.0, brightest: 0.0, dimmest: 0.0 };
        map.tally();
        map.mean.is_finite().then_some(map)
    }

    /// Finds the mean and the extremes of the good readings.
    pub(super) fn tally(&mut self) {
        let (mut sum, mut count, mut brightest, mut dimmest) = (0.0, 0.0, 0.0f64, f64::MAX);
        for value in (0..self.readings.len()).filter_map(|pixel| self.good(pixel)) {
            (sum, count) = (sum + value, count + 1.0);
            (brightest, dimmest) = (brightest.max(value), dimmest.min(value));
        }
        (self.mean, self.brightest, self.dimmest) = (sum / count, brightest, dimmest);
    }

    /// σ/mean of the good readings.
    pub fn spread(&self) -> f64 {
        let good = (0..self.readings.len()).filter_map(|pixel| self.good(pixel));
        let squares = good.clone().map(|value| (value / self.mean - 1.0).powi(2));
        (squares.sum::<f64>() / good.count() as f64).sqrt()
    }

    /// A pixel's luminance, if it can be trusted.
    pub fn good(&self, pixel: usize) -> Option<f64> {
        (self.readings[pixel] == Reading::Good).then(|| self.luminance[pixel].into())
    }

    /// Changes the unit of luminance so that the mean is `mean`.
    pub fn rescale(&mut self, mean: f64) {
        let factor = mean / self.mean;
        self.luminance.iter_mut().for_each(|value| *value = (f64::from(*value) * factor) as f32);
        (self.mean, self.brightest, self.dimmest) =
            (mean, self.brightest * factor, self.dimmest * factor);
    }
}

/// Subpixels by the worst of their readings.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Faults {
    pub negative: usize,
    pub missing: usize,
    pub stuck: usize,
    pub dead: usize,
    pub masked: usize,
}

impl Faults {
    /// Adds one channel's subpixels.
    pub fn count(&mut self, levels: &[&Screened]) {
        for pixel in 0..levels.first().map_or(0, |level| level.readings.len()) {
            match levels.iter().map(|level| level.readings[pixel]).max() {
                Some(Reading::Negative) => self.negative += 1,
                Some(Reading::Missing) => self.missing += 1,
                Some(Reading::Stuck) => self.stuck += 1,
                Some(Reading::Dead) => self.dead += 1,
                Some(Reading::Masked) => self.masked += 1,
                Some(Reading::Good) | None => {}
            }
        }
    }
}
