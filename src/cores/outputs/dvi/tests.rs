//! The encoder against a receiver's rules, and against LiteX's.

use super::{CONTROL_SYMBOLS, Encoder};
use crate::engine::{Bench, cosim};
use crate::tool;
use std::collections::{BTreeMap, BTreeSet};

const LATENCY: usize = 4;

/// What a receiver makes of a symbol: a byte, or two control bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sent {
    Data(i64),
    Control(i64),
}

pub(crate) fn decode(symbol: i64) -> Sent {
    if let Some(bits) = CONTROL_SYMBOLS.iter().position(|control| *control == symbol) {
        return Sent::Control(bits as i64);
    }
    let chained = if symbol & 0x200 != 0 { !symbol } else { symbol };
    Sent::Data((chained ^ chained << 1 ^ if symbol & 0x100 != 0 { 0 } else { 0xFE }) & 0xFF)
}

fn encode(bench: &mut Bench<Encoder>, sent: &[Sent]) -> Vec<i64> {
    let symbols = sent.iter().chain(&[Sent::Control(0); LATENCY]).map(|sent| {
        let (Sent::Data(value) | Sent::Control(value)) = *sent;
        bench.poke("de", matches!(sent, Sent::Data(_)));
        bench.poke("data", value);
        bench.poke("control", value & 3);
        bench.cycle();
        bench.peek("symbol")
    });
    Vec::from_iter(symbols).split_off(LATENCY)
}

/// Every byte at every disparity that can occur, with each control symbol: what was sent, its
/// symbols, and the run.
fn every_case() -> (Vec<Sent>, Vec<i64>, Bench<Encoder>) {
    let mut bench = Bench::new(Encoder::default(), "encoder").unwrap();
    bench.record();
    bench.reset();
    let (mut all_sent, mut all_symbols) = (Vec::new(), Vec::new());
    // For each disparity, the bytes that lead to it from the blanking.
    let mut ways = BTreeMap::from([(0, Vec::new())]);
    let mut tried = BTreeSet::new();
    while let Some(from) = ways.keys().copied().find(|from| !tried.contains(from)) {
        tried.insert(from);
        for byte in 0..256 {
            let way = [ways[&from].clone(), vec![Sent::Data(byte)]].concat();
            let sent = [way.clone(), vec![Sent::Control(byte & 3)]].concat();
            let symbols = encode(&mut bench, &sent);
            let excess = |symbol: &i64| 2 * symbol.count_ones() as i32 - 10;
            let disparity: i32 = symbols[..way.len()].iter().map(excess).sum();
            assert!(disparity.abs() <= 8);
            ways.entry(disparity).or_insert(way);
            all_sent.extend(sent);
            all_symbols.extend(symbols);
        }
    }
    assert_eq!(Vec::from_iter(tried), [-8, -6, -4, -2, 0, 2, 4, 6, 8]);
    (all_sent, all_symbols, bench)
}

#[test]
fn every_byte_at_every_disparity_decodes_and_has_few_transitions() {
    let (sent, symbols, _) = every_case();
    let mut data_symbols = BTreeSet::new();
    for (sent, symbol) in sent.into_iter().zip(symbols) {
        assert_eq!(decode(symbol), sent);
        if let Sent::Data(_) = sent {
            assert!(((symbol ^ symbol >> 1) & 0x1FF).count_ones() <= 5);
            data_symbols.insert(symbol);
        }
    }
    assert_eq!(data_symbols.len(), 460);
}

#[test]
#[ignore = "needs litex, iverilog and verilator"]
fn every_symbol_is_that_of_litex_and_of_the_verilog() {
    let (sent, symbols, bench) = every_case();
    cosim::check(&bench);
    let line = |sent: &Sent| match sent {
        Sent::Data(byte) => format!("1 {byte}\n"),
        Sent::Control(bits) => format!("0 {bits}\n"),
    };
    let work = tool::scratch().unwrap();
    let path = work.path().join("sent.txt");
    tool::write(&path, sent.iter().map(line).collect::<String>()).unwrap();
    let mut python = tool::find(&["python3"], "tests/tools.sh").unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/python/litex_tmds.py");
    let printed = tool::run(python.arg(script).arg(path)).unwrap();
    let theirs = printed.split_whitespace().map(|symbol| symbol.parse::<i64>().unwrap());
    assert!(Vec::from_iter(theirs) == symbols);
}
