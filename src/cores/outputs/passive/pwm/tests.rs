//! The column driver on its own.

use super::{ColumnDriver, DriverSettings, Order, model};
use crate::engine::{Bench, cosim};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ORDERS: [Order; 4] =
    [Order::Leading, Order::Alternate, Order::AlternateCount, Order::Adaptive];

/// What one column did during one row.
#[derive(Debug, Clone, Default, PartialEq)]
struct Row {
    held: i64,
    /// `column_on` for each count, the shortened last one included.
    on: Vec<bool>,
    toggled_at: Vec<i64>,
    charge_events: usize,
}

/// A driver with a clock to each tick.
struct Rig {
    bench: Bench<ColumnDriver>,
    white: i64,
    grounded: Vec<bool>,
}

impl Rig {
    fn new(settings: &DriverSettings) -> Self {
        let mut bench = Bench::new(ColumnDriver::new(settings), "columns").unwrap();
        bench.record();
        bench.reset();
        Self { bench, white: (1 << settings.bits) - 1, grounded: vec![true; settings.columns] }
    }

    fn clock(&mut self, rows: &mut [Row]) {
        let driver = self.bench.block();
        let count = driver.count.val();
        let before: Vec<bool> = driver.toggle.iter().map(|toggle| toggle.val()).collect();
        self.bench.cycle();
        for (i, row) in rows.iter_mut().enumerate() {
            if self.bench.block().toggle[i].val() != before[i] {
                row.toggled_at.push(count);
            }
            let [on, discharge, precharge] = ["column_on", "column_discharge", "column_precharge"]
                .map(|pin| self.bench.peek_lanes(pin)[i] != 0);
            assert!(!(on && discharge));
            assert_eq!(precharge, on && self.grounded[i], "a precharge marks each charge event");
            row.charge_events += usize::from(precharge);
            self.grounded[i] = discharge || (self.grounded[i] && !on);
            row.on.push(on);
        }
    }

    /// Shows a code on each column; `strike` flips every T flip-flop on that count.
    fn struck_row(&mut self, codes: &[i64], strike: Option<i64>) -> Vec<Row> {
        self.bench.poke("shift", true);
        for &code in codes {
            self.bench.poke("codes", code);
            self.bench.cycle();
        }
        self.bench.poke("shift", false);
        self.bench.poke("load", true);
        self.bench.cycle();
        self.bench.poke("load", false);
        let held = self.bench.block().held.iter();
        let mut rows: Vec<_> =
            held.map(|held| Row { held: held.val(), ..Row::default() }).collect();
        for count in -2..self.white + 3 {
            self.bench.poke("run", (0..=self.white).contains(&count));
            self.bench.poke("tick", (0..self.white).contains(&count));
            self.bench.poke("precharge", (0..=self.white).contains(&count));
            if strike == Some(count) {
                self.bench.block().toggle.iter_mut().for_each(|toggle| toggle.upset(!toggle.val()));
            }
            self.clock(&mut rows);
        }
        for row in &mut rows {
            assert!(row.on.drain(..4).all(|on| !on), "the pins follow `run` by two clocks");
        }
        rows
    }

    fn row(&mut self, codes: &[i64]) -> Vec<Row> {
        self.struck_row(codes, None)
    }
}

fn on_ticks(row: &Row) -> Vec<i64> {
    (0..).zip(&row.on).filter(|(_, on)| **on).map(|(tick, _)| tick).collect()
}

/// The two worked examples of time-reversed PWM, a column each.
fn worked_examples(order: Order, glitch_gate: bool) -> [Vec<Row>; 2] {
    let mut rig = Rig::new(&DriverSettings { glitch_gate, ..DriverSettings::bare(2, 8, order) });
    let rows = [[0, 0], [255, 0], [127, 127], [63, 63]].map(|codes| rig.row(&codes));
    [0, 1].map(|column| rows.iter().map(|row| row[column].clone()).collect())
}

#[test]
fn worked_examples_latch_and_toggle_as_published() {
    let expected = [[255, 255, 128, 63], [255, 0, 128, 63]];
    for (rows, expected) in worked_examples(Order::Alternate, true).iter().zip(expected) {
        for (row, count) in rows.iter().zip(expected) {
            assert_eq!((row.held, &row.toggled_at[..]), (count, &[count][..]));
        }
        assert_eq!(on_ticks(&rows[2]), Vec::from_iter(128..255));
        assert_eq!(on_ticks(&rows[3]), Vec::from_iter(0..63));
        assert_eq!((rows[2].charge_events, rows[3].charge_events), (1, 0));
    }
}

#[test]
fn the_gate_removes_the_spike_between_two_black_rows() {
    for order in [Order::Alternate, Order::AlternateCount] {
        let [_, spiking] = worked_examples(order, false);
        assert_eq!((on_ticks(&spiking[0]), on_ticks(&spiking[1])), (vec![255], vec![]));
        assert_eq!(spiking[0].charge_events, 1);
        let [_, gated] = worked_examples(order, true);
        assert!(gated[..2].iter().all(|row| on_ticks(row).is_empty() && row.charge_events == 0));
    }
}

/// Every code as a pulse at the start of a row and at the end.
fn every_code(order: Order, bits: u32) -> Rig {
    let white = (1 << bits) - 1;
    let columns = (white as usize + 1).min(64);
    let mut rig = Rig::new(&DriverSettings::bare(columns, bits, order));
    let mut random = ChaCha8Rng::seed_from_u64(bits.into());
    let mut history = vec![Vec::new(); columns];
    let starts: Vec<i64> = match bits {
        ..=9 => (0..=white).step_by(columns).collect(),
        _ => vec![0, white / 2 - 32, white - 63],
    };
    for start in starts {
        let ramp: Vec<i64> = (start..).take(columns).collect();
        let noise: Vec<i64> = ramp.iter().map(|_| random.gen_range(0..=white)).collect();
        for codes in [&ramp, &ramp, &noise] {
            for ((row, &code), slots) in rig.row(codes).iter().zip(codes).zip(&mut history) {
                slots.push((code, white));
                let pulse = model::pulses(order, slots).pop().unwrap();
                assert_eq!(pulse.end - pulse.start, code);
                assert_eq!(on_ticks(row), Vec::from_iter(pulse), "{order:?}, {bits} bits");
            }
        }
    }
    rig
}

#[test]
fn on_time_is_the_code_in_every_order_and_depth() {
    for order in ORDERS {
        for bits in 1..=12 {
            every_code(order, bits);
        }
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_column_driver_equals_its_verilog() {
    for order in ORDERS {
        cosim::check(&every_code(order, 3).bench);
    }
}

/// The fewest charge events of any choice of ticks to be on in, not only of single pulses.
fn fewest_charge_events(codes: &[i64], white: i64, was_on: bool) -> usize {
    let Some((&code, later)) = codes.split_first() else { return 0 };
    let patterns = (0u32..1 << white).filter(|ticks| i64::from(ticks.count_ones()) == code);
    let events = |ticks: u32| {
        let rises = ticks & !(ticks << 1 | u32::from(was_on));
        rises.count_ones() as usize + fewest_charge_events(later, white, ticks >> (white - 1) == 1)
    };
    patterns.map(events).min().unwrap()
}

#[test]
fn adaptive_has_the_fewest_charge_events_possible() {
    // Each column shows one of all the pictures of five 2-bit rows.
    let pictures: Vec<Vec<i64>> =
        (0..1024).map(|column| (0..5).map(|row| column >> (2 * row) & 3).collect()).collect();
    let events = |order| {
        let mut rig = Rig::new(&DriverSettings::bare(pictures.len(), 2, order));
        let mut events = vec![0; pictures.len()];
        for row in 0..5 {
            let codes: Vec<i64> = pictures.iter().map(|picture| picture[row]).collect();
            events.iter_mut().zip(rig.row(&codes)).for_each(|(sum, row)| *sum += row.charge_events);
        }
        events
    };
    let fewest: Vec<_> =
        pictures.iter().map(|codes| fewest_charge_events(codes, 3, false)).collect();
    assert_eq!(events(Order::Adaptive), fewest);
    assert_ne!(events(Order::Alternate), fewest);
}

#[test]
fn a_flipped_toggle_heals_by_the_next_row() {
    let codes: Vec<i64> = (0..8).collect();
    for order in ORDERS {
        let mut rig = Rig::new(&DriverSettings::bare(8, 3, order));
        let lengths =
            |rows: Vec<Row>| Vec::from_iter(rows.iter().map(|r| on_ticks(r).len() as i64));
        for strike in -2..10 {
            let struck = lengths(rig.struck_row(&codes, Some(strike)));
            assert!(struck != codes || strike > 7, "the strike did nothing");
            assert_eq!(lengths(rig.row(&codes)), codes, "{order:?}, struck on count {strike}");
            assert_eq!(lengths(rig.row(&codes)), codes);
        }
    }
}
