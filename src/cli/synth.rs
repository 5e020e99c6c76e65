//! `paneldrive synth`, and `paneldrive gen --board`.

use super::{say, warn};
use crate::board::flow::Project;
use crate::board::{Board, BoardPlan, Device, advise, core_sources};
use crate::config::Config;
use crate::formats::output::OutputFolder;
use crate::{Error, Result};
use indicatif::{ProgressBar, ProgressFinish};
use std::path::PathBuf;
use std::time::Duration;

/// Build a bitstream for a board, or measure the area and Fmax of the bare core on a device
#[derive(clap::Args)]
#[command(after_help = "Examples:
  paneldrive synth panel.toml --board icebreaker -o build
  paneldrive synth panel.toml --board my-board.toml -o build
  paneldrive synth panel.toml --device ecp5-85f-8 --seed 2 -o measured")]
#[command(group = clap::ArgGroup::new("target").required(true))]
pub(super) struct Arguments {
    /// The panel's configuration
    pub(super) config: PathBuf,
    /// icebreaker, ulx3s, arty-a7, colorlight-5a-75b, colorlight-5a-75b-v7, or the path of a board file
    #[arg(long, value_name = "NAME", group = "target")]
    board: Option<String>,
    #[arg(long, value_name = "NAME", group = "target", help = Device::names())]
    device: Option<String>,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The placer's seed; another may close timing
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u32).range(..1 << 31))]
    seed: u32,
}

pub(super) fn run(arguments: &Arguments, config: &Config) -> Result<()> {
    let controller = config.controller();
    let board = arguments.board.as_deref().map(Board::named).transpose()?;
    let folder = OutputFolder::create(&arguments.output)?;
    warn(config);
    let progress = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    progress.set_message("elaborating");
    progress.enable_steady_tick(Duration::from_millis(200));

    let plan = board.map(|board| BoardPlan::new(config, board)).transpose()?;
    let project = match &plan {
        Some(plan) => write_board(plan, &folder, "")?,
        None => {
            let device = Device::named(arguments.device.as_deref().unwrap_or_default())?;
            Project::bare(core_sources(config)?, device, controller.clock_mhz())
        }
    };
    progress.set_message("synthesising");
    let advice = |shortage| advise(config, shortage);
    let synthesis = project.synthesise(folder.staging(), &advice)?;
    progress.set_message("placing and routing");
    let timing = synthesis.time(arguments.seed)?;
    let met = synthesis.meets(timing.as_ref());
    let bitstream = (plan.is_some() && met == Some(true)).then(|| synthesis.pack()).transpose()?;
    drop(progress);
    if let Some(plan) = plan.as_ref().filter(|_| bitstream.is_some()) {
        folder.write("wiring.md", plan.page(&project, timing.as_ref()))?;
    }

    let mut report = synthesis.report(timing.as_ref(), arguments.seed);
    plan.iter().for_each(|plan| plan.describe(&mut report));
    report.data("bitstream", bitstream.clone());
    let missed = timing.filter(|_| met == Some(false)).map(|timing| {
        format!(
            "timing is missed: the design runs at up to {:.1} MHz, and its clock is {:.1} MHz. \
             Lower `clock.mhz`, or try another --seed or a faster device",
            timing.fmax_mhz, project.clock_mhz
        )
    });
    // A measurement fails only against a clock that the user named.
    let is_binding = plan.is_some() || controller.common.clock_mhz.is_some();
    if let Some(missed) = missed.as_ref().filter(|_| !is_binding) {
        report.warning(missed);
    }
    let earlier = arguments.output.join(project.bitstream_file());
    if bitstream.is_none() && earlier.exists() {
        report.warning(format!("{} is from an earlier run", earlier.display()));
    }
    report.write(&folder)?;
    folder.commit()?;

    say(report.terminal());
    if let (Some(plan), Some(file)) = (&plan, bitstream) {
        say(format!("Load it with:\n  {}", plan.board.load_command(&arguments.output.join(file))));
    }
    missed.filter(|_| is_binding).map_or(Ok(()), |missed| Err(Error::failed(missed)))
}

/// Writes a board's Verilog, constraints, scripts, test bench and wiring page, with `prefix` before
/// each name.
pub(super) fn write_board(
    plan: &BoardPlan,
    folder: &OutputFolder,
    prefix: &str,
) -> Result<Project> {
    let project = plan.project()?;
    for (name, text) in project.files().into_iter().chain(plan.companions(&project)) {
        folder.write(format!("{prefix}{name}"), text)?;
    }
    Ok(project)
}
