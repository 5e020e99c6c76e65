//! The part of a report that says what the photographs showed.

use crate::fit::camera::Grid;
use crate::fit::gains::{Survey, Verified};
use crate::report::{Picture, Report};
use serde_json::json;

pub(super) fn describe(report: &mut Report, survey: &Survey) {
    if let Some(grid) = &survey.grid {
        add_grid(report, grid);
    }
    for level in survey.levels.iter().filter(|level| level.error > 0.0) {
        let label = format!("Estimated error of the capture at grey {}", level.code);
        report.figure(
            &format!("capture_error_percent_{}", level.code),
            &label,
            "%",
            100.0 * level.error,
        );
    }
    if survey.levels.iter().any(|level| level.error == 0.0) && !survey.is_synthetic {
        report.note(
            "the noise of a map with one value for each pixel is not known, so σ/mean after correction \
             shows the circuit's error alone; `calibrate --verify` measures what is really left",
        );
    }
    let mut rounds = Vec::new();
    for (at, &Verified { round, code, spread, noise }) in survey.verified.iter().enumerate() {
        let [spread, noise] = [spread, noise].map(|share| 100.0 * share);
        rounds.push(json!({ "round": round, "level": code, "spread_percent": spread, "noise_percent": noise }));
        if survey.verified[at + 1..].iter().all(|later| later.code != code) {
            let label = format!("σ/mean seen at corrected grey {code}, before refining");
            report.figure(&format!("verified_spread_percent_{code}"), &label, "%", spread);
        }
    }
    if !rounds.is_empty() {
        report.data("verification", rounds);
    }
}

fn add_grid(report: &mut Report, grid: &Grid) {
    let Grid { geometry, dots: (found, all), scatter, blur, .. } = grid;
    let ((degrees, is_mirrored), pitch, seams) =
        (geometry.attitude(), geometry.pitch(), geometry.seams());
    report.summary(format!(
        "Photographs: {found} of {all} dots found; the panel is {}turned {degrees:.1}° clockwise, with \
         {pitch:.1} camera pixels to a pixel{}",
        if is_mirrored { "mirrored and " } else { "" },
        if seams > 0 { format!(" and {seams} gaps between modules") } else { String::new() }
    ));
    report.data(
        "registration",
        json!({
            "dots_found": found,
            "dots": all,
            "rotation_degrees": degrees,
            "mirrored": is_mirrored,
            "camera_pixels_per_pixel": pitch,
            "module_gaps": seams,
            "scatter_pixels": scatter,
            "spot_sigma_pixels": blur,
        }),
    );
    let picture = Picture::new("The registration photograph", grid.picture.clone(), 8);
    report.pictures("The grid that was found", [picture.saved_as("grid.png")]);
    report.paragraph("The panel's top edge is red and its left edge is green. The lines should run between its pixels.");
}
