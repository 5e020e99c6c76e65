//! Runs Vivado, where there is one.

use super::programs::Program;
use super::{Project, Step, Timing};
use crate::{Error, Result, tool};
use std::path::Path;

pub(super) const ARGUMENTS: &str = "-mode batch -nojournal -source vivado.tcl";

/// Routes the project in `folder`, and for a board that meets its clock writes the bitstream.
/// `None` without Vivado.
pub(super) fn route(project: &Project, folder: &Path) -> Result<Option<Timing>> {
    let Some(vivado) = Program::builds("vivado")?.into_iter().next() else { return Ok(None) };
    tool::run(vivado.within(folder).args(ARGUMENTS.split(' ')))?;
    let result = std::fs::read_to_string(folder.join("vivado.result")).unwrap_or_default();
    let unreadable = || Error::failed(format!("Vivado reported no timed path: {result:?}"));
    let timing = timing(&result).ok_or_else(unreadable)?;
    // The script judges by a period that Vivado has rounded.
    let bitstream = folder.join(project.bitstream_file());
    if timing.fmax_mhz < project.clock_mhz && bitstream.exists() {
        std::fs::remove_file(&bitstream).map_err(|cause| Error::file(&bitstream, cause))?;
    }
    Ok(Some(timing))
}

/// From the period, the slack, the start and the end of the worst path, a line each.
fn timing(result: &str) -> Option<Timing> {
    let [period, slack, start, end] = result.lines().collect::<Vec<_>>()[..] else { return None };
    let delay_ns = period.trim().parse::<f64>().ok()? - slack.trim().parse::<f64>().ok()?;
    let step = |pin: &str, arrival_ns| {
        let cell = pin.rsplit_once('/').map_or(pin, |(cell, _)| cell);
        Step { signal: cell.replace('/', ".").replace("_reg", ""), arrival_ns, routing_ns: 0.0 }
    };
    let path = vec![step(start, 0.0), step(end, delay_ns)];
    (delay_ns > 0.0).then(|| Timing {
        fmax_mhz: 1e3 / delay_ns,
        path,
        tool: "Vivado".into(),
        placement: None,
        is_retry: false,
    })
}
