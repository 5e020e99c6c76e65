//! Equal row times: on-times, the settings of a driver chip, and faults.

use super::{DisplayPlan, Picture, Rig, noise};
use crate::cores::outputs::passive::pwm::{ActiveLow, Order, PwmSettings, Timing};
use crate::engine::cosim;
use crate::sim::pmoled::Refresh;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const ORDERS: [Order; 4] =
    [Order::Leading, Order::Alternate, Order::AlternateCount, Order::Adaptive];

fn panel(columns: usize, rows: usize, channels: usize, bits: u32) -> PwmSettings {
    PwmSettings { bits, ..PwmSettings::new(columns, rows, channels) }
}

fn rig(pwm: &PwmSettings) -> Rig {
    Rig::new(DisplayPlan::new(pwm.clone(), None))
}

/// Each row's on-times in ticks, by the row that was selected.
fn ticks(refresh: &Refresh, pwm: &PwmSettings) -> Picture {
    let mut picture = vec![Vec::new(); pwm.rows];
    for slot in &refresh.slots {
        let row = slot.levels.iter().position(|&level| level > 0).unwrap();
        let tick = pwm.timing.clocks_per_tick;
        assert!(picture[row].is_empty(), "row {row} was selected twice");
        assert_eq!(slot.clocks, pwm.white_code() * tick + 2 * pwm.timing.dead_clocks);
        assert_eq!(slot.references, pwm.contrast);
        assert!(slot.on_clocks.iter().all(|clocks| clocks % tick == 0));
        picture[row] = slot.on_clocks.iter().map(|clocks| clocks / tick).collect();
    }
    picture
}

/// Shows random pictures for three refreshes each.
fn shows_exactly(pwm: &PwmSettings) -> Rig {
    let mut random = ChaCha8Rng::seed_from_u64(pwm.bits.into());
    let mut rig = rig(pwm);
    for _ in 0..2 {
        let picture = noise(pwm, &mut random);
        rig.start(&picture);
        for _ in 0..3 {
            assert_eq!(ticks(&rig.refresh(), pwm), picture, "{pwm:?}");
        }
    }
    rig
}

fn slow_timing() -> Timing {
    Timing { clocks_per_tick: 5, dead_clocks: 3, discharge_clocks: 4, precharge_clocks: 2 }
}

#[test]
fn every_row_shows_its_codes_refresh_after_refresh() {
    // The widest is shifted in more slowly than it is shown; 8 × 4 is a display of four digits.
    let sizes = [(1, 1, 1, 1), (1, 1, 3, 12), (3, 5, 3, 8), (8, 4, 1, 4), (40, 3, 1, 2)];
    for order in ORDERS {
        for (columns, rows, channels, bits) in sizes {
            shows_exactly(&PwmSettings { order, ..panel(columns, rows, channels, bits) });
        }
        shows_exactly(&PwmSettings { order, timing: slow_timing(), ..panel(5, 2, 1, 3) });
        let tightest = Timing { discharge_clocks: 1, ..panel(1, 1, 1, 1).timing };
        shows_exactly(&PwmSettings { order, timing: tightest, ..panel(2, 3, 1, 3) });
    }
}

fn inverted_pins() -> PwmSettings {
    let active_low = ActiveLow {
        row_select: true,
        column_on: true,
        column_discharge: true,
        column_precharge: true,
    };
    PwmSettings { active_low, contrast: vec![1023, 500, 1], ..panel(3, 3, 3, 3) }
}

#[test]
fn polarity_and_contrast_leave_the_times_alone() {
    shows_exactly(&inverted_pins());
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_display_equals_its_verilog() {
    cosim::check(&shows_exactly(&inverted_pins()).bench);
    cosim::check(&shows_exactly(&panel(1, 1, 1, 1)).bench);
}

#[test]
fn flips_mirror_the_active_rows() {
    let pwm = PwmSettings {
        flip_horizontal: true,
        flip_vertical: true,
        active_rows: 2,
        ..panel(2, 3, 3, 5)
    };
    let picture = [0, 10, 20].map(|row| (row..row + 6).collect()).to_vec();
    let mirrored = [vec![13, 14, 15, 10, 11, 12], vec![3, 4, 5, 0, 1, 2], vec![]];
    assert_eq!(ticks(&rig(&pwm).show(&picture), &pwm), mirrored);
}

/// Runs of equal states: the row (`R` or `-`), then the column (`P`recharge, `O`n, `D`ischarge or
/// `f`loating).
fn trace(order: Order, codes: [i64; 2]) -> String {
    let mut rig = rig(&PwmSettings { order, timing: slow_timing(), ..panel(1, 2, 1, 2) });
    rig.start(&codes.map(|code| vec![code]).to_vec());
    let states: Vec<_> = (0..rig.plan.refresh_clocks())
        .map(|_| {
            rig.clock();
            let pins = &rig.probe.pins;
            let column = [(pins.precharge[0], 'P'), (pins.on[0], 'O'), (pins.discharge[0], 'D')];
            let column = column.iter().find(|(high, _)| *high).map_or('f', |(_, name)| *name);
            format!("{}{column}", if pins.levels.contains(&1) { 'R' } else { '-' })
        })
        .collect();
    let runs: Vec<_> = states.chunk_by(|a, b| a == b).collect();
    let runs = runs[1..runs.len() - 1].iter().map(|run| format!("{}{}", run[0], run.len()));
    runs.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_column_floats_across_the_row_change_and_is_charged_once() {
    assert_eq!(trace(Order::Adaptive, [1, 2]), "RD13 RP2 RO3 Rf3 -f5 Rf3 RO10 RD8");
    assert_eq!(trace(Order::Leading, [1, 2]), "RD3 RP2 RO3 RD13 -D5 RD3 RP2 RO8 RD8");
}

#[test]
fn a_charged_column_is_grounded_before_a_row_in_which_it_is_dark() {
    assert_eq!(trace(Order::Adaptive, [1, 0]), "RD13 RP2 RO3 Rf3 -f1 -D4 RD21");
}

fn is_dark(rig: &Rig) -> bool {
    let pins = &rig.probe.pins;
    !pins.on.contains(&true) && !pins.levels.contains(&1) && !pins.discharge.contains(&false)
}

#[test]
fn the_panel_goes_dark_on_any_clock_that_it_is_disabled_and_comes_back() {
    for order in [Order::Alternate, Order::Adaptive] {
        let pwm = PwmSettings { order, timing: slow_timing(), ..panel(2, 3, 1, 2) };
        let picture = vec![vec![3, 1], vec![3, 2], vec![3, 0]];
        let mut rig = rig(&pwm);
        rig.start(&picture);
        for delay in 0..rig.plan.refresh_clocks() {
            (0..delay).for_each(|_| drop(rig.clock()));
            rig.bench.poke("enable", false);
            for clock in 0..60 {
                rig.clock();
                assert!(clock < 3 || !rig.probe.pins.on.contains(&true), "after {delay} clocks");
                assert!(clock < 25 || is_dark(&rig), "after {delay} clocks");
            }
            rig.bench.poke("enable", true);
            rig.clock_until(|rig| rig.bench.peek("frame_start") == 1);
            assert_eq!(ticks(&rig.refresh(), &pwm), picture);
        }
    }
}

#[test]
fn a_reset_leaves_the_panel_dark_until_the_next_frame() {
    let pwm = inverted_pins();
    let mut rig = rig(&pwm);
    rig.start(&vec![vec![7; 9]; 3]);
    rig.clock_until(|rig| rig.probe.pins.on[0]);
    rig.bench.poke("aresetn", false);
    rig.bench.cycle();
    rig.probe = super::Probe::new(&rig.bench, pwm.active_low).unwrap();
    for clock in 0..200 {
        rig.bench.poke("aresetn", clock > 5);
        rig.clock();
        assert!(is_dark(&rig));
    }
}
