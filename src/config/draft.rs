//! A controller while its configuration is being read.

use super::Section;
use crate::Result;
use crate::cores::part::{OutputPart, Stage};
use crate::cores::transfer::Transfer;
use crate::cores::video::Mirror;
use crate::pipeline::{Common, Controller};
use std::any::Any;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// Reads a stage's section from the root of a configuration. If it is there, adds the stage.
pub(crate) type StageReader = fn(&Section, &mut Draft) -> Result<()>;

/// The linear drive that an output wants of the stages.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Drive {
    /// `input.gamma`: from a code to linear light.
    pub(crate) gamma: Transfer,
    /// The drive of a white pixel before any correction.
    pub(crate) white: i64,
    /// Of a corrected drive.
    pub(crate) bits: u32,
    /// The flips after a reset, if the output can flip the picture.
    pub(crate) mirror: Option<Mirror>,
    /// Whether the drive is turned into a driver chip's codes at the end.
    pub(crate) is_coded: bool,
}

/// The stages that have been read so far.
pub(crate) struct Draft {
    pub(crate) common: Common,
    pub(crate) drive: Drive,
    pub(crate) sections: Sections,
    pub(super) stages: Vec<Arc<dyn Stage>>,
}

impl Draft {
    /// Reads the stages for an output that wants `drive`.
    pub(super) fn read(
        root: &Section,
        common: Common,
        drive: Drive,
        readers: &[StageReader],
    ) -> Result<Self> {
        let mut draft = Self { common, drive, sections: Sections::default(), stages: Vec::new() };
        readers.iter().try_for_each(|read| read(root, &mut draft))?;
        Ok(draft)
    }

    /// Puts `stage` after those there are.
    pub(super) fn add(&mut self, stage: impl Stage) {
        self.stages.push(Arc::new(stage));
    }

    /// The earlier stage of this type, if there is one.
    pub(super) fn stage<S: Stage>(&self) -> Option<&S> {
        self.stages.iter().find_map(|stage| (stage.as_ref() as &dyn Any).downcast_ref())
    }

    pub(super) fn finish<O: OutputPart>(self, output: O) -> (Controller<O>, Sections) {
        (Controller::new(self.common, self.stages, output), self.sections)
    }
}

/// What the stages' sections say beyond the circuit, such as measurements: one value of each type.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sections {
    kept: Vec<Arc<dyn Kept>>,
    /// What the user should know about them.
    pub(crate) warnings: Vec<String>,
}

trait Kept: Any + Debug + Send + Sync + RefUnwindSafe {}
impl<T: Any + Debug + Send + Sync + RefUnwindSafe> Kept for T {}

impl Sections {
    pub(super) fn keep(&mut self, value: impl Any + Debug + Send + Sync + RefUnwindSafe) {
        self.kept.push(Arc::new(value));
    }

    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        self.kept.iter().find_map(|value| (value.as_ref() as &dyn Any).downcast_ref())
    }
}
