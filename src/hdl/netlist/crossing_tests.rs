//! What may cross between clocks, and what the constraints then say.

use super::Netlist;
use crate::engine::{Bench, Edge, cosim};
use crate::hdl::prelude::*;
use crate::verilog::timing;

const FAST: Clock = Clock::named("fast_clk").at_rate(5.0);

/// Counts on a fast clock, and reports to `aclk` in the way that `fault` chooses.
#[derive(LogicBlock)]
struct Counter {
    step: Input<bool>,
    button: Input<bool>,
    count: OnClock<Output>,
    seen: Output<bool>,
    both: Output<bool>,
    synchroniser: Synchroniser,
    store: Ram,
    fast_clk: Wire<bool>,
    fault: Const,
}

fn counter(fault: usize, makes_clock: bool) -> Counter {
    Counter {
        step: Input::default(),
        button: Input::default(),
        count: OnClock::new(FAST, Output::new(8).registered().resets_to(3)),
        seen: Output::flag(),
        both: Output::default(),
        synchroniser: Synchroniser::flags(2),
        store: Ram::new(2, 1, 1),
        fast_clk: Wire::default().only_if(makes_clock),
        fault: Const::new(fault),
    }
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Counts on a fast clock.");
        self.fast_clk.next = false;
        self.count.next = self.count.val() + self.step.val().to_bits();
        self.synchroniser.raw[0].next = self.count.val().get_bit(4);
        self.synchroniser.raw[1].next = self.button.val();
        self.seen.next = self.synchroniser.settled[0].val();
        self.both.next = self.seen.val() && self.synchroniser.settled[1].val();
        self.store.write.next = false;
        self.store.write_address.next = 0;
        self.store.write_data[0].next = 0;
        self.store.read.next = false;
        self.store.read_address.next = 0;
        if self.fault.val() == 1 && self.count.val() == 7 {
            self.seen.next = true;
        } else if self.fault.val() == 2 {
            self.seen.next = self.step.val();
        } else if self.fault.val() == 3 {
            self.synchroniser.raw[0].next = self.count.val() == 7;
        } else if self.fault.val() == 4 {
            self.store.write_address.next = self.count.val();
        } else if self.fault.val() == 5 {
            self.both.next = self.seen.val() && self.count.val().any();
        }
    }
}

#[test]
fn any_other_crossing_is_refused_with_both_its_ends() {
    for (fault, why) in (1..).zip([
        "`top.count` on `fast_clk` reaches `top.seen` on `aclk`",
        "`step` reaches both `top.count` on `fast_clk` and `top.seen` on `aclk`",
        "`top.count` on `fast_clk` reaches `top.synchroniser.metastable` on `aclk`: logic can",
        "`top.count` on `fast_clk` reaches `top.store.write_address` on `aclk`",
        "`top.count` on `fast_clk` reaches `top.both` on `aclk`",
    ]) {
        let error = Netlist::of(&counter(fault, false), "top").err().expect(why).to_string();
        assert!(error.contains(why), "{error}");
    }
    for (clock, why) in [
        (FAST.at_rate(2.0), "two rates"),
        ("step".into(), "`step` is a clock"),
        ("wire".into(), "cannot name a clock"),
    ] {
        let error = Netlist::of(&OnClock::new(clock, counter(0, false)), "top").err().expect(why);
        assert!(error.to_string().contains(why), "{error}");
    }
}

#[test]
fn each_port_is_timed_against_its_own_clock_or_not_at_all() {
    let sdc = timing::sdc(&Bench::new(counter(0, false), "top").unwrap().sources(), 50.0);
    for line in [
        "create_clock -name fast_clk -period 4.000 [get_ports fast_clk]",
        "set data_inputs [get_ports {aresetn}]",
        "set fast_clk_inputs [get_ports {step}]",
        "set_output_delay -clock aclk 4.000 [get_ports {seen both}]",
        "set_output_delay -clock fast_clk 0.800 [get_ports {count[*]}]",
        "set_false_path -from [get_ports {button}]",
        "set_max_delay 4.000 -from [get_clocks fast_clk] -to [get_clocks aclk]",
    ] {
        assert!(sdc.lines().any(|other| other == line), "{line}\n{sdc}");
    }
}

fn counted(makes_clock: bool) -> Bench<Counter> {
    let mut bench = Bench::new(counter(0, makes_clock), "top").unwrap();
    bench.record();
    bench.reset();
    bench.cycle();
    bench.poke("step", true);
    let mut counts = Vec::new();
    for _ in 0..40 {
        bench.cycle_with(|bench, edge| {
            counts.extend((edge == Edge::After("fast_clk")).then(|| bench.peek("count")));
        });
    }
    assert_eq!(counts, Vec::from_iter([3, 3].into_iter().chain(3..201)));
    bench
}

#[test]
fn a_clock_runs_at_its_rate_and_leaves_the_reset_on_its_third_edge() {
    for makes_clock in [false, true] {
        let ports = counted(makes_clock).sources().ports;
        assert_eq!(ports.iter().any(|port| port.name == "fast_clk"), !makes_clock);
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_agrees_whether_the_clock_is_a_port_or_made_inside() {
    cosim::check(&counted(false));
    cosim::check(&counted(true));
}
