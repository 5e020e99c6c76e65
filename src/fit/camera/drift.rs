//! Whether a flat picture lies where the geometry says, judged in two ways: finely by the grid of
//! its pixels where that shows, and coarsely by its outline.

use std::f32::consts::TAU;

use nalgebra::Complex;

use super::geometry::Geometry;
use super::image::{Image, LeastSquares, Point, dot, median, root_mean_square};
use super::window::Window;

/// The grid shows if its ripple is at least this share of the light.
const LEAST_RIPPLE: f64 = 0.04;
/// Below this pitch the camera's pixels confuse the ripple's phase.
const LEAST_PITCH: f64 = 2.2;
/// Patches each way in which the grid is looked at.
const PATCHES: usize = 5;

/// The light's ripple at the pixels' pitch, across and down, as a share of the light. Its phase says
/// where the spots are within their cells.
pub(super) type Ripple = [Complex<f64>; 2];

/// The ripple of some pixels together.
pub(super) fn ripple(
    image: &Image,
    geometry: &Geometry,
    window: Window,
    places: impl Iterator<Item = Point>,
) -> Ripple {
    let (mut sums, mut light, mut blank, mut area) =
        (Ripple::default(), 0.0, Ripple::default(), 0.0);
    for place in places {
        window.visit(image, geometry, place, |x, y, weight, away| {
            let (value, weight) =
                (f64::from(image.values[y * image.columns + x]), f64::from(weight));
            if value.is_finite() {
                for axis in 0..2 {
                    let (sine, cosine) = (TAU * away[axis]).sin_cos();
                    let turn = Complex::new(weight * f64::from(cosine), weight * f64::from(sine));
                    (sums[axis], blank[axis]) = (sums[axis] + turn * value, blank[axis] + turn);
                }
                (light, area) = (light + weight * value, area + weight);
            }
        });
    }
    [0, 1].map(|axis| sums[axis] / light - blank[axis] / area)
}

/// How far the grid lies from the geometry along one axis, to within whole pitches.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slip {
    /// The weights of [`Geometry::slopes`] that give it, in pitches.
    pub plane: [f64; 3],
    /// What no such plane explains.
    pub scatter: f64,
    /// As many patches show no grid as lie along one side.
    pub lacks_a_side: bool,
}

impl Slip {
    /// The most that it is anywhere on the panel.
    pub fn greatest(&self, geometry: &Geometry) -> f64 {
        let corner = geometry.slopes([0.0; 2]);
        self.plane.iter().zip(corner).map(|(weight, slope)| (weight * slope).abs()).sum()
    }
}

/// The slip along each axis on which the grid shows. `due` is the ripple of a grid that is in place.
pub(super) fn slips(
    image: &Image,
    geometry: &Geometry,
    window: Window,
    due: Ripple,
) -> [Option<Slip>; 2] {
    let size = geometry.size();
    let spans = size.map(|count| {
        let length = (count / PATCHES).clamp(1, 8);
        let start = |patch: usize| patch * (count - length) / (PATCHES - 1);
        Vec::from_iter(
            (0..PATCHES).map(|patch| start(patch) as isize..(start(patch) + length) as isize),
        )
    });
    let mut patches = Vec::new();
    for (columns, rows) in
        spans[1].iter().flat_map(|rows| spans[0].iter().map(move |at| (at, rows)))
    {
        let places =
            rows.clone().flat_map(|y| columns.clone().map(move |x| geometry.place([x, y])));
        let middle = [columns, rows].map(|span| (span.start + span.end - 1) as f64 / 2.0);
        patches.push((geometry.slopes(middle), ripple(image, geometry, window, places)));
    }
    [0, 1].map(|axis| {
        let size = |ripple: Complex<f64>| ripple.norm_sqr().sqrt();
        let usual = median(patches.iter().map(|patch| size(patch.1[axis])));
        if !(usual.min(size(due[axis])) > LEAST_RIPPLE && geometry.pitch() > LEAST_PITCH) {
            return None;
        }
        let lit = patches.iter().filter(|patch| (size(patch.1[axis]) / usual - 1.0).abs() < 0.6);
        let turns = Vec::from_iter(lit.map(|(slopes, ripple)| (*slopes, ripple[axis] / due[axis])));
        let pitches = |turn: Complex<f64>| turn.im.atan2(turn.re) / f64::from(TAU);
        let mean: Complex<f64> = turns.iter().map(|turn| turn.1).sum();
        let slips =
            turns.iter().map(|&(slopes, turn)| (slopes, pitches(mean) + pitches(turn / mean)));
        let plane = LeastSquares::fit(slips.clone());
        let scatter = root_mean_square(slips.map(|(slopes, slip)| slip - dot(&plane, &slopes)));
        let shown = patches.iter().filter(|patch| size(patch.1[axis]) > 0.25 * usual).count();
        let lacks_a_side = shown + PATCHES <= patches.len();
        Some(Slip { plane: [plane[0], plane[1], plane[2]], scatter, lacks_a_side })
    })
}

/// Whether any row or column is dark for the most part.
pub(super) fn has_dark_line(image: &Image, geometry: &Geometry, window: Window) -> bool {
    let size = geometry.size().map(|count| count as isize);
    let line = |axis: usize, line: isize| {
        median((0..7).map(|part| {
            let along = (2 * part + 1) * size[1 - axis] / 14;
            let pixel = if axis == 0 { [line, along] } else { [along, line] };
            window.read(image, geometry, geometry.place(pixel)).light.into()
        }))
    };
    let lines =
        Vec::from_iter((0..2).flat_map(|axis| (0..size[axis]).map(move |at| line(axis, at))));
    let usual = median(lines.iter().copied());
    lines.iter().any(|&light| light < 0.3 * usual)
}

/// How many pitches the light reaches beyond each edge, up to 2 either way: for each axis, at the
/// start and at the end of the edges, the low edge and the high one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Outline([[[f64; 2]; 2]; 2]);

impl Outline {
    pub fn of(image: &Image, geometry: &Geometry, window: Window) -> Self {
        let size = geometry.size().map(|count| count as isize);
        let read = |pixel| f64::from(window.read(image, geometry, geometry.place(pixel)).light);
        let usual = median((0..49).map(|at| read([at % 7 * size[0] / 7, at / 7 * size[1] / 7])));
        let reach = |axis: usize, is_end: bool, is_high: bool| {
            let (depth, length) = (size[axis], size[1 - axis]);
            let third = (length / 3).max(1);
            let along = (0..third).step_by(third as usize / 24 + 1);
            let line = |inward: isize| {
                let line = if is_high { depth - 1 - inward } else { inward };
                let pixel = |at| if axis == 0 { [line, at] } else { [at, line] };
                median(
                    along.clone().map(|at| read(pixel(if is_end { length - 1 - at } else { at }))),
                )
            };
            let inner = median((2..5).map(line));
            if inner <= 0.3 * usual {
                return -2.0;
            }
            let inner = if inner.is_nan() { usual } else { inner };
            // The light ends at the first dark line, whatever the room shows beyond it. What lies
            // outside the photograph counts as dark.
            let shares = (-2..2).rev().scan(1.1f64, |most, inward| {
                let share = most.min((line(inward) / inner).max(0.0));
                *most = if share < 0.8 { share } else { *most };
                Some(share)
            });
            shares.sum::<f64>() - 2.0
        };
        let both = [false, true];
        Self([0, 1].map(|axis| both.map(|is_end| both.map(|is_high| reach(axis, is_end, is_high)))))
    }

    /// For each axis, how far the start and the end of the panel have moved. One edge may be dead or
    /// have a bright frame, so only what opposite edges agree on counts.
    pub fn shifts(&self) -> [[f64; 2]; 2] {
        let agreed = |[low, high]: [f64; 2]| match low * high < 0.0 {
            true => low.abs().min(high.abs()).copysign(high),
            false => 0.0,
        };
        self.0.map(|axis| axis.map(agreed))
    }

    /// By how many radians the panel is turned clockwise.
    pub fn turn(&self, geometry: &Geometry) -> f64 {
        let [across, down] =
            self.0.map(|[start, end]| (end[1] - end[0] - start[1] + start[0]) / 2.0);
        let [columns, rows] = geometry.size().map(|count| count as f64 * 2.0 / 3.0);
        (down * columns - across * rows) / (columns * columns + rows * rows)
    }

    /// Whether the light goes on beyond the whole of an edge.
    pub fn overreaches(&self) -> bool {
        self.0.iter().any(|[start, end]| (0..2).any(|edge| start[edge].min(end[edge]) > 1.8))
    }

    /// How far the light falls short of the edges: at the worst place, and at the third worst.
    pub fn shortfalls(&self) -> [f64; 2] {
        let mut reaches = self.0.as_flattened().as_flattened().to_vec();
        reaches.sort_by(f64::total_cmp);
        [-reaches[0], -reaches[2]]
    }
}
