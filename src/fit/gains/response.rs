//! The drive at which a pixel gives a wanted luminance, from its readings at several drives.

use super::screen::Screened;

/// A pixel's own steepness is believed within this factor of the panel's. Beyond it, noise is the
/// likelier cause, and following it would give a wild gain.
const CREDIBLE: f64 = 2.0;

/// Luminance against drive: a power law between each two readings.
#[derive(Debug, Clone)]
pub(super) struct Response {
    /// The logarithms of drive and luminance; both rise.
    points: Vec<(f64, f64)>,
    /// The panel's exponents below its first reading and above its last.
    end_exponents: [f64; 2],
}

impl Response {
    /// The response of the mean. With one reading, light is in proportion to drive.
    pub fn average(knots: &[i64], levels: &[&Screened]) -> Self {
        let point = |(&drive, level): (&i64, &&Screened)| ((drive as f64).ln(), level.mean.ln());
        let points: Vec<_> = knots.iter().zip(levels).map(point).collect();
        let mut exponents = points.windows(2).map(exponent);
        let first = exponents.next().unwrap_or(1.0);
        Self { end_exponents: [first, exponents.next_back().unwrap_or(first)], points }
    }

    /// Becomes the response of one pixel. A reading that is not below the brighter levels' is
    /// left out.
    pub fn set_to_pixel(&mut self, average: &Self, levels: &[&Screened], pixel: usize) {
        self.points.clear();
        for (level, &(drive, _)) in levels.iter().zip(&average.points).rev() {
            let Some(luminance) = level.good(pixel).map(f64::ln) else { continue };
            if self.points.last().is_none_or(|brighter| luminance < brighter.1) {
                self.points.push((drive, luminance));
            }
        }
        self.points.reverse();
    }

    /// The drive that gives `luminance`. There must be a reading.
    pub fn drive_for(&self, luminance: f64) -> f64 {
        let wanted = luminance.ln();
        let below = self.points.partition_point(|point| point.1 <= wanted);
        let is_above_all = below == self.points.len();
        let own = self.points.windows(2).take(below.max(1)).next_back().map(exponent);
        let usual = self.end_exponents[usize::from(is_above_all)];
        let steepness = match own {
            Some(own) if below > 0 && !is_above_all => own,
            Some(own) => own.max(usual / CREDIBLE).min(usual * CREDIBLE),
            None => usual,
        };
        let (drive, reached) = self.points[below.saturating_sub(1)];
        (drive + (wanted - reached) / steepness).exp()
    }
}

fn exponent(pair: &[(f64, f64)]) -> f64 {
    (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0)
}
