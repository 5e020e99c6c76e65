//! The light around each pixel's place in a photograph.
//!
//! Each pixel has a window of weights that is flat in the middle and fades across the border to its
//! neighbour. Neighbouring windows add up to 1 everywhere, so an even panel reads even whatever the
//! shape of its spots, and the soft border does not beat with the camera's pixels as a hard one does.

use rayon::prelude::*;

use super::geometry::Geometry;
use super::image::{Image, Point};

/// The border's width in camera pixels, unless that is more than a pitch.
const BORDER: f64 = 5.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    /// The border's width in pitches.
    border: f32,
}

/// What one window holds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    /// The weighted mean; NaN if too little of the window has values.
    pub light: f32,
    /// The same with every other camera pixel negated, as on a chessboard. Smooth light cancels,
    /// and as much noise remains as `light` has.
    pub chequer: f32,
    pub is_clipped: bool,
}

impl Window {
    pub fn for_pitch(pitch: f64) -> Self {
        Self { border: (BORDER / pitch).clamp(0.2, 1.0) as f32 }
    }

    /// The weight at this many pitches from the middle.
    #[inline(always)]
    pub fn weight(self, away: f32) -> f32 {
        let inside = (0.5 - away.abs()) / self.border + 0.5;
        let inside = if inside < 1.0 { inside.max(0.0) } else { 1.0 };
        inside * inside * (3.0 - 2.0 * inside)
    }

    /// Calls `each` with the column, row and weight of each camera pixel in the window at `place`,
    /// and its pitches across and down from there. Gives the window's area.
    #[inline(always)]
    pub fn visit(
        self,
        image: &Image,
        geometry: &Geometry,
        place: Point,
        mut each: impl FnMut(usize, usize, f32, [f32; 2]),
    ) -> f32 {
        let (cell, half) = (geometry.cell(place), 0.5 + self.border / 2.0);
        let [a, b] = cell.steps;
        let reach = |axis: usize| f64::from(half) * (a[axis].abs() + b[axis].abs());
        let [columns, rows] = image.around(cell.centre, [reach(0), reach(1)]);
        let narrow = |[u, v]: Point| [u as f32, v as f32];
        let (right, down) = (narrow(cell.on_panel([1.0, 0.0])), narrow(cell.on_panel([0.0, 1.0])));
        let corner = [columns.start as f64 - cell.centre[0], rows.start as f64 - cell.centre[1]];
        let mut start = narrow(cell.on_panel(corner));
        // Nearly all of the time is spent here, and a build for testing does not inline ranges.
        let mut y = rows.start;
        while y < rows.end {
            let (mut x, [mut u, mut v]) = (columns.start, start);
            while x < columns.end {
                if u.abs() < half && v.abs() < half {
                    each(x, y, self.weight(u) * self.weight(v), [u, v]);
                }
                (x, u, v) = (x + 1, u + right[0], v + right[1]);
            }
            (y, start) = (y + 1, [start[0] + down[0], start[1] + down[1]]);
        }
        (a[0] * b[1] - a[1] * b[0]).abs() as f32
    }

    pub fn read(self, image: &Image, geometry: &Geometry, place: Point) -> Reading {
        let (mut sums, mut total, mut is_clipped) = ([0.0; 2], 0.0, false);
        let (values, clipped) = (&image.values[..], &image.clipped[..]);
        let area = self.visit(image, geometry, place, |x, y, weight, _| {
            let at = y * image.columns + x;
            let value = values[at];
            if value.is_finite() {
                sums[(x ^ y) & 1] += weight * value;
                total += weight;
                is_clipped |= at < clipped.len() && clipped[at] && weight > 0.5;
            }
        });
        let total = if total > 0.6 * area { total } else { f32::NAN };
        Reading {
            light: (sums[0] + sums[1]) / total,
            chequer: (sums[0] - sums[1]) / total,
            is_clipped,
        }
    }

    /// Every pixel's reading, row after row.
    pub fn read_all(self, image: &Image, geometry: &Geometry) -> Vec<Reading> {
        let [columns, rows] = geometry.size();
        let pixels = (0..columns * rows).into_par_iter();
        pixels.map(|at| self.read(image, geometry, geometry.place_of(at))).collect()
    }
}
