//! Standard cells: the library, the area, and static timing before layout.

use super::netlist::MappedNetlist;
use super::programs::Program;
use super::{Project, Step, Timing, fit};
use crate::{Error, Result, tool};
use std::path::{Path, PathBuf};

/// The library's name in the scripts.
const LIBRARY: &str = "cells.lib";

/// The size of a design in standard cells.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Silicon {
    pub(crate) cells: usize,
    /// Of the cells alone: no macros, wires or clock tree.
    pub(crate) area_um2: f64,
    pub(crate) macros: usize,
    pub(crate) macro_bits: usize,
}

/// Copies the Liberty file into `folder`, which is all that a YoWASP tool sees.
pub(super) fn fetch_library(folder: &Path) -> Result<()> {
    let installed = ["/usr/share", "/usr/local/share"]
        .map(|share| Path::new(share).join("qflow/tech/osu018/osu018_stdcells.lib"));
    let chosen = std::env::var_os("OSU018_LIB").map(PathBuf::from);
    let library = chosen.or_else(|| installed.into_iter().find(|path| path.is_file()));
    let library = library.ok_or_else(|| {
        Error::failed(
            "the OSU 0.18 µm library is not installed. Install it with: sudo apt-get install \
             qflow-tech-osu018 (or set OSU018_LIB to the path of osu018_stdcells.lib)",
        )
    })?;
    let text = std::fs::read(&library).map_err(|cause| Error::file(&library, cause))?;
    tool::write(&folder.join(LIBRARY), text)
}

pub(super) fn silicon(project: &Project, netlist: &MappedNetlist, log: &str) -> Result<Silicon> {
    let line = log.lines().rfind(|line| line.contains("Chip area for"));
    let area_um2 = line.and_then(|line| line.rsplit(' ').next()?.parse().ok());
    let memories = project.sources.modules.iter().filter(|source| source.memory.is_some());
    let macros = memories.map(|source| source.instances).sum();
    Ok(Silicon {
        cells: netlist.cell_count().saturating_sub(macros),
        area_um2: area_um2.ok_or_else(|| Error::failed("Yosys reported no chip area"))?,
        macros,
        macro_bits: fit::memory_bits(&project.sources),
    })
}

/// OpenSTA's estimate.
pub(super) fn analyse(project: &Project, netlist: &MappedNetlist, folder: &Path) -> Result<Timing> {
    let mut sta = Program::find("sta")?.within(folder);
    let log = tool::run(sta.args(["-no_init", "-no_splash", "-exit", "sta.tcl"]))?;
    tool::write(&folder.join("sta.log"), &log)?;
    // OpenSTA exits with 0 after an error.
    let failed = || Error::failed(format!("OpenSTA timed no path:\n{log}"));
    let slack = log.lines().find(|line| line.contains(" slack (") && !log.contains("Error"));
    let slack: Option<f64> = slack.and_then(|line| line.split_whitespace().next()?.parse().ok());
    let delay_ns = 1e3 / project.clock_mhz - slack.ok_or_else(failed)?;
    let step = |label: &str, arrival_ns| {
        let point = log.lines().find_map(|line| line.strip_prefix(label))?;
        let point = point.split_whitespace().next()?;
        let signal = netlist.storage(point).unwrap_or_else(|| point.to_owned());
        Some(Step { signal, arrival_ns, routing_ns: 0.0 })
    };
    let path = [step("Startpoint:", 0.0), step("Endpoint:", delay_ns)];
    let path = path.into_iter().flatten().collect();
    Ok(Timing {
        placement: None,
        is_retry: false,
        fmax_mhz: 1e3 / delay_ns,
        path,
        tool: "OpenSTA".into(),
    })
}
