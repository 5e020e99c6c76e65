//! The coded output and the dither, judged by the codes that leave the circuit.

use super::stream::{AmoledPlan, drain, noise, plan_of};
use crate::Frame;
use crate::config::Config;
use crate::cores::control::TableSet;
use crate::cores::part::History;
use crate::cores::stages::encode::EncodePlan;
use crate::engine::cosim;
use crate::sim::{Pauses, Rig};

/// Stages that change nothing, but make the controller work in linear light.
const IDLE: &str = "[uniformity]\n";
const STRONG: &str = "[uniformity.synthetic]\n[crosstalk]\nsegment_ohms = 4000\n";

fn text(columns: usize, rows: usize, input: &str, output: &str, rest: &str) -> String {
    format!(
        "[panel]\nkind = 'amoled'\ncolumns = {columns}\nrows = {rows}\n[input]\n{input}\n\
         [output]\nencoding = 'gamma'\n{output}\n{rest}"
    )
}

fn shown(rig: &mut Rig, plan: &AmoledPlan, frames: &[Frame]) -> Vec<Frame> {
    frames.iter().for_each(|frame| rig.send(frame));
    drain(rig).iter().map(|packet| packet.to_frame(plan.common.format).unwrap()).collect()
}

#[test]
fn with_nothing_to_correct_the_output_is_the_input() {
    let plain = [1, 6, 8, 10, 12].map(|bits| [(bits, "none", ""), (bits, "temporal", "")]).concat();
    let idle =
        [(6, "temporal", IDLE), (8, "none", IDLE), (8, "temporal", IDLE), (10, "none", IDLE)];
    for (bits, dither, rest) in plain.into_iter().chain(idle) {
        for gamma in ["2.2", "'srgb'", "'cie'", "1.0"] {
            let input = format!("bits = {bits}\ngamma = {gamma}");
            let plan = plan_of(&text(64, 64, &input, &format!("dither = '{dither}'"), rest));
            let ramp = Frame::from_fn(64, 64, 3, |x, y, c| ((64 * y + x + c) % (1 << bits)) as u16);
            for frames in 0..16 {
                let model = plan.model(&ramp, History { frames, before: None });
                assert!(model == ramp, "{input} {dither} {rest}");
            }
            if gamma == "2.2" && bits == 8 {
                assert!(
                    shown(&mut Rig::new(&plan).unwrap(), &plan, std::slice::from_ref(&ramp))
                        == [ramp]
                );
            }
        }
    }
}

#[test]
fn every_grey_survives_a_lower_white_and_no_frame_is_brighter_than_another() {
    for (dither, rest) in [("spatial", ""), ("temporal", ""), ("temporal", IDLE)] {
        let output = format!("white_level = 0.8\ndither = '{dither}'");
        let plan = plan_of(&text(64, 64, "pixels_per_clock = 4", &output, rest));
        let tiles = Frame::from_fn(64, 64, 3, |x, y, _| (y / 4 * 16 + x / 4) as u16);
        let frames = shown(&mut Rig::new(&plan).unwrap(), &plan, &vec![tiles; 16]);
        let mut darker = -1.0;
        for grey in 0..256 {
            let code = |frame: &Frame, at: usize| {
                frame.code(grey % 16 * 4 + at % 4, grey / 16 * 4 + at / 4, 1)
            };
            let light = |frame| {
                (0..16).map(|at| (f64::from(code(frame, at)) / 255.0).powf(2.2)).sum::<f64>() / 16.0
            };
            let (light, ideal) =
                (Vec::from_iter(frames.iter().map(light)), 0.8 * (grey as f64 / 255.0).powf(2.2));
            assert!(light.iter().all(|other| (other - light[0]).abs() < 1e-12));
            assert!(light[0] > darker && (grey > 0 || light[0] == 0.0), "{grey}");
            assert!(grey < 16 || (light[0] / ideal - 1.0).abs() < 0.01, "{grey}");
            darker = light[0];
        }
    }
}

fn against_the_model(text: &str) -> Rig {
    let plan = plan_of(text);
    let mut rig = Rig::recorded(&plan).unwrap();
    (rig.video.pauses, rig.output.as_mut().unwrap().pauses) =
        (Pauses::new(0.2, 1), Pauses::new(0.2, 2));
    let dark = noise(&plan, 2).map(|_, code| code >> 3);
    let frames = [noise(&plan, 1), dark.clone(), dark, noise(&plan, 3)];
    for (at, frame) in shown(&mut rig, &plan, &frames).iter().enumerate() {
        let history = History { frames: at as u64, before: frames[..at].last() };
        assert!(*frame == plan.model(&frames[at], history), "frame {at} of {text}");
    }
    rig
}

#[test]
fn the_circuit_is_the_model_at_every_width_of_beat() {
    for (input, output) in [
        ("pixels_per_clock = 1", "dither = 'temporal'"),
        ("pixels_per_clock = 2", "dither = 'temporal'\nbits = 6\ngamma = 'srgb'"),
        ("pixels_per_clock = 4\nbits = 12", "dither = 'spatial'"),
        ("bits = 2", "bits = 1"),
        ("bits = 10", "bits = 16\nwhite_level = 1.0"),
    ] {
        against_the_model(&text(12, 7, input, output, STRONG));
    }
    against_the_model(
        &text(7, 5, "", "dither = 'temporal'", STRONG).replace("encoding = 'gamma'", ""),
    );
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_is_the_circuit() {
    for rest in [STRONG, "[control]\nbus = 'wishbone'"] {
        cosim::check(
            &against_the_model(&text(6, 5, "pixels_per_clock = 2", "dither = 'temporal'", rest))
                .bench,
        );
    }
}

#[test]
fn white_is_as_bright_as_the_corrections_allow() {
    let level = |rest: &str| {
        plan_of(&text(12, 7, "", "", rest)).stage::<EncodePlan>().unwrap().response.white_level
    };
    assert_eq!([level(""), level(IDLE)], [1.0; 2]);
    let plan = plan_of(&text(12, 7, "", "bits = 12", STRONG));
    let white = Frame::from_fn(12, 7, 3, |_, _, _| 255);
    let brightest = *plan.apply(&white, Some(&white)).codes.iter().max().unwrap();
    assert!(level(STRONG) < 0.95 && (4060..4095).contains(&brightest), "{brightest}");
}

#[test]
fn another_response_can_be_loaded_over_the_bus() {
    let with =
        |output| plan_of(&text(8, 4, "", output, &format!("{IDLE}[control]\nbus = 'axi4lite'")));
    let (first, second) = (with(""), with("gamma = 2.6\nwhite_level = 0.7"));
    let (mut rig, picture) = (Rig::new(&first).unwrap(), [noise(&first, 1)]);
    TableSet::of(second.registers()).load(&mut rig).unwrap();
    (0..5000).for_each(|_| rig.step());
    assert!(shown(&mut rig, &first, &picture) == [second.apply(&picture[0], None)]);
    assert!(first.apply(&picture[0], None) != second.apply(&picture[0], None));
}

#[test]
fn an_output_that_is_too_coarse_for_the_gains_is_warned_of() {
    let is_warned = |text: &str| {
        Config::parse(text).unwrap().warnings().concat().contains("too coarse to even out grey 16")
    };
    let coded = |output| {
        text(16, 16, "", output, "[uniformity]\nlevels = [16, 128]\n[uniformity.synthetic]")
    };
    assert!(
        is_warned(&coded("").replace("encoding = 'gamma'", "")) && is_warned(&coded("bits = 6"))
    );
    assert!(!is_warned(&coded("dither = 'temporal'")));
}

#[test]
fn the_bypass_pin_acts_between_frames_and_keeps_the_white_level() {
    let plan = plan_of(&text(
        8,
        4,
        "",
        "white_level = 0.7",
        "[uniformity.synthetic]\n[control]\nbypass_pin = true",
    ));
    let (mut rig, picture) = (Rig::new(&plan).unwrap(), noise(&plan, 1));
    (0..4).for_each(|_| rig.send(&picture));
    rig.run_until(1000, |rig| rig.video.sent > 40).unwrap();
    rig.bench.poke("bypass_pin", true);
    let plain = plan_of(&text(8, 4, "", "white_level = 0.7", IDLE));
    let [on, off] = [&plan, &plain].map(|plan| plan.apply(&picture, None));
    assert!(on != off && shown(&mut rig, &plan, &[]) == [on.clone(), on, off.clone(), off]);
}
