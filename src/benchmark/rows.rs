//! What the benchmark measures.

use crate::Result;
use crate::board::flow::Project;
use crate::board::{Board, BoardPlan, Device, Reference, core_sources};
use crate::config::Config;
use crate::config::presets::{self, PRESETS};
use crate::cores::outputs::lcd::driver::{ColumnBank, Grid};
use crate::cores::outputs::passive::pwm::{ColumnDriver, DriverSettings, Order};
use crate::hdl::AsBlock;
use crate::hdl::netlist::Netlist;
use crate::verilog::Sources;

/// The device on which every preset is measured.
const MAIN_DEVICE: &str = "ecp5-85f-8";

/// One line of a table.
pub(crate) struct Row {
    /// `design@place`.
    pub(crate) name: String,
    pub(super) subject: Subject,
}

pub(super) enum Subject {
    /// Area, and Fmax with each of this many seeds.
    Circuit { design: Design, seeds: u32 },
    /// The area that one more column adds.
    PerColumn(Bank),
    /// Clocks a second in each engine, for this configuration.
    Engines(String),
    /// The time of a whole `sim` with and without Verilator, for this configuration.
    SideBySide(String),
    /// Time and memory of this command, on this configuration.
    Command(&'static str, String),
}

pub(super) enum Design {
    /// A configuration's bare core on a device.
    Core(String, &'static str),
    /// A configuration on a board.
    OnBoard(String, &'static str),
    /// A block on its own, on a device, with the rate in MHz that it is meant for.
    Block(fn() -> Box<dyn AsBlock>, &'static str, f64),
}

/// A block with any number of columns, on a device.
pub(super) struct Bank(pub(super) fn(usize) -> Box<dyn AsBlock>, pub(super) &'static str);

/// `block` alone on `device`.
pub(super) fn bare(mut block: Box<dyn AsBlock>, device: &str, mhz: f64) -> Result<Project> {
    let sources = Sources::of(&Netlist::of(block.as_block(), "block")?);
    Ok(Project::bare(sources, Device::named(device)?, mhz))
}

impl Design {
    pub(super) fn project(&self) -> Result<Project> {
        match self {
            Self::Core(config, device) => {
                let config = Config::parse(config)?;
                let mhz = config.controller().clock_mhz();
                Ok(Project::bare(core_sources(&config)?, Device::named(device)?, mhz))
            }
            Self::OnBoard(config, board) => {
                BoardPlan::new(&Config::parse(config)?, Board::named(board)?)?.project()
            }
            Self::Block(block, device, mhz) => bare(block(), device, *mhz),
        }
    }
}

fn preset(name: &str) -> String {
    presets::find(name).unwrap_or_default().into()
}

/// A preset with the first line of each of these keys given another value.
fn edited(name: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(preset(name), |text, (key, value)| {
        let line = text.lines().find(|line| line.starts_with(&format!("{key} =")));
        let line = format!("\n{}\n", line.unwrap_or_default());
        text.replacen(&line, &format!("\n{key} = {value}\n"), 1)
    })
}

fn driver(columns: usize, order: Order) -> Box<dyn AsBlock> {
    Box::new(ColumnDriver::new(&DriverSettings::bare(columns, 8, order)))
}

fn row(design: &str, place: &str, subject: Subject) -> Row {
    Row { name: format!("{design}@{place}"), subject }
}

fn circuit(name: &str, design: Design, seeds: u32) -> Row {
    let (Design::Core(_, place) | Design::OnBoard(_, place) | Design::Block(_, place, _)) = design;
    row(name, place, Subject::Circuit { design, seeds })
}

impl Row {
    /// Every row, in the order of the tables.
    pub(crate) fn all() -> Vec<Self> {
        let reference = |device| Design::Block(|| Box::new(Reference::default()), device, 148.5);
        let mut rows = vec![circuit("reference", reference(MAIN_DEVICE), 3)];
        for (name, text) in PRESETS {
            rows.push(circuit(name, Design::Core(text.to_string(), MAIN_DEVICE), 3));
        }
        rows.push(circuit("reference", reference("ecp5-85f-6"), 1));
        for device in ["ice40-up5k", "xc7a35t", "asic-osu018"] {
            rows.push(circuit("amoled", Design::Core(preset("amoled"), device), 1));
        }
        let bank = || -> Box<dyn AsBlock> {
            Box::new(ColumnBank::new(
                64,
                Grid { time_bits: 14, ticks_per_clock: 8, current_bits: 0 },
            ))
        };
        rows.push(circuit("lcd-64-counters", Design::Block(bank, MAIN_DEVICE, 205.0), 1));
        let one_loop = edited("amlcd", &[("loops", "\"single\"")]);
        rows.push(circuit("amlcd-one-loop", Design::Core(one_loop, MAIN_DEVICE), 1));
        for (name, bank) in [
            ("pwm-leading", Bank(|columns| driver(columns, Order::Leading), "ice40-up5k")),
            ("pwm-alternate", Bank(|columns| driver(columns, Order::Alternate), "ice40-up5k")),
            ("pwm-adaptive", Bank(|columns| driver(columns, Order::Adaptive), "ice40-up5k")),
        ] {
            rows.push(row(name, bank.1, Subject::PerColumn(bank)));
        }
        for (name, board) in [
            ("led-matrix", "icebreaker"),
            ("amoled", "icebreaker"),
            ("amoled", "ulx3s"),
            ("monitor", "icebreaker"),
            ("monitor", "ulx3s"),
            ("hub75", "icebreaker"),
            ("hub75-wall", "colorlight-5a-75b"),
        ] {
            rows.push(circuit(name, Design::OnBoard(preset(name), board), 1));
        }

        for name in ["amoled", "pmoled", "amlcd"] {
            rows.push(row(name, "engines", Subject::Engines(preset(name))));
        }
        for name in ["amoled-1080p", "pmoled-scan", "pmoled-mla", "amlcd"] {
            rows.push(row(name, "verilator", Subject::SideBySide(preset(name))));
        }
        rows.push(row("amoled-4k", "gen", Subject::Command("gen", preset("amoled-4k"))));
        for (name, preset, columns, lines) in [
            ("amoled", "amoled-1080p", "320", "240"),
            ("amoled", "amoled-1080p", "1024", "750"),
            ("amlcd", "amlcd", "320", "240"),
        ] {
            let config = edited(preset, &[("columns", columns), ("rows", lines)]);
            let name = format!("{name}-{columns}x{lines}");
            rows.push(row(&name, "sim", Subject::Command("sim", config)));
        }
        rows
    }
}
