//! The whole circuit against its integer model and its Verilog.

use crate::Frame;
use crate::config::{AmoledSetup, Config};
use crate::cores::outputs::video::VideoPlan;
use crate::cores::video::Packet;
use crate::engine::cosim;
use crate::pipeline::Controller;
use crate::sim::{Pauses, Rig};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) type AmoledPlan = Controller<VideoPlan>;

pub(crate) fn plan_of(text: &str) -> AmoledPlan {
    let config = Config::parse(text).unwrap_or_else(|error| panic!("{error}"));
    config.setup_as::<AmoledSetup>().unwrap().plan.clone()
}

/// A panel with strong cross-talk, whatever its size. `more` follows the `[crosstalk]` section.
pub(crate) fn plan(columns: usize, rows: usize, channels: usize, more: &str) -> AmoledPlan {
    let ohms = 400_000 / (rows * (rows + 4));
    let text = format!(
        "[panel]\nkind = 'amoled'\ncolumns = {columns}\nrows = {rows}\nchannels = {channels}\n\
         [crosstalk]\nsegment_ohms = {ohms}\n{more}"
    );
    plan_of(&text)
}

/// Noise with some black and white in it.
pub(crate) fn noise(plan: &AmoledPlan, seed: u64) -> Frame {
    let (format, white) = (plan.common.format, (1 << plan.common.input_bits) - 1);
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    Frame::from_fn(format.columns, format.rows, format.channels, |_, _, _| {
        random.gen_range(-white / 4..white * 5 / 4_i32).clamp(0, white) as u16
    })
}

/// Runs until the input is used up and the output has gone quiet, and returns what came out.
pub(crate) fn drain(rig: &mut Rig) -> Vec<Packet> {
    rig.run_until(1_000_000, |rig| rig.video.is_done()).unwrap();
    let mut received = u64::MAX;
    while std::mem::replace(&mut received, rig.output.as_ref().unwrap().received) != received {
        (0..200).for_each(|_| rig.step());
    }
    std::mem::take(&mut rig.output.as_mut().unwrap().packets)
}

/// A still picture, a cut and another still, with these shares of pauses at the input and output.
fn run_against_model(plan: &AmoledPlan, (input, output): (f64, f64)) -> Rig {
    let mut rig = Rig::recorded(plan).unwrap();
    rig.video.pauses = Pauses::new(input, 1);
    rig.output.as_mut().unwrap().pauses = Pauses::new(output, 2);
    let frames = [1, 1, 2, 3, 4, 5, 5].map(|seed| noise(plan, seed));
    frames.iter().for_each(|frame| rig.send(frame));
    let packets = drain(&mut rig);
    assert_eq!(packets.len(), frames.len());
    for (i, packet) in packets.iter().enumerate() {
        let expected = plan.apply(&frames[i], frames[..i].last());
        assert!(
            packet.to_frame(plan.common.format) == Some(expected),
            "frame {i} of {:?}",
            plan.stage::<crate::cores::stages::crosstalk::CrosstalkPlan>().unwrap().settings
        );
    }
    assert_eq!(rig.bench.peek("framing_error"), 0);
    rig
}

const STORES: [&str; 2] = ["store = 'line'\n", "store = 'field'\n"];
const MODES: [&str; 7] = [
    "",
    "feed = 'top'\nalpha = 0.5\n[output]\nbits = 16\n",
    "feed = 'bottom'\nalpha = 2.0\n[input]\nbits = 3\ngamma = 1.0\n",
    "addressing = 'mirror'\nmirror_ratio = 3.0\ntft_lambda = [0.1, 0.05, 0.0]\n",
    "addressing = 'mirror'\nfeed = 'top'\n[output]\nbits = 8\n",
    "addressing = 'mirror'\nfeed = 'bottom'\n[input]\npixels_per_clock = 2\n[control]\nbus = 'wishbone'\n",
    "[input]\npixels_per_clock = 4\n[output]\nbits = 13\n[control]\nbus = 'axi4lite'\n",
];

#[test]
fn the_circuit_equals_the_model_in_every_mode_whatever_the_stalls() {
    for store in STORES {
        for mode in MODES {
            let plan = plan(20, 7, 3, &format!("{store}{mode}"));
            assert_ne!(
                plan.apply(&noise(&plan, 1), Some(&noise(&plan, 1))),
                plan.linear(&noise(&plan, 1))
            );
            for pauses in [(0.0, 0.0), (0.6, 0.0), (0.0, 0.8), (0.4, 0.4)] {
                run_against_model(&plan, pauses);
            }
        }
    }
}

#[test]
fn every_size_works_at_a_beat_on_every_clock() {
    for store in STORES {
        for columns in [1, 2, 3, 4, 5, 15, 16, 17] {
            for rows in [1, 2, 3, 7, 8, 9] {
                let plan = plan(columns, rows, 1, store);
                run_against_model(&plan, (0.0, 0.0));
                run_against_model(&plan, (0.1, 0.7));
                let mut rig = Rig::new(&plan).unwrap();
                rig.send(&noise(&plan, 1));
                rig.video.repeat = true;
                (0..1001).for_each(|_| rig.step());
                assert_eq!(rig.video.sent, 1000, "{columns}×{rows} with {store}");
            }
        }
    }
}

#[test]
fn the_tallest_frames_equal_the_model() {
    for mode in &MODES[..4] {
        let plan = plan(1, 2160, 3, mode);
        let mut rig = Rig::new(&plan).unwrap();
        let white = noise(&plan, 0).map(|_, _| (1 << plan.common.input_bits) - 1);
        (0..2).for_each(|_| rig.send(&white));
        assert!(
            drain(&mut rig)[1].to_frame(plan.common.format)
                == Some(plan.apply(&white, Some(&white)))
        );
    }
}

/// A frame whose lines have these numbers of beats; a negative one has no `tlast`.
fn damaged(lines: &[i32]) -> Packet {
    let line = |beats: &i32| {
        let beats = *beats;
        (1..=beats.abs()).map(move |beat| (false, beat == beats))
    };
    let mut marks: Vec<_> = lines.iter().flat_map(line).collect();
    marks[0].0 = true;
    Packet { lanes: 1, values: (0..marks.len() as u32).map(|beat| 255 - beat).collect(), marks }
}

/// Each fault, the flags it raises, and the beats of it that are passed on.
const FAULTS: [(&[i32], i64, usize); 9] = [
    (&[2, 6, 6], 0b0001, 14),
    (&[6, 6, 1], 0b0001, 13),
    (&[1, 1, 1], 0b0001, 3),
    (&[6, 9, 6], 0b0010, 18),
    (&[6, 6, -30], 0b0010, 18),
    (&[6, 6], 0b0100, 12),
    (&[6, 6, -5], 0b0100, 17),
    (&[-1], 0b0100, 1),
    (&[6, 6, 6, 6, 2], 0b1000, 18),
];

fn recover_from_fault(
    plan: &AmoledPlan,
    (lines, flags, passed): (&[i32], i64, usize),
    lead_in: bool,
) -> Rig {
    let mut rig = Rig::recorded(plan).unwrap();
    let frame = noise(plan, 7);
    if lead_in {
        rig.send(&noise(plan, 8));
        rig.output.as_mut().unwrap().pauses = Pauses::new(0.5, 1);
    }
    (0..3).for_each(|_| rig.video.push(damaged(lines)));
    (0..2).for_each(|_| rig.send(&frame));
    let packets = drain(&mut rig);
    assert_eq!(rig.bench.peek("framing_error"), flags, "{lines:?}");
    let [.., fault, first, second] = &packets[..] else { panic!("{lines:?}") };
    assert_eq!(fault.marks.len(), passed, "{lines:?}");
    assert!(first.to_frame(plan.common.format).is_some());
    assert_eq!(
        second.to_frame(plan.common.format),
        Some(plan.apply(&frame, Some(&frame))),
        "{lines:?}"
    );
    rig
}

#[test]
fn framing_faults_are_flagged_and_the_second_whole_frame_is_exact() {
    for store in STORES {
        for fault in FAULTS {
            recover_from_fault(&plan(6, 3, 1, store), fault, false);
            recover_from_fault(&plan(6, 3, 1, store), fault, true);
        }
    }
}

#[test]
fn random_framing_never_hangs_or_outlasts_two_frames() {
    let mut random = ChaCha8Rng::seed_from_u64(9);
    for case in 0..200 {
        let plan = plan(random.gen_range(1..7), random.gen_range(1..5), 1, STORES[case % 2]);
        let mut rig = Rig::new(&plan).unwrap();
        rig.output.as_mut().unwrap().pauses = Pauses::new(random.gen_range(0.0..0.8), 1);
        let marks: Vec<_> =
            (0..150).map(|_| (random.gen_bool(0.12), random.gen_bool(0.3))).collect();
        rig.video.push(Packet { lanes: 1, values: vec![255; marks.len()], marks });
        let frame = noise(&plan, 1);
        (0..2).for_each(|_| rig.send(&frame));
        let last = drain(&mut rig).pop().unwrap().to_frame(plan.common.format);
        assert_eq!(last, Some(plan.apply(&frame, Some(&frame))), "case {case}");
    }
}

#[test]
fn a_reset_at_any_clock_is_followed_by_whole_frames() {
    for store in STORES {
        let plan = plan(5, 4, 3, store);
        let frame = noise(&plan, 1);
        for clocks in 0..50 {
            let mut rig = Rig::new(&plan).unwrap();
            (0..6).for_each(|_| rig.send(&frame));
            (0..clocks).for_each(|_| rig.step());
            rig.bench.poke("aresetn", false);
            (0..2).for_each(|_| rig.step());
            assert_eq!(rig.bench.peek("m_axis_video_tvalid"), 0);
            rig.bench.poke("aresetn", true);
            rig.output.as_mut().unwrap().packets.clear();
            let in_mid_frame = !rig.video.sent.is_multiple_of(20);
            let packets = drain(&mut rig);
            assert_eq!(rig.bench.peek("framing_error"), if in_mid_frame { 8 } else { 0 });
            assert_eq!(packets[0].to_frame(plan.common.format), Some(plan.apply(&frame, None)));
            assert_eq!(
                packets[1].to_frame(plan.common.format),
                Some(plan.apply(&frame, Some(&frame)))
            );
        }
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_equals_the_circuit_in_every_mode() {
    for (i, mode) in MODES.iter().enumerate() {
        let columns = [1, 2, 3, 4, 5, 8, 20][i];
        let plan = plan(columns, [1, 2, 5, 4, 3, 8, 3][i], 3, &format!("{}{mode}", STORES[i % 2]));
        cosim::check(&run_against_model(&plan, (0.2, 0.3)).bench);
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn no_unknown_leaves_the_verilog_when_the_first_frame_is_damaged() {
    for store in STORES {
        for fault in [FAULTS[0], FAULTS[2], FAULTS[6]] {
            cosim::check(&recover_from_fault(&plan(6, 3, 1, store), fault, false).bench);
        }
    }
}
