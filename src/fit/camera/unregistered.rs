//! Checks on a capture that is only said to be square to the panel.

use super::artefacts::{self, Moire};
use super::drift::{self, Outline};
use super::window::Window;
use super::{Geometry, Image, Map, Pattern, banded};

const ADVICE: &str =
    "photograph the registration.png that `patterns` writes, and set `registration`";

/// Judges `map`, the means of `image` over the cells of an upright `geometry`.
pub(crate) fn inspect(map: &mut Map, image: &Image, geometry: &Geometry, is_masked: bool) {
    let ([columns, rows], pitch) = (geometry.size(), geometry.pitch());
    if columns.min(rows) < Pattern::LEAST_SIDE {
        return;
    }
    let window = Window::for_pitch(pitch);
    let slips = drift::slips(image, geometry, window, [1.0.into(); 2]);
    let outline = Outline::of(image, geometry, window);
    let is_off_grid = slips.iter().enumerate().any(|(axis, slip)| {
        let Some(slip) = slip else { return false };
        // One colour's spots need not be in the middle of their cells, and the lit area ends at the
        // outer spots, which stretches the grid a little and mixes none of them.
        let mut uneven = drift::Slip { plane: [slip.plane[0], slip.plane[1], 0.0], ..*slip };
        uneven.plane[axis] /= 2.0;
        uneven.greatest(geometry) > 0.15 || slip.scatter > 0.08 || slip.plane[2].abs() > 0.4
    });
    let turn = outline.turn(geometry);
    let fault = if is_masked {
        None
    } else if turn.abs() * columns.max(rows) as f64 > 0.2 {
        Some(format!("the panel lies askew in it, by {:.1}° or more", turn.abs().to_degrees()))
    } else {
        (outline.shortfalls()[0] > 0.4).then(|| {
            "the panel does not fill the rectangle that was used, as if askew or in perspective"
                .into()
        })
    };
    let fault = fault.or(is_off_grid.then(|| {
        "the panel's pixels do not lie on an upright grid, as if askew or wrongly cropped".into()
    }));
    if let Some(fault) = fault {
        map.bias = 2f64.sqrt() * artefacts::grain(&map.light, columns);
        map.warnings.push(format!("{fault}, so the gains may make it worse; {ADVICE}"));
    }
    let moire = Moire::of(&map.light, geometry).size();
    let is_whole = (pitch - pitch.round()).abs() < 1e-6;
    if moire > 0.005 || (!is_whole && pitch < 4.0) {
        map.bias = map.bias.hypot(moire);
        map.warnings.push(format!(
            "at {pitch:.1} camera pixels to a pixel, moiré and the mixing of neighbours pass into the \
             gains and may make the panel worse; move closer, {ADVICE}"
        ));
    } else {
        let bands = artefacts::bands(&map.light, geometry);
        map.bias = map.bias.hypot(bands.unwrap_or(0.0));
        map.warnings.extend(bands.map(banded));
    }
    if pitch >= 2.0 {
        map.noise =
            artefacts::noise(|at| window.read(image, geometry, geometry.place_of(at)), geometry);
    }
}
