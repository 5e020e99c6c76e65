//! The loop closed through the panel model.

use super::dc;
use super::display::Display;
use super::figures::Shown;
use crate::Frame;
use crate::config::AmlcdSetup;
use crate::cores::outputs::lcd::trim::Mode;
use crate::sim::Rig;

/// A monochrome panel on a short grid. `more` follows the `[source]` section.
fn setup(columns: usize, rows: usize, more: &str) -> AmlcdSetup {
    let source = format!("[source]\ntime_bits = 9\nticks_per_clock = 8\n{more}");
    AmlcdSetup::of([columns, rows, 1], &source).unwrap()
}

fn flat(setup: &AmlcdSetup, grey: u16) -> Frame {
    let format = setup.plan.output.source.format;
    Frame::from_fn(format.columns, format.rows, 1, |_, _, _| grey)
}

fn run(setup: &AmlcdSetup, picture: &Frame, frames: usize) -> Display {
    let mut display =
        Display::new(Rig::new(&setup.plan).unwrap(), &setup.plan, &setup.panel).unwrap();
    (0..frames).for_each(|_| display.show(picture).unwrap());
    display
}

/// The worst error of any loop, in percent, leaving out each polarity's first `skipped` samples.
fn worst_error(display: &Display, skipped: usize) -> f64 {
    let errors = display.closed.as_ref().unwrap().sensing.errors.iter().flatten();
    errors
        .flat_map(|samples| samples.iter().skip(skipped))
        .map(|e| e.abs() * 100.0)
        .fold(f64::NAN, f64::max)
}

#[test]
fn every_mode_locks_within_64_samples_and_follows_a_slow_drift() {
    for mode in ["content", "slot", "pixel", "column", "row"] {
        for current in ["bipolar", "unipolar", "conditional"] {
            for (error, comparators) in
                [(20, "single"), (-20, "single"), (20, "dead_band"), (-20, "dead_band")]
            {
                // A file may not give up a panel's only row, so that mode is set afterwards.
                let written = if mode == "row" { "pixel" } else { mode };
                let mut setup = setup(
                    2,
                    1,
                    &format!(
                        "current = '{current}'\n[calibration]\nmode = '{written}'\ncomparators = '{comparators}'\n\
                     [lcd]\ncurrent_error_percent = {error}\nsink_error_percent = {}\n\
                     drift_percent_per_s = 100",
                        -error
                    ),
                );
                if mode == "row" {
                    setup.plan.output.calibration.as_mut().unwrap().mode = Mode::Row;
                }
                let display = run(&setup, &flat(&setup, 0), 200);
                let case = format!("{mode} {current} {error} {comparators}");
                assert!(
                    display.closed.as_ref().unwrap().settled.expect(&case).samples <= 64,
                    "{case}"
                );
                assert!(worst_error(&display, 32) < 0.05, "{case}: {}", worst_error(&display, 32));
                // The drift alone is several times the limit.
                assert!(display.rig.bench.clocks() as f64 / setup.plan.clock_mhz() > 2500.0);
            }
        }
    }
}

#[test]
fn noise_makes_no_visible_hunting_and_keeps_the_lock() {
    for comparators in ["single", "dead_band"] {
        let more = format!(
            "[calibration]\nmode = 'column'\ncomparators = '{comparators}'\n[lcd]\ncomparator_noise_mv = 5"
        );
        let setup = setup(2, 8, &more);
        let display = run(&setup, &flat(&setup, 128), 250);
        assert!(display.closed.as_ref().unwrap().settled.unwrap().samples < 200);
        // The least change of the swing that moves some 8-bit grey by one.
        let volts =
            |grey: i32| setup.panel.curves[0].volts_for((f64::from(grey) / 255.0).powf(2.2));
        let one_grey = (1..255).map(|grey| 1.0 - volts(grey + 1) / volts(grey)).fold(1.0, f64::min);
        assert!(
            worst_error(&display, 100) < one_grey * 100.0,
            "{} {one_grey}",
            worst_error(&display, 100)
        );
    }
}

#[test]
fn a_stuck_comparator_or_an_error_out_of_range_raises_the_flag() {
    for (comparators, lcd, saturated) in [
        ("single", "stuck_comparator = 'too_high'", true),
        ("dead_band", "stuck_comparator = 'too_high'", false),
        ("dead_band", "stuck_comparator = 'too_low'", false),
        ("single", "stuck_comparator = 'too_high'\nstuck_level = 'low'", true),
        ("dead_band", "stuck_comparator = 'too_high'\nstuck_level = 'low'", true),
        ("dead_band", "stuck_comparator = 'too_low'\nstuck_level = 'low'", true),
        ("single", "current_error_percent = -50", true),
    ] {
        let more =
            format!("[calibration]\nloops = 'column'\ncomparators = '{comparators}'\n[lcd]\n{lcd}");
        let setup = setup(10, 1, &more);
        let closed = run(&setup, &flat(&setup, 0), 40).closed.unwrap();
        assert!(closed.fault && closed.settled.is_none(), "{more}");
        assert_eq!(closed.saturated, saturated, "{more}");
    }
}

#[test]
fn a_comparator_offset_moves_the_end_voltage_by_as_much() {
    let setup = setup(1, 1, "[calibration]\n[lcd]\ncomparator_offset_mv = 51");
    let errors = run(&setup, &flat(&setup, 0), 70).closed.unwrap().sensing.errors;
    let [source, sink] = errors[0].each_ref().map(|samples| samples[samples.len() - 1]);
    assert!((source + 0.01).abs() < 5e-4 && (sink - 0.0104).abs() < 5e-4, "{source} {sink}");
}

#[test]
fn each_loop_ends_at_its_own_comparator_s_offset_and_that_shows_as_streaks() {
    let streaks = |spread_mv| {
        let keys =
            "loops = 'column'\narithmetic = 'shared'\ncomparators = 'single'\nstartup_slots = 64";
        let setup = setup(
            32,
            1,
            &format!("[calibration]\n{keys}\n[lcd]\ncomparator_spread_mv = {spread_mv}"),
        );
        let picture = flat(&setup, 0);
        Shown::new(&setup, &picture, &run(&setup, &picture, 2).array, true).streaks()
    };
    // 25 mV is 0.5 % of black's swing.
    let (matched, mismatched) = (streaks(0), streaks(25));
    assert!(matched < 2e-4 && (0.0035..0.0065).contains(&mismatched), "{matched} {mismatched}");
}

#[test]
fn a_single_comparator_locks_on_a_drift_of_most_of_a_code_a_sample() {
    for (arithmetic, drift) in [("parallel", 100), ("shared", -130)] {
        let keys = format!("mode = 'row'\ncomparators = 'single'\narithmetic = '{arithmetic}'");
        let lcd = format!("trim_range_percent = 20\ndrift_percent_per_s = {drift}");
        let setup = setup(2, 2, &format!("[calibration]\n{keys}\n[lcd]\n{lcd}"));
        let display = run(&setup, &flat(&setup, 0), 130);
        let settled = display.closed.as_ref().unwrap().settled;
        assert!(settled.is_some_and(|at| at.samples <= 100), "{keys} {lcd}: {settled:?}");
        assert!(worst_error(&display, 50) < 0.05, "{lcd}: {}", worst_error(&display, 50));
    }
}

#[test]
fn tables_by_colour_show_each_colour_s_greys_unless_the_panel_s_curves_differ() {
    let error = |tables, lcd| {
        let source = format!(
            "[source]\ntime_bits = 11\nticks_per_clock = 8\ngates = 'driver'\ntables = '{tables}'"
        );
        let more = format!("{source}\n[lcd]\nthreshold_v = [1.3, 1.5, 1.7]\n{lcd}");
        let setup = AmlcdSetup::of([2, 3, 3], &more).unwrap();
        let picture = Frame::from_fn(2, 3, 3, |x, y, _| (40 + 30 * x + 60 * y) as u16);
        Shown::new(&setup, &picture, &run(&setup, &picture, 2).array, true).grey_error_rms()
    };
    assert!(error("by_colour", "") < 0.3 && error("shared", "") > 10.0);
    assert!(error("by_colour", "curve_error_percent = 5") > 5.0);
}

#[test]
fn the_analogue_loop_settles_on_the_same_sample_pulse() {
    let lcd = "[lcd]\nfeedback = 'analogue'\ncurrent_error_percent = -20";
    let setup = setup(2, 1, &format!("[calibration]\ncomparator_test = false\n{lcd}"));
    let display = run(&setup, &flat(&setup, 0), 80);
    assert!(worst_error(&display, 0) > 19.0 && worst_error(&display, 32) < 0.05);
    assert_eq!(display.rig.bench.peek("trim_source"), 2048);
}

#[test]
fn several_levels_and_current_steps_lock_too() {
    let setup = setup(1, 1, "current_bits = 2\n[calibration]\nlevels = [0, 128, 230]");
    let display = run(&setup, &flat(&setup, 0), 120);
    assert!(display.closed.as_ref().unwrap().settled.is_some());
    assert!(worst_error(&display, 40) < 0.07, "{}", worst_error(&display, 40));
}

#[test]
fn unipolar_drive_flickers_under_spread_and_bipolar_does_not() {
    let flicker = |current| {
        let lcd = "[lcd]\ncurrent_spread_percent = 2\ncapacitance_spread_percent = 2";
        let setup = setup(16, 2, &format!("current = '{current}'\n{lcd}"));
        let picture = flat(&setup, 186);
        Shown::new(&setup, &picture, &run(&setup, &picture, 2).array, true).flicker()
    };
    let (unipolar, bipolar) = (flicker("unipolar"), flicker("bipolar"));
    assert!(unipolar > 0.2 && bipolar < 0.02, "{unipolar} {bipolar}");
}

#[test]
fn more_loops_remove_more_streaks_and_averaging_centres_them() {
    let measure = |loops| {
        let setup = setup(
            24,
            1,
            &format!(
                "[calibration]\nloops = '{loops}'\ngroup_size = 2\nstartup_slots = 64\n\
             [lcd]\ncurrent_spread_percent = 2\ncapacitance_spread_percent = 2"
            ),
        );
        let picture = flat(&setup, 0);
        let display = run(&setup, &picture, 2);
        let written = display.array.written_v();
        let errors: Vec<_> = written.iter().map(|pair| pair[0] / 5.0 - 1.0).collect();
        (Shown::new(&setup, &picture, &display.array, true).streaks(), errors)
    };
    let [single, group, column, averaged] = ["single", "group", "column", "averaged"].map(measure);
    let small = |error: &f64| error.abs() < 1e-3;
    assert!(single.0 > 0.02 && column.0 < 0.0005, "{} {}", single.0, column.0);
    assert!(small(&single.1[0]) && column.1.iter().all(small));
    assert!(group.1.iter().step_by(2).all(small) && !group.1.iter().all(small));
    let sensed = [0, 6, 14, 22].map(|electrode| averaged.1[electrode]);
    assert!(small(&(sensed.iter().sum::<f64>() / 4.0)) && !sensed.iter().all(small));
}

#[test]
fn the_phase_swap_removes_the_dc_of_alternating_pictures_and_adds_none_to_still_ones() {
    let setup = setup(1, 1, "");
    let dc = |swap_frames, greys| {
        dc::mean_v(&setup, crate::sim::Engine::Compiled, swap_frames, greys).unwrap().abs()
    };
    assert!((dc(0, [0, 255]) - 1.75).abs() < 0.01);
    // Half a tick.
    assert!([dc(6, [0, 255]), dc(6, [0, 0]), dc(0, [0, 0])].iter().all(|&volts| volts < 0.005));
}

#[test]
fn ten_bit_grey_on_a_13_bit_grid_is_strictly_monotonic_on_the_panel() {
    let more = "[input]\nbits = 10\n[source]\nticks_per_clock = 8";
    let setup = AmlcdSetup::of([32, 32, 1], more).unwrap();
    assert_eq!(setup.plan.output.source.collapsed(), 0);
    let ramp = Frame::from_fn(32, 32, 1, |column, row, _| (row * 32 + column) as u16);
    let display = run(&setup, &ramp, 2);
    let shown = Shown::new(&setup, &ramp, &display.array, true);
    assert!(shown.light.is_sorted_by(|darker, lighter| darker < lighter));
    assert!(shown.grey_errors().iter().all(|error| error.abs() < 0.5));
}
