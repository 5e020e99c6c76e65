//! The circuits against their models, and the models against the lock that they promise.

use super::Loops;
use super::model::{ComparatorTest, TrimModel};
use super::trim::Trim;
use crate::config::AmlcdSetup;
use crate::engine::{Bench, cosim};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Verdicts about a target that jumps, also out of range, with and without noise and a band.
fn trim_run(bits: u32) -> Bench<Trim> {
    let mut bench = Bench::new(Trim::new(bits), "controller").unwrap();
    bench.record();
    bench.reset();
    let mut model = TrimModel::new(bits);
    let mut random = ChaCha8Rng::seed_from_u64(bits.into());
    let (mut locks, mut saturations) = (0, 0);
    for spell in 0..40 {
        if spell % 8 == 7 {
            bench.poke("clear", true);
            bench.run(4);
            bench.poke("clear", false);
            model = TrimModel::new(bits);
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
        trim_run(bits);
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_trim_equals_its_verilog() {
    cosim::check(&trim_run(12));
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
            let (mut test, mut model) = (ComparatorTest::default(), TrimModel::new(12));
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
    let mut model = TrimModel::new(12);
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
            let (mut test, mut model) = (ComparatorTest::default(), TrimModel::new(12));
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
