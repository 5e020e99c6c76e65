//! From Verilog to area, speed and a bitstream, through outside tools.
//!
//! ```text
//! Project ──► Yosys ──► Synthesis ──► nextpnr, Vivado or OpenSTA ──► Timing ──► bitstream
//!    └─ memory check       └─ cell check
//! ```

mod asic;
mod fit;
mod harness;
mod lists;
mod netlist;
mod nextpnr;
mod programs;
mod project;
#[cfg(test)]
pub(crate) mod replay;
mod summary;
#[cfg(test)]
mod tests;
mod vivado;

pub(crate) use asic::Silicon;
pub(crate) use fit::{Resource, Shortage};
pub(crate) use programs::Program;
pub(crate) use project::{Pinout, Project};

use super::{Area, Family};
use crate::{Error, Result, tool};
use netlist::MappedNetlist;
use std::path::Path;

/// Warnings after which the netlist is not the design, although Yosys succeeds.
const FATAL_WARNINGS: [&str; 3] =
    ["Driver-driver conflict", "multiple conflicting drivers", "is used but has no driver"];

/// Words a [`Shortage`] as the error to give, with the setting to change.
pub(crate) type Advice<'a> = &'a dyn Fn(Shortage) -> Error;

/// A named signal on the critical path.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub(crate) struct Step {
    pub(crate) signal: String,
    /// Time since the clock edge.
    pub(crate) arrival_ns: f64,
    /// The part of that time which was spent in wires.
    pub(crate) routing_ns: f64,
}

/// How fast a design runs.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Timing {
    pub(crate) fmax_mhz: f64,
    /// The slowest path, from the register that starts it to the one that ends it.
    pub(crate) path: Vec<Step>,
    /// The program that says so.
    pub(crate) tool: String,
    /// From nextpnr: the seed and the placer that gave this result.
    pub(crate) placement: Option<(u32, &'static str)>,
    /// Whether the first placer missed the clock, and this result is the second's.
    pub(crate) is_retry: bool,
}

impl Timing {
    /// A paragraph for a design that met its clock, or nothing if the router takes no seed.
    pub(crate) fn placement_note(&self) -> String {
        let note = |(seed, placer)| {
            format!(
                "Timing closed with seed {seed} and the `{placer}` placer. Others may not close it.\n\n"
            )
        };
        self.placement.map(note).unwrap_or_default()
    }

    /// The two ends of the critical path.
    pub(crate) fn ends(&self) -> Option<String> {
        Some(format!("{} → {}", self.path.first()?.signal, self.path.last()?.signal))
    }
}

/// A design that has been mapped to a device's cells, and fits.
pub(crate) struct Synthesis<'a> {
    project: &'a Project,
    folder: &'a Path,
    advice: Advice<'a>,
    netlist: MappedNetlist,
    pub(crate) area: Area,
    /// Only for standard cells.
    pub(crate) silicon: Option<Silicon>,
    /// Yosys with its version.
    pub(crate) tool: String,
}

impl Project {
    /// Writes the project into `folder` and runs the newest Yosys there. What would stop a later
    /// step, too much memory or a missing router, is found first.
    pub(crate) fn synthesise<'a>(
        &'a self,
        folder: &'a Path,
        advice: Advice<'a>,
    ) -> Result<Synthesis<'a>> {
        if let Some(shortage) = Shortage::of_memory(&self.sources, &self.device) {
            return Err(advice(shortage));
        }
        let yosys = Program::yosys()?;
        let later = match (self.device.family, &self.pinout) {
            (Family::Xilinx, _) => &[][..],
            (Family::Asic, _) => &["sta"],
            (_, None) => &nextpnr::programs(self)[..1],
            (_, Some(_)) => &nextpnr::programs(self),
        };
        later.iter().try_for_each(|name| Program::find(name).map(drop))?;
        self.synthesise_with(&yosys, folder, advice)
    }

    pub(super) fn synthesise_with<'a>(
        &'a self,
        yosys: &Program,
        folder: &'a Path,
        advice: Advice<'a>,
    ) -> Result<Synthesis<'a>> {
        let is_asic = self.device.family == Family::Asic;
        self.write_to(folder)?;
        if is_asic {
            asic::fetch_library(folder)?;
        }
        let log = run_yosys(yosys, folder)?;
        let netlist = MappedNetlist::read(&folder.join("netlist.json"), &self.top())?;
        let area = netlist.area(self.has_harness());
        if let Some(shortage) = Shortage::of_cells(area, &self.device) {
            return Err(advice(shortage));
        }
        let silicon = is_asic.then(|| asic::silicon(self, &netlist, &log)).transpose()?;
        let tool = format!("Yosys {}", yosys.version()?);
        Ok(Synthesis { project: self, folder, advice, netlist, area, silicon, tool })
    }

    /// The commands that build the project's files by hand, in their folder; with `closed`, in the
    /// same placement.
    pub(crate) fn commands(&self, closed: Option<&Timing>) -> Vec<String> {
        if self.device.family == Family::Xilinx {
            return vec![format!("vivado {}", vivado::ARGUMENTS)];
        }
        let placement = closed.and_then(|timing| timing.placement);
        let steps = nextpnr::programs(self).into_iter().zip(nextpnr::arguments(self, placement));
        let steps = steps.map(|(program, arguments)| format!("{program} {arguments}"));
        ["yosys -s synth.ys".to_owned()].into_iter().chain(steps).collect()
    }
}

/// Runs `synth.ys`, and returns the log.
fn run_yosys(yosys: &Program, folder: &Path) -> Result<String> {
    tool::run(yosys.within(folder).args(["-q", "-l", "yosys.log", "-s", "synth.ys"]))?;
    let log = read_log(&folder.join("yosys.log"));
    match log.lines().find(|line| FATAL_WARNINGS.iter().any(|warning| line.contains(warning))) {
        Some(line) => Err(Error::failed(format!("Yosys changed the design's meaning:\n{line}"))),
        None => Ok(log),
    }
}

fn read_log(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

impl Synthesis<'_> {
    /// Places, routes and times the design. `None` where there is no router: Xilinx without
    /// Vivado. Standard cells are timed as they are.
    pub(crate) fn time(&self, seed: u32) -> Result<Option<Timing>> {
        let Self { project, netlist, folder, area, .. } = self;
        match project.device.family {
            Family::Xilinx => vivado::route(project, folder),
            Family::Asic => asic::analyse(project, netlist, folder).map(Some),
            Family::Ice40 | Family::Ecp5 => {
                let timing = nextpnr::route(project, netlist, area.luts, folder, seed);
                timing.map(Some).map_err(|error| {
                    let log = read_log(&folder.join(nextpnr::LOG));
                    Shortage::after_packing(&log, &project.device).map_or(error, self.advice)
                })
            }
        }
    }

    /// Makes the bitstream of a board's design that has been routed, and returns its file name.
    pub(crate) fn pack(&self) -> Result<String> {
        if self.project.device.family != Family::Xilinx {
            nextpnr::pack(self.project, self.folder)?;
        }
        Ok(self.project.bitstream_file())
    }
}
