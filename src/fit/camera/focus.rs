//! Whether a flat picture is as sharp as the registration was. A camera that focuses by itself makes
//! them differ, and undoing the registration's blur then adds unevenness.
//!
//! Blur of a standard deviation σ, in pitches, leaves exp(−2π²σ²) of the ripple that the pixels' grid
//! gives the light. So the two ripples tell how much the blur has changed.

use std::f64::consts::PI;

use super::drift;
use super::geometry::Geometry;
use super::image::{Image, Point};
use super::window::Window;

/// A ripple of less than this share of the light is lost in the noise.
const FAINTEST: f64 = 0.02;
/// Two ripples within this factor are taken for equal.
const MOST_CHANGE: f64 = 1.5;
const MOST_PIXELS: usize = 200;

/// The ripple's size across and down, around some of `pixels`.
pub(super) fn contrast(
    image: &Image,
    geometry: &Geometry,
    window: Window,
    pixels: impl ExactSizeIterator<Item = [usize; 2]>,
) -> Point {
    let step = pixels.len() / MOST_PIXELS + 1;
    // Nine windows hold the whole of a lone dot.
    let around = |[x, y]: [usize; 2]| {
        (0..9).map(move |at| geometry.place([x as isize + at % 3 - 1, y as isize + at / 3 - 1]))
    };
    let ripple = drift::ripple(image, geometry, window, pixels.step_by(step).flat_map(around));
    ripple.map(|ripple| ripple.norm_sqr().sqrt().max(FAINTEST))
}

/// By how much a spot's variance has grown, across and down, if it has clearly changed.
///
/// `due` is the registration's contrast, unless that was of other spots. `widths` are its spots'.
pub(super) fn change(seen: Point, due: Option<Point>, widths: Point) -> Option<Point> {
    let variance = |kept: f64| -kept.ln() / (2.0 * PI * PI);
    let growth = [0, 1].map(|axis| {
        let (seen, own) = (seen[axis], widths[axis].powi(2));
        // A spot that leaves this much ripple cannot be wider than that.
        let most = if seen > 2.0 * FAINTEST { variance(seen) - own } else { f64::MAX };
        due.map_or(0.0, |due| variance(seen / due[axis])).min(most)
    });
    // A spot's shape changes its ripple too, but blur changes both alike.
    let is_clear = |sign: f64| growth.iter().all(|by| sign * by > -variance(MOST_CHANGE));
    (is_clear(1.0) || is_clear(-1.0)).then_some(growth)
}
