//! Draws configurations at random from everything that the reader says it allows.
//!
//! `PANELDRIVE_SEEDS=100..400 tests/run configuration_space` draws others, or more.

use super::Config;
use super::document::KnownKey;
use crate::Error;
use crate::engine::cosim;
use crate::formats::output::OutputFolder;
use crate::report::Report;
use crate::sim::{Engine, Exercise, Run, test_card};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

/// The keys that turn an optional stage on.
type Stage = &'static [(&'static str, &'static str)];

/// Each kind with its optional stages.
pub(super) const KINDS: [(&str, &[Stage]); 4] = [
    ("amoled", &[&[("crosstalk.feed", "'both'")], UNIFORMITY]),
    ("pmoled", &[&[("scan.weighting", "'sum_of_maxima'")], &[("mla.planes", "1")], UNIFORMITY]),
    ("amlcd", &[&[("calibration.mode", "'slot'")]]),
    ("hub75", &[&[("hub75.refresh_hz", "6000")], &[("hub75.current_limit_a", "0.1")], UNIFORMITY]),
];
const UNIFORMITY: Stage = &[("uniformity.synthetic.seed", "1")];

/// Dotted keys and their values.
pub(super) type Keys = BTreeMap<String, String>;

pub(super) fn text(keys: &Keys) -> String {
    keys.iter().map(|(key, value)| format!("{key} = {value}\n")).collect()
}

/// A value that `key` allows; numbers lean towards the ends of their range and the default.
fn draw_value(key: &KnownKey, random: &mut ChaCha8Rng) -> Option<String> {
    let allowed = key.allowed.as_ref()?;
    let Some((kind, range)) = allowed.split_once("number from ") else {
        let choices: Vec<_> = allowed.split(", ").flat_map(|part| part.split(" or ")).collect();
        let is_literal = |choice: &&str| !choice.contains(' ');
        return choices
            .iter()
            .all(is_literal)
            .then(|| (*choices.choose(random).unwrap()).to_owned());
    };
    let mut ends = range.split([' ', ',']).filter_map(|word| word.parse::<f64>().ok());
    let (low, high) = (ends.next()?, ends.next()?);
    let usual = key.default.as_ref().and_then(|default| default.parse().ok()).unwrap_or(low + 1.0);
    let value = match random.gen_range(0..8) {
        0 => low,
        1 => high,
        2 | 3 => random.gen_range(low..=high.min(low + 16.0)),
        _ => (usual * random.gen_range(0.4..1.6) + random.gen_range(-0.6..0.6)).clamp(low, high),
    };
    let value = if kind.contains("whole") { format!("{value:.0}") } else { format!("{value:?}") };
    Some(if kind.starts_with("a list") { format!("[{value}]") } else { value })
}

/// Starts from a small panel, and adds key after key. Returns the configuration, and how many
/// of the additions were refused.
fn draw(seed: u64) -> (Keys, usize) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (kind, stages) = KINDS[seed as usize % KINDS.len()];
    let mut keys = Keys::from([("panel.kind".into(), format!("'{kind}'"))]);
    for side in ["panel.columns", "panel.rows"] {
        let size = [1, 2, 3, 4, 5, 7, 8, 9, 16, 17].choose(&mut random).unwrap();
        // A HUB75 module has two halves.
        keys.insert(side.into(), (size * if kind == "hub75" { 2 } else { 1 }).to_string());
    }
    if random.gen_bool(0.2) {
        let side = ["panel.columns", "panel.rows"].choose(&mut random).unwrap();
        let side = if kind == "hub75" { &"panel.columns" } else { side };
        keys.insert((*side).into(), [63, 130, 256].choose(&mut random).unwrap().to_string());
    }
    let mut refusals = 0;
    let mut attempt = |keys: &mut Keys, additions: &[(&str, &str)]| {
        let mut trial = keys.clone();
        trial.extend(additions.iter().map(|(key, value)| ((*key).into(), (*value).into())));
        match Config::parse(&text(&trial)) {
            Ok(_) => *keys = trial,
            Err(Error::Input(reason)) if reason.contains("configuration") => refusals += 1,
            Err(other) => panic!("{other:?} for\n{}", text(&trial)),
        }
    };
    for stage in stages.iter().filter(|_| random.gen_bool(0.65)) {
        attempt(&mut keys, stage);
    }
    let fixed = ["format", "panel.kind", "panel.columns", "panel.rows"];
    for key in Config::parse(&text(&keys)).unwrap().document.known_keys() {
        let is_mode = key.allowed.as_ref().is_some_and(|allowed| !allowed.contains("number from"));
        if !fixed.contains(&key.key.as_str())
            && random.gen_bool(if is_mode { 0.6 } else { 0.25 })
            && let Some(value) = draw_value(&key, &mut random)
        {
            attempt(&mut keys, &[(&key.key, &value)]);
        }
    }
    (keys, refusals)
}

/// Generates, lints and co-simulates a configuration, and if it is quick enough runs `sim` on it.
fn check(keys: &Keys) {
    let config = Config::parse(&text(keys)).unwrap();
    let controller = config.controller();
    let clocks = Some(controller.exercise_clocks().min(2500));
    let [structs, compiled] =
        [false, true].map(|is| Exercise::run(controller, clocks, is).unwrap());
    let (bench, sources) = (&structs.rig.bench, structs.rig.bench.sources());
    let text = structs.test_bench(&sources);
    assert!(text == compiled.test_bench(&sources), "the engines differ");
    let passed = cosim::run_bench(&sources, &text, bench.clocks()).and(cosim::lint(&sources));
    passed.unwrap_or_else(|error| panic!("{error}"));
    if controller.exercise_clocks() < 20_000 {
        let scratch = tempfile::tempdir().unwrap();
        let folder = OutputFolder::create(&scratch.path().join("out")).unwrap();
        let pictures = vec![test_card(&controller.common)];
        let mut run = Run {
            pictures,
            frames: None,
            engine: Engine::Compiled,
            waveform: None,
            folder: &folder,
        };
        let mut report = Report::new("drawn");
        match config.simulate(&mut run, &mut report) {
            Ok(()) => report.write(&folder).unwrap(),
            Err(error) => assert_eq!(error.exit_status(), 2, "{error}"),
        }
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn every_point_of_the_configuration_space_is_refused_or_works() {
    let seeds = std::env::var("PANELDRIVE_SEEDS").unwrap_or("0..44".into());
    let (first, end) = seeds.split_once("..").expect("seeds such as 100..400");
    let mut failures = Vec::new();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let outcome = std::panic::catch_unwind(|| {
            let (keys, refusals) = draw(seed);
            let line = text(&keys).replace('\n', "; ");
            println!("seed {seed}, after {refusals} refusals: {line}");
            check(&keys);
        });
        failures.extend(outcome.is_err().then_some(seed));
    }
    assert!(failures.is_empty(), "seeds {failures:?}");
}
