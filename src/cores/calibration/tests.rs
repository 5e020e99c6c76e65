//! The trim's circuit against its model, and the model against the lock it promises.

use super::model::TrimModel;
use super::trim::Trim;
use crate::sim::{Bench, cosim};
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
        if spell % 8 == 7 {
            bench.poke("clear", true);
            bench.run(4);
            bench.poke("clear", false);
            model = TrimModel::new(bits);
        }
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
    for band in [0.0, 0.4, 1.0] {
        for target in (1195 * 4..3328 * 4).map(|quarters| f64::from(quarters) / 4.0 + 0.01) {
            let mut model = TrimModel::new(12);
            for verdicts in 1..=80 {
                let short = target - model.trim as f64;
                model.judge(if short.abs() < band { 0 } else { short.signum() as i64 });
                assert!(model.locked || verdicts < 32, "{target} {band}");
                assert!(
                    !model.locked || (target - model.trim as f64).abs() <= 1.0,
                    "{target} {band}"
                );
            }
        }
    }
}
