//! Smooth shading, which may be the lens's or the panel's.

use rayon::prelude::*;

use super::artefacts::{deviation, grain, sample};
use super::geometry::Geometry;
use super::image::{LeastSquares, Point, dot};

type Terms<const N: usize> = fn(&Geometry, Point) -> [f64; N];

/// A smooth part of a map: the logarithm of its light as a weighted sum of terms of the place.
pub(crate) struct Shading<'a, const N: usize> {
    geometry: &'a Geometry,
    terms: Terms<N>,
    weights: Vec<f64>,
    /// The mean of that sum.
    mean: f64,
    /// Its σ/mean.
    pub size: f64,
}

impl<'a> Shading<'a, 15> {
    /// All that a polynomial of the fourth degree can follow.
    pub fn smooth(light: &[f32], geometry: &'a Geometry) -> Self {
        let terms = |geometry: &Geometry, place: Point| {
            let [u, v, _] = geometry.slopes(place);
            let mut powers = (0..5).flat_map(|i| (0..5 - i).map(move |j| u.powi(i) * v.powi(j)));
            std::array::from_fn(|_| powers.next().unwrap_or(0.0))
        };
        Self::fit(&sample(light), geometry, terms, 15)
    }
}

impl<'a, const N: usize> Shading<'a, N> {
    /// Fits all the `terms`, and keeps the first few.
    fn fit(sample: &[(usize, f64)], geometry: &'a Geometry, terms: Terms<N>, kept: usize) -> Self {
        let equations =
            sample.iter().map(|&(at, value)| (terms(geometry, geometry.place_of(at)), value));
        let weights = LeastSquares::fit(equations)[..kept].to_vec();
        let shading = Self { geometry, terms, weights, mean: 0.0, size: 0.0 };
        let values = Vec::from_iter(sample.iter().map(|at| shading.at(at.0)));
        let mean = values.iter().sum::<f64>() / values.len().max(1) as f64;
        Self { mean, size: deviation(values.into_iter()), ..shading }
    }

    fn at(&self, pixel: usize) -> f64 {
        dot(&self.weights, &(self.terms)(self.geometry, self.geometry.place_of(pixel))) - self.mean
    }

    /// Each pixel's light under this shading alone.
    pub fn field(&self) -> Vec<f32> {
        let pixels = 0..self.geometry.size().iter().product::<usize>();
        pixels.into_par_iter().map(|at| self.at(at).exp() as f32).collect()
    }
}

/// What of a map could be vignetting: a fall of light away from the middle of the photograph.
pub(crate) struct Lens<'a> {
    pub shading: Shading<'a, 5>,
    /// The light curves down as a panel's own hardly does.
    pub is_evident: bool,
    /// It only slopes that way, as a panel's own may.
    pub is_possible: bool,
}

impl<'a> Lens<'a> {
    pub fn of(light: &[f32], geometry: &'a Geometry) -> Self {
        let sample = sample(light);
        let with_slope: Terms<5> = |geometry, place| {
            let (off_axis, [u, v, _]) = (geometry.off_axis(place), geometry.slopes(place));
            [off_axis, off_axis * off_axis, u, v, 1.0]
        };
        let alone: Terms<5> = |geometry, place| {
            let off_axis = geometry.off_axis(place);
            [off_axis, off_axis * off_axis, 0.0, 0.0, 1.0]
        };
        let fit = |terms, kept| Shading::fit(&sample, geometry, terms, kept);
        let (both, beside_slope, alone) = (fit(with_slope, 5), fit(with_slope, 2), fit(alone, 2));
        let slope = Shading::fit(&sample, geometry, Geometry::slopes, 3);
        let curvature = (both.size.powi(2) - slope.size.powi(2)).max(0.0).sqrt();
        // A slope is the panel's own, unless the two would have to cancel to fit the map.
        let shading = if beside_slope.size < 1.1 * both.size { beside_slope } else { alone };
        let trend = sample
            .iter()
            .map(|&(at, _)| ([geometry.off_axis(geometry.place_of(at)), 1.0], shading.at(at)));
        let falls = LeastSquares::fit(trend)[0] < 0.0;
        // A panel's own curvature grows with its grain, and few pixels show some by chance.
        let share = (3.5 / (sample.len() as f64).sqrt()).max(0.15);
        let least = (share * grain(light, geometry.size()[0])).max(0.005);
        Self {
            is_evident: falls && curvature > least,
            is_possible: falls && shading.size > 1.5 * least,
            shading,
        }
    }
}
