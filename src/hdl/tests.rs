//! The logic means one thing in Rust and in Verilog, or is refused.

use super::netlist::Netlist;
use super::prelude::*;
use crate::engine::{Bench, cosim};
use crate::verilog::Sources;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

states! {
    enum Light { Red, Amber, Green }
}

/// Expressions on which Verilog's precedence, width and sign rules differ from Rust's.
#[derive(LogicBlock)]
struct Pitfalls {
    a: Input,
    b: Input,
    y: Input,
    masked_equal: Output<bool>,
    rounded_mean: Output,
    carries_to_zero: Output<bool>,
    widened_sum: Output,
    negative: Output<bool>,
    mixed: Lanes<Output>,
    flags: Lanes<Output<bool>>,
    narrow: Wire,
    light: Reg<Light>,
    total: Output,
    offset: Const,
}

impl Pitfalls {
    fn new() -> Self {
        Self {
            a: Input::new(8),
            b: Input::new(8),
            y: Input::new(12).signed(),
            masked_equal: Output::default(),
            rounded_mean: Output::new(8),
            carries_to_zero: Output::default(),
            widened_sum: Output::new(16),
            negative: Output::default(),
            mixed: Lanes::new(12, Output::new(21).signed()).in_whole_bytes(),
            flags: Lanes::new(6, Output::default()),
            narrow: Wire::new(5).signed(),
            light: Reg::default(),
            total: Output::new(10).signed().registered().resets_to(-3),
            offset: Const::new(-77),
        }
    }
}

#[expect(clippy::nonminimal_bool, reason = "the printer must cope with a double negation")]
impl Logic for Pitfalls {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Expressions that are easy to print wrongly.");
        self.masked_equal.next = self.a.val() & self.b.val() == self.b.val();
        self.rounded_mean.next = (self.a.val() + self.b.val() + 1) >> 1;
        self.carries_to_zero.next = self.a.val() + 1 == 0;
        self.widened_sum.next = self.a.val() + self.b.val();
        self.negative.next = self.y.val() < 0;

        self.narrow.next = self.a.val();
        self.mixed[0].next = self.narrow.val() * self.y.val() + self.b.val();
        for i in 0..3 {
            if self.b.val().get_bit(i) {
                self.narrow.next = self.narrow.val() + self.offset.val();
            }
        }
        self.mixed[1].next = self.narrow.val();
        self.mixed[2].next = (self.y.val() * self.a.val()) >> 3;
        self.mixed[3].next = self.y.val() >> (self.a.val() & 15);
        self.mixed[4].next = (self.y.val() << (self.b.val() >> 5)) >> 2;
        self.mixed[5].next = (self.a.val() - self.b.val()) >> 12;
        self.mixed[6].next = (self.y.val() & 63) | (self.a.val() << 6);
        self.mixed[7].next = (self.y.val() ^ self.a.val()) - (self.b.val() - self.y.val());
        self.mixed[8].next = -self.y.val() + (self.a.val() > self.b.val()).to_bits();
        self.mixed[9].next = ((self.y.val() << 4) >> 2) & self.offset.val();
        self.mixed[10].next = self.y.val() >> 20;
        self.mixed[11].next = (self.light.val() == Light::Green).into();
        self.flags[0].next = self.y.val() < self.a.val();
        self.flags[1].next = self.a.val() - self.b.val() >= self.offset.val();
        self.flags[2].next = self.a.val() * self.b.val() > 255;
        self.flags[3].next = self.y.val().get_bit(self.a.val() & 15);
        self.flags[4].next = !(self.y.val() == self.a.val() || !self.b.val().any());
        self.flags[5].next = !(self.a.val() & 1 == 0) ^ (self.y.val() >= 0);

        if self.light.val() == Light::Red {
            self.light.next = Light::Amber;
        } else if self.light.val() == Light::Amber {
            self.light.next = Light::Green;
        } else if self.negative.val() {
            self.light.next = Light::Red;
        } else {
            self.light.next = Light::Green;
            self.total.next = self.total.val() + self.y.val();
        }
    }
}

fn apply(bench: &mut Bench<Pitfalls>, a: i64, b: i64, y: i64) {
    bench.poke("a", a);
    bench.poke("b", b);
    bench.poke("y", y);
    bench.cycle();
}

/// The known pitfalls with their exact results, then random operands.
fn pitfalls_run(mut bench: Bench<Pitfalls>) -> Bench<Pitfalls> {
    bench.record();
    bench.reset();
    for (a, b, y, port, exact) in [
        (6, 2, 0, "masked_equal", 1),
        (200, 100, 0, "rounded_mean", 150),
        (255, 0, 0, "carries_to_zero", 0),
        (200, 72, 0, "widened_sum", 272),
        (0, 0, -300, "negative", 1),
        (0, 0, -2048, "negative", 1),
    ] {
        apply(&mut bench, a, b, y);
        assert_eq!(bench.peek(port), exact, "{port}");
    }
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..3000 {
        let y = random.gen_range(-2048..2048) >> random.gen_range(0..6);
        apply(&mut bench, random.gen_range(0..256), random.gen_range(0..256), y);
    }
    bench
}

fn pitfalls() -> Bench<Pitfalls> {
    Bench::new(Pitfalls::new(), "pitfalls").unwrap()
}

#[test]
fn arithmetic_is_exact() {
    let mut bench = pitfalls_run(pitfalls());
    apply(&mut bench, 0x1F, 0, -5);
    assert_eq!(bench.peek_lanes("mixed")[..3], [5, -1, -20]);
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn verilog_agrees_on_every_pitfall() {
    cosim::check(&pitfalls_run(pitfalls()));
}

#[test]
#[ignore = "needs verilator"]
fn verilator_engine_agrees_on_every_pitfall() {
    let mut compiled = pitfalls();
    compiled.use_verilator().unwrap();
    let text = |mut bench: Bench<Pitfalls>| {
        bench.reset();
        pitfalls_run(bench).recording().unwrap().test_bench("t", &[])
    };
    assert!(text(compiled) == text(pitfalls()));
}

#[test]
#[ignore = "needs iverilog"]
fn replay_fails_on_altered_verilog() {
    let bench = pitfalls_run(pitfalls());
    for (from, to, port) in [(" >>> ", " >> ", "mixed"), ("total <= 10'd1021;", "", "total")] {
        let mut sources = bench.sources();
        assert!(sources.modules[0].text.contains(from));
        sources.modules[0].text = sources.modules[0].text.replace(from, to);
        let error = cosim::replay(&bench, &sources, &[]).unwrap_err().to_string();
        assert!(error.contains("FAIL") && error.contains(port), "{error}");
    }
}

/// Declares a block with the given logic, and asserts that elaboration refuses it.
macro_rules! refused {
    ($test:ident, $why:literal, $($update:tt)+) => {
        #[test]
        fn $test() {
            #[derive(LogicBlock)]
            struct Bad {
                a: Input,
                y: Output<bool>,
                inner: Delay,
            }
            impl Logic for Bad {
                $($update)+
            }
            let bad = Bad { a: Input::new(8), y: Output::default(), inner: Delay::new(0, 1, 40) };
            let error = Netlist::of(&bad, "bad").err().expect("accepted").to_string();
            assert!(error.contains($why), "{error}");
        }
    };
}

refused!(
    complement_of_a_word,
    "`!` on a word",
    #[hdl_gen]
    fn update(&mut self) {
        self.y.next = !self.a.val() == 55;
    }
);
refused!(
    result_beyond_64_bits,
    "does not fit 64 bits",
    #[hdl_gen]
    fn update(&mut self) {
        self.y.next = self.inner.late[0].val() * self.inner.late[0].val() > 9;
    }
);
refused!(
    shift_beyond_the_word,
    "a shift by",
    #[hdl_gen]
    fn update(&mut self) {
        self.y.next = self.a.val().get_bit(self.a.val());
    }
);
refused!(
    latch,
    "`y` is not assigned on every path",
    #[hdl_gen]
    fn update(&mut self) {
        if self.a.val().any() {
            self.y.next = true;
        }
    }
);
refused!(
    read_before_assignment,
    "read before",
    #[hdl_gen]
    fn update(&mut self) {
        self.y.next = !self.y.val();
    }
);
refused!(
    write_to_an_input,
    "may assign",
    #[hdl_gen]
    fn update(&mut self) {
        self.a.next = 1;
    }
);
refused!(
    match_with_its_lost_guards,
    "guards",
    #[hdl_gen]
    fn update(&mut self) {
        match self.a.val() {
            1 if self.a.val() > 3 => self.y.next = true,
            _ => self.y.next = false,
        }
    }
);
refused!(
    combinational_loop,
    "combinational loop",
    #[hdl_gen]
    fn update(&mut self) {
        self.y.next = true;
        self.inner.early[0].next = self.inner.late[0].val() + 1;
    }
);

#[test]
fn rust_hdl_signals_and_their_casts_are_refused() {
    use rust_hdl::prelude::{Bits, In, Out, Signal, Synth, bit_cast};

    #[derive(LogicBlock, Default)]
    struct Fixed {
        a: Signal<In, Bits<8>>,
        y: Signal<Out, Bits<16>>,
    }
    impl Logic for Fixed {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = bit_cast::<16, 8>(self.a.val() + self.a.val());
        }
    }
    let error = Netlist::of(&Fixed::default(), "fixed").err().unwrap().to_string();
    assert!(error.contains("rust-hdl's own signals"), "{error}");
}

/// rust-hdl translates `..=` as `..` and keeps no sign of it, so only the source can tell.
#[test]
fn no_logic_loops_over_an_inclusive_range() {
    let mut folders = vec![std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src")];
    let mut bodies = 0;
    while let Some(path) = folders.pop() {
        if path.is_dir() {
            folders.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if !path.ends_with("hdl/tests.rs") {
            let text = std::fs::read_to_string(&path).unwrap_or_default();
            for logic in text.split("    #[hdl_gen]\n").skip(1) {
                let body = logic.split("\n    }\n").next().unwrap();
                assert!(!body.contains("..="), "{} loops over `..=`", path.display());
                bodies += 1;
            }
        }
    }
    assert!(bodies > 2);
}

/// Random pushes within the credit and random stalls: every word comes out, in order.
#[derive(LogicBlock)]
struct Queue {
    offer: Input<bool>,
    ready: Input<bool>,
    valid: Output<bool>,
    word: Output,
    count: Reg,
    credit: Credit,
    fifo: Fifo,
}

impl Logic for Queue {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Counts into a queue.");
        self.credit.spend.next = self.offer.val() && self.credit.room.val();
        self.credit.refund.next = self.fifo.valid.val() && self.ready.val();
        self.count.next = self.count.val() + self.credit.spend.val().to_bits();
        self.fifo.push.next = self.credit.spend.val();
        self.fifo.push_data[0].next = self.count.val();
        self.fifo.push_tag.next = self.count.val() >> 8;
        self.fifo.ready.next = self.ready.val();
        self.valid.next = self.fifo.valid.val();
        self.word.next = (self.fifo.tag.val() << 8) | self.fifo.data[0].val();
    }
}

fn queue_run() -> Bench<Queue> {
    let queue = Queue {
        offer: Input::default(),
        ready: Input::default(),
        valid: Output::default(),
        word: Output::new(16),
        count: Reg::new(16),
        credit: Credit::new(Fifo::LATENCY + Credit::MARGIN),
        fifo: Fifo::new(Fifo::LATENCY + Credit::MARGIN, 1, 8, 8),
    };
    let mut bench = Bench::new(queue, "queue").unwrap();
    bench.record();
    bench.reset();
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mut taken = 0;
    for (offer, ready) in [(1.0, 0.1), (0.3, 0.9), (0.6, 0.6), (1.0, 1.0)] {
        let before = taken;
        for _ in 0..1000 {
            bench.poke("offer", random.gen_bool(offer));
            bench.poke("ready", random.gen_bool(ready));
            bench.cycle();
            if bench.peek("valid") + bench.peek("ready") == 2 {
                assert_eq!(bench.peek("word"), taken);
                taken += 1;
            }
        }
        assert!((taken - before) as f64 > if offer * ready == 1.0 { 990.0 } else { 50.0 });
    }
    bench
}

#[test]
fn a_queue_loses_nothing_and_runs_at_full_rate() {
    queue_run();
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn a_queue_equals_its_verilog() {
    cosim::check(&queue_run());
}

/// A bank in which every column has registers, wires, a neighbour and a block of its own.
#[derive(LogicBlock)]
struct Bank {
    code: Input,
    on: Lanes<Output<bool>>,
    sums: Lanes<Output>,
    /// For each eight columns: one of them was on, at its code.
    hit: Lanes<Output<bool>>,
    grid: Lanes<Output<bool>>,
    any_on: Output<bool>,
    seen: Vec<Reg<bool>>,
    codes: Vec<Const>,
    shifted: Vec<Reg>,
    mean: Vec<Wire>,
    any_so_far: Vec<Wire<bool>>,
    delay: Vec<Delay>,
}

impl Logic for Bank {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A bank of columns.");
        for i in 0..self.shifted.len() {
            if i == 0 {
                self.shifted[i].next = self.code.val();
                self.any_so_far[i].next = false;
            } else {
                self.shifted[i].next = self.shifted[i - 1].val();
                self.any_so_far[i].next = self.any_so_far[i - 1].val() || self.on[i - 1].val();
            }
            self.mean[i].next = (self.shifted[i].val() + self.shifted[i / 3].val()) >> 1;
            self.on[i].next = self.code.val() == i.to_bits();
            self.delay[i].early[0].next = self.mean[i].val();
            if self.any_so_far[i].val() {
                self.sums[i].next = self.sums[i].val() + self.delay[i].late[0].val();
            }
        }
        for i in 0..self.seen.len() {
            self.seen[i].next = false;
            self.hit[i].next = self.seen[i].val();
        }
        self.any_on.next = false;
        for i in 0..self.on.len() {
            self.any_on.next = self.any_on.val() || self.on[i].val();
            if self.on[i].val() || self.shifted[i].val() == self.codes[i].val() {
                self.seen[i / 8].next = true;
            }
            for bit in 0..9 {
                self.grid[9 * i + bit].next = self.sums[i].val().get_bit(bit.to_bits())
                    ^ (self.code.val() == i.to_bits() + 1);
            }
        }
    }
}

fn bank(columns: usize) -> Bench<Bank> {
    let bank = Bank {
        code: Input::new(7),
        on: Lanes::new(columns, Output::flag()),
        sums: Lanes::new(columns, Output::new(9).registered().resets_to(5)),
        hit: Lanes::new(columns / 8, Output::default()),
        grid: Lanes::new(9 * columns, Output::default()),
        any_on: Output::default(),
        seen: vec![Reg::default(); columns / 8],
        codes: (0..columns).map(|column| Const::new(column * column % 101)).collect(),
        shifted: vec![Reg::new(7); columns],
        mean: vec![Wire::new(7); columns],
        any_so_far: vec![Wire::default(); columns],
        delay: (0..columns).map(|_| Delay::with_reset(2, 1, 7)).collect(),
    };
    Bench::new(bank, "bank").unwrap()
}

#[test]
fn the_verilog_of_a_bank_does_not_grow_with_its_columns() {
    let [few, many] = [64, 120].map(|columns| bank(columns).sources().modules.remove(1).text);
    assert_eq!(few.matches(';').count(), many.matches(';').count(), "{few}");
    for text in ["seen[n/8] <= 1'b1;", "on[i] <= code == i[6:0];", "assign any_on = |on;"] {
        assert!(many.contains(text), "{text}\n{many}");
    }
}

#[test]
fn the_verilog_has_case_statements_and_says_what_each_port_carries() {
    let text = pitfalls().sources().modules.remove(0).text;
    assert!(text.contains("y,  // on aclk; signed\n"), "{text}");
    assert!(text.contains("// on aclk; 12 x 21 bits signed, the first lowest, then padding"));
    assert!(text.contains("case (light)\n        LIGHT_RED: light <= LIGHT_AMBER;"), "{text}");
    let text = bank(8).sources().modules.remove(1).text;
    assert!(
        text.contains("// For each eight columns: one of them was on, at its code.\n    output")
    );
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn generate_loops_equal_the_columns_they_stand_for() {
    let mut bench = bank(48);
    bench.record();
    bench.reset();
    for clock in 0..300 {
        bench.poke("code", clock * 37 % 101);
        bench.cycle();
    }
    cosim::check(&bench);
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn a_long_rom_is_filled_in_pieces_and_equals_its_verilog() {
    let contents: Vec<i64> = (0..5000).map(|address| address.max(1100) * 7 % 1021).collect();
    let mut bench = Bench::new(Ram::rom(1, 10, &contents), "rom").unwrap();
    assert!(bench.sources().modules[0].text.lines().count() < 400);
    bench.poke("read", true);
    bench.record();
    bench.reset();
    for address in 0..5000 {
        bench.poke("read_address", address);
        bench.cycle();
    }
    cosim::check(&bench);
    let with_file = Sources::with_memory_files(bench.netlist());
    assert!(with_file.modules[0].text.contains("$readmemh(\"rom.hex\""));
    cosim::replay(&bench, &with_file, &[]).unwrap();
}
