//! `paneldrive gen`.

use super::{say, synth, warn};
use crate::Result;
use crate::board::{Board, BoardPlan};
use crate::config::Config;
use crate::cores::control::TableSet;
use crate::cores::outputs::hub75::Hub75Plan;
use crate::formats::output::OutputFolder;
use crate::formats::tables;
use crate::sim::Exercise;
use crate::verilog::{Sources, package, registers, timing};
use std::path::PathBuf;

/// Write Verilog, manifest.json, a self-checking test bench and the integration files
#[derive(clap::Args)]
#[command(after_help = "Examples:
  paneldrive gen panel.toml -o rtl
  cd rtl && iverilog -o bench *.v && vvp bench")]
pub(super) struct Arguments {
    /// The panel's configuration
    pub(super) config: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Also write a whole project for this board into DIR/board: icebreaker, ulx3s, arty-a7,
    /// colorlight-5a-75b, colorlight-5a-75b-v7, or the path of a board file
    #[arg(long, value_name = "NAME")]
    board: Option<String>,
    /// The length of the test bench [default: a few whole frames, unless the design is huge]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    bench_clocks: Option<u64>,
    /// Put the contents of large memories in .hex files, which the Verilog reads with $readmemh
    #[arg(long)]
    memory_files: bool,
}

pub(super) fn run(arguments: &Arguments, config: &Config) -> Result<()> {
    let folder = OutputFolder::create(&arguments.output)?;
    let controller = config.controller();
    let (common, map) = (&controller.common, controller.registers());
    let name = &common.name;
    warn(config);
    if let Some(board) = &arguments.board {
        synth::write_board(&BoardPlan::new(config, Board::named(board)?)?, &folder, "board/")?;
    }

    let exercise = Exercise::run(controller, arguments.bench_clocks, true)?;
    let (rig, complete) = (&exercise.rig, exercise.stimulus.is_complete);
    let print = if arguments.memory_files { Sources::with_memory_files } else { Sources::of };
    let settings = config.document.settings();
    let sources = print(rig.bench.netlist()).made_from(&settings);
    sources.write_to(folder.staging())?;
    let bench_file = package::test_bench_file(&sources);
    folder.write(&bench_file, exercise.test_bench(&sources))?;
    folder.write(
        "manifest.json",
        format!("{:#}\n", package::manifest(&sources, controller, &settings)),
    )?;
    folder.write(format!("{name}.core"), package::fusesoc_core(&sources, common.kind))?;
    folder.write(format!("{name}.sdc"), timing::sdc(&sources, controller.clock_mhz()))?;
    if map.has_bus() {
        folder.write(format!("{name}.h"), registers::c_header(name, map))?;
        folder.write(format!("{name}.svd"), registers::svd(name, map))?;
        let reference = registers::markdown(map, 0..u32::MAX);
        folder.write(
            format!("{name}_registers.md"),
            format!("# Registers of {name}\n\n{reference}"),
        )?;
        folder.write(tables::FILE_NAME, tables::to_text(&TableSet::of(map)))?;
    }
    for (file, bytes) in controller.extra_files() {
        folder.write(file, bytes)?;
    }
    folder.commit()?;

    let (modules, place) = (sources.modules.len(), arguments.output.display());
    say(format!(
        "Wrote {name} to {place}: {modules} modules, and {bench_file} of {} clocks",
        rig.bench.clocks()
    ));
    if let Some(hub75) = controller.output_as::<Hub75Plan>() {
        say(format!("  {}", hub75.achieved()));
    }
    if arguments.board.is_some() {
        let page = arguments.output.join("board/wiring.md");
        say(format!("  {} says how to wire and build the board's project", page.display()));
    }
    if !complete {
        let clocks = controller.exercise_clocks();
        say(format!(
            "  note: the test bench stops early; whole frames take {clocks} clocks (see `--bench-clocks`)"
        ));
    }
    Ok(())
}
