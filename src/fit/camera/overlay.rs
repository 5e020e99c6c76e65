//! The grid that was found, drawn on its photograph.

use super::{Geometry, Image};
use crate::Frame;

const GRID: [u16; 3] = [0, 200, 255];
/// The panel's top edge and its left edge.
const TOP: [u16; 3] = [255, 40, 40];
const LEFT: [u16; 3] = [40, 255, 40];
const LONGEST_SIDE: usize = 1280;

/// What the registration found, for the report.
#[derive(Debug, Clone)]
pub(crate) struct Grid {
    /// From [`overlay`].
    pub picture: Frame,
    pub geometry: Geometry,
    /// How many dots were found, and how many there are.
    pub dots: (usize, usize),
    /// How far they are from the geometry, and the standard deviation of a spot, in pitches.
    pub scatter: f64,
    pub blur: f64,
}

/// An 8-bit colour picture of `image` with lines between the panel's pixels, as many as can be seen.
pub(crate) fn overlay(image: &Image, geometry: &Geometry) -> Frame {
    let step = image.columns.max(image.rows).div_ceil(LONGEST_SIDE);
    let (columns, rows) = (image.columns.div_ceil(step), image.rows.div_ceil(step));
    let mut brightest = vec![0.0f32; columns * rows];
    for (y, row) in image.values.chunks(image.columns).enumerate() {
        for (kept, block) in brightest[y / step * columns..].iter_mut().zip(row.chunks(step)) {
            *kept = block.iter().copied().fold(*kept, f32::max);
        }
    }
    let mut sorted = brightest.clone();
    let white = *sorted.select_nth_unstable_by(columns * rows * 999 / 1000, f32::total_cmp).1;
    let grey = |value: &f32| [(255.0 * (value / white).min(1.0).sqrt()) as u16; 3];
    let mut frame =
        Frame { columns, rows, channels: 3, codes: brightest.iter().flat_map(grey).collect() };

    let (size, pitch) = (geometry.size(), geometry.pitch() / step as f64);
    let every = ((8.0 / pitch).ceil() as usize).next_power_of_two();
    for (axis, first) in [LEFT, TOP].into_iter().enumerate() {
        let edge = |axis: usize, line: usize| geometry.place([line as isize; 2])[axis] - 0.5;
        let (start, end) = (edge(1 - axis, 0), edge(1 - axis, size[1 - axis]));
        let points = (3.0 * (end - start) * pitch) as usize + 1;
        for line in (0..size[axis]).step_by(every).chain([size[axis]]) {
            for point in 0..=points {
                let mut place = [start + (end - start) * point as f64 / points as f64; 2];
                place[axis] = edge(axis, line);
                let [x, y] = geometry.seen(place).map(|at| (at + 0.5) / step as f64);
                if (0.0..columns as f64).contains(&x) && (0.0..rows as f64).contains(&y) {
                    let at = 3 * (y as usize * columns + x as usize);
                    frame.codes[at..at + 3].copy_from_slice(if line == 0 { &first } else { &GRID });
                }
            }
        }
    }
    frame
}
