//! Following a camera that moved after the registration, or refusing to.

use super::drift::{self, Outline};
use super::image::distance;
use super::{Geometry, Image, Outcome, Registration, Subject};

impl Registration {
    /// The geometry, moved to where this photograph has the panel, and whether only the panel's
    /// outline showed that move.
    pub(super) fn follow(
        &self,
        image: &Image,
        subject: Subject,
        warnings: &mut Vec<String>,
    ) -> Outcome<(Geometry, bool)> {
        let (mut geometry, window) = (self.geometry.clone(), self.window);
        let due = if subject.is_one_colour { [1.0.into(); 2] } else { self.ripple };
        let (mut outline, mut scatter) = (Outline::default(), 0.0);
        let mut slips = [None; 2];
        for pass in 0..16 {
            slips = drift::slips(image, &geometry, window, due);
            scatter = slips.iter().flatten().map(|slip| slip.scatter).fold(0.0, f64::max);
            let mut is_moving = false;
            for (axis, slip) in slips.iter().enumerate() {
                if let Some(slip) =
                    slip.filter(|slip| slip.greatest(&geometry) > 0.015 + 2.0 * slip.scatter)
                {
                    (0..3).for_each(|at| geometry.drift[axis][at] += slip.plane[at]);
                    is_moving |= slip.greatest(&geometry) > 0.1;
                }
            }
            outline = Outline::of(image, &geometry, window);
            for (axis, [start, end]) in outline.shifts().into_iter().enumerate() {
                let shift = start.midpoint(end);
                let shift = if slips[axis].is_some() { shift.round() } else { shift };
                if shift.abs() > if pass == 0 { 0.05 } else { 0.02 } {
                    geometry.drift[axis][2] += shift;
                    is_moving = true;
                }
            }
            if !is_moving {
                break;
            }
        }
        let [right, bottom] = geometry.size().map(|count| count as f64 - 1.0);
        let moved = [[0.0, 0.0], [right, 0.0], [0.0, bottom], [right, bottom]].map(|corner| {
            let before = self.geometry.cell(corner);
            distance(before.centre, geometry.seen(corner)) / before.pitch()
        });
        let moved = moved.into_iter().fold(0.0, f64::max);
        let has_moved = moved > if subject.is_one_colour { 0.55 } else { 0.15 };

        let [worst, third_worst] = if subject.is_masked { [0.0; 2] } else { outline.shortfalls() };
        let is_astray = outline.shifts().as_flattened().iter().any(|shift| shift.abs() > 0.3);
        // The room may pass for a part of the panel, but it has no grid.
        let is_gridless = match slips {
            [None, None] => outline.overreaches(),
            _ => slips.iter().flatten().all(|slip| slip.lacks_a_side),
        };
        let is_doubtful = worst > 0.3 || scatter > 0.06 || (is_gridless && !subject.is_masked);
        // After a move of whole pixels, a dark line is more likely the bezel than damage.
        let is_lost = moved > 0.8
            && (is_doubtful
                || (!subject.is_masked && drift::has_dark_line(image, &geometry, window)));
        if is_astray || is_lost || scatter > 0.15 || third_worst > 0.5 {
            return Err("does not show the whole panel lit where the registration has it. If the camera \
                        or the panel has moved, take every photograph again from a tripod; if the panel \
                        has dark bands, expose for several refreshes; if it is no rectangle, set `mask`"
                .into());
        }
        if is_doubtful {
            warnings.push(
                "an edge of the panel is dark, or its pixels are off the grid; unless it is damaged, the \
                 camera has moved or something hides it, and the photographs should be taken again"
                    .into(),
            );
        }
        if has_moved {
            warnings.push(format!(
                "the camera moved by {moved:.1} pixels of the panel after the registration; that was \
                 followed, but fix it more firmly"
            ));
        }
        Ok((geometry, has_moved && slips.iter().all(Option::is_none)))
    }
}
