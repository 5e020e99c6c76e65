//! The tables against the mathematics, and the bank against a count of its ticks.

use super::*;
use crate::cores::transfer::Transfer;
use crate::engine::{Bench, cosim};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn grid(time_bits: u32, ticks_per_clock: u32, current_bits: u32) -> Grid {
    Grid { time_bits, ticks_per_clock, current_bits }
}

/// A crystal whose light falls in a straight line from 1 V to 5 V.
fn volts_for(light: f64) -> f64 {
    5.0 - 4.0 * light
}

#[test]
fn every_entry_is_within_half_a_tick_of_its_voltage() {
    for current in [Current::Bipolar, Current::Unipolar, Current::Conditional] {
        for grid in [grid(13, 1, 0), grid(8, 1, 2)] {
            let ramp = Ramp::spanning(current, grid, 5.0, 0.3);
            let table = TimeTable::for_gamma(10, grid, &ramp, Transfer::Power(2.2), volts_for);
            assert!(table.is_monotonic());
            assert_eq!(table.entries[0][0].ticks, grid.longest());
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                for (code, entry) in table.entries[side].iter().enumerate() {
                    let pixel_v =
                        ramp.precharge_v[side] + table.swing_v(grid, &ramp, side == 1, code) - 0.3;
                    let wanted = sign * volts_for((code as f64 / 1023.0).powf(2.2));
                    let tick_v =
                        ramp.volts_per_tick[0] * (entry.step + 1) as f64 / grid.steps() as f64;
                    // The first entry of a higher current may have to round up.
                    let bound = if entry.step > 0 { 0.76 } else { 0.51 };
                    assert!((pixel_v - wanted).abs() < bound * tick_v, "{current:?} {side} {code}");
                }
            }
        }
    }
}

#[test]
fn a_coarser_grid_collapses_more_greys_and_current_steps_win_some_back() {
    let collapsed = |current, grid| {
        let ramp = Ramp::spanning(current, grid, 5.0, 0.0);
        TimeTable::for_gamma(8, grid, &ramp, Transfer::Power(1.0), volts_for).collapsed()
    };
    assert_eq!(collapsed(Current::Bipolar, grid(9, 1, 0)), 0);
    // 256 greys share the ticks from 51 to 255.
    assert_eq!(collapsed(Current::Bipolar, grid(8, 1, 0)), 256 - 205);
    assert!(collapsed(Current::Unipolar, grid(9, 1, 0)) >= 50);
    assert_eq!(collapsed(Current::Conditional, grid(9, 1, 0)), 0);
    assert!(collapsed(Current::Bipolar, grid(8, 1, 3)) < 20);
}

/// Drives random lines, each loaded while the last one runs, and checks every tick.
fn bank_run(grid: Grid) -> Bench<ColumnBank> {
    const ELECTRODES: usize = 3;
    let mut bench = Bench::new(ColumnBank::new(ELECTRODES, grid), "bank").unwrap();
    bench.record();
    bench.reset();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut running = [0; ELECTRODES];
    for _ in 0..40 {
        let next = [0, grid.longest(), random.gen_range(0..=grid.longest())];
        let next: [i64; ELECTRODES] = std::array::from_fn(|_| next[random.gen_range(0..3)]);
        let mut ticks = [(); ELECTRODES].map(|()| Vec::new());
        for clock in 0..grid.clocks() + 8 {
            bench.poke("start", clock == 0 && bench.clocks() > 2);
            bench.poke("write", (1..=ELECTRODES).contains(&clock));
            bench.poke("write_electrode", (clock % ELECTRODES) as i64);
            bench.poke("write_time", next[clock % ELECTRODES]);
            bench.cycle();
            for (ticks, word) in ticks.iter_mut().zip(bench.peek_lanes("column_on")) {
                ticks.extend((0..grid.ticks_per_clock).map(|tick| word >> tick & 1 == 1));
            }
        }
        let first = 2 * i64::from(grid.ticks_per_clock);
        for (ticks, time) in ticks.iter().zip(running) {
            assert!((0..).zip(ticks).all(|(at, &on)| on == (first..first + time).contains(&at)));
        }
        running = next;
    }
    bench
}

#[test]
fn a_switch_is_closed_for_exactly_its_ticks() {
    for ticks_per_clock in [1, 2, 4, 8] {
        for time_bits in [1, 3, 6] {
            bank_run(grid(time_bits, ticks_per_clock, 0));
        }
    }
}

#[test]
fn no_inputs_close_a_switch_during_precharge() {
    let mut bench = bank_run(grid(6, 4, 0));
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let (mut precharges, mut drives) = (0, 0);
    for _ in 0..2000 {
        bench.poke("start", random.gen_bool(0.3));
        bench.poke("precharge_request", random.gen_bool(0.2));
        bench.poke("write", true);
        bench.poke("write_time", 40);
        bench.cycle();
        let driving = bench.peek_lanes("column_on").iter().any(|&word| word != 0);
        assert!(!driving || bench.peek("precharge") == 0);
        precharges += bench.peek("precharge");
        drives += i64::from(driving);
    }
    assert!(precharges > 300 && drives > 300);
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_bank_equals_its_verilog() {
    cosim::check(&bank_run(grid(6, 8, 1)));
}
