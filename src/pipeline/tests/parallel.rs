//! Parallel video in and out, with a source that never waits.

use super::stream::{AmoledPlan, noise, plan_of};
use crate::Frame;
use crate::cores::control::standard::{BYPASS, CONTROL, ENABLE};
use crate::cores::inputs::parallel::SOURCE_CLOCK;
use crate::engine::{Bench, Edge, cosim};
use crate::sim::bus::BusMaster;
use crate::sim::{Pauses, Receiver, Rig};
use std::collections::VecDeque;

const INPUT_SIZE: u32 = 0xA04;
const INPUT_STATUS: u32 = 0xA08;
const DROPPED_FRAMES: u32 = 0xA0C;
const STAGES: &str = "[uniformity.synthetic]\n[control]\nbus = 'wishbone'\n";

/// DE, HSYNC, VSYNC, and red, green and blue.
type Pins = ([bool; 3], [u16; 3]);

/// `frame` and then its blanking: 8 clocks a line, and 4 lines. Without a polarity, DE alone.
fn scan(frame: &Frame, positive: Option<bool>) -> Vec<Pins> {
    let pins = |(x, y): (usize, usize)| {
        let sync = |pulse| positive.is_some_and(|positive| pulse == positive);
        let de = x < frame.columns && y < frame.rows;
        let syncs =
            [de, sync((2..5).contains(&x.wrapping_sub(frame.columns))), sync(y == frame.rows + 1)];
        (syncs, [0, 1, 2].map(|channel| if de { frame.code(x, y, channel) } else { 0 }))
    };
    (0..frame.rows + 4)
        .flat_map(|y| (0..frame.columns + 8).map(move |x| (x, y)))
        .map(pins)
        .collect()
}

fn plan(input: &str, output: &str, rest: &str) -> AmoledPlan {
    let panel = "[panel]\nkind = 'amoled'\ncolumns = 12\nrows = 6";
    plan_of(&format!("{panel}\n[input]\n{input}\n[output]\nbits = 8\n{output}\n{rest}"))
}

fn picture(columns: usize, rows: usize, number: usize) -> Frame {
    Frame::from_fn(columns, rows, 3, |x, y, c| {
        ((x * 7 + y * 23 + c * 50 + number * 31) % 200 + 50) as u16
    })
}

fn output(bench: &Bench) -> Pins {
    let syncs = ["de", "hsync", "vsync"].map(|name| bench.peek(&format!("vid_out_{name}")) != 0);
    (syncs, [2, 1, 0].map(|lane| bench.peek_lanes("vid_out_data")[lane] as u16))
}

/// A controller with a source that plays a list of pins, and a receiver on any stream.
struct Wire {
    bench: Bench,
    source: VecDeque<Pins>,
    has_own_clock: bool,
    bus: Option<BusMaster>,
    sink: Option<Receiver>,
}

impl Wire {
    fn new(plan: &AmoledPlan) -> Self {
        let mut bench = Bench::boxed(plan.block(), "top").unwrap();
        bench.record();
        let bus = BusMaster::new(&mut bench, plan.common.bus).unwrap();
        bench.reset();
        let has_own_clock = plan.common.parallel.unwrap().own_clock;
        let sink = Receiver::new(&bench, "m_axis_video").ok();
        Self { bench, source: VecDeque::new(), has_own_clock, bus, sink }
    }

    fn step(&mut self) {
        let mut play = |bench: &mut Bench| {
            let (syncs, [red, green, blue]) = self.source.pop_front().unwrap_or_default();
            for (name, level) in ["de", "hsync", "vsync"].iter().zip(syncs) {
                bench.poke(&format!("vid_in_{name}"), level);
            }
            bench.poke_lanes("vid_in_data", &[blue, green, red].map(i64::from));
        };
        if !self.has_own_clock {
            play(&mut self.bench);
        }
        self.bus.iter_mut().for_each(|bus| bus.drive(&mut self.bench));
        self.sink.iter_mut().for_each(|sink| sink.drive(&mut self.bench));
        self.bench.cycle_with(|bench, edge| {
            if edge == Edge::Before(SOURCE_CLOCK) {
                play(bench);
            }
        });
        self.bus.iter_mut().for_each(|bus| bus.observe(&self.bench));
        self.sink.iter_mut().for_each(|sink| sink.observe(&self.bench));
    }

    fn play(&mut self, pins: impl IntoIterator<Item = Pins>) {
        self.source.extend(pins);
        while !self.source.is_empty() {
            self.step();
        }
    }

    fn access(&mut self, address: u32, word: Option<u32>) -> u32 {
        self.bus.as_mut().unwrap().push(address, word);
        while !self.bus.as_ref().unwrap().is_done() {
            self.step();
        }
        self.bus.as_mut().unwrap().answers.pop().unwrap().unwrap()
    }

    /// The events of the input since this was last asked.
    fn events(&mut self) -> u32 {
        let status = self.access(INPUT_STATUS, None);
        self.access(INPUT_STATUS, Some(status));
        status >> 8
    }

    /// What has come out since this was last asked; none for a frame that is not whole.
    fn frames(&mut self, plan: &AmoledPlan) -> Vec<Option<Frame>> {
        let packets = std::mem::take(&mut self.sink.as_mut().unwrap().packets);
        packets.iter().map(|packet| packet.to_frame(plan.common.format)).collect()
    }
}

/// Joins a source in mid-frame, and turns the correction off in the middle of a later frame.
fn bump_in_the_wire(positive: Option<bool>) -> Wire {
    let plan = plan("interface = 'parallel'", "interface = 'parallel'\nencoding = 'gamma'", STAGES);
    let delay =
        plan.manifest_fields().iter().find(|field| field.0 == "delay_clocks").unwrap().1.as_u64();
    let frames = [0, 1, 2, 3, 4].map(|seed| noise(&plan, seed));
    let encode = plan.stage::<crate::cores::stages::encode::EncodePlan>().unwrap();
    let expected = frames.iter().enumerate().flat_map(|(at, frame)| {
        let shown = match at {
            0 => frame.map(|_, _| 0),
            1 | 2 => plan.apply(frame, None),
            _ => encode.apply(&plan.linear(frame)),
        };
        scan(&shown, positive)
    });
    let mut wire = Wire::new(&plan);
    wire.source.extend(frames.iter().flat_map(|frame| scan(frame, positive)).skip(45));
    (0..delay.unwrap()).for_each(|_| wire.step());
    for (clock, pins) in expected.enumerate().skip(45) {
        if clock == 430 {
            wire.bus.as_mut().unwrap().push(CONTROL, Some(1 << ENABLE | 1 << BYPASS));
        }
        wire.step();
        assert_eq!(output(&wire.bench), pins, "clock {clock} with {positive:?}");
    }
    wire
}

#[test]
fn in_and_out_on_one_clock_is_a_fixed_delay_with_any_syncs() {
    for positive in [Some(true), Some(false), None] {
        assert_eq!(bump_in_the_wire(positive).access(INPUT_SIZE, None), 6 << 16 | 12);
    }
}

fn own_clock() -> (AmoledPlan, Wire) {
    let plan = plan("interface = 'parallel'\nown_clock = true\ncrop = [3, 2]", "", STAGES);
    let wire = Wire::new(&plan);
    (plan, wire)
}

fn cropped(plan: &AmoledPlan, frame: &Frame) -> Option<Frame> {
    Some(plan.apply(&Frame::from_fn(12, 6, 3, |x, y, c| frame.code(x + 3, y + 2, c)), None))
}

#[test]
fn a_source_on_its_own_clock_is_cropped_and_measured() {
    for rate in [0.31, 0.97, 1.43] {
        let (plan, mut wire) = own_clock();
        wire.bench.set_rate(SOURCE_CLOCK, rate).unwrap();
        let frames = [0, 1, 2, 3].map(|number| picture(20, 11, number));
        wire.play(frames.iter().flat_map(|frame| scan(frame, Some(false))).skip(70));
        assert!(
            wire.frames(&plan)
                == Vec::from_iter(frames[1..].iter().map(|frame| cropped(&plan, frame)))
        );
        assert_eq!([INPUT_SIZE, INPUT_STATUS].map(|at| wire.access(at, None)), [11 << 16 | 20, 1]);
    }
}

#[test]
fn an_output_that_is_not_ready_drops_whole_frames_and_counts_them() {
    let (plan, mut wire) = own_clock();
    wire.sink.as_mut().unwrap().pauses = Pauses::new(0.93, 1);
    let frames = Vec::from_iter((0..25).map(|number| picture(16, 8, number)));
    wire.play(frames.iter().flat_map(|frame| scan(frame, Some(true))).skip(30));
    (0..6000).for_each(|_| wire.step());
    let (shown, mut sent) = (wire.frames(&plan), frames.iter().map(|frame| cropped(&plan, frame)));
    assert!(shown.iter().all(|frame| sent.any(|other| other == *frame)) && shown.len() < 15);
    assert_eq!(wire.access(DROPPED_FRAMES, None) as usize + shown.len(), 24);
}

#[test]
fn a_fault_of_the_source_is_flagged_and_over_by_the_second_whole_frame() {
    let (lost, changed, wrong_size) = (1, 2, 4);
    for positive in [Some(true), Some(false), None] {
        for (fault, flag) in
            [("unplugged", lost), ("stopped", lost), ("larger", changed), ("smaller", wrong_size)]
        {
            let (plan, mut wire) = own_clock();
            let usual = |number| scan(&picture(16, 8, number), positive);
            wire.play((0..3).flat_map(usual).chain(usual(3).into_iter().take(100)));
            let size = if fault == "larger" { (50, 12) } else { (16, 8) };
            match fault {
                "unplugged" => wire.play([Pins::default(); 2000]),
                "stopped" => {
                    wire.bench.set_rate(SOURCE_CLOCK, 0.0).unwrap();
                    (0..500).for_each(|_| wire.step());
                    wire.bench.set_rate(SOURCE_CLOCK, 0.9).unwrap();
                }
                "smaller" => wire.play((0..3).flat_map(|_| scan(&picture(9, 5, 0), positive))),
                _ => {}
            }
            let frames = [4, 5, 6, 7].map(|number| picture(size.0, size.1, number));
            wire.play(frames.iter().flat_map(|frame| scan(frame, positive)).skip(130));
            let right = frames[2..].iter().map(|frame| cropped(&plan, frame));
            assert!(wire.frames(&plan).ends_with(&Vec::from_iter(right)), "{fault} {positive:?}");
            assert!(wire.events() & flag != 0, "{fault} {positive:?}");
        }
    }
}

/// Sends frames to an output with a timing of its own, and stops for a while in the second.
fn starved() -> (AmoledPlan, Rig, Vec<Pins>) {
    let timing =
        "interface = 'dvi'\nhorizontal = [2, 3, 3]\nvertical = [1, 1, 2]\nvsync = 'positive'";
    let plan = plan("", timing, "");
    let mut rig = Rig::recorded(&plan).unwrap();
    (0..4).for_each(|number| rig.send(&picture(12, 6, number)));
    let pins = (0..1600).map(|clock| {
        rig.video.pauses = Pauses::new(if (290..370).contains(&clock) { 1.0 } else { 0.0 }, 0);
        rig.step();
        output(&rig.bench)
    });
    let pins = pins.collect();
    (plan, rig, pins)
}

#[test]
fn an_underflow_is_black_and_leaves_the_syncs_unbroken() {
    let (plan, rig, pins) = starved();
    let pins = &pins[pins.iter().position(|pins| pins.0[0]).unwrap()..];
    assert!(pins.iter().zip(&pins[200..]).all(|(one, next)| one.0 == next.0));
    let high = |sync: usize| pins[..200].iter().filter(|pins| pins.0[sync]).count();
    assert_eq!([high(0), high(1), high(2)], [72, 30, 20]);
    let lit = Vec::from_iter(pins.iter().filter(|pins| pins.0[0]).map(|pins| pins.1));
    let shown = Vec::from_iter(lit.chunks_exact(72).map(|frame| frame.concat()));
    let right = |number| plan.apply(&picture(12, 6, number), None).codes;
    let good = shown[1].iter().zip(right(1)).take_while(|(one, other)| *one == other).count();
    assert!(
        shown[0] == right(0)
            && (1..216).contains(&good)
            && shown[1][good..].iter().all(|code| *code == 0)
    );
    assert!(shown[2..].windows(2).any(|pair| pair == [right(2), right(3)]));
    assert_eq!(rig.bench.peek("vid_out_underflow"), 1);
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_is_the_circuit() {
    cosim::check(&bump_in_the_wire(Some(false)).bench);
    cosim::check(&starved().1.bench);
    let (_, mut wire) = own_clock();
    wire.bench.set_rate(SOURCE_CLOCK, 0.77).unwrap();
    wire.play((0..3).flat_map(|number| scan(&picture(16, 8, number), Some(true))));
    cosim::check(&wire.bench);
}
