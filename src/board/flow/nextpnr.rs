//! Places, routes and packs for the Lattice families.

use super::netlist::MappedNetlist;
use super::programs::Program;
use super::{Project, Step, Timing, read_log};
use crate::board::Family;
use crate::{Error, Result, tool};
use serde::Deserialize;
use std::collections::HashMap;
use std::path::Path;

pub(super) const LOG: &str = "nextpnr.log";
/// nextpnr's default placer, and its newer one.
const HEAP: &str = "heap";
const STATIC: &str = "static";
/// Above this many LUTs the static placer goes first, because it is done much sooner.
const LARGE_LUTS: usize = 10_000;
/// The static placer is done in about 600 steps or never, so it is stopped when its log shows this.
const STUCK: &str = " iter=1000 ";
const REPORT: &str = "nextpnr.json";
/// The routed design as text, from which the packer makes the bitstream.
const ROUTED: &str = "routed.txt";

/// The names of the router and the packer.
pub(super) fn programs(project: &Project) -> [&'static str; 2] {
    match project.device.family {
        Family::Ice40 => ["nextpnr-ice40", "icepack"],
        _ => ["nextpnr-ecp5", "ecppack"],
    }
}

/// The arguments of the router and of the packer, perhaps with a seed and a placer.
pub(super) fn arguments(project: &Project, placement: Option<(u32, &str)>) -> [String; 2] {
    let mut router = format!(
        "{} --package {} --json netlist.json --freq {}",
        project.device.selector,
        project.package(),
        project.clock_mhz
    );
    let (pins, text, packer) = match project.device.family {
        Family::Ice40 => ("--pcf", "--asc", ""),
        _ => ("--lpf", "--textcfg", "--compress "),
    };
    if project.pinout.is_some() {
        router += &format!(" {pins} {} {text} {ROUTED}", project.constraints_file());
    }
    router.extend(placement.map(|(seed, placer)| format!(" --seed {seed} --placer {placer}")));
    [router, format!("{packer}{ROUTED} {}", project.bitstream_file())]
}

/// Places and routes a design of so many `luts`. An ECP5 design that misses its clock is tried once
/// more with the other of two placers: either can leave a block RAM far from what it feeds.
pub(super) fn route(
    project: &Project,
    netlist: &MappedNetlist,
    luts: usize,
    folder: &Path,
    seed: u32,
) -> Result<Timing> {
    let with = |placer, log: &str| attempt(project, netlist, folder, (seed, placer), log);
    if project.device.family != Family::Ecp5 {
        return with(HEAP, LOG);
    }
    let [placer, other] = if luts > LARGE_LUTS { [STATIC, HEAP] } else { [HEAP, STATIC] };
    let first = match with(placer, LOG) {
        // It got stuck, or an older nextpnr does not have it.
        Err(_) if placer == STATIC => return with(HEAP, LOG),
        result => result?,
    };
    if first.fmax_mhz >= project.clock_mhz {
        return Ok(first);
    }
    match with(other, &format!("nextpnr-{other}.log")) {
        Ok(second) if second.fmax_mhz > first.fmax_mhz => Ok(Timing { is_retry: true, ..second }),
        _ => Ok(first),
    }
}

fn attempt(
    project: &Project,
    netlist: &MappedNetlist,
    folder: &Path,
    placement: (u32, &'static str),
    log: &str,
) -> Result<Timing> {
    let router = Program::find(programs(project)[0])?;
    let mut command = router.within(folder);
    command.args(arguments(project, Some(placement))[0].split(' '));
    command.args(["--timing-allow-fail", "--quiet"]);
    command.args(["--log", log, "--report", REPORT]);
    tool::write(&folder.join(log), "")?;
    let is_static = placement.1 == STATIC;
    tool::run_unless(&mut command, || is_static && read_log(&folder.join(log)).contains(STUCK))?;

    let unreadable = |cause: String| Error::failed(format!("nextpnr's report: {cause}"));
    let text = std::fs::read(folder.join(REPORT)).map_err(|cause| unreadable(cause.to_string()))?;
    let report: RouterReport =
        serde_json::from_slice(&text).map_err(|cause| unreadable(cause.to_string()))?;
    // Of several clocks, each counts as the rate of `aclk` at which it would just meet its own.
    let as_aclk = |rate: &Rate| match project.sources.clocks.len() {
        1 => rate.achieved,
        _ => rate.achieved / rate.constraint * project.clock_mhz,
    };
    let slowest = report.fmax.iter().min_by(|a, b| as_aclk(a.1).total_cmp(&as_aclk(b.1)));
    let (clock, rate) = slowest.ok_or_else(|| unreadable("it has no clock".into()))?;
    let mut paths = report.critical_paths.iter();
    let path = paths.find(|path| path.from == path.to && path.from.ends_with(clock.as_str()));
    let option = if is_static { " --placer static" } else { "" };
    Ok(Timing {
        fmax_mhz: as_aclk(rate),
        path: path.map(|path| steps(&path.path, netlist)).unwrap_or_default(),
        tool: format!("nextpnr {}{option}", router.version()?),
        placement: Some(placement),
        is_retry: false,
    })
}

/// Makes the bitstream of the design that was routed last.
pub(super) fn pack(project: &Project, folder: &Path) -> Result<()> {
    let mut packer = Program::find(programs(project)[1])?.within(folder);
    tool::run(packer.args(arguments(project, None)[1].split(' ')))?;
    std::fs::remove_file(folder.join(ROUTED)).map_err(|cause| Error::file(folder, cause))
}

#[derive(Deserialize)]
struct RouterReport {
    fmax: HashMap<String, Rate>,
    critical_paths: Vec<CriticalPath>,
}

#[derive(Deserialize)]
struct Rate {
    achieved: f64,
    constraint: f64,
}

#[derive(Deserialize)]
struct CriticalPath {
    from: String,
    to: String,
    path: Vec<Segment>,
}

#[derive(Deserialize)]
struct Segment {
    #[serde(rename = "type")]
    kind: String,
    delay: f64,
    net: Option<String>,
    from: Terminal,
    to: Terminal,
}

#[derive(Deserialize)]
struct Terminal {
    cell: String,
}

/// The path's start, its end, and the nets between them that still have a name of the design's.
fn steps(segments: &[Segment], netlist: &MappedNetlist) -> Vec<Step> {
    let mut steps = Vec::new();
    let (mut arrival_ns, mut routing_ns) = (0.0, 0.0);
    for segment in segments {
        let signal = match (&segment.net, segment.kind.as_str()) {
            (Some(net), _) if steps.is_empty() => (netlist.signal(net))
                .or_else(|| netlist.storage(&segment.from.cell))
                .or_else(|| Some(segment.from.cell.clone())),
            (Some(net), _) => netlist.signal(net),
            (None, "setup") => {
                arrival_ns += segment.delay;
                netlist.storage(&segment.to.cell).or_else(|| Some(segment.to.cell.clone()))
            }
            (None, _) => None,
        };
        let [arrival, routing] = [arrival_ns, routing_ns].map(|ns: f64| (ns * 1e3).round() / 1e3);
        steps.extend(signal.map(|signal| Step {
            signal,
            arrival_ns: arrival,
            routing_ns: routing,
        }));
        arrival_ns += segment.delay;
        routing_ns += if segment.net.is_some() { segment.delay } else { 0.0 };
    }
    steps
}
