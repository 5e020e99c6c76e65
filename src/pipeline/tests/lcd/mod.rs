//! The whole circuit against its integer model and its Verilog.

mod model;
mod monitor;

use crate::Frame;
use crate::config::AmlcdSetup;
use crate::cores::control::standard::{BYPASS, CONTROL, ENABLE};
use crate::cores::control::{RegisterPort, TableSet};
use crate::cores::video::Packet;
use crate::engine::cosim;
use crate::sim::amlcd::AmlcdPlan;
use crate::sim::{Pauses, Rig};
use monitor::Monitor;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A panel of columns, rows and channels on a 6-bit grid. `more` follows the `[source]` section.
fn plan(size: [usize; 3], more: &str) -> AmlcdPlan {
    AmlcdSetup::of(size, &format!("[source]\ntime_bits = 6\n{more}")).unwrap().plan
}

/// Noise with much black in it.
fn noise(plan: &AmlcdPlan, seed: u64) -> Frame {
    let (format, white) = (plan.common.format, (1 << plan.common.input_bits) - 1);
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    Frame::from_fn(format.columns, format.rows, format.channels, |_, _, _| {
        random.gen_range(-white / 2..white * 9 / 8_i32).clamp(0, white) as u16
    })
}

/// Six frames, with this share of pauses in the video and comparators that change at random.
fn run_against_model(plan: &AmlcdPlan, pauses: f64) -> Monitor<'_> {
    let mut monitor = Monitor::new(plan);
    monitor.rig.video.pauses = Pauses::new(pauses, 1);
    let frames = [1, 2, 3, 4, 5, 6].map(|seed| noise(plan, seed));
    frames.iter().for_each(|frame| monitor.rig.send(frame));
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..5 * plan.output.frame_lines() * plan.output.source.line_clocks() {
        for pin in
            ["too_high", "too_low"].map(|port| monitor.rig.bench.pin(port)).into_iter().flatten()
        {
            monitor.rig.bench.lanes_mut(pin).fill_with(|| random.gen_bool(0.4).into());
        }
        monitor.step();
    }
    monitor.drain();
    assert_eq!(monitor.lines, model::lines(plan, &frames), "{:?}", plan.output.calibration);
    monitor
}

const VARIANTS: [&str; 14] = [
    "inversion = 'frame'\nticks_per_clock = 2\n[input]\nbits = 6",
    "inversion = 'row'\nticks_per_clock = 4\ncurrent = 'unipolar'\nswap_frames = 2",
    "inversion = 'column'\ncurrent = 'conditional'\ncurrent_bits = 2\n[calibration]",
    "inversion = 'two_line_dot'\nticks_per_clock = 8\nswap_frames = 4\ntable_memory = 'logic'",
    "ticks_per_clock = 8\nprecharge_clocks = 1\ngap_clocks = 1\nsettle_clocks = 1\n[calibration]\nmode = 'row'",
    "[calibration]\nloops = 'column'\nstartup_slots = 3\nlevels = [0, 100, 200]\ncomparators = 'single'",
    "[calibration]\nmode = 'content'\nloops = 'averaged'\nlevels = [0, 255]\nstartup_slots = 1",
    "current = 'unipolar'\n[calibration]\nmode = 'content'\nloops = 'column'",
    "[calibration]\nmode = 'pixel'\n[control]\nbus = 'wishbone'\npreload = false",
    "ticks_per_clock = 8\n[calibration]\nmode = 'column'\nloops = 'averaged'\nlevels = [7, 90]",
    "current_bits = 1\n[calibration]\nmode = 'row'\nloops = 'group'\ngroup_size = 4\n[control]\nbus = 'axi4lite'",
    "[calibration]\nmode = 'pixel'\nloops = 'group'\ngroup_size = 2\ntrim_bits = 6\ncomparator_test = false",
    "gates = 'driver'\ngate_pulse_clocks = 2\n[calibration]\nloops = 'column'\narithmetic = 'shared'\nmark_slots = true\nstartup_slots = 2",
    "gates = 'driver'\ncurrent = 'unipolar'\n[calibration]\nmode = 'pixel'\narithmetic = 'shared'\n[control]\nbus = 'wishbone'",
];

#[test]
fn every_variant_drives_the_lines_of_its_model() {
    for more in VARIANTS {
        for (size, pauses) in
            [([1, 1, 1], 0.0), ([1, 2, 3], 0.5), ([5, 5, 3], 0.0), ([9, 3, 1], 0.8)]
        {
            match AmlcdSetup::of(size, &format!("[source]\ntime_bits = 6\n{more}")) {
                Ok(setup) => _ = run_against_model(&setup.plan, pauses),
                Err(error) => assert!(size[0] == 1 && error.to_string().contains("give up every")),
            }
        }
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn every_variant_equals_its_verilog() {
    for (more, size) in VARIANTS.iter().zip([[3, 3, 3], [1, 2, 1], [4, 2, 1]].iter().cycle()) {
        cosim::check(&run_against_model(&plan(*size, more), 0.3).rig.bench);
    }
}

fn by_colour(more: &str) -> AmlcdPlan {
    let curves =
        "[input]\nbits = 6\n[lcd]\nthreshold_v = [1.2, 1.5, 1.9]\nsaturation_v = [4, 5, 4.5]";
    plan([3, 2, 3], &format!("tables = 'by_colour'\n{more}\n{curves}"))
}

const COLOUR_VARIANTS: [&str; 3] = [
    "table_memory = 'logic'\n[calibration]\nloops = 'column'",
    "[calibration]\nmode = 'content'\nstartup_slots = 1",
    "[calibration]\nmode = 'row'\n[control]\nbus = 'wishbone'\npreload = false",
];

#[test]
fn each_colour_is_driven_by_its_own_tables() {
    for plan in COLOUR_VARIANTS.map(by_colour) {
        let tables = &plan.output.source.tables;
        assert!(tables[0] != tables[1] && tables[1] != tables[2] && tables[2] != tables[0]);
        let starts = run_against_model(&plan, 0.0).starts;
        assert_eq!(starts[3] - starts[2], plan.output.source.line_clocks() as u64);
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn tables_by_colour_equal_their_verilog() {
    cosim::check(&run_against_model(&by_colour(COLOUR_VARIANTS[0]), 0.3).rig.bench);
}

#[test]
fn a_gate_driver_gets_one_pulse_a_row_with_its_start_steady_on_both_sides() {
    let plan = plan([1, 4, 1], "gates = 'driver'\ngate_pulse_clocks = 3\n[calibration]");
    let mut rig = Rig::new(&plan).unwrap();
    (0..3).for_each(|seed| rig.send(&noise(&plan, seed)));
    let mut observe = |_| {
        rig.step();
        ["gate_start", "gate_clock", "gate_enable"].map(|port| rig.bench.peek(port))
    };
    let pins = Vec::from_iter((0..17 * plan.output.source.line_clocks()).map(&mut observe));
    let mut starts = Vec::new();
    for around in pins.windows(7).filter(|around| around[2][1] < around[3][1]) {
        let start = around[3][0];
        assert_eq!(around[..6], [[[start, 0, 0]; 3], [[start, 1, 0]; 3]].concat());
        assert_eq!(around[6][1..], [0, 0]);
        starts.push(start);
    }
    // Three pulses empty the chip after the reset.
    assert_eq!(starts, [vec![0; 3], [1, 0, 0, 0].repeat(3)].concat());
}

#[test]
fn a_line_takes_the_promised_clocks_while_the_next_one_loads() {
    let fitted = "line_time_us = 2.5\n[calibration]";
    for (size, more) in [
        ([20, 2, 3], "[calibration]"),
        ([90, 2, 1], "[calibration]"),
        ([40, 3, 3], VARIANTS[3]),
        ([8, 2, 1], fitted),
        ([30, 3, 1], VARIANTS[12]),
    ] {
        let plan = plan(size, more);
        // The first row may have to wait until a gate driver is empty.
        let starts = run_against_model(&plan, 0.0).starts.split_off(if more == VARIANTS[12] {
            2
        } else {
            0
        });
        let promised = plan.output.source.line_clocks() as u64;
        assert!(
            starts.windows(2).all(|pair| pair[1] - pair[0] == promised),
            "{starts:?} {promised}"
        );
    }
    assert_eq!(plan([8, 2, 1], fitted).output.source.line_clocks(), 250);
    let line_clocks = |columns| plan([columns, 2, 1], "").output.source.line_clocks();
    assert_eq!(line_clocks(50), line_clocks(1));
}

#[test]
fn video_that_stops_anywhere_leaves_everything_off_and_can_start_again() {
    for (gates, beats) in
        ["pins", "driver"].into_iter().flat_map(|gates| (1..9).map(move |beats| (gates, beats)))
    {
        let more = "ticks_per_clock = 4\n[calibration]\n[control]\nbus = 'axi4lite'";
        let plan = plan([3, 3, 3], &format!("gates = '{gates}'\n{more}"));
        let (cut, whole) = (noise(&plan, 1), noise(&plan, 2));
        let mut monitor = Monitor::new(&plan);
        let mut packet = Packet::of_frame(&cut, plan.common.format);
        packet.marks.truncate(beats);
        monitor.rig.video.push(packet);
        monitor.drain();
        // A setting that waits for the frame's end must not wait for ever.
        monitor.rig.write(0x800, 0).unwrap();
        monitor.rig.send(&whole);
        monitor.drain();
        let shown = Frame { rows: beats / 3, ..cut.clone() };
        assert_eq!(monitor.lines, model::lines(&plan, &[shown, whole.clone()]));
    }
}

#[test]
fn a_short_line_is_filled_with_black() {
    let plan = plan([4, 2, 3], "");
    let narrow = Frame::from_fn(2, 2, 3, |_, _, channel| 200 + channel as u16 * 20);
    let mut monitor = Monitor::new(&plan);
    let format = crate::cores::video::VideoFormat { columns: 2, ..plan.common.format };
    monitor.rig.video.push(Packet::of_frame(&narrow, format));
    monitor.drain();
    let filled =
        Frame::from_fn(4, 2, 3, |x, y, channel| if x < 2 { narrow.code(x, y, channel) } else { 0 });
    assert_eq!(monitor.lines, model::lines(&plan, &[filled]));
    assert_eq!(monitor.rig.bench.peek("framing_error"), 1);
}

#[test]
fn new_tables_and_settings_take_effect_together_at_a_frame_start() {
    let bus = "[control]\nbus = 'wishbone'\n[calibration]\nmode = 'row'\n";
    let old = plan([4, 3, 1], bus);
    let new = plan(
        [4, 3, 1],
        &format!("inversion = 'row'\n{bus}levels = [9]\n[lcd]\ncurve = 'normally_black'"),
    );
    let frames = [1, 2].map(|seed| noise(&old, seed));
    let mut monitor = Monitor::new(&old);
    let mut start = Packet::of_frame(&frames[0], old.common.format);
    let rest =
        Packet { lanes: 1, values: start.values.split_off(6), marks: start.marks.split_off(6) };
    monitor.rig.video.push(start);
    monitor.drain();
    TableSet::of(new.registers()).load(&mut monitor.rig).unwrap();
    monitor.rig.write(0x700, 1).unwrap();
    monitor.rig.write(0x820, 9).unwrap();
    (0..600).for_each(|_| monitor.step());
    monitor.rig.video.push(rest);
    monitor.rig.send(&frames[1]);
    monitor.drain();
    assert_eq!(monitor.lines[..3], model::lines(&old, &frames)[..3]);
    assert_eq!(monitor.lines[3..], model::lines(&new, &frames)[3..]);
}

#[test]
fn registers_show_freeze_and_clear_the_trims() {
    let plan = plan(
        [2, 2, 1],
        "[control]\nbus = 'axi4lite'\n[calibration]\nmode = 'column'\ntrim_bits = 6",
    );
    let mut monitor = Monitor::new(&plan);
    monitor.rig.bench.poke("too_low", true);
    let mut after = |address, word, frames| {
        monitor.rig.write(address, word).unwrap();
        (0..frames).for_each(|seed| monitor.rig.send(&noise(&plan, seed)));
        monitor.drain();
        [0x804, 0x808].map(|address| monitor.rig.read(address).unwrap())
    };
    assert_eq!(after(0x800, 0, 3), [0, 36 << 16 | 36]);
    assert_eq!(after(0x800, 1, 3), [0, 36 << 16 | 36]);
    assert_eq!(after(0x800, 0, 8), [0x102, 63 << 16 | 63]);
    assert_eq!(after(CONTROL, 1 << ENABLE | 1 << BYPASS, 2), [0x100, 32 << 16 | 32]);
}

#[test]
fn the_comparators_are_read_on_exactly_the_promised_clock() {
    let plan =
        plan([2, 1, 1], "[calibration]\nmode = 'pixel'\nsample_clocks = 3\ncomparator_clocks = 5");
    for delay in 1..9 {
        let mut monitor = Monitor::new(&plan);
        monitor.rig.send(&noise(&plan, 1));
        monitor.rig.run_until(200, |rig| rig.bench.peek("sample") == 1).unwrap();
        for clock in 1..30 {
            monitor.rig.bench.poke("too_high", clock == 2 + delay);
            monitor.rig.step();
            assert_eq!(monitor.rig.bench.peek("sample") == 1, clock < 3);
        }
        assert_eq!(monitor.rig.bench.peek("trim_source") < 2048, delay == 5);
    }
}

#[test]
fn a_reset_of_one_clock_at_any_time_starts_the_loops_again() {
    let plan = plan([1, 1, 1], "ticks_per_clock = 8\n[calibration]\nstartup_slots = 20");
    let line_clocks = plan.output.source.line_clocks();
    let trims_after_a_reset_at = |clock| {
        let mut bench = Rig::new(&plan).unwrap().bench;
        bench.poke("too_low", true);
        bench.run(clock);
        bench.poke("aresetn", false);
        bench.cycle();
        bench.poke("aresetn", true);
        let mut observe = |_| {
            bench.cycle();
            ["trim_source", "trim_sink", "calibration_fault"].map(|port| bench.peek(port))
        };
        (0..10 * line_clocks).map(&mut observe).collect::<Vec<_>>()
    };
    let fresh = trims_after_a_reset_at(0);
    assert!(fresh[0] == [2048, 2048, 0] && fresh[fresh.len() - 1][0] > 2100);
    for clock in 8 * line_clocks..9 * line_clocks {
        assert!(trims_after_a_reset_at(clock) == fresh, "{clock}");
    }
}
