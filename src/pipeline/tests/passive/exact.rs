//! The whole controller with exact multi-line addressing, judged at its pins.

use super::video::{plan, refreshes, start};
use crate::Frame;
use crate::cores::control::RegisterPort;
use crate::cores::outputs::passive::pwm::WHITE_REFERENCE;
use crate::cores::video::Packet;
use crate::engine::cosim;
use crate::sim::pmoled::{PmoledPlan, Probe, Refresh, Wear};
use crate::sim::{Rig, test_card, text_card};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const STATUS: u32 = 0x600;
const SHARED_SLOTS: u32 = 0x610;
const LIMITS: u32 = 0x510;

fn exact(size: (usize, usize), sections: &str) -> PmoledPlan {
    plan(size, &format!("{sections}\n[mla]\nmethod = 'exact'"))
}

fn picture(plan: &PmoledPlan, code: impl FnMut(usize, usize, usize) -> u16) -> Frame {
    let format = plan.common.format;
    Frame::from_fn(format.columns, format.rows, format.channels, code)
}

/// Upright stripes with noise on them, so that rows have anything from nothing to all in common.
fn stripes(plan: &PmoledPlan, random: &mut ChaCha8Rng) -> Frame {
    let (brightest, noise) =
        [(255, 10), (255, 60), (255, 400), (140, 30), (40, 20)][random.gen_range(0..5)];
    let electrodes = plan.common.format.electrodes();
    let stripes: Vec<i32> = (0..electrodes).map(|_| random.gen_range(0..=brightest)).collect();
    picture(plan, |column, _, channel| {
        let stripe = stripes[column * plan.common.format.channels + channel];
        (stripe + random.gen_range(-noise..=noise)).clamp(0, brightest) as u16
    })
}

/// The highest mean current of a pixel in a slot, where white under line scan has 1.
fn peak_current(plan: &PmoledPlan, refresh: &Refresh) -> f64 {
    let wear = Wear::of(refresh, &plan.output.display.pwm);
    wear.iter().map(|wear| wear.peak_current).fold(0.0, f64::max)
}

/// Holds a refresh to the integer model, to the ideal picture, and to the currents allowed.
fn judge(plan: &PmoledPlan, refresh: &Refresh, picture: &Frame) {
    let (pwm, limits) =
        (&plan.output.display.pwm, &plan.output.display.scan.as_ref().unwrap().limits);
    assert_eq!(refresh.clocks, plan.output.display.refresh_clocks());
    assert_eq!(refresh.light(), plan.light(picture));
    let codes = pwm.mirror().apply(picture).codes;
    for (i, (light, code)) in refresh.light().into_iter().zip(codes).enumerate() {
        let white = (pwm.contrast[i % pwm.channels] * pwm.white_clocks()) as f64;
        let ideal = (f64::from(code) / 255.0).powf(2.2);
        assert!(
            (light / white - ideal).abs() < 0.01,
            "subpixel {i}: {} for {ideal}",
            light / white
        );
        assert!(code > 0 || light == 0.0, "black subpixel {i} is lit");
    }
    for slot in &refresh.slots {
        let rows: i64 = slot.levels.iter().sum();
        for (&reference, &limit) in slot.references.iter().zip(limits) {
            assert!(reference <= limit && reference <= rows * WHITE_REFERENCE, "{slot:?}");
        }
    }
    // A pulse that fills its row may be rounded up by half a tick.
    let line_scan = f64::from(*plan.apply(picture, None).codes.iter().max().unwrap());
    let peak = peak_current(plan, refresh) * pwm.white_code() as f64;
    assert!(peak <= line_scan * (1.0 + 0.5 / 255.0), "{peak} against line scan's {line_scan}");
}

/// Sends `pictures` back to back, and judges every refresh. Returns the first of each picture.
fn show(plan: &PmoledPlan, pictures: &[Frame]) -> (Rig, Vec<Refresh>) {
    let (mut rig, mut probe) = start(plan);
    pictures.iter().for_each(|picture| rig.send(picture));
    let (mut firsts, mut on_show, mut repeats) = (Vec::new(), 0, 0);
    for _ in 0..plan.exercise_clocks() * pictures.len() as u64 {
        if let Some(refresh) = refreshes(&mut rig, &mut probe, 1).pop() {
            judge(plan, &refresh, &pictures[on_show - 1]);
            repeats = if firsts.len() < on_show { 1 } else { repeats + 1 };
            assert!(repeats <= plan.output.refreshes_a_picture(), "a picture came late");
            firsts.extend((repeats == 1).then_some(refresh));
        }
        if firsts.len() == pictures.len() {
            return (rig, firsts);
        } else if rig.bench.peek("frame_start") == 1 {
            on_show = rig.bench.peek("pictures_shown") as usize;
        }
    }
    panic!("only {} pictures came", firsts.len());
}

fn random_settings(seed: u64, pictures: usize) -> (Rig, Vec<Refresh>) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let choose = |count: usize| seed as usize % count;
    let size = ([3, 1, 5, 2, 20, 4, 8][choose(7)], 1 + choose(11));
    let order =
        ["'adaptive'", "'leading'", "'alternate'", "'alternate'\ninvert = 'count'"][choose(4)];
    let sections = format!(
        "channels = {}\n[pwm]\norder = {order}\nbits = {}\nclocks_per_tick = {}\ndead_clocks = {}\n\
         flip_horizontal = {}\nflip_vertical = {}\ncontrast = {}\n[scan]\nreference_limit = {}",
        [3, 1, 3][choose(3)],
        [8, 8, 8, 9][random.gen_range(0..4)],
        random.gen_range(1..3),
        random.gen_range(1..4),
        random.gen_bool(0.3),
        random.gen_bool(0.3),
        [1.0, 1.0, 0.45][random.gen_range(0..3)],
        [4.0, 2.0, 1.0, 3.0, 4.0][choose(5)],
    );
    let plan = exact(size, &sections);
    show(&plan, &Vec::from_iter((0..pictures).map(|_| stripes(&plan, random))))
}

#[test]
fn any_picture_is_right_from_its_first_refresh_at_no_more_current() {
    let shown = Vec::from_iter((0..12).flat_map(|seed| random_settings(seed, 3).1));
    for rows in [1, 2, 4] {
        let slots = shown.iter().flat_map(|refresh| &refresh.slots);
        assert!(slots.filter(|slot| slot.levels.iter().sum::<i64>() == rows).count() > 2);
    }
}

#[test]
fn the_saving_is_what_the_rows_have_in_common() {
    let plan = exact((8, 8), "channels = 1\n[pwm]\nclocks_per_tick = 2");
    let pictures = [
        picture(&plan, |_, _, _| 255),
        picture(&plan, |x, y, _| 255 * u16::from(x == y.div_ceil(2))),
        picture(&plan, |x, y, _| 255 * u16::from(x == y)),
        picture(&plan, |x, y, _| 170 * u16::from((x + y) % 2 == 0)),
        picture(&plan, |_, _, _| 0),
    ];
    let wanted = [(2, 0.25), (5, 0.625), (8, 1.0), (8, (170.0f64 / 255.0).powf(2.2)), (0, 0.0)];
    for (refresh, (slots, current)) in show(&plan, &pictures).1.iter().zip(wanted) {
        assert_eq!(refresh.slots.len(), slots);
        assert!((peak_current(&plan, refresh) - current).abs() < 0.006, "{current}");
    }
}

#[test]
fn text_is_intact_under_every_technique() {
    for sections in [
        "",
        "[scan]",
        "[mla]\nmethod = 'exact'",
        "[mla]\nsubframes = 2\nsweeps = 2\nmin_psnr_db = 24",
    ] {
        let plan = plan((18, 11), &format!("channels = 1\n{sections}"));
        let (mut rig, mut probe) = start(&plan);
        let text = text_card(&plan.common);
        rig.send(&text);
        let first = refreshes(&mut rig, &mut probe, plan.exercise_clocks()).remove(0);
        let white = plan.output.display.pwm.white_charge() as f64;
        assert_eq!(text.codes.iter().filter(|&&code| code == 255).count(), 39);
        for (light, &code) in first.light().iter().zip(&text.codes) {
            assert!(
                if code == 0 { *light == 0.0 } else { (light / white - 1.0).abs() < 0.01 },
                "{sections}"
            );
        }
    }
}

#[test]
fn the_refresh_is_as_long_as_that_of_line_scan() {
    let timing = "[pwm]\nclocks_per_tick = 8";
    let clocks = |plan: PmoledPlan| plan.output.display.refresh_clocks();
    assert_eq!(
        clocks(exact((128, 64), timing)),
        clocks(plan((128, 64), &format!("{timing}\n[scan]")))
    );
    assert_eq!(exact((128, 64), timing).output.refreshes_a_picture(), 1);
}

/// Lowers and raises the limits under a still picture, after a damaged frame has come.
fn reprogrammed() -> Rig {
    let with_limit = |limit| {
        exact(
            (2, 4),
            &format!(
                "channels = 1\n[control]\nbus = 'wishbone'\n[scan]\nreference_limit = {limit}"
            ),
        )
    };
    let plan = with_limit(4);
    let still = picture(&plan, |column, row, _| [255, 200 + 10 * row as u16][column]);
    let (mut rig, _) = show(&plan, std::slice::from_ref(&still));
    let mut damaged = Packet::of_frame(&test_card(&plan.common), plan.common.format);
    damaged.marks.pop();
    damaged.values.pop();
    rig.video.push(damaged);
    for (limit, shares) in [(1, false), (2, true), (4, true)] {
        rig.write(LIMITS, limit * WHITE_REFERENCE as u32).unwrap();
        (0..2 * plan.exercise_clocks()).for_each(|_| rig.step());
        assert_eq!(rig.read(STATUS).unwrap(), 0x100 | u32::from(!shares));
        assert_eq!(rig.read(SHARED_SLOTS).unwrap() > 0, shares);
        rig.run_until(plan.exercise_clocks(), |rig| rig.bench.peek("frame_start") == 1).unwrap();
        let mut probe = Probe::new(&rig.bench, plan.output.display.pwm.active_low).unwrap();
        let seen = refreshes(&mut rig, &mut probe, 2 * plan.output.display.refresh_clocks() as u64);
        judge(&with_limit(limit), &seen[0], &still);
    }
    rig
}

#[test]
fn a_new_current_limit_reaches_a_still_picture() {
    reprogrammed();
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_controller_with_exact_addressing_equals_its_verilog() {
    cosim::check(&random_settings(15, 2).0.bench);
    cosim::check(&reprogrammed().bench);
}
