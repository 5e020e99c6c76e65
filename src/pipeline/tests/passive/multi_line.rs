//! The whole controller with `[mla]`, judged by the light summed from its pins.

use super::video::{plan, refreshes, start};
use crate::Frame;
use crate::cores::control::RegisterPort;
use crate::cores::outputs::passive::multi_line::Model;
use crate::engine::cosim;
use crate::sim::Rig;
use crate::sim::pmoled::PmoledPlan;
use crate::sim::pmoled::{Probe, Refresh, Wear};

const LINEAR: &str = "[input]\ngamma = 1.0\n";
const STATUS: u32 = 0x600;
const ERROR_LIMIT: u32 = 0x608;
const ERROR: u32 = 0x60C;

fn picture(plan: &PmoledPlan, code: impl Fn(usize, usize, usize) -> usize) -> Frame {
    let format = plan.common.format;
    Frame::from_fn(format.columns, format.rows, format.channels, |x, y, c| code(x, y, c) as u16)
}

/// Two bars, one above the other, with a blank row and a blank column: two subframes are exact.
fn bars(plan: &PmoledPlan) -> Frame {
    picture(plan, |column, row, channel| match (column, row) {
        (1, _) | (_, 2) => 0,
        (_, 0..2) => (255 - 30 * column) / (1 + channel),
        _ => 20 + 30 * column + 10 * channel,
    })
}

/// A diagonal line, which takes as many subframes as it has rows.
fn diagonal(plan: &PmoledPlan) -> Frame {
    picture(plan, |column, row, _| if column == row { 255 } else { 0 })
}

/// Runs through the first refresh that has this `pictures_shown`; returns it and its `line_scan`.
fn arrival(plan: &PmoledPlan, rig: &mut Rig, probe: &mut Probe, count: i64) -> (Refresh, bool) {
    let started = (0..plan.exercise_clocks()).any(|_| {
        refreshes(rig, probe, 1);
        rig.bench.peek("frame_start") == 1 && rig.bench.peek("pictures_shown") == count
    });
    assert!(started, "picture {count} never came");
    let line_scan = rig.bench.peek("line_scan") == 1;
    (refreshes(rig, probe, plan.output.display.refresh_clocks() as u64).remove(0), line_scan)
}

/// Sends `pictures` back to back, and holds the first refresh of each to the integer model.
fn show(plan: &PmoledPlan, pictures: &[Frame]) -> (Rig, Vec<(Refresh, bool)>) {
    let (mut rig, mut probe) = start(plan);
    let mut model = Model::new(plan.output.mla.as_ref().unwrap());
    pictures.iter().for_each(|picture| rig.send(picture));
    let mut shown = Vec::new();
    let mut flags = Vec::new();
    for _ in 0..plan.exercise_clocks() * pictures.len() as u64 {
        let finished = refreshes(&mut rig, &mut probe, 1).pop();
        if let Some((refresh, &line_scan)) = finished.zip(flags.get(shown.len())) {
            shown.push((refresh, line_scan));
        }
        if shown.len() == pictures.len() {
            break;
        }
        if rig.bench.peek("pictures_shown") > flags.len() as i64 {
            assert_eq!(rig.bench.peek("frame_start"), 1);
            flags.push(rig.bench.peek("line_scan") == 1);
        }
    }
    assert_eq!(shown.len(), pictures.len());
    for ((refresh, line_scan), picture) in shown.iter().zip(pictures) {
        let expected = plan.output.first_refresh(&mut model, &plan.apply(picture, None));
        assert_eq!(refresh.clocks, plan.output.display.refresh_clocks());
        assert_eq!(*line_scan, expected.line_scan);
        assert!(refresh.light().iter().zip(&expected.light).all(|(a, b)| (a - b).abs() < 1e-3));
    }
    (rig, shown)
}

/// The peak error against plain line scan, in whites. Where that is dark, so must the refresh be.
fn error(plan: &PmoledPlan, refresh: &Refresh, picture: &Frame) -> f64 {
    let pairs = refresh.light().into_iter().zip(plan.conventional().light(picture));
    let error = |(light, target): (f64, f64)| {
        assert!(target > 0.0 || light == 0.0, "a dark subpixel is lit");
        (light - target).abs() / plan.output.display.pwm.white_charge() as f64
    };
    pairs.map(error).fold(0.0, f64::max)
}

#[test]
fn subframes_are_as_bright_as_line_scan() {
    for (size, panel, rest) in [
        ((5, 7), "", "subframes = 2"),
        ((7, 5), "channels = 1\n", "subframes = 2\n[scan]"),
        ((3, 9), "", "subframes = 6\nplanes = 3\n[scan]\nweighting = 'maximum_of_sum'"),
        ((4, 6), "", "blocks = 2\nsubframes = 2\n[pwm]\nflip_vertical = true\nbits = 10"),
        ((4, 5), "", "subframes = 2\n[pwm]\nflip_horizontal = true\ncontrast = [1, 0.5, 0.7]"),
        ((1, 1), "channels = 1\n", ""),
    ] {
        let plan = plan(size, &format!("{panel}{LINEAR}[mla]\n{rest}"));
        let pictures = [bars(&plan), picture(&plan, |_, _, _| 0), picture(&plan, |_, _, _| 255)];
        for ((refresh, line_scan), picture) in show(&plan, &pictures).1.iter().zip(&pictures) {
            let error = error(&plan, refresh, picture);
            assert!(!line_scan && error < 0.01, "{rest}: {error}");
        }
    }
}

#[test]
fn times_follow_the_weighted_peaks() {
    let shown = |scan: &str| {
        let plan = plan((3, 16), &format!("{LINEAR}[mla]\nsubframes = 2\nblocks = 2\n{scan}"));
        let halves =
            picture(&plan, |_, row, channel| [[100, 0, 200], [200, 0, 50]][row / 8][channel]);
        let refresh = show(&plan, &[halves]).1.remove(0).0;
        let ratio = refresh.slots[0].clocks as f64 / refresh.slots[1].clocks as f64;
        (ratio, Wear::of(&refresh, &plan.output.display.pwm)[2].peak_current)
    };
    // Blue has 200 and 50 to give in the time of 16 rows.
    for (scan, wanted, blue) in [("", 1.0, 200.0 / 8.0), ("[scan]", 4.0, 250.0 / 16.0)] {
        let (ratio, peak) = shown(scan);
        assert!((ratio / wanted - 1.0).abs() < 0.02, "{ratio}");
        assert!((peak * 255.0 / blue - 1.0).abs() < 0.02, "{peak}");
    }
}

fn falls_back(sections: &str, hard: fn(&PmoledPlan) -> Frame) -> Rig {
    let plan = plan((5, 5), &format!("{LINEAR}[mla]\nsubframes = 2\nsweeps = 4\n{sections}"));
    let easy = picture(&plan, |column, row, _| if row == 1 { 50 * column } else { 0 });
    let pictures = [hard(&plan), easy, hard(&plan)];
    let (rig, shown) = show(&plan, &pictures);
    assert_eq!(Vec::from_iter(shown.iter().map(|(_, line_scan)| *line_scan)), [true, false, true]);
    for ((refresh, _), picture) in shown.iter().zip(&pictures) {
        assert!(error(&plan, refresh, picture) < 0.01);
    }
    rig
}

#[test]
fn a_poor_picture_is_shown_by_line_scan() {
    falls_back("min_psnr_db = 30", diagonal);
}

#[test]
fn subframes_beyond_the_reference_limit_give_way_to_line_scan() {
    let steps =
        |plan: &PmoledPlan| picture(plan, |column, row, _| 255 * usize::from(column <= row));
    falls_back("[scan]\nreference_limit = 1", steps);
}

fn reprogrammed() -> Rig {
    let sections = "[control]\nbus = 'axi4lite'\n[mla]\nsubframes = 2\nsweeps = 2";
    let plan = plan((3, 3), &format!("{LINEAR}{sections}"));
    let (mut rig, mut probe) = start(&plan);
    assert_eq!(rig.read(STATUS).unwrap(), 0b10);
    rig.send(&diagonal(&plan));
    let (refresh, line_scan) = arrival(&plan, &mut rig, &mut probe, 1);
    assert!(!line_scan && refresh.slots.len() == 2);
    rig.run_until(5 * plan.exercise_clocks(), |rig| rig.read(STATUS).unwrap() == 0x102).unwrap();
    // Two subframes leave one of the three white pixels dark.
    let error = rig.read(ERROR).unwrap();
    assert!((f64::from(error) / (3.0 * 4080.0 * 4080.0) - 1.0).abs() < 0.01, "{error}");
    for (limit, line_scan) in [(error / 2, 1), (error * 2, 0)] {
        rig.write(ERROR_LIMIT, limit).unwrap();
        let changed = |rig: &mut Rig| rig.bench.peek("line_scan") == line_scan;
        rig.run_until(plan.exercise_clocks(), changed).unwrap();
        assert_eq!(i64::from(rig.read(STATUS).unwrap() & !0b10), 0x100 | line_scan);
    }
    rig
}

#[test]
fn the_limit_and_the_status_are_registers() {
    reprogrammed();
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_controller_with_subframes_equals_its_verilog() {
    cosim::check(&falls_back("min_psnr_db = 30", diagonal).bench);
    cosim::check(&reprogrammed().bench);
}
