//! What a camera adds to a map: noise, moiré and bands.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use super::geometry::Geometry;
use super::image::{LeastSquares, Point, dot, median, root_mean_square};
use super::window::Reading;

/// No more pixels than about this many are needed for a statistic.
const SAMPLE: usize = 16_000;

/// A map's pixels that are neither dead nor stuck, or enough of them: each one's index, and the
/// logarithm of its light over the median.
pub(super) fn sample(light: &[f32]) -> Vec<(usize, f64)> {
    // An uneven stride does not fall in step with the columns.
    let stride = (light.len() as f64 / SAMPLE as f64 * 1.0137).max(1.0);
    let indices =
        (0..).map(|at| (f64::from(at) * stride) as usize).take_while(|&at| at < light.len());
    let usual = median(indices.clone().map(|at| light[at].into()).filter(|&light| light > 0.0));
    let all = indices.map(|at| (at, (f64::from(light[at]) / usual).ln()));
    all.filter(|(_, logarithm)| logarithm.abs() < 0.9).collect()
}

pub(super) fn deviation(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let mean = values.clone().sum::<f64>() / values.clone().count() as f64;
    root_mean_square(values.map(|value| value - mean))
}

/// How much pixels differ from their diagonal neighbours, as the σ/mean that would give it.
pub(super) fn grain(light: &[f32], columns: usize) -> f64 {
    let ratio = |&(at, _): &(usize, f64)| Some(f64::from(light.get(at + columns + 1)? / light[at]));
    let steps =
        Vec::from_iter(sample(light).iter().filter_map(ratio).map(|ratio| ratio.ln().abs()));
    (1.05 * median(steps)).max(1e-6)
}

/// The noise of a reading, as a share of it.
///
/// Sharp spots leave a trace in the chessboard sums too. It follows each spot's place among the
/// camera's pixels, so it is fitted and taken off, in patches within which the spots look alike.
pub(super) fn noise(read: impl Fn(usize) -> Reading, geometry: &Geometry) -> f64 {
    let [columns, rows] = geometry.size();
    let patch = |at: usize| {
        let span = |part: usize, count: usize| {
            let start = part * count.saturating_sub(8) / 5;
            start..count.min(start + 8)
        };
        let pixels =
            span(at / 6, rows).flat_map(|y| span(at % 6, columns).map(move |x| y * columns + x));
        let readings =
            Vec::from_iter(pixels.map(|at| (geometry.seen(geometry.place_of(at)), read(at))));
        let usual = median(readings.iter().map(|at| at.1.light.into()));
        let equations =
            Vec::from_iter(readings.iter().map(|&([x, y], Reading { light, chequer, .. })| {
                let waves = [x + y, x - y].map(|phase| (PI * phase).sin_cos());
                let terms = [waves[0].0, waves[0].1, waves[1].0, waves[1].1];
                (terms.map(|term| term * f64::from(light) / usual), f64::from(chequer) / usual)
            }));
        let trace = LeastSquares::fit(equations.iter().copied());
        root_mean_square(equations.iter().map(|(terms, chequer)| chequer - dot(terms, &trace)))
    };
    median((0..36).map(patch)).max(0.0)
}

/// Moiré: the part of a map that follows each spot's place among the camera's pixels.
pub(super) struct Moire {
    /// Cycles for each camera pixel across and down, and the weights of their sine and cosine.
    waves: Vec<(Point, Point)>,
}

impl Moire {
    /// Keeps only the waves that stand well above those of frequencies just beside them, since the
    /// panel's own unevenness would show in those as well.
    pub fn of(light: &[f32], geometry: &Geometry) -> Self {
        let seen = sample(light).into_iter().map(|(at, value)| {
            let place = geometry.place_of(at);
            (geometry.seen(place), place, value)
        });
        let mut seen = Vec::from_iter(seen);
        let slope = LeastSquares::fit(seen.iter().map(|at| (geometry.slopes(at.1), at.2)));
        seen.iter_mut().for_each(|at| at.2 -= dot(&slope, &geometry.slopes(at.1)));
        let [columns, rows] = geometry.size().map(|count| count as f64);
        let mut waves = Vec::new();
        for cycles in [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0], [2.0, 0.0], [0.0, 2.0]] {
            let fit = |beside: Point| {
                let mut sums = [0.0; 4];
                for (seen, [u, v], value) in &seen {
                    let detuning = beside[0] * u / columns + beside[1] * v / rows;
                    let phase = cycles[0] * seen[0] + cycles[1] * seen[1] + detuning;
                    let (sine, cosine) = ((TAU * (phase - phase as i64 as f64)) as f32).sin_cos();
                    let (sine, cosine) = (f64::from(sine), f64::from(cosine));
                    sums = [
                        sums[0] + value * sine,
                        sums[1] + value * cosine,
                        sums[2] + sine,
                        sums[3] + cosine,
                    ];
                }
                sums.map(|sum| 2.0 * sum / seen.len() as f64)
            };
            let [sine, cosine, mean_sine, mean_cosine] = fit([0.0; 2]);
            // A wave that hardly turns across the panel cannot be told from shading.
            if sine.hypot(cosine) < 1e-3 || mean_sine.hypot(mean_cosine) > 0.4 {
                continue;
            }
            let across = [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0];
            let size = |beside: Point| Some(fit(beside)).map_or(0.0, |sums| sums[0].hypot(sums[1]));
            let chance = median(across.map(|by| size([by, 0.0])))
                .max(median(across.map(|by| size([0.0, by]))));
            if sine.hypot(cosine) > 2.5 * chance {
                waves.push((cycles, [sine, cosine]));
                let last = Self { waves: vec![(cycles, [sine, cosine])] };
                seen.iter_mut().for_each(|at| at.2 -= last.at(at.0));
            }
        }
        Self { waves }
    }

    fn at(&self, seen: Point) -> f64 {
        let wave = |(cycles, weights): &(Point, Point)| {
            let (sine, cosine) = (TAU * dot(cycles, &seen)).sin_cos();
            weights[0] * sine + weights[1] * cosine
        };
        self.waves.iter().map(wave).sum()
    }

    /// Its σ/mean.
    pub fn size(&self) -> f64 {
        self.waves.iter().map(|wave| dot(&wave.1, &wave.1) / 2.0).sum::<f64>().sqrt()
    }

    pub fn remove(&self, light: &mut [f32], geometry: &Geometry) {
        if !self.waves.is_empty() {
            light.par_iter_mut().enumerate().for_each(|(at, light)| {
                *light /= (1.0 + self.at(geometry.seen(geometry.place_of(at)))) as f32;
            });
        }
    }
}

/// The σ/mean of bands, if the map has any. A rolling shutter lays a wave along the sensor's rows or
/// columns, and a short exposure of a scanned panel leaves whole rows of the panel dark.
pub(super) fn bands(light: &[f32], geometry: &Geometry) -> Option<f64> {
    let [columns, rows] = geometry.size();
    let line = |first: usize, step: usize, count: usize| {
        median((0..count).step_by(count / 64 + 1).map(|at| light[first + at * step].into()))
    };
    let roughness = |lines: Vec<f64>| {
        let steps = lines.windows(2).map(|pair| 2.0 * (pair[1] - pair[0]) / (pair[1] + pair[0]));
        // One or two dead lines are no bands.
        let mut steps = Vec::from_iter(steps.map(f64::abs).filter(|step| step.is_finite()));
        steps.sort_by(f64::total_cmp);
        steps.truncate(steps.len().saturating_sub(2 + lines.len() / 64));
        root_mean_square(steps) / 2f64.sqrt()
    };
    let by_row = roughness((0..rows).map(|y| line(y * columns, 1, columns)).collect());
    let by_column = roughness((0..columns).map(|x| line(x, columns, rows)).collect());
    let scanned = (by_row > 0.05 && by_row > 3.0 * by_column).then_some(by_row);

    let sample = sample(light);
    let whole = deviation(sample.iter().map(|at| at.1));
    let seen =
        Vec::from_iter(sample.iter().map(|at| (geometry.seen(geometry.place_of(at.0)), at.1)));
    let wave = |axis: usize| {
        let places = seen.iter().map(|at| at.0[axis]);
        let (low, high) =
            (places.clone().fold(f64::MAX, f64::min), places.fold(f64::MIN, f64::max));
        let count = (((high - low) / geometry.pitch()) as usize).clamp(1, 128) * 2;
        let share = |place: f64| (place - low) / (high - low + 1e-9);
        let smooth = |place: Point| [1.0, share(place[axis]), share(place[axis]).powi(2)];
        let shading = LeastSquares::fit(seen.iter().map(|at| (smooth(at.0), at.1)));
        let (mut profile, mut counts) = (vec![0.0; count], vec![0.0; count]);
        for &(place, value) in &seen {
            let at = (share(place[axis]) * count as f64) as usize;
            profile[at] += value - dot(&shading, &smooth(place));
            counts[at] += 1.0;
        }
        // One broad band has too few cycles for a wave, but it has an edge.
        let mean = |bins: std::ops::Range<usize>| {
            let pixels: f64 = counts[bins.clone()].iter().sum();
            if pixels < 60.0 { f64::NAN } else { profile[bins].iter().sum::<f64>() / pixels }
        };
        let steps = (8..count.saturating_sub(8)).map(|at| mean(at..at + 8) - mean(at - 8..at));
        let step = steps.map(f64::abs).fold(0.0, f64::max);
        let edge = (step > whole.max(0.06)).then_some(step / 2.0);
        // The σ of a wave at each quarter of a cycle, from one and a half across the panel.
        let size = |quarters: usize| {
            let turns =
                (0..count).map(|at| (TAU * (at * quarters) as f64 / (4 * count) as f64).sin_cos());
            let sums = turns.zip(&profile).fold([0.0; 2], |sums, ((sine, cosine), value)| {
                [sums[0] + value * sine, sums[1] + value * cosine]
            });
            sums[0].hypot(sums[1]) * 2f64.sqrt() / seen.len() as f64
        };
        let sizes = Vec::from_iter((6..count).map(size));
        let greatest = sizes.iter().copied().fold(0.0, f64::max);
        let is_clear = greatest > 4.0 * median(sizes) && greatest > (0.3 * whole).max(0.01);
        (is_clear || greatest > (0.7 * whole).max(0.03)).then_some(greatest).or(edge)
    };
    scanned.or_else(|| wave(1)).or_else(|| wave(0))
}
