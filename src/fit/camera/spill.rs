//! The light that a pixel spills into its neighbours' windows: measured on the registration
//! picture's lone dots, and taken back out of a flat picture's readings.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::geometry::Geometry;
use super::image::{Image, LeastSquares, median};
use super::lattice::Dot;
use super::pattern::Pattern;
use super::window::Window;

/// The furthest neighbour that gets any light.
const REACH: usize = 3;
/// Points in a pitch at which a share is tabulated.
const FINENESS: usize = 32;
/// How much wider than the spot its halo is, in pitches.
const HALO_WIDTH: f64 = 0.8;
const MOST_DOTS: usize = 150;

/// A pixel's light along each axis: a Gaussian spot in a wider halo. Once a window has smoothed it,
/// little but its width tells a round spot from a square one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spill {
    /// Standard deviations across and down, in pitches.
    pub widths: [f64; 2],
    /// The halo's share of the light.
    halo: f64,
}

/// What the registration picture shows besides the spill.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dots {
    /// The light between the dots, as a share of a dot's.
    pub background: f64,
    pub are_clipped: bool,
}

/// The share of a pixel's light that a window gets, by their distance along one axis.
struct Shares(Vec<f64>);

impl Shares {
    fn at(&self, away: f64) -> f64 {
        let place = away.abs() * FINENESS as f64;
        match self.0.get(place as usize..) {
            Some([near, far, ..]) => near + (far - near) * (place - place as usize as f64),
            _ => 0.0,
        }
    }
}

impl Spill {
    fn shares(&self, window: Window, axis: usize) -> Shares {
        let end = ((REACH + 1) * FINENESS) as i32;
        let pitches = |point: i32| f64::from(point) / FINENESS as f64;
        let bell = |width: f64| {
            let heights = (-end..=end).map(|at| (-0.5 * (pitches(at) / width).powi(2)).exp());
            let heights = Vec::from_iter(heights);
            let sum: f64 = heights.iter().sum();
            heights.into_iter().map(move |height| height / sum)
        };
        let both = bell(self.widths[axis]).zip(bell(self.widths[axis].hypot(HALO_WIDTH)));
        let light = Vec::from_iter(both.map(|(spot, halo)| spot + self.halo * (halo - spot)));
        let weights =
            (-(FINENESS as i32)..=FINENESS as i32).map(|at| window.weight(pitches(at) as f32));
        let weights = Vec::from_iter(weights.map(f64::from));
        let share =
            |away: usize| super::image::dot(&light[end as usize - FINENESS + away..], &weights);
        Shares((0..=end as usize).map(share).collect())
    }

    /// The spill that best explains the readings around some of the `dots`.
    pub fn fit(
        image: &Image,
        geometry: &Geometry,
        window: Window,
        pattern: &Pattern,
        dots: &[Dot],
    ) -> (Self, Dots) {
        let place = |[x, y]: [usize; 2]| geometry.place([x as isize, y as isize]);
        let mut known = std::collections::HashMap::new();
        let mut read =
            |at| *known.entry(at).or_insert_with(|| window.read(image, geometry, place(at)));
        let around = |[x, y]: [usize; 2], reach: usize| {
            let span =
                move |at: usize, end: usize| at.saturating_sub(reach)..end.min(at + reach + 1);
            span(y, pattern.rows).flat_map(move |y| span(x, pattern.columns).map(move |x| [x, y]))
        };
        let mut sample =
            Vec::from_iter(dots.iter().step_by(dots.len() / MOST_DOTS + 1).map(|at| at.pixel));
        let whole = Vec::from_iter(sample.iter().copied().filter(|&at| !read(at).is_clipped));
        let are_clipped = 4 * whole.len() < sample.len();
        sample = if are_clipped { sample } else { whole };
        let usual = median(sample.iter().map(|&at| read(at).light.into()));
        let mut pixels = Vec::from_iter(sample.iter().flat_map(|&at| around(at, 2)));
        pixels.sort_unstable();
        pixels.dedup();
        // Each reading, with the distance and the own reading of each dot that may reach it.
        let mut sites = Vec::new();
        for pixel in pixels {
            let lit = Vec::from_iter(around(pixel, REACH).filter(|&[x, y]| pattern.is_lit(x, y)));
            let source = |&dot: &[usize; 2]| {
                let away = [0, 1].map(|axis| place(dot)[axis] - place(pixel)[axis]);
                (away, f64::from(read(dot).light) / usual)
            };
            let sources = Vec::from_iter(lit.iter().map(source));
            let light = f64::from(read(pixel).light) / usual;
            if light.is_finite() && sources.iter().all(|source| source.1.is_finite()) {
                sites.push((light, sources));
            }
        }
        let misfit = |spill: &Self| {
            let [across, down] = [0, 1].map(|axis| spill.shares(window, axis));
            let explained = sites.iter().map(|(light, sources)| {
                let shares = sources.iter().map(|([u, v], own)| own * across.at(*u) * down.at(*v));
                ([shares.sum(), 1.0], *light)
            });
            let explained: Vec<([f64; 2], f64)> = explained.collect();
            let weights = LeastSquares::fit(explained.iter().copied());
            let miss =
                |(terms, light): &([f64; 2], f64)| light - weights[0] * terms[0] - weights[1];
            let sum: f64 = explained.iter().map(|site| miss(site).powi(2)).sum();
            // A halo must earn its place.
            (sum * (1.0 + 0.3 * spill.halo), weights[1] / weights[0])
        };
        let mut best = Self { widths: [0.3; 2], halo: 0.0 };
        let (mut least, mut stride) = (misfit(&best), 0.08);
        for _ in 0..60 {
            let before = least.0;
            let ways = [[1.0, 1.0, 0.0], [1.0, -1.0, 0.0], [0.0, 0.0, 1.0], [-0.4, -0.4, 1.0]];
            for (way, stride) in ways.into_iter().flat_map(|way| [(way, stride), (way, -stride)]) {
                let widths = [0, 1].map(|at| (best.widths[at] + stride * way[at]).clamp(0.04, 1.5));
                let next = Self { widths, halo: (best.halo + stride * way[2]).clamp(0.0, 0.4) };
                let found = misfit(&next);
                if found.0 < least.0 {
                    (best, least) = (next, found);
                }
            }
            stride /= if least.0 < before { 1.0 } else { 2.0 };
            if stride < 1e-3 {
                break;
            }
        }
        // A clipped dot looks wider than it is, and too much sharpening is worse than too little.
        if are_clipped {
            best = Self { widths: best.widths.map(|width| width.min(0.3)), halo: 0.0 };
        }
        (best, Dots { background: least.1, are_clipped })
    }

    /// Takes the spill out of `light`, the readings of a flat picture, which have this `noise` and
    /// this `grain` between neighbours, both as shares of the mean. Gives the error that is left.
    ///
    /// Undoing blur amplifies noise, so only as much is undone as makes that error least.
    pub fn undo(
        &self,
        light: &mut [f32],
        geometry: &Geometry,
        window: Window,
        noise: f64,
        grain: f64,
    ) -> Error {
        let shares = [0, 1].map(|axis| self.shares(window, axis));
        let (restraint, error) = restraint(&shares, window, noise, grain);
        let columns = geometry.size()[0];
        let gaps = Vec::from_iter(light.iter().map(|value| !value.is_finite()));
        let usual = median(light.iter().step_by(light.len() / 5000 + 1).map(|&value| value.into()));
        light.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = usual as f32);
        let [across, down] =
            [0, 1].map(|axis| Mixing::new(&shares[axis], &geometry.lines[axis], restraint));
        light.par_chunks_mut(columns).for_each(|row| across.undo(row, 1));
        down.undo(light, columns);
        light.iter_mut().zip(gaps).filter(|at| at.1).for_each(|at| *at.0 = f32::NAN);
        error
    }
}

/// What is left wrong in a map, as shares of its mean.
#[derive(Debug, Clone, Copy)]
pub(super) struct Error {
    pub noise: f64,
    pub blur: f64,
}

/// The share of the spill that is best left in, judged over the spatial frequencies of a map whose
/// pixels differ at random.
fn restraint(shares: &[Shares; 2], window: Window, noise: f64, grain: f64) -> (f64, Error) {
    let frequencies = Vec::from_iter((0..12).map(|at| PI * (f64::from(at) + 0.5) / 12.0));
    let response = |shares: &Shares| {
        let at = |frequency: f64| {
            let neighbours =
                (1..=REACH).map(|away| shares.at(away as f64) * (frequency * away as f64).cos());
            shares.at(0.0) + 2.0 * neighbours.sum::<f64>()
        };
        Vec::from_iter(frequencies.iter().map(|&frequency| at(frequency) / at(0.0)))
    };
    let responses = shares.each_ref().map(response);
    // Windows overlap, so neighbours share some of their noise.
    let product = |by: f32| -> f32 {
        (-32..=32)
            .map(|at| window.weight(at as f32 / 32.0) * window.weight(at as f32 / 32.0 - by))
            .sum()
    };
    let shared = f64::from(2.0 * product(1.0) / product(0.0));
    let mean = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
        let along = |response: &Vec<f64>| {
            response.iter().zip(&frequencies).map(|(&gain, at)| of(gain, at.cos())).sum::<f64>()
                / 12.0
        };
        responses.iter().map(along).product()
    };
    // Half the square of the difference between diagonal neighbours is the square of `grain`.
    let passed = mean(&|gain, _| gain * gain) - mean(&|gain, cosine| gain * gain * cosine);
    let own = (grain * grain - noise * noise).max(0.1 * grain * grain) / passed;
    let error = |restraint: f64| {
        let undone = |gain: f64| gain + restraint * (1.0 - gain);
        let kept = |power: i32| mean(&|gain, _| (gain / undone(gain)).powi(power));
        let amplified = mean(&|gain, cosine| (1.0 + shared * cosine) / undone(gain).powi(2));
        let blur = (own * (1.0 - 2.0 * kept(1) + kept(2)).max(0.0)).sqrt();
        (restraint, Error { noise: noise * amplified.sqrt(), blur })
    };
    // The spill is not known well enough to make up for the loss of more than four fifths.
    let weakest = responses.iter().flatten().copied().fold(0.2, f64::min);
    let least = (0.2 - weakest) / (1.0 - weakest);
    let trials = (0..=40).map(|at| error(least + (1.0 - least) * f64::from(at * at) / 1600.0));
    let total = |trial: &(f64, Error)| trial.1.noise.hypot(trial.1.blur);
    trials.min_by(|a, b| total(a).total_cmp(&total(b))).unwrap_or(error(least))
}

/// How the lines along one axis mix: a banded matrix, in its two triangular factors.
struct Mixing {
    /// For each line, its row of the factors, from `REACH` lines before it.
    rows: Vec<[f32; 2 * REACH + 1]>,
}

impl Mixing {
    fn new(shares: &Shares, lines: &[f64], restraint: f64) -> Self {
        let row = |line: usize| {
            let mut row: [f64; 2 * REACH + 1] = std::array::from_fn(|at| {
                let other = lines.get((line + at).wrapping_sub(REACH));
                other.map_or(0.0, |other| shares.at(other - lines[line]))
            });
            // What is left in is counted as the line's own, so an even panel still comes out even.
            let all: f64 = row.iter().sum();
            row.iter_mut().for_each(|share| *share *= 1.0 - restraint);
            row[REACH] += restraint * all;
            row.map(|share| share as f32)
        };
        let mut rows = Vec::from_iter((0..lines.len()).map(row));
        for line in 0..rows.len() {
            let pivot = rows[line];
            for (by, row) in (1..=REACH).zip(&mut rows[line + 1..]) {
                row[REACH - by] /= pivot[REACH];
                for at in 1..=REACH {
                    row[REACH - by + at] -= row[REACH - by] * pivot[REACH + at];
                }
            }
        }
        Self { rows }
    }

    /// Solves for `values`, in which each line is `width` values side by side.
    fn undo(&self, values: &mut [f32], width: usize) {
        let count = self.rows.len();
        for (line, row) in self.rows.iter().enumerate() {
            for at in line * width..(line + 1) * width {
                for by in 1..REACH.min(line) + 1 {
                    values[at] -= row[REACH - by] * values[at - by * width];
                }
            }
        }
        for (line, row) in self.rows.iter().enumerate().rev() {
            for at in line * width..(line + 1) * width {
                for by in 1..(REACH + 1).min(count - line) {
                    values[at] -= row[REACH + by] * values[at + by * width];
                }
                values[at] /= row[REACH];
            }
        }
    }
}
