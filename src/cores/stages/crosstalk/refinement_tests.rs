//! The second order, the common resistance and the cut guard: the circuit against the integer
//! model, and the integer model on the panel's physics.

use crate::Frame;
use crate::config::{AmoledSetup, Config, CrosstalkSection};
use crate::cores::control::TableSet;
use crate::cores::video::Packet;
use crate::engine::cosim;
use crate::pipeline::tests::stream::{AmoledPlan, drain, noise, plan};
use crate::sim::{Pauses, Rig};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const MODES: [&str; 8] = [
    "order = 2\n",
    "order = 2\nfeed = 'top'\n[output]\nbits = 16\n",
    "cut_guard = true\n",
    "cut_guard = true\naddressing = 'mirror'\nmirror_ratio = 90\n[input]\npixels_per_clock = 2\n",
    "common_ohms = 300\nalpha = 2.0\npeak_current_ua = [4, 8, 15]\n",
    "common_ohms = 300\norder = 2\nstore = 'field'\nfeed = 'bottom'\n[input]\npixels_per_clock = 2\n",
    "common_ohms = 300\norder = 2\ncut_guard = true\n[input]\nbits = 3\n[output]\nbits = 4\n",
    "common_ohms = 200\norder = 2\ncut_guard = true\n[input]\npixels_per_clock = 4\n\
     [output]\nbits = 13\n[control]\nbus = 'axi4lite'\n",
];
const EVERYTHING: &str = "common_ohms = 2000\norder = 2\ncut_guard = true\n";

/// A still picture, a cut, a fade that trips the guard in some zones only, and another still.
fn run_against_model(plan: &AmoledPlan, (input, output): (f64, f64)) -> Rig {
    let mut rig = Rig::recorded(plan).unwrap();
    rig.video.pauses = Pauses::new(input, 1);
    rig.output.as_mut().unwrap().pauses = Pauses::new(output, 2);
    let mut frames = [1, 1, 2, 2, 3, 4, 4].map(|seed| noise(plan, seed));
    frames[3] = frames[3].map(|channel, code| code - code / [12, 30, 3][channel]);
    frames.iter().for_each(|frame| rig.send(frame));
    let packets = drain(&mut rig);
    assert_eq!(packets.len(), frames.len());
    for (i, packet) in packets.iter().enumerate() {
        let expected = plan.apply(&frames[i], frames[..i].last());
        let settings = plan.stage::<super::CrosstalkPlan>().unwrap().settings;
        assert!(packet.to_frame(plan.common.format) == Some(expected), "frame {i} of {settings:?}");
    }
    rig
}

#[test]
fn the_circuit_equals_the_model_in_every_mode_whatever_the_stalls() {
    for mode in MODES {
        for pauses in [(0.0, 0.0), (0.4, 0.4)] {
            run_against_model(&plan(20, 7, 3, mode), pauses);
        }
    }
}

#[test]
fn the_circuit_equals_the_model_at_every_size() {
    for store in ["", "store = 'field'"] {
        for (columns, rows) in [(1, 1), (1, 2), (2, 1), (2, 2), (1, 3), (5, 4), (17, 3), (3, 131)] {
            let plan = plan(columns, rows, 1, &format!("{EVERYTHING}{store}"));
            run_against_model(&plan, (0.0, 0.0));
            run_against_model(&plan, (0.1, 0.7));
        }
    }
}

fn recover_from_random_framing(seed: u64) -> Rig {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mode = format!("{EVERYTHING}store = '{}'", ["line", "field"][seed as usize % 2]);
    let plan = plan(random.gen_range(1..12), random.gen_range(1..5), 1, &mode);
    let mut rig = Rig::recorded(&plan).unwrap();
    let marks: Vec<_> = (0..100).map(|_| (random.gen_bool(0.12), random.gen_bool(0.3))).collect();
    rig.video.push(Packet { lanes: 1, values: vec![255; marks.len()], marks });
    let frames = [1, 2].map(|seed| noise(&plan, seed));
    frames.iter().for_each(|frame| rig.send(frame));
    let last = drain(&mut rig).pop().unwrap().to_frame(plan.common.format);
    assert_eq!(last, Some(plan.apply(&frames[1], Some(&frames[0]))), "seed {seed}");
    rig
}

#[test]
fn random_framing_never_outlasts_two_frames() {
    (0..60).for_each(|seed| _ = recover_from_random_framing(seed));
}

#[test]
fn another_common_resistance_is_loaded_with_the_tables() {
    let on_bus = |keys| plan(6, 5, 3, &format!("{keys}\n[control]\nbus = 'wishbone'"));
    let (old, new) =
        (on_bus("common_ohms = 50"), on_bus("common_ohms = 200\npeak_current_ua = [6, 8, 9]"));
    let (mut rig, frame) = (Rig::new(&old).unwrap(), noise(&old, 1));
    TableSet::of(new.registers()).load(&mut rig).unwrap();
    for _ in 0..4 {
        rig.send(&frame);
        (0..4000).for_each(|_| rig.step());
    }
    let last = drain(&mut rig).pop().unwrap().to_frame(old.common.format).unwrap();
    assert!(last == new.apply(&frame, Some(&frame)) && last != old.apply(&frame, Some(&frame)));
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_equals_the_circuit() {
    for (mode, columns) in MODES.iter().zip([1, 2, 9, 4, 3, 2, 1, 8]) {
        cosim::check(&run_against_model(&plan(columns, 3, 3, mode), (0.2, 0.3)).bench);
    }
    (0..2).for_each(|seed| cosim::check(&recover_from_random_framing(seed).bench));
}

/// A panel of 16×480 with the default devices, and 16-bit output.
struct Judged(AmoledSetup);

impl Judged {
    fn new(keys: &str) -> Self {
        let text = format!(
            "[panel]\nkind = 'amoled'\ncolumns = 16\nrows = 480\n[output]\nbits = 16\n\
             [crosstalk]\n{keys}"
        );
        Self(Config::parse(&text).unwrap().setup_as::<AmoledSetup>().unwrap().clone())
    }

    /// The peak error in percent of white, without and with correction.
    fn errors(&self, picture: &Frame, before: &Frame) -> [f64; 2] {
        let (plan, white) = (&self.0.plan, self.0.plan.output.white_code as f64);
        let panel = &self.0.sections.get::<CrosstalkSection>().unwrap().panel;
        let wanted = plan.linear(picture);
        [&wanted, &plan.apply(picture, Some(before))].map(|drive| {
            let light = panel.light(drive, white as u16).into_iter().zip(&wanted.codes);
            100.0
                * light
                    .map(|(light, code)| (light - f64::from(*code) / white).abs())
                    .fold(0.0, f64::max)
        })
    }
}

fn picture(code: impl FnMut(usize, usize, usize) -> u16) -> Frame {
    Frame::from_fn(16, 480, 3, code)
}

/// White, a window, a ramp and a colour.
fn mixed() -> Frame {
    picture(|column, row, channel| match column / 4 {
        0 => 255,
        1 => [190, 255, 40][row / 160],
        2 => (row / 2) as u16,
        _ => [255, 90, 0][channel],
    })
}

#[test]
fn the_second_order_divides_the_error_by_a_hundred_for_every_feed() {
    for feed in ["both", "top", "bottom"] {
        let errors = |order| {
            Judged::new(&format!("feed = '{feed}'\norder = {order}")).errors(&mixed(), &mixed())
        };
        let ([before, first], [_, second]) = (errors(1), errors(2));
        println!("{feed}: {before:.3} %, first order {first:.4} %, second {second:.4} %");
        assert!(second < before / 100.0 && second < first / 5.0);
    }
}

#[test]
fn the_common_drop_is_corrected_with_unlike_colours_and_without_a_line() {
    for keys in [
        "order = 2\npeak_current_ua = [5, 8, 14]\nsegment_ohms = [2.5, 2, 1]",
        "order = 2\nsegment_ohms = 0",
        "order = 2\nfeed = 'top'\nsegment_ohms = 0.1\n[control]\nbus = 'wishbone'",
    ] {
        let [before, after] =
            Judged::new(&format!("common_ohms = 4\n{keys}")).errors(&mixed(), &mixed());
        println!("{keys:?}: {before:.3} % to {after:.4} %");
        assert!(before > 1.5 && after < before / 100.0);
    }
    let [before, after] = Judged::new("common_ohms = 4\nalpha = 0.4").errors(&mixed(), &mixed());
    assert!(before > 2.0 && after < before / 20.0, "{before} to {after}");
}

#[test]
fn the_guard_keeps_a_cut_from_being_worse_than_no_correction() {
    let bar = |_, row, _| 255 * u16::from((230..250).contains(&row));
    let cuts = [
        (picture(|_, _, _| 255), picture(bar)),
        (
            picture(|_, _, channel| 255 * u16::from(channel == 0)),
            picture(|x, y, c| if c == 1 { 255 } else { bar(x, y, c) * u16::from(c == 0) }),
        ),
    ];
    for keys in ["", "feed = 'top'", "feed = 'bottom'", "common_ohms = 4"] {
        let [plain, guarded] =
            [false, true].map(|on| Judged::new(&format!("cut_guard = {on}\n{keys}")));
        let (white, bar) = &cuts[0];
        let ([without, stale], [_, with]) = (plain.errors(bar, white), guarded.errors(bar, white));
        assert!(stale > 4.0 * without && with <= without, "{keys}: {without}, {stale}, {with}");
        let (red, green) = &cuts[1];
        let [without, with] = guarded.errors(green, red);
        assert!(with < 1.01 * without, "{keys}: {without}, {with}");
    }
}

#[test]
fn the_guard_leaves_still_pictures_slow_fades_and_small_moves_corrected() {
    let window = |top: usize| picture(|_, row, _| 255 * u16::from((top..top + 200).contains(&row)));
    let [plain, guarded] = [false, true].map(|on| Judged::new(&format!("cut_guard = {on}")).0.plan);
    for (before, now) in [
        (mixed(), mixed()),
        (mixed(), mixed().map(|_, code| code - code / 25)),
        (window(100), window(103)),
        (window(100), window(80)),
    ] {
        assert!(guarded.apply(&now, Some(&before)) == plain.apply(&now, Some(&before)));
    }
}
