//! Waveforms, read back.

use super::{Bench, Edge, Waveform};
use crate::hdl::{AsyncFifo, Delay};
use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::{env, process};
use vcd::{Command, Value};

/// For each rising edge of `clock` after time 0: its time, and `signals` just before it. Names are
/// paths with dots.
fn sampled(file: &Path, clock: &str, signals: &[&str]) -> Vec<(u64, Vec<i64>)> {
    let mut parser = vcd::Parser::new(BufReader::new(File::open(file).unwrap()));
    let header = parser.parse_header().unwrap();
    let code = |name: &str| header.find_var(&Vec::from_iter(name.split('.'))).expect(name).code;
    let (mut values, mut before, mut now, mut edges) = (HashMap::new(), HashMap::new(), 0, vec![]);
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(time) => {
                assert!(time > now || values.is_empty());
                (now, before) = (time, values.clone());
            }
            Command::ChangeScalar(id, bit) => {
                if id == code(clock) && bit == Value::V1 && before.get(&id) == Some(&0) {
                    edges.push((now, signals.iter().map(|name| before[&code(name)]).collect()));
                }
                values.insert(id, i64::from(bit == Value::V1));
            }
            Command::ChangeVector(id, bits) => {
                values
                    .insert(id, bits.iter().fold(0, |n, bit| 2 * n + i64::from(bit == Value::V1)));
            }
            _ => {}
        }
    }
    edges
}

#[test]
fn a_waveform_has_every_value_at_every_edge_of_each_clock() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut bench = Bench::new(AsyncFifo::new("far", "aclk", 4, 2, 5, 0), "top").unwrap();
    bench.trace(Waveform::new(file.reopen().unwrap(), 100.0, 0..u64::MAX)).unwrap();
    bench.set_rate("far", 0.0).unwrap();
    bench.reset();
    let (mut near, mut far, mut sent) = (Vec::new(), Vec::new(), 0);
    bench.poke("push", true);
    for cycle in 2..100 {
        bench.set_rate("far", if (40..60).contains(&cycle) { 0.0 } else { 2.5 }).unwrap();
        bench.poke("ready", cycle % 3 > 0);
        bench.cycle_with(|bench, edge| match edge {
            Edge::Before(_) => bench.poke_lanes("push_data", &[sent % 32, 31 - sent % 32]),
            Edge::After(_) => {
                far.push(vec![bench.peek("room"), sent % 8, sent % 4]);
                sent += bench.peek("room");
            }
        });
        let data = bench.peek_lanes("data");
        near.push((10_000 * (cycle + 1), vec![bench.peek("valid"), data[0] | data[1] << 5]));
    }
    bench.take_waveform().unwrap().finish().unwrap();
    assert!(sent > 40);

    // The file ends just before the last edge.
    assert_eq!(sampled(file.path(), "top.aclk", &["top.valid", "top.data"])[2..], near[..97]);
    let inside = ["top.room", "top.write_count", "top.u_data_store.write_address"];
    let (times, values): (Vec<_>, Vec<_>) =
        sampled(file.path(), "top.far", &inside).into_iter().unzip();
    assert_eq!(values, far[..far.len() - 1]);
    let running = (24_000..=400_000).step_by(4000).chain((604_000..1_000_000).step_by(4000));
    assert_eq!(times, Vec::from_iter(running));
}

/// Runs itself in another process, where it is told to fail or to pass.
#[test]
fn a_test_leaves_a_waveform_if_it_fails_or_is_asked_to() {
    if let Ok(verdict) = env::var("PANELDRIVE_VERDICT") {
        let mut bench = Bench::new(Delay::with_reset(2, 1, 8), "delay").unwrap();
        bench.reset();
        for value in 1..7 {
            bench.poke("early", value);
            bench.cycle();
        }
        drop(bench);
        return assert_eq!(verdict, "pass");
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let run = |verdict: &str, folder: Option<&Path>| {
        let mut test = process::Command::new(env::current_exe().unwrap());
        test.args(["--exact", &name])
            .env("PANELDRIVE_VERDICT", verdict)
            .env_remove("PANELDRIVE_VCD");
        let run = test.envs(folder.map(|folder| ("PANELDRIVE_VCD", folder))).output().unwrap();
        assert_eq!(run.status.success(), verdict == "pass");
        String::from_utf8([run.stdout, run.stderr].concat()).unwrap()
    };
    let check = |file: &Path| {
        let late = sampled(file, "delay.aclk", &["delay.late"]).into_iter().map(|edge| edge.1[0]);
        assert_eq!(Vec::from_iter(late), [0, 0, 0, 0, 1, 2, 3]);
        std::fs::remove_file(file).unwrap();
    };
    let printed = run("fail", None);
    let path = printed.lines().find_map(|line| line.strip_prefix("waveform up to clock 7: "));
    check(Path::new(path.expect(&printed)));

    let folder = tempfile::tempdir().unwrap();
    run("pass", Some(folder.path()));
    check(&folder.path().read_dir().unwrap().next().unwrap().unwrap().path());
}
