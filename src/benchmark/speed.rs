//! How fast the engines and the commands run.

use super::clock::{machine, peak_megabytes, timed};
use crate::config::Config;
use crate::engine::Bench;
use crate::pipeline::Controller;
use crate::sim::{Rig, test_card};
use crate::{Error, Result, tool};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::process::Command;

/// Icarus replays this many clocks: enough to load a small panel's frame and begin to show it.
const REPLAYED_CLOCKS: u64 = 20_000;
/// The other engines run for at least this long.
const SECONDS: f64 = 3.0;

/// Clocks for each second of processor time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct EngineRates {
    #[serde(default)]
    pub(super) compiled: f64,
    pub(super) rust: f64,
    pub(super) verilator: f64,
    pub(super) icarus: f64,
    pub(super) machine: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct CommandCost {
    pub(super) pixels: usize,
    pub(super) seconds: f64,
    pub(super) megabytes: f64,
    pub(super) machine: String,
}

/// Processor seconds of one whole `sim` command in each engine.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SideBySide {
    pub(super) compiled: f64,
    pub(super) verilator_first: f64,
    pub(super) verilator_cached: f64,
    pub(super) machine: String,
}

/// `rig` with the test card at its input, again and again.
fn fed(mut rig: Rig, controller: &Controller) -> Rig {
    rig.video.repeat = true;
    rig.send(&test_card(&controller.common));
    rig
}

fn run(rig: &mut Rig, clocks: u64) {
    (0..clocks).for_each(|_| rig.step());
    rig.output.iter_mut().for_each(|sink| sink.packets.clear());
}

fn rate(mut rig: Rig) -> Result<f64> {
    let mut clocks = REPLAYED_CLOCKS;
    loop {
        let seconds = timed(|| {
            run(&mut rig, clocks);
            Ok(())
        })?;
        if seconds >= SECONDS {
            return Ok(clocks as f64 / seconds);
        }
        clocks *= 2;
    }
}

fn icarus_rate(controller: &Controller) -> Result<f64> {
    let mut rig = fed(Rig::recorded(controller)?, controller);
    run(&mut rig, REPLAYED_CLOCKS);
    let (work, sources) = (tool::scratch()?, rig.bench.sources());
    let files = sources.write_to(work.path())?;
    let bench = rig.bench.recording().map(|recording| recording.test_bench(&sources.top, &[]));
    tool::write(&work.path().join("tb.v"), bench.unwrap_or_default())?;
    let find = |name| tool::find(&[name], "sudo apt-get install iverilog");
    tool::run(find("iverilog")?.current_dir(work.path()).args(["-o", "tb", "tb.v"]).args(files))?;
    let seconds =
        timed(|| tool::run(find("vvp")?.current_dir(work.path()).args(["-n", "tb"])).map(drop))?;
    Ok(rig.bench.clocks() as f64 / seconds)
}

pub(super) fn engines(config: &str) -> Result<EngineRates> {
    let config = Config::parse(config)?;
    let controller = config.controller();
    let mut verilated = Bench::boxed(controller.block(), &controller.common.name)?;
    verilated.use_verilator()?;
    Ok(EngineRates {
        compiled: rate(fed(Rig::compiled(controller)?, controller))?,
        rust: rate(fed(Rig::new(controller)?, controller))?,
        verilator: rate(fed(Rig::on(verilated, controller)?, controller))?,
        icarus: icarus_rate(controller)?,
        machine: machine(),
    })
}

/// The seconds and megabytes of this program on `config`, in `folder`, which also holds its cache.
fn cost(folder: &Path, config: &str, arguments: &[&str]) -> Result<(f64, f64)> {
    tool::write(&folder.join("panel.toml"), config)?;
    let program = std::env::current_exe().map_err(|cause| Error::failed(cause.to_string()))?;
    let mut program = Command::new(program);
    program.current_dir(folder).args(arguments).args(["panel.toml", "-o", "out"]);
    program.env("PANELDRIVE_CACHE", folder.join("cache"));
    let mut megabytes = 0.0;
    let seconds = timed(|| peak_megabytes(&mut program).map(|peak| megabytes = peak))?;
    Ok((seconds, megabytes))
}

/// Runs this program's `command` on `config`.
pub(super) fn command(command: &str, config: &str) -> Result<CommandCost> {
    let format = Config::parse(config)?.controller().common.format;
    let (seconds, megabytes) = cost(tool::scratch()?.path(), config, &[command])?;
    Ok(CommandCost { pixels: format.columns * format.rows, seconds, megabytes, machine: machine() })
}

pub(super) fn side_by_side(config: &str) -> Result<SideBySide> {
    let work = tool::scratch()?;
    let seconds =
        |engine| cost(work.path(), config, &["sim", "--engine", engine]).map(|cost| cost.0);
    Ok(SideBySide {
        compiled: seconds("compiled")?,
        verilator_first: seconds("verilator")?,
        verilator_cached: seconds("verilator")?,
        machine: machine(),
    })
}
