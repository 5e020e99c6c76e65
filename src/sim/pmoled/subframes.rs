//! The report on multi-line addressing: what it costs in quality, and what it saves in stress.

use super::findings::ratio;
use super::multi_line::Arrival;
use super::pins::Slot;
use super::quality::{Quality, in_whites, target_and_light};
use super::{Refresh, Wear};
use crate::Frame;
use crate::config::PmoledSetup;
use crate::cores::outputs::passive::pwm::{PwmSettings, WHITE_REFERENCE};
use crate::panel::pmoled::shares;
use crate::report::{Map, Picture, Plot, Report, gamma_coded};

/// How one frame came out.
pub(super) struct Outcome {
    quality: Quality,
    peak_current: f64,
    line_scan: bool,
    clocks: u64,
}

impl Outcome {
    pub(super) fn of(setup: &PmoledSetup, picture: &Frame, arrival: &Arrival) -> Self {
        Self {
            quality: Quality::of(setup, picture, &arrival.refresh.pins),
            peak_current: peak_pixel_current(&arrival.refresh.pins, &setup.plan.output.display.pwm),
            line_scan: arrival.line_scan,
            clocks: arrival.clocks,
        }
    }
}

/// The figures of the last frame in `history`, and a list of each for all frames.
pub(super) fn report_quality(history: &[Outcome], report: &mut Report) {
    let (first, last) = (&history[0], &history[history.len() - 1]);
    last.quality.report(report);
    report.figure("line_scan", "Fell back to line scan", "", last.line_scan);
    let label = "From the first frame's last pixel to its refresh";
    report.figure("first_frame_clocks", label, "clocks", first.clocks);
    let frame = |outcome: &Outcome| {
        serde_json::json!({
            "psnr_linear_db": outcome.quality.linear_db,
            "psnr_gamma_db": outcome.quality.after_gamma_db,
            "pin_error_percent": 100.0 * outcome.quality.peak_error,
            "peak_pixel_current": outcome.peak_current,
            "line_scan": outcome.line_scan,
            "clocks": outcome.clocks,
        })
    };
    report.data("by_frame", Vec::from_iter(history.iter().map(frame)));

    let frames = (1..).zip(history.iter().map(|outcome| &outcome.quality));
    let damaged = frames.filter(|(_, quality)| quality.is_visibly_damaged());
    if let Some((number, worst)) =
        damaged.min_by(|a, b| a.1.after_gamma_db.total_cmp(&b.1.after_gamma_db))
    {
        report.warning(format!(
            "Frame {number} is visibly damaged: its PSNR after gamma is {:.1} dB, and a subpixel is \
             off by {:.0} % of white. Set `mla.method = \"exact\"`, or raise `mla.min_psnr_db` or \
             `mla.subframes`.",
            worst.after_gamma_db, 100.0 * worst.peak_error
        ));
    }
}

/// What exact addressing made of the picture.
pub(super) fn report_sharing(setup: &PmoledSetup, refresh: &Refresh, report: &mut Report) {
    let lighting = |rows: usize| {
        let lit = |slot: &&Slot| slot.levels.iter().filter(|&&level| level > 0).count() == rows;
        refresh.slots.iter().filter(lit).count()
    };
    report.figure("slots_of_four", "Slots that light four rows", "", lighting(4));
    report.figure("slots_of_two", "Slots that light two rows", "", lighting(2));
    report.figure("slots_of_one", "Slots that light one row", "", lighting(1));
    let clocks = setup.plan.output.refreshes_a_picture() * refresh.clocks as u64;
    report.figure("picture_clocks", "From one picture to the next, at most", "clocks", clocks);
}

fn peak_pixel_current(refresh: &Refresh, pwm: &PwmSettings) -> f64 {
    Wear::of(refresh, pwm).iter().map(|wear| wear.peak_current).fold(0.0, f64::max)
}

/// The largest sum over a refresh of time × (mean current in the slot)² that any one subpixel has,
/// where a white one under line scan has 1.
fn worst_ageing(refresh: &Refresh, pwm: &PwmSettings) -> f64 {
    let white_clocks = pwm.white_clocks() as f64;
    let electrodes = pwm.columns * pwm.channels;
    let mut ageing = vec![0.0; pwm.rows * electrodes];
    for slot in &refresh.slots {
        let clocks = slot.driven_clocks(&pwm.timing) as f64;
        for (row, share) in ageing.chunks_mut(electrodes).zip(shares(&slot.levels)) {
            for (pixel, charge) in row.iter_mut().zip(slot.charges()) {
                let current = share * charge as f64 / clocks / WHITE_REFERENCE as f64;
                *pixel += clocks / white_clocks * current * current;
            }
        }
    }
    ageing.into_iter().fold(0.0, f64::max)
}

/// What the pixels are spared against line scan, and what the column drivers take on.
pub(super) fn report_stress(
    setup: &PmoledSetup,
    before: &Refresh,
    after: &Refresh,
    report: &mut Report,
) {
    let pwm = &setup.plan.output.display.pwm;
    let [by_rows, by_subframes] = [before, after].map(|refresh| peak_pixel_current(refresh, pwm));
    report.comparison("peak_pixel_current", "Peak pixel current", "× white", by_rows, by_subframes);
    let label = "Peak pixel current against line scan";
    report.figure("peak_current_ratio", label, "", ratio(by_rows, by_subframes));
    let column = |refresh: &Refresh| {
        let references = refresh.slots.iter().flat_map(|slot| &slot.references);
        references.max().map_or(0.0, |&most| most as f64 / WHITE_REFERENCE as f64)
    };
    let label = "Peak column current";
    report.comparison("peak_column_current", label, "× white", column(before), column(after));
    let (before, after) = (worst_ageing(before, pwm), worst_ageing(after, pwm));
    report.comparison("worst_pixel_ageing", "Ageing of the worst subpixel", "", before, after);
}

/// The error, the subframes of `refresh` in their order, and the quality frame by frame.
pub(super) fn report_pictures(
    setup: &PmoledSetup,
    picture: &Frame,
    refresh: &Refresh,
    history: &[Outcome],
    report: &mut Report,
) {
    let (pwm, bits) = (&setup.plan.output.display.pwm, setup.plan.common.input_bits as usize);
    let (target, light) = target_and_light(&setup.plan, picture, refresh);
    let errors = Vec::from_iter(light.iter().zip(&target).map(|(a, b)| 100.0 * (a - b)));
    let maps = (0..pwm.channels).map(|channel| {
        let name = setup.plan.common.format.channel_name("Error", channel).replace('_', ", ");
        let errors = errors[channel..].iter().step_by(pwm.channels).copied();
        Map::new(name, pwm.columns, pwm.rows, errors)
    });
    report.maps("Error at the pins", "% of white", maps);

    if !history[history.len() - 1].line_scan {
        let subframe = |(number, slot): (usize, &Slot)| {
            let row = |share: f64| slot.charges().map(move |charge| share * charge as f64);
            let light = in_whites(pwm, shares(&slot.levels).into_iter().flat_map(row).collect());
            let percent = 100.0 * slot.clocks as f64 / refresh.clocks as f64;
            let caption = format!("{number}: {percent:.1} % of the time");
            Picture::new(caption, gamma_coded(&light, picture, setup.gamma, bits), bits)
                .saved_as(format!("subframe-{number:02}.png"))
        };
        report.gallery("Subframes, in the order shown", (1..).zip(&refresh.slots).map(subframe));
    }
    if history.len() > 1 {
        let by_frame = |figure: fn(&Quality) -> f64| {
            (1..).zip(history).map(move |(frame, shown)| (f64::from(frame), figure(&shown.quality)))
        };
        let plot = Plot::new("Quality of each frame", "Frame", "PSNR, dB")
            .line("Linear light", by_frame(|quality| quality.linear_db))
            .line("After gamma", by_frame(|quality| quality.after_gamma_db));
        report.plot(plot);
    }
}
