//! The worst frame of a sequence of pictures.

use crate::Frame;
use crate::report::{Report, readable};

/// A corrected frame is called worse than an uncorrected one from this many percent of white more.
const MARGIN: f64 = 0.1;

/// Its arguments are the picture, and the one before it.
type Corrected<'a> = dyn Fn(&Frame, Option<&Frame>) -> Vec<f64> + 'a;

/// Each closure gives the light of every subpixel for a picture, with 1.0 for white.
pub(super) struct Lights<'a> {
    pub(super) target: &'a dyn Fn(&Frame) -> Vec<f64>,
    pub(super) uncorrected: &'a dyn Fn(&Frame) -> Vec<f64>,
    pub(super) corrected: &'a Corrected<'a>,
}

/// Reports each frame's peak error and the worst, if the `schedule` shows several pictures. A
/// controller that `looks_back` cannot correct its first frame, which is then left out.
pub(super) fn report(
    pictures: &[Frame],
    schedule: &[usize],
    looks_back: bool,
    lights: Lights,
    report: &mut Report,
) {
    if schedule.iter().all(|picture| *picture == schedule[0]) {
        return;
    }
    // Once a picture has settled, its further frames are alike.
    let is_new = |frame: &usize| *frame < 2 || schedule[frame - 2] != schedule[*frame];
    let errors = |frame: usize| {
        let picture = &pictures[schedule[frame]];
        let before = frame.checked_sub(1).map(|before| &pictures[schedule[before]]);
        let target = (lights.target)(picture);
        let peak = |light: Vec<f64>| {
            100.0 * light.iter().zip(&target).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        let corrected = peak((lights.corrected)(picture, before));
        (frame + 1, peak((lights.uncorrected)(picture)), corrected)
    };
    let frames = (usize::from(looks_back)..schedule.len()).filter(is_new);
    let frames = Vec::from_iter(frames.map(errors));
    let Some(&(worst, without, with)) = frames.iter().max_by(|a, b| a.2.total_cmp(&b.2)) else {
        return;
    };
    let label = format!("Peak error of the worst frame, number {worst}");
    report.comparison("worst_frame_error_percent", &label, "% of white", without, with);
    report.data("worst_frame", worst);
    let row = |&(frame, without, with): &(usize, f64, f64)| {
        let picture = schedule[frame - 1] + 1;
        vec![frame.to_string(), picture.to_string(), readable(without), readable(with)]
    };
    let header = ["Frame", "Picture", "Without correction", "With correction"];
    report.table("Peak error of each frame, % of white", &header, frames.iter().map(row));
    if !looks_back {
        return;
    }
    report.paragraph("The first frame after a reset passes uncorrected, and is left out.");
    let is_cut = |frame: usize| schedule[frame - 1] != schedule[frame - 2];
    let harmed = frames.iter().filter(|one| is_cut(one.0) && one.2 > one.1 + MARGIN);
    if let Some((frame, without, with)) = harmed.max_by(|a, b| a.2.total_cmp(&b.2)) {
        report.warning(format!(
            "Frame {frame} is worse with correction ({} % of white) than without ({} %), because it \
             is corrected from the picture before. `crosstalk.cut_guard = true` prevents that once \
             the rows so far differ, and `store = \"field\"` always.",
            readable(*with),
            readable(*without)
        ));
    }
}
