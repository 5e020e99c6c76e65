//! A whole configuration: the sections that every panel has, and then those of its kind.

use super::amlcd::{self, AmlcdSetup};
use super::amoled::AmoledSetup;
use super::board::BoardSettings;
use super::pmoled::PmoledSetup;
use super::{Document, Section};
use crate::Result;
use crate::cores::control::Bus;
use crate::cores::video::VideoFormat;
use crate::pipeline::{Common, Controller};
use std::path::Path;

/// The most columns and rows of any panel. A kind may allow fewer.
pub(super) const MAX_SIDE: usize = 8192;

/// A controller with the model of its panel.
#[derive(Debug, Clone)]
pub(crate) enum Setup {
    Amoled(AmoledSetup),
    Amlcd(AmlcdSetup),
    Pmoled(PmoledSetup),
}

type Reader = fn(&Section, Common) -> Result<Setup>;

/// Each kind of panel, and what reads the rest of its configuration.
const KINDS: &[(&str, Reader)] = &[
    ("amoled", |root, common| Ok(Setup::Amoled(AmoledSetup::read(root, common)?))),
    ("amlcd", |root, common| Ok(Setup::Amlcd(amlcd::read(root, common)?))),
    ("pmoled", |root, common| Ok(Setup::Pmoled(PmoledSetup::read(root, common)?))),
];

/// A configuration that has been read and found buildable.
#[derive(Debug, Clone)]
pub(crate) struct Config {
    pub(crate) document: Document,
    pub(crate) setup: Setup,
    pub(crate) board: BoardSettings,
}

impl Config {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::read(Document::open(path)?)
    }

    /// Reads `text`; paths in it are relative to the working directory.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        Self::read(Document::parse(text, "configuration")?)
    }

    fn read(document: Document) -> Result<Self> {
        let setup = read_setup(&document.root()).map_err(|error| document.locate(error))?;
        let board = BoardSettings::read(&document.root())?;
        document.finish()?;
        Ok(Self { document, setup, board })
    }

    pub(crate) fn controller(&self) -> &dyn Controller {
        match &self.setup {
            Setup::Amoled(setup) => &setup.plan,
            Setup::Amlcd(setup) => &setup.plan,
            Setup::Pmoled(setup) => &setup.plan,
        }
    }
}

fn read_setup(root: &Section) -> Result<Setup> {
    let name = root.identifier("name", "paneldrive")?;
    let panel = root.child_or_empty("panel")?;
    let kinds: Vec<_> = KINDS.iter().map(|kind| (kind.0, *kind)).collect();
    let (kind, read_rest) = panel.required_choice("kind", &kinds)?;
    let columns = panel.required_integer("columns", 1..=MAX_SIDE)?;
    let rows = panel.required_integer("rows", 1..=MAX_SIDE)?;
    let channels = panel.one_of("channels", &[1, 3], 3)?;

    let input = root.child_or_empty("input")?;
    let input_bits = input.integer("bits", 1..=12, 8)?;
    let beat_sizes: &[usize] = if kind == "amoled" { &[1, 2, 4] } else { &[1] };
    let pixels_per_clock = input.one_of("pixels_per_clock", beat_sizes, 1)?;
    if !columns.is_multiple_of(pixels_per_clock) {
        let reason = format!(
            "{columns} columns are not a whole number of beats of {pixels_per_clock} pixels"
        );
        return Err(input.error("pixels_per_clock", reason));
    }

    let control = root.child_or_empty("control")?;
    let buses = [("none", Bus::None), ("axi4lite", Bus::Axi4Lite), ("wishbone", Bus::Wishbone)];
    let bus = control.choice("bus", &buses, Bus::None)?;
    let preload = control.flag("preload", true)?;
    if !preload && bus == Bus::None {
        return Err(
            control.error("preload", "tables that are not preloaded need a `bus` to load them")
        );
    }
    let clock_mhz = root.child_or_empty("clock")?.optional_number("mhz", 0.001..=2000.0)?;

    let format = VideoFormat { columns, rows, channels, pixels_per_clock };
    read_rest(root, Common { name, kind, format, input_bits, bus, preload, clock_mhz })
}

/// `input.gamma`: from a code to linear light.
pub(super) fn read_gamma(root: &Section) -> Result<f64> {
    root.child_or_empty("input")?.number("gamma", 0.1..=5.0, 2.2)
}
