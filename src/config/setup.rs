//! A whole configuration: the sections that every panel has, and then those of its kind.

use super::board::BoardSettings;
use super::{Document, Section, Sections, StageReader};
use crate::Result;
use crate::cores::control::Bus;
use crate::cores::video::VideoFormat;
use crate::pipeline::{Common, Controller};
use std::any::Any;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// The most columns and rows of any panel. A kind may allow fewer.
pub(super) const MAX_SIDE: usize = 8192;

/// A controller for one kind of panel, with the model of that panel.
pub(crate) trait Setup: Any + Debug + Send + Sync + RefUnwindSafe {
    /// Reads the output's sections, and has `stages` read theirs.
    fn read(root: &Section, common: Common, stages: &[StageReader]) -> Result<Self>
    where
        Self: Sized;

    fn controller(&self) -> &Controller;

    fn sections(&self) -> &Sections;
}

/// A value of `panel.kind`.
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    pub(crate) name: &'static str,
    /// The numbers of pixels that it can take in a clock.
    pub(crate) beat_sizes: &'static [usize],
    /// Reads the rest of the configuration.
    pub(crate) read: fn(&Section, Common) -> Result<Arc<dyn Setup>>,
}

/// A configuration that has been read and found buildable.
#[derive(Debug, Clone)]
pub(crate) struct Config {
    pub(crate) document: Document,
    pub(crate) setup: Arc<dyn Setup>,
    pub(crate) board: BoardSettings,
}

impl Config {
    /// Reads `document`, whose panel is one of `kinds`.
    pub(crate) fn read(document: Document, kinds: impl Iterator<Item = Kind>) -> Result<Self> {
        let kinds = Vec::from_iter(kinds.map(|kind| (kind.name, kind)));
        let setup = read_setup(&document.root(), &kinds).map_err(|error| document.locate(error))?;
        let board = BoardSettings::read(&document.root())?;
        document.finish()?;
        Ok(Self { document, setup, board })
    }

    pub(crate) fn controller(&self) -> &Controller {
        self.setup.controller()
    }

    /// The setup, if the panel is of this kind.
    pub(crate) fn setup_as<S: Setup>(&self) -> Option<&S> {
        (self.setup.as_ref() as &dyn Any).downcast_ref()
    }

    /// What the user should know about this configuration before relying on it.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let (sections, controller) = (self.setup.sections(), self.controller());
        let depth = super::dither::too_coarse(controller, sections).into_iter().collect();
        [sections.warnings.clone(), controller.warnings(), depth].concat()
    }
}

fn read_setup(root: &Section, kinds: &[(&str, Kind)]) -> Result<Arc<dyn Setup>> {
    let name = root.identifier("name", "paneldrive")?;
    let panel = root.child_or_empty("panel")?;
    let Kind { name: kind, beat_sizes, read: read_rest } = panel.required_choice("kind", kinds)?;
    let columns = panel.required_integer("columns", 1..=MAX_SIDE)?;
    let rows = panel.required_integer("rows", 1..=MAX_SIDE)?;
    let serial = panel.optional_text("serial")?.map(|text| text.trim().to_owned());
    if serial.as_ref().is_some_and(String::is_empty) {
        return Err(panel.error("serial", "is empty; give the panel's serial, or remove the key"));
    }
    let channels = panel.one_of("channels", &[1, 3], 3)?;

    let input = root.child_or_empty("input")?;
    let input_bits = input.integer("bits", 1..=12, 8)?;
    let pixels_per_clock = input.one_of("pixels_per_clock", beat_sizes, 1)?;
    if !columns.is_multiple_of(pixels_per_clock) {
        let reason = format!(
            "{columns} columns are not a whole number of beats of {pixels_per_clock} pixels"
        );
        return Err(input.error("pixels_per_clock", reason));
    }

    let control = root.child_or_empty("control")?;
    let bus = super::control::read_bus(&control)?;
    let preload = control.flag("preload", true)?;
    if !preload && bus == Bus::None {
        return Err(
            control.error("preload", "tables that are not preloaded need a `bus` to load them")
        );
    }
    let clock_mhz = root.child_or_empty("clock")?.optional_number("mhz", 0.001..=2000.0)?;

    let format = VideoFormat { columns, rows, channels, pixels_per_clock };
    let parallel = super::parallel::read_input(&input, format)?;
    let has_bypass_pin = control.flag("bypass_pin", false)?;
    let common = Common {
        name,
        kind,
        serial,
        format,
        input_bits,
        parallel,
        bus,
        has_bypass_pin,
        preload,
        clock_mhz,
    };
    read_rest(root, common)
}
