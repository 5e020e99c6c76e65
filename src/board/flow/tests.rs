//! The flow keeps a design's meaning, and reports it by its own names.

use super::replay::{plain, replay};
use super::*;
use crate::board::{Device, Reference};
use crate::engine::Bench;
use crate::hdl::netlist::Netlist;
use crate::hdl::prelude::*;
use crate::verilog::Sources;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Multipliers and memories, with the registers around them that a synthesiser likes to absorb.
#[derive(LogicBlock)]
struct HardBlocks {
    a: Input,
    b: Input,
    enable: Input<bool>,
    results: Lanes<Output>,
    /// Products and the registers after them.
    stage: Vec<Reg>,
    signed_b: Reg,
    cleared: Reg,
    address: Reg,
    /// Counts until the pipeline is full of known values.
    age: Reg,
    store: Ram,
    table: Ram,
    /// Leaves bits of a block RAM's word unused.
    narrow_table: Ram,
    /// Takes both ports of a block RAM to read a word.
    wide_store: Ram,
    /// Each is read by a plain register. An ECP5 absorbs only the first: the second has a read
    /// enable, and logic reads the third as well.
    words: Vec<Reg>,
}

impl Logic for HardBlocks {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Multipliers and memories.");
        // Two registers and a cut after a product: `synth_ice40 -dsp` deletes this one.
        self.stage[0].next = self.a.val() * self.b.val();
        self.stage[1].next = self.stage[0].val();
        self.stage[2].next = self.stage[1].val() >> 28;
        // One register is a product and the next multiplier's operand.
        self.stage[3].next = (self.stage[0].val() >> 16) * self.table.read_data[0].val();
        self.signed_b.next = self.b.val();
        self.stage[4].next = self.signed_b.val() * (self.a.val() >> 6) + self.stage[3].val();
        self.stage[5].next = (self.stage[4].val() >> 12) * (self.a.val() & 4095);
        if self.enable.val() {
            self.cleared.next = self.a.val() * self.address.val();
        }

        self.address.next = self.address.val() + 1;
        self.store.write.next = true;
        self.store.write_address.next = self.address.val();
        self.store.write_data[0].next = self.a.val();
        self.store.read.next = self.enable.val() || self.age.val() < 15;
        self.store.read_address.next = self.address.val() - 1 - (self.b.val() & 3);
        self.narrow_table.read.next = true;
        self.narrow_table.read_address.next = self.a.val();
        self.table.read.next = true;
        self.table.read_address.next = self.b.val();

        self.wide_store.write.next = true;
        self.wide_store.write_address.next = self.address.val();
        self.wide_store.write_data[0].next = (self.a.val() << 16) | self.b.val();
        self.wide_store.read.next = true;
        self.wide_store.read_address.next = self.address.val() - 2;
        self.words[0].next = self.wide_store.read_data[0].val();
        self.words[1].next = self.store.read_data[0].val();
        self.words[2].next = self.table.read_data[0].val();

        if self.age.val() < 15 {
            self.age.next = self.age.val() + 1;
        } else {
            self.results[0].next =
                self.stage[2].val() | (self.narrow_table.read_data[0].val() << 4);
            self.results[1].next = self.stage[4].val();
            self.results[2].next = self.stage[5].val();
            self.results[3].next = self.cleared.val();
            self.results[4].next = self.words[0].val();
            self.results[5].next = (self.words[1].val() << 16) | self.words[2].val();
        }
    }
}

fn hard_blocks_run() -> Bench<HardBlocks> {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let table: Vec<_> = (0..1024).map(|_| random.gen_range(0..4096)).collect();
    let block = HardBlocks {
        a: Input::new(16),
        b: Input::new(16),
        enable: Input::default(),
        results: Lanes::new(6, Output::new(32).registered()),
        stage: vec![Reg::data(32); 6],
        signed_b: Reg::data(16).signed(),
        cleared: Reg::new(26),
        address: Reg::new(10),
        age: Reg::new(4),
        store: Ram::new(1024, 1, 16),
        table: Ram::rom(1, 12, &table),
        narrow_table: Ram::rom(1, 9, &table[..256]),
        wide_store: Ram::new(512, 1, 32),
        words: vec![Reg::data(32); 3],
    };
    let mut bench = Bench::new(block, "hard").unwrap();
    bench.record();
    for _ in 0..2 {
        bench.reset();
        for _ in 0..150 {
            bench.poke("a", random.gen_range(0..1 << 16));
            bench.poke("b", random.gen_range(0..1 << 16));
            bench.poke("enable", random.gen_bool(0.7));
            bench.cycle();
        }
    }
    bench
}

fn replays_with_every_yosys(device: &str) {
    let (bench, builds) = (hard_blocks_run(), Program::builds("yosys").unwrap());
    assert!(!builds.is_empty(), "Yosys is not installed");
    for yosys in builds {
        uses_hard_blocks(
            replay(&bench, &yosys, device, &[]).unwrap_or_else(|e| panic!("{yosys:?}: {e}")),
        );
    }
}

fn uses_hard_blocks(area: Area) {
    assert!(area.dsps >= 5 && area.brams >= 2 && area.luts < 400, "{area:?}");
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_ice40_netlist_is_the_design() {
    replays_with_every_yosys("ice40-up5k");
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_ecp5_netlist_is_the_design() {
    replays_with_every_yosys("ecp5-85f-6");
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_xilinx_netlist_is_the_design() {
    replays_with_every_yosys("xc7a35t");
}

#[test]
#[ignore = "needs yosys, iverilog and qflow-tech-osu018"]
fn the_standard_cell_netlist_is_the_design() {
    let area = replay(&hard_blocks_run(), &Program::yosys().unwrap(), "asic-osu018", &[]).unwrap();
    assert!(area.ffs > 200, "{area:?}");
}

#[test]
#[ignore = "needs yosys"]
fn a_deleted_multiplier_is_an_error() {
    let work = tool::scratch().unwrap();
    let design = "module trap(input clock, input [15:0] a, b, output reg [3:0] y);
        reg [31:0] p, p2;
        always @(posedge clock) begin p <= a * b; p2 <= p; y <= p2[31:28]; end
    endmodule";
    tool::write(&work.path().join("trap.v"), design).unwrap();
    tool::write(&work.path().join("synth.ys"), "read_verilog trap.v; synth_ice40 -dsp").unwrap();
    // A Yosys that has been mended keeps the multiplier instead.
    match run_yosys(&Program::yosys().unwrap(), work.path()) {
        Ok(log) => assert!(log.rsplit("=== trap ===").next().unwrap().contains("SB_MAC16")),
        Err(error) => assert!(error.to_string().contains("changed the design's meaning")),
    }
}

fn reference_on(device: &str) -> Project {
    let sources = Sources::of(&Netlist::of(&Reference::default(), "yardstick").unwrap());
    Project::bare(sources, Device::named(device).unwrap(), 50.0)
}

#[test]
#[ignore = "needs yosys, nextpnr-ice40, nextpnr-ecp5, sta and qflow-tech-osu018"]
fn area_leaves_out_the_harness_and_paths_have_our_names() {
    for (device, luts, ffs, dsps, brams) in
        [("ecp5-25f-6", 0, 16, 1, 1), ("ice40-up5k", 0, 32, 1, 4), ("asic-osu018", 0, 64, 0, 0)]
    {
        let (work, project) = (tool::scratch().unwrap(), reference_on(device));
        let synthesis = project.synthesise(work.path(), &plain).unwrap();
        assert_eq!(synthesis.area, Area { luts, ffs, dsps, brams }, "{device}");
        let timing = synthesis.time(1).unwrap().unwrap();
        let own = ["word", "held_factor", "product", "u_store.", "stimulus", "signature"];
        let is_own = |step: &Step| own.iter().any(|name| step.signal.starts_with(name));
        let (first, last) = (&timing.path[0], &timing.path[timing.path.len() - 1]);
        assert!(is_own(first) && is_own(last), "{device}: {timing:?}");
        assert!((last.arrival_ns * timing.fmax_mhz / 1e3 - 1.0).abs() < 0.02, "{timing:?}");
    }
}

#[test]
fn a_shortage_of_logic_cells_is_read_from_the_router() {
    let device = Device::named("ice40-up5k").unwrap();
    let log =
        |used| format!("Info: Device utilisation:\nInfo: \t ICESTORM_LC:  {used}/ 5280   99%");
    assert_eq!(Shortage::after_packing(&log(5280), &device), None);
    let shortage = Shortage::after_packing(&log(6001), &device).unwrap();
    assert_eq!(shortage.numbers, "the design needs 6001 logic cells, and ice40-up5k has 5280");
}
