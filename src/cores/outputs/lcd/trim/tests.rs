//! The circuits against their models, and the models against the lock that they promise.

use super::Loops;
use super::model::{ComparatorTest, TrimModel};
use super::shared::SharedLoops;
use super::trim::Trim;
use crate::config::AmlcdSetup;
use crate::engine::{Bench, cosim};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Verdicts about a target that jumps, also out of range, with and without noise and a band.
fn trim_run(bits: u32, patient: bool) -> Bench<Trim> {
    let mut bench = Bench::new(Trim::new(bits, patient), "controller").unwrap();
    bench.record();
    bench.reset();
    let mut model = TrimModel::new(bits, patient);
    let mut random = ChaCha8Rng::seed_from_u64(bits.into());
    let (mut locks, mut saturations) = (0, 0);
    for spell in 0..40 {
        if spell % 8 == 7 {
            bench.poke("clear", true);
            bench.run(4);
            bench.poke("clear", false);
            model = TrimModel::new(bits, patient);
        }
        let target = random.gen_range(-0.2..1.2) * f64::from(1 << bits);
        let (noise, band) = ([0.01, 3.0][spell % 2], [0.0, 1.5][spell / 2 % 2]);
        for _ in 0..70 {
            let short = target - model.trim as f64 + random.gen_range(-noise..noise);
            let verdict = if short.abs() < band { 0 } else { short.signum() as i64 };
            model.judge(verdict);
            bench.poke("outside", verdict != 0);
            bench.poke("raise", verdict >= 0);
            bench.poke("judge", true);
            bench.cycle();
            bench.poke("judge", false);
            bench.run(4);
            let circuit = ["trim", "locked", "saturated"].map(|port| bench.peek(port));
            assert_eq!(circuit, [model.trim, model.locked.into(), model.saturated.into()]);
        }
        locks += usize::from(model.locked);
        saturations += usize::from(model.saturated);
    }
    assert!(locks > 15 && saturations > 3, "{locks} {saturations}");
    bench
}

#[test]
fn the_trim_equals_its_model() {
    for bits in [6, 12, 16] {
        trim_run(bits, false);
        trim_run(bits, true);
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_trim_equals_its_verilog() {
    cosim::check(&trim_run(12, true));
}

/// Holds `port` high for a clock, and lets the loop finish with it.
fn pulse(bench: &mut Bench<Loops>, port: &str) {
    bench.poke(port, true);
    bench.cycle();
    bench.poke(port, false);
    bench.run(8);
}

#[test]
fn a_loop_equals_its_model_with_sound_and_with_dead_comparators() {
    let more = "[source]\ncurrent = 'unipolar'\n[calibration]";
    let plan = AmlcdSetup::of([1, 1, 1], more).unwrap().plan;
    let loops = Loops::new(plan.output.calibration.as_ref().unwrap(), &plan.output.source);
    let mut bench = Bench::new(loops, "loops").unwrap();
    bench.reset();
    bench.poke("subpixels_valid", true);
    bench.poke("at_level", true);
    for target in [1500, 2048, 2600] {
        for dead in [None, Some("too_high"), Some("too_low")] {
            for bypass in [true, false] {
                bench.poke("bypass", bypass);
                pulse(&mut bench, "new_line");
            }
            let (mut test, mut model) = (ComparatorTest::default(), TrimModel::new(12, false));
            for _ in 0..40 {
                let too_high = model.trim > target + 20 && dead != Some("too_high");
                let too_low = model.trim < target - 20 && dead != Some("too_low");
                model.judge(test.pass_on(i64::from(too_low) - i64::from(too_high)));
                bench.poke("too_high", too_high);
                bench.poke("too_low", too_low);
                bench.run(2);
                pulse(&mut bench, "judge");
                let circuit = ["trim_source", "locked", "fault"].map(|port| bench.peek(port));
                assert_eq!(circuit, [model.trim, model.locked.into(), model.saturated.into()]);
                assert!(!model.locked || dead.is_none());
            }
            assert_eq!((model.locked, model.saturated), (dead.is_none(), dead.is_some()));
        }
    }
}

#[test]
fn steps_grow_on_repeats_and_shrink_on_reversal() {
    let mut model = TrimModel::new(12, false);
    let steps = [1, 1, 1, 1, 1, 1, 1, -1, 1, -1, -1, -1].map(|verdict| {
        let before = model.trim;
        model.judge(verdict);
        model.trim - before
    });
    assert_eq!(steps, [16, 16, 32, 64, 128, 256, 256, -128, 64, -32, -32, -64]);
}

/// With a trim range of 40 %, an error of ±20 % needs the codes from 1195 to 3328. The source and
/// the sink take turns, so each has half of the 64 samples.
#[test]
fn every_error_up_to_a_fifth_locks_within_32_verdicts() {
    for (band, tested) in [(0.0, false), (0.4, false), (1.0, false), (0.4, true), (1.0, true)] {
        for target in (1195 * 4..3328 * 4).map(|quarters| f64::from(quarters) / 4.0 + 0.01) {
            let (mut test, mut model) =
                (ComparatorTest::default(), TrimModel::new(12, band == 0.0));
            for verdicts in 1..=80 {
                let short = target - model.trim as f64;
                let verdict = if short.abs() < band { 0 } else { short.signum() as i64 };
                model.judge(if tested { test.pass_on(verdict) } else { verdict });
                assert!(model.locked || verdicts < 32, "{target} {band}");
                assert!(
                    !model.locked || (target - model.trim as f64).abs() <= 1.0,
                    "{target} {band}"
                );
            }
        }
    }
}

/// Both kinds of arithmetic hear the same lines, about targets that jump, with noise, with
/// comparators that contradict each other, and with a bypass now and then.
fn shared_run(columns: usize, keys: &str) -> Bench<Loops> {
    let mut benches = ["parallel", "shared"].map(|arithmetic| {
        let more = format!("{keys}\nloops = 'column'\narithmetic = '{arithmetic}'");
        let plan = AmlcdSetup::of([columns, 1, 1], &more).unwrap().plan.output;
        let loops = Loops::new(plan.calibration.as_ref().unwrap(), &plan.source);
        let mut bench = Bench::new(loops, "loops").unwrap();
        bench.record();
        bench.reset();
        bench
    });
    let mut random = ChaCha8Rng::seed_from_u64(columns as u64);
    let (mut targets, mut flags_seen) = (Vec::new(), [0; 3]);
    for line in 0..700 {
        if line % 175 == 0 {
            let beyond = if line == 350 { 300 } else { 0 };
            targets = (0..columns).map(|_| random.gen_range(60..200) + beyond).collect();
        }
        let mut both = |act: &dyn Fn(&mut Bench<Loops>)| benches.iter_mut().for_each(act);
        let negative = Vec::from_iter((0..columns).map(|_| random.gen_bool(0.5)));
        for (electrode, &negative) in negative.iter().enumerate() {
            let at_level = random.gen_bool(0.9);
            both(&|bench| {
                bench.poke("subpixels_valid", true);
                bench.poke("subpixels_electrode", electrode as i64);
                bench.poke("subpixels_negative", negative);
                bench.poke("at_level", at_level);
                bench.cycle();
            });
        }
        both(&|bench| bench.poke("bypass", line == 520));
        both(&|bench| pulse(bench, "new_line"));
        for at in 0..columns {
            let is_sink = negative[at] && !keys.contains("unipolar");
            let trim = benches[0].peek_lanes(if is_sink { "trim_sink" } else { "trim_source" })[at];
            let over = trim - targets[at] + random.gen_range(-1..=1);
            let broken = random.gen_bool(0.02);
            for bench in &mut benches {
                for (port, fires) in [("too_high", over > 0), ("too_low", over < 0 || broken)] {
                    let pin = bench.pin(port).unwrap();
                    bench.lanes_mut(pin)[at] = fires.into();
                }
            }
        }
        let [parallel, shared] = benches.each_mut().map(|bench| {
            bench.run(2);
            bench.poke("judge", true);
            bench.cycle();
            bench.poke("judge", false);
            bench.run(SharedLoops::sweep_clocks(columns));
            let trims = ["trim_source", "trim_sink"].map(|port| bench.peek_lanes(port).to_vec());
            bench.run(3);
            (trims, ["locked", "saturated", "fault"].map(|port| bench.peek(port)))
        });
        assert_eq!(parallel, shared, "line {line} of {columns} columns, {keys}");
        flags_seen = std::array::from_fn(|flag| flags_seen[flag] + shared.1[flag]);
    }
    assert!(flags_seen.iter().all(|&lines| lines > 20), "{flags_seen:?}");
    let [_, shared] = benches;
    shared
}

#[test]
fn shared_arithmetic_gives_every_loop_the_trims_and_flags_of_its_own() {
    shared_run(1, "[calibration]\ntrim_bits = 8");
    shared_run(9, "[calibration]\ntrim_bits = 8");
    shared_run(2, "[calibration]\ntrim_bits = 8\ncomparators = 'single'");
    shared_run(
        4,
        "[source]\ncurrent = 'unipolar'\n[calibration]\ntrim_bits = 8\ncomparator_test = false",
    );
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn shared_arithmetic_equals_its_verilog() {
    cosim::check(&shared_run(3, "[calibration]\ntrim_bits = 8"));
}
