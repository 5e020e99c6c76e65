//! The stage inside a controller, against its integer model and its Verilog.

use super::UniformityPlan;
use super::tables::Segment;
use crate::Frame;
use crate::cores::control::standard::{BYPASS, CONTROL, ENABLE, STATUS, UPDATE_PENDING};
use crate::cores::control::{RegisterPort, TableSet};
use crate::cores::video::Packet;
use crate::engine::cosim;
use crate::pipeline::tests::stream::{AmoledPlan, plan_of};
use crate::pipeline::tests::stream::{drain, noise};
use crate::sim::{Pauses, Rig};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A very uneven panel. `more` follows the `[uniformity]` section.
fn plan(columns: usize, rows: usize, channels: usize, more: &str) -> AmoledPlan {
    let text = format!(
        "[panel]\nkind = 'amoled'\ncolumns = {columns}\nrows = {rows}\nchannels = {channels}\n\
         [uniformity]\nsynthetic.grain_percent = 15\nsynthetic.threshold_percent = 9\n{more}"
    );
    plan_of(&text)
}

/// The same controller with tables of random words, which no calibration would give.
fn scrambled(plan: &AmoledPlan) -> AmoledPlan {
    let mut random = ChaCha8Rng::seed_from_u64(9);
    let mut even = plan.stage::<UniformityPlan>().unwrap().clone();
    let (layout, tables) = (&even.layout, &mut even.tables);
    let (largest, reach) = (layout.largest_gain(), 1 << (layout.offset_bits() - 1));
    let mut gain = || random.gen_range(-largest / 8..largest * 9 / 8).clamp(0, largest);
    let words = tables.grids.iter_mut().flat_map(|grid| &mut grid.gains);
    words.for_each(|word| *word = (gain() % (1 << layout.entry_bits())) as u16);
    tables.codebook.iter_mut().flatten().flatten().for_each(|word| *word = gain());
    tables.ceilings.iter_mut().chain(&mut tables.analogue).for_each(|word| *word = gain());
    for segment in tables.curves.iter_mut().flatten() {
        *segment = Segment { gain: gain(), offset: (2 * reach - 1) * gain() / largest - reach };
    }
    plan.replacing(even)
}

fn shown(rig: &mut Rig, plan: &AmoledPlan, frame: &Frame) -> Option<Frame> {
    rig.send(frame);
    drain(rig).pop()?.to_frame(plan.common.format)
}

/// Three frames, with this share of pauses on every stream.
fn run_against_model(plan: &AmoledPlan, pauses: f64) -> Rig {
    let mut rig = Rig::recorded(plan).unwrap();
    rig.video.pauses = Pauses::new(pauses, 1);
    rig.output.as_mut().unwrap().pauses = Pauses::new(pauses, 2);
    rig.side.iter_mut().for_each(|map| map.pauses = Pauses::new(1.5 * pauses, 3));
    let frames = [1, 2, 3].map(|seed| noise(plan, seed));
    frames.iter().for_each(|frame| rig.send(frame));
    let packets = drain(&mut rig);
    assert_eq!(packets.len(), frames.len());
    for (at, packet) in packets.iter().enumerate() {
        let (layout, expected) = (
            &plan.stage::<UniformityPlan>().unwrap().layout,
            plan.apply(&frames[at], frames[..at].last()),
        );
        assert!(packet.to_frame(layout.format) == Some(expected), "frame {at} of {layout:?}");
    }
    rig
}

const MAPS: [&str; 6] = [
    "map = 'pixel'\n",
    "store = 'stream'\n",
    "map = 'row_column'\n",
    "map = 'block'\nblock_size = 4\n",
    "map = 'codebook'\nmap_bits = 5\n",
    "map = 'codebook'\nmap_bits = 2\nstore = 'stream'\n",
];
const MODES: [&str; 6] = [
    "",
    "levels = [16, 64, 70, 192]\nglobal = 'separate'\ntarget = 'brightest'\n[output]\nbits = 16\n",
    "levels = [40, 255]\nbypass_below = 9\nbypass_above = 400\nbypass_window = [3, 1, 6, 4]\n\
     global = 'reference'\n[input]\npixels_per_clock = 2\n[control]\nbus = 'axi4lite'\n",
    "levels = [30, 90, 200]\nglobal = 'separate'\nsegment_bits = 2\ngain_bits = 9\n\
     [input]\npixels_per_clock = 4\n[output]\nbits = 13\nheadroom_bits = 3\n[control]\nbus = 'wishbone'\n",
    "global = 'supply'\ntarget = 'dimmest'\n[output]\nbits = 8\n[crosstalk]\nsegment_ohms = 999\n",
    "levels = [64, 192]\n[crosstalk]\nstore = 'field'\nsegment_ohms = 999\n",
];

#[test]
fn the_circuit_equals_the_model_for_every_map_whatever_its_tables_hold() {
    for map in MAPS {
        for mode in MODES {
            let plan = plan(20, 11, 3, &format!("{map}{mode}"));
            run_against_model(&plan, 0.0);
            run_against_model(&scrambled(&plan), 0.5);
        }
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_equals_the_circuit() {
    for (at, map) in MAPS.iter().enumerate() {
        for mode in [MODES[at % 4], MODES[(at + 2) % 4]] {
            cosim::check(
                &run_against_model(&scrambled(&plan(12, 6, 3, &format!("{map}{mode}"))), 0.3).bench,
            );
        }
    }
}

#[test]
fn every_size_works_at_a_beat_on_every_clock() {
    for map in MAPS {
        for (columns, rows) in [(1, 1), (1, 9), (2, 2), (5, 1), (8, 8), (17, 4)] {
            let plan = scrambled(&plan(columns, rows, 1, &format!("{map}levels = [50, 150]")));
            let mut rig = run_against_model(&plan, 0.0);
            rig.send(&noise(&plan, 1));
            rig.video.repeat = true;
            let before = rig.video.sent;
            (0..500).for_each(|_| rig.step());
            assert_eq!(rig.video.sent - before, 500, "{columns}×{rows} with {map}");
        }
    }
}

/// Every input code of every pixel, through the circuit.
#[test]
fn a_codebook_of_one_level_bypasses_like_any_map() {
    let bypass = "bypass_below = 9\nbypass_above = 400\nbypass_window = [3, 1, 6, 4]";
    run_against_model(&scrambled(&plan(12, 6, 3, &format!("{}{bypass}", MAPS[4]))), 0.2);
}

#[test]
fn black_stays_black_and_the_output_never_falls() {
    for map in MAPS {
        let more = "levels = [2, 30, 33, 200]\nglobal = 'separate'\ntarget = 'brightest'\n\
                    [input]\nbits = 9\ngamma = 1.0\n[output]\nbits = 10";
        let plan = plan(5, 3, 1, &format!("{map}{more}"));
        let mut rig = Rig::new(&plan).unwrap();
        (0..512).for_each(|code| rig.send(&Frame::from_fn(5, 3, 1, |_, _, _| code)));
        let packets = drain(&mut rig);
        assert_eq!((packets.len(), &packets[0].values), (512, &vec![0; 15]));
        for pair in packets.windows(2) {
            assert!(
                pair[0].values.iter().zip(&pair[1].values).all(|(low, high)| low <= high),
                "{map}"
            );
        }
    }
}

/// `packet`, a frame of 6×3, with lines of these lengths. A negative one has no `tlast`.
fn damaged(packet: &Packet, lines: &[i32]) -> Packet {
    let mut damaged = Packet { lanes: packet.lanes, ..Packet::default() };
    for (row, &beats) in lines.iter().enumerate() {
        for column in 0..beats.abs() {
            damaged.values.extend(packet.beat(row % 3 * 6 + column as usize % 6));
            damaged.marks.push((row == 0 && column == 0, column + 1 == beats));
        }
    }
    damaged
}

/// The places of a frame of 6×3 that lines of these lengths reach.
fn reached(lines: &[i32]) -> Vec<usize> {
    (0..18)
        .filter(|at| lines.get(at / 6).is_some_and(|beats| at % 6 < beats.unsigned_abs() as usize))
        .collect()
}

/// Damaged pictures against damaged maps: a pixel gets its own gain, or none if the map left it out.
fn run_damaged(map: &str, pauses: f64) -> Rig {
    const SHAPES: [&[i32]; 10] = [
        &[6, 6, 6],
        &[2, 6, 6],
        &[6, 6, 1],
        &[1, 1, 1],
        &[6, 9, 6],
        &[6, 6],
        &[6, 6, -5],
        &[-1],
        &[2],
        &[6, 6, 6, 6, 2],
    ];
    let plan = scrambled(&plan(6, 3, 1, &format!("{map}levels = [50, 150]")));
    let mut rig = Rig::recorded(&plan).unwrap();
    let frame = noise(&plan, 4).map(|_, code| code.max(99));
    let (picture, gains) =
        (Packet::of_frame(&frame, plan.common.format), plan.side_streams().pop());
    // What the map leaves out has a gain of 1, or the codebook's curve 0.
    let mut even = plan.stage::<UniformityPlan>().unwrap().clone();
    even.tables.grids = super::Tables::unity(&even.layout).grids;
    let (plain, corrected) = (plan.replacing(even).apply(&frame, None), plan.apply(&frame, None));
    rig.video.pauses = Pauses::new(pauses / 2.0, 1);
    for source in &mut rig.side {
        (source.repeat, source.pauses) = (false, Pauses::new(pauses, 2));
    }
    let mut cases = vec![(SHAPES[0], SHAPES[0])];
    cases.extend(SHAPES.iter().flat_map(|&lines| SHAPES.map(|map_lines| (lines, map_lines))));
    cases.push(cases[0]);
    for (at, (lines, map_lines)) in cases.iter().enumerate() {
        rig.video.push(damaged(&picture, lines));
        // The rig has queued the first map.
        if let Some((_, gains)) = gains.as_ref().filter(|_| at > 0) {
            rig.side[0].push(damaged(gains, map_lines));
        }
    }
    let packets = drain(&mut rig);
    assert_eq!(packets.len(), cases.len());
    for (packet, (lines, map_lines)) in packets.iter().zip(cases) {
        let has_gain = |at: &usize| gains.is_none() || reached(map_lines).contains(at);
        let code =
            |at: &usize| u32::from(if has_gain(at) { &corrected } else { &plain }.codes[*at]);
        assert_eq!(
            packet.values,
            Vec::from_iter(reached(lines).iter().map(code)),
            "{map} {lines:?} {map_lines:?}"
        );
    }
    rig
}

#[test]
fn no_short_or_long_stream_shifts_the_map_against_the_picture() {
    for map in MAPS {
        for pauses in [0.0, 0.3, 0.8] {
            run_damaged(map, pauses);
        }
    }
    assert_eq!(run_damaged(MAPS[1], 0.0).bench.peek("map_error"), 1);
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_mends_streams_as_the_circuit_does() {
    cosim::check(&run_damaged(MAPS[1], 0.3).bench);
}

#[test]
fn the_picture_waits_for_a_late_map() {
    let plan = plan(6, 3, 3, MAPS[1]);
    let (mut rig, frame) = (Rig::new(&plan).unwrap(), noise(&plan, 1));
    rig.side[0].pauses = Pauses::new(1.0, 0);
    rig.send(&frame);
    (0..300).for_each(|_| rig.step());
    assert_eq!(rig.output.as_ref().unwrap().received, 0);
    rig.side[0].pauses = Pauses::new(0.0, 0);
    assert_eq!(drain(&mut rig)[0].to_frame(plan.common.format), Some(plan.apply(&frame, None)));
    assert_eq!(rig.bench.peek("map_error"), 0);
}

#[test]
fn another_panels_tables_load_into_the_same_circuit() {
    for map in [MAPS[0], MAPS[2], MAPS[3], MAPS[4]] {
        for mode in [MODES[2], MODES[3]] {
            let built = plan(12, 6, 3, &format!("{map}{mode}"));
            let other =
                plan(12, 6, 3, &format!("{map}synthetic.seed = 2\ntarget_luminance = 0.5\n{mode}"));
            let (mut rig, frame) = (Rig::new(&built).unwrap(), noise(&built, 1));
            assert_ne!(built.apply(&frame, None), other.apply(&frame, None));
            TableSet::of(other.registers()).load(&mut rig).unwrap();
            rig.run_until(100_000, |rig| rig.read(STATUS).unwrap() >> UPDATE_PENDING & 1 == 0)
                .unwrap();
            assert_eq!(shown(&mut rig, &built, &frame), Some(other.apply(&frame, None)));
            let analogue = &other.stage::<UniformityPlan>().unwrap().tables.analogue;
            assert!(analogue.is_empty() || rig.bench.peek_lanes("global_factor") == analogue);

            rig.write(CONTROL, 1 << ENABLE | 1 << BYPASS).unwrap();
            assert_eq!(shown(&mut rig, &built, &frame), Some(built.linear(&frame)));
            assert!(analogue.is_empty() || rig.bench.peek_lanes("global_factor") == [2048; 3]);
        }
    }
}

#[test]
fn with_a_bus_a_map_error_is_a_sticky_status_bit() {
    let plan = plan(6, 3, 1, "store = 'stream'\n[control]\nbus = 'axi4lite'");
    let mut rig = Rig::new(&plan).unwrap();
    rig.side[0].repeat = false;
    assert_eq!(rig.read(0x20C), Ok(0));
    rig.side[0].push(damaged(&plan.side_streams()[0].1, &[6, 2, 6]));
    (0..2).for_each(|seed| rig.send(&noise(&plan, seed)));
    drain(&mut rig);
    assert_eq!(rig.read(0x20C), Ok(1));
    rig.write(0x20C, 1).unwrap();
    assert_eq!(rig.read(0x20C), Ok(0));
}
