//! Variable slot times: the circuit against its model, and the light against the picture.

use super::{DisplayPlan, Picture, Rig, noise};
use crate::cores::outputs::passive::pwm::{Order, PwmSettings, SlotFormat, WHITE_REFERENCE};
use crate::cores::outputs::passive::scan::model::{self, Written};
use crate::cores::outputs::passive::scan::{ScanSettings, Weighting};
use crate::engine::cosim;
use crate::sim::pmoled::{Refresh, Wear};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn blue_only(limit: i64) -> ScanSettings {
    let limits = vec![limit * WHITE_REFERENCE; 3];
    ScanSettings { weighting: Weighting::SumOfMaxima, weights: vec![0, 0, 255], limits }
}

fn rig(pwm: PwmSettings, scan: ScanSettings) -> Rig {
    Rig::new(DisplayPlan::new(pwm, Some(scan)))
}

fn slot_ticks(rig: &Rig, refresh: &Refresh) -> Vec<i64> {
    let timing = rig.plan.pwm.timing;
    refresh.slots.iter().map(|slot| slot.driven_clocks(&timing) / timing.clocks_per_tick).collect()
}

/// Holds a refresh to the model, the limits and `target`, in which white is 1.
fn judge(rig: &Rig, refresh: &Refresh, frame: &[Written], target: &[f64]) {
    let (pwm, scan) = (&rig.plan.pwm, rig.plan.scan.as_ref().unwrap());
    let plan = model::plan(&rig.plan.planned().unwrap(), scan, &pwm.contrast, frame).unwrap();
    assert_eq!(slot_ticks(rig, refresh), Vec::from_iter(plan.iter().map(|shown| shown.ticks)));
    for (slot, shown) in refresh.slots.iter().zip(&plan) {
        let on_clocks = shown.codes.iter().map(|code| code * pwm.timing.clocks_per_tick);
        assert_eq!(slot.on_clocks, Vec::from_iter(on_clocks), "slot {}", shown.slot);
        assert_eq!(slot.references, shown.references);
        assert!(slot.references.iter().zip(&scan.limits).all(|(used, limit)| used <= limit));
    }
    for (i, (light, target)) in refresh.light().iter().zip(target).enumerate() {
        let c = i % pwm.channels;
        let contrast = pwm.contrast[c].min(scan.limits[c]) as f64 / WHITE_REFERENCE as f64;
        let light = light / pwm.white_charge() as f64 / contrast;
        assert!((light - target).abs() < 0.01, "subpixel {i} gives {light} for {target}");
    }
}

fn judge_rows(rig: &Rig, refresh: &Refresh, picture: &Picture) {
    let white = (rig.plan.pwm.white_code() << rig.plan.slots.fraction_bits) as f64;
    let shown = &picture[..rig.plan.pwm.active_rows].to_vec();
    let target: Vec<f64> = shown.iter().flatten().map(|&code| code as f64 / white).collect();
    judge(rig, refresh, &rig.rows_as_slots(shown), &target);
}

/// Shows and judges a picture; returns its slots' ticks.
fn check(rig: &mut Rig, picture: &Picture) -> Vec<i64> {
    let refresh = rig.show(picture);
    judge_rows(rig, &refresh, picture);
    slot_ticks(rig, &refresh)
}

#[test]
fn the_worked_example_ages_blue_from_0_687_to_0_640() {
    let peaks = [[0.2, 0.5, 1.0], [0.4, 1.0, 0.5], [1.0, 0.9, 0.9]];
    let pwm = PwmSettings { bits: 11, ..PwmSettings::new(1, 3, 3) };
    let row = |peaks: [f64; 3]| peaks.map(|peak| (peak * 2047.0).round() as i64).to_vec();
    let picture = peaks.map(row).to_vec();
    let blue_ageing = |scan| {
        let refresh = Rig::new(DisplayPlan::new(pwm.clone(), scan)).show(&picture);
        Wear::of(&refresh, &pwm)[2].ageing
    };
    let (equal, weighted) = (blue_ageing(None), blue_ageing(Some(blue_only(3))));
    assert!((equal - 0.687).abs() < 5e-4, "{equal}");
    assert!((weighted - 0.640).abs() < 5e-4, "{weighted}");
}

/// Noise in which each colour of each row has its own brightness, often none.
fn uneven(pwm: &PwmSettings, random: &mut ChaCha8Rng) -> Picture {
    let mut picture = noise(pwm, random);
    for row in &mut picture {
        let dimming: Vec<u32> =
            (0..3).map(|_| [0, 0, 1, 3, 6, 20][random.gen_range(0..6)]).collect();
        row.iter_mut().enumerate().for_each(|(i, code)| *code >>= dimming[i % pwm.channels]);
    }
    picture
}

fn random_settings(seed: u64, pictures: usize) -> Rig {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (rows, channels) = (random.gen_range(1..7), [3, 1, 3][seed as usize % 3]);
    let mut pwm = PwmSettings::new([1, 4, 7, 2, 90][seed as usize % 5], rows, channels);
    pwm.order = [Order::Adaptive, Order::Leading, Order::Alternate, Order::AlternateCount]
        [seed as usize % 4];
    pwm.bits = random.gen_range(8..10);
    pwm.timing.clocks_per_tick = random.gen_range(1..3);
    pwm.active_rows = rows - random.gen_range(0..2).min(rows - 1);
    pwm.contrast[0] = random.gen_range(100..=WHITE_REFERENCE);
    let scan = ScanSettings {
        weighting: [Weighting::SumOfMaxima, Weighting::MaximumOfSum][seed as usize / 4 % 2],
        weights: (0..channels).map(|_| random.gen_range(-100..300).clamp(0, 255)).collect(),
        limits: (0..channels).map(|_| random.gen_range(900..=4 * WHITE_REFERENCE)).collect(),
    };
    let mut rig = rig(pwm.clone(), scan);
    for _ in 0..pictures {
        check(&mut rig, &uneven(&pwm, random));
    }
    rig
}

#[test]
fn any_picture_keeps_its_light_its_limits_and_the_period() {
    for seed in 0..24 {
        random_settings(seed, 3);
    }
}

#[test]
fn blank_rows_give_up_their_time_and_black_keeps_the_period() {
    let mut rig = rig(PwmSettings::new(1, 5, 3), blue_only(3));
    let mut picture = vec![vec![0; 3]; 5];
    assert!(check(&mut rig, &picture).is_empty());
    picture[3] = vec![255; 3];
    assert_eq!(check(&mut rig, &picture), [5 * 255]);
    assert!(check(&mut rig, &vec![vec![0; 3]; 5]).is_empty());
}

#[test]
fn rows_without_blue_keep_their_red_and_green() {
    let mut rig = rig(PwmSettings::new(1, 2, 3), blue_only(3));
    assert_eq!(check(&mut rig, &vec![vec![255, 100, 0], vec![0, 0, 255]]), [85, 425]);
    let no_blue_at_all = check(&mut rig, &vec![vec![255, 0, 0], vec![0, 128, 0]]);
    assert!(no_blue_at_all[0] > 330 && no_blue_at_all[1] > 165, "{no_blue_at_all:?}");
}

#[test]
fn tighter_limits_lead_back_to_equal_times() {
    let picture = vec![vec![255, 255, 255], vec![255, 255, 10], vec![255, 255, 10]];
    let times = |limit| check(&mut rig(PwmSettings::new(1, 3, 3), blue_only(limit)), &picture);
    assert_eq!([4, 2, 1].map(times), [[635, 65, 65], [507, 129, 129], [255, 255, 255]]);
}

#[test]
fn the_two_weightings_differ_when_colours_peak_apart() {
    let picture = vec![vec![200, 0, 0, 0, 0, 200], vec![200, 0, 200, 0, 0, 0]];
    let times = |weighting| {
        let scan = ScanSettings { weighting, weights: vec![255; 3], ..blue_only(3) };
        check(&mut rig(PwmSettings::new(2, 2, 3), scan), &picture)
    };
    assert_eq!(times(Weighting::SumOfMaxima), [255, 255]);
    assert_eq!(times(Weighting::MaximumOfSum), [169, 339]);
}

#[test]
fn new_weights_reach_a_still_picture() {
    let picture = vec![vec![200, 0, 100], vec![100, 0, 200]];
    let mut rig = rig(PwmSettings::new(1, 2, 3), blue_only(3));
    let by_blue = check(&mut rig, &picture);
    rig.bench.poke_lanes("weights", &[255, 0, 0]);
    let refresh = (0..3).map(|_| rig.refresh()).last().unwrap();
    assert_eq!(slot_ticks(&rig, &refresh), [by_blue[1], by_blue[0]]);
    assert!(by_blue[0] < by_blue[1]);
}

#[test]
fn a_frame_may_arrive_on_any_clock_of_the_plan_before() {
    let pwm = PwmSettings::new(1, 2, 1);
    let scan = ScanSettings { weights: vec![255], limits: vec![3069], ..blue_only(3) };
    let mut rig = rig(pwm, scan);
    for delay in 0..rig.plan.refresh_clocks() {
        (0..delay).for_each(|_| drop(rig.clock()));
        check(&mut rig, &vec![vec![delay % 256], vec![255 - delay * 7 % 256]]);
    }
}

/// Two subframes on four rows, then line scan, then subframes again.
fn subframes(scan: impl Fn(&SlotFormat) -> ScanSettings) -> Rig {
    let pwm = PwmSettings::new(2, 4, 3);
    let line_scan = SlotFormat::line_scan(&pwm);
    let slots = SlotFormat { subframes: 2, fraction_bits: 4, level_bits: 8, ..line_scan };
    let mut rig = Rig::new(DisplayPlan { slots, ..DisplayPlan::new(pwm, Some(scan(&slots))) });
    let levels = vec![vec![255, 255, 85, 0], vec![0, 51, 102, 255]];
    let drives = [vec![4080, 0, 700, 3, 2000, 1], vec![0, 1000, 3000, 500, 0, 40]];
    let written = |(drives, levels): (&Vec<i64>, &Vec<i64>)| Written {
        drives: drives.clone(),
        spread: (256 * levels.iter().sum::<i64>() + 127) / 255,
    };
    let frame: Vec<_> = drives.iter().zip(&levels).map(written).collect();
    let light = |i: usize| (0..2).map(|a| drives[a][i % 6] * levels[a][i / 6]).sum::<i64>();
    let target: Vec<f64> = (0..24).map(|i| light(i) as f64 / 255.0 / 4080.0).collect();
    for _ in 0..2 {
        rig.write(&frame, Some(&levels));
        rig.clock_until(|rig| rig.bench.peek("frame_start") == 1);
        let refresh = rig.refresh();
        judge(&rig, &refresh, &frame, &target);
        assert!(refresh.slots.iter().map(|slot| &slot.levels).eq(&levels));
        assert_eq!(rig.bench.peek("multi_line"), 1);
        check(&mut rig, &vec![drives[0].clone(), vec![0; 6], drives[1].clone(), vec![4080; 6]]);
        assert_eq!(rig.bench.peek("multi_line"), 0);
    }
    rig
}

#[test]
fn subframes_and_line_scan_take_turns_at_one_brightness_and_period() {
    subframes(ScanSettings::unweighted);
    subframes(|_| blue_only(4));
}

#[test]
fn subframes_beyond_the_limits_are_refused_and_the_last_frame_stays() {
    let mut rig = subframes(|_| blue_only(1));
    let before = rig.refresh().light();
    let too_bright = [0, 1].map(|_| Written { drives: vec![4080; 6], spread: 4 * 256 });
    rig.write(&too_bright, Some(&vec![vec![255; 4]; 2]));
    assert_eq!(rig.bench.peek("slots_refused"), 1);
    assert!((0..3).all(|_| rig.refresh().light() == before));
    check(&mut rig, &vec![vec![4080; 6]; 4]);
    assert_eq!(rig.bench.peek("slots_refused"), 0);
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_planner_equals_its_verilog() {
    cosim::check(&random_settings(6, 2).bench);
    cosim::check(&subframes(|_| blue_only(4)).bench);
}
