//! Holds a synthesised netlist to the Rust run of its block. For tests.

use super::lists::spell_out;
use super::{Program, Project, Shortage};
use crate::board::{Area, Device, Family};
use crate::engine::{Bench, cosim};
use crate::hdl::AsBlock;
use crate::verilog::{ModuleText, Sources};
use crate::{Error, Result, tool};

/// Advice that names no setting.
pub(crate) fn plain(shortage: Shortage) -> Error {
    Error::input(shortage.numbers)
}

/// Maps the block on `bench` to `device`, replays the recorded run on the netlist in Icarus, and
/// returns the area. The outputs `may_be_unknown` come from registers with no reset.
pub(crate) fn replay<B: AsBlock + ?Sized>(
    bench: &Bench<B>,
    yosys: &Program,
    device: &str,
    may_be_unknown: &[&str],
) -> Result<Area> {
    let work = tool::scratch()?;
    let project = Project::bare(bench.sources(), Device::named(device)?, 50.0);
    let area = project.synthesise_with(yosys, work.path(), &plain)?.area;

    // A library's flip-flops have no value at power-up, and gates would spread that unknown.
    let power_up = match project.device.family {
        Family::Asic => "setundef -zero -init;",
        _ => "",
    };
    let library = match project.device.family {
        Family::Ice40 => "read_verilog -defer +/ice40/cells_sim.v",
        Family::Ecp5 => "read_verilog -defer +/ecp5/cells_sim.v",
        Family::Xilinx => "read_verilog -defer +/xilinx/cells_sim.v",
        Family::Asic => "read_liberty -ignore_miss_func cells.lib",
    };
    // Cells with a model of ours are hidden while Yosys puts in its own for the rest. What the
    // design leaves undefined becomes 0, as it does in a bitstream.
    let hard = ["MULT18X18D", "DP16KD", "RAMB18E1"];
    let hide = hard.map(|cell| format!("chtype -map {cell} hidden_{cell}; ")).concat();
    let show = hard.map(|cell| format!("chtype -map hidden_{cell} {cell}; ")).concat();
    let script = format!(
        "read_verilog netlist.v; {hide} setundef -zero -params; {library}; hierarchy -top {}; \
         proc; {show} {power_up} opt_clean; write_verilog -noattr gates.v",
        project.sources.top
    );
    tool::run(yosys.within(work.path()).args(["-q", "-p", &script]))?;
    let gates = std::fs::read_to_string(work.path().join("gates.v")).unwrap();

    let source =
        |module: &str, text| ModuleText { module: module.into(), text, instances: 1, memory: None };
    let hard_cells = spell_out(include_str!("../../../synth/hard_cells.v.in"));
    let mut modules = vec![source("gates", gates), source("hard_cells", hard_cells)];
    if project.device.family == Family::Asic {
        modules.extend(project.sources.modules.iter().filter(|m| m.memory.is_some()).cloned());
    }
    cosim::replay(bench, &Sources { modules, ..project.sources.clone() }, may_be_unknown)?;
    Ok(area)
}
