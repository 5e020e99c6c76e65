//! What an input, a stage and an output each tell the controller that they are part of.

use super::control::{Access, Field, Register, RegisterMap, TableLoad};
use super::video::{Packet, Pixels, VideoFormat};
use crate::Frame;
use crate::hdl::prelude::*;
use std::any::Any;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

/// One part of a controller, with all its settings decided.
///
/// The controller connects the ports of the part's block by their names:
///
/// | Port | Goes to |
/// |---|---|
/// | `pixels_in`, `pixels_out` | The part before, and the part after |
/// | `setting`, `status`, `event`, `command` | The register fields of the same names |
/// | `tables` | The writes to every table |
/// | `admit` (in) | High as a beat enters the pipeline, [`Site::lead`] clocks before it is here |
/// | `allow` (out) | A beat may enter. Drive it from a register |
/// | `drained` (out) | The part holds no beat that a change of settings would harm |
/// | `between_frames`, `aborted` (in) | The next beat starts a frame; a frame was cut short |
/// | `gate` | The other end of those five, on an input or on a stage that stores frames |
/// | `video` | The frame starts and framing errors of the input |
/// | `refresh_commit` (out) | High between refreshes, when an output's settings may change |
/// | `mirror` | From the output to the stages: where on the glass the picture will lie |
/// | any other | A port of the controller, with the same name |
pub trait Part: Any + Debug + Send + Sync + RefUnwindSafe {
    /// The name of the block's instance, which no other part of the controller may have.
    fn name(&self) -> &str;

    /// Declares the part's registers and tables.
    fn declare(&self, _map: &mut RegisterMap) {}

    /// Builds the circuit for its place in a controller.
    fn block(&self, site: &Site) -> Box<dyn AsBlock>;

    /// What the user should know about these settings before relying on them.
    #[doc(hidden)]
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// What `manifest.json` says of the part.
    #[doc(hidden)]
    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        Vec::new()
    }

    /// The part's own stream inputs, by the prefix of their ports, each with a frame's beats.
    #[doc(hidden)]
    fn side_streams(&self) -> Vec<(&'static str, Packet)> {
        Vec::new()
    }

    /// Files that software needs beside the tables, each with its name.
    #[doc(hidden)]
    fn extra_files(&self) -> Vec<(String, Vec<u8>)> {
        Vec::new()
    }
}

/// The part through which video enters.
pub(crate) trait InputPart: Part {
    /// Clocks from `gate.admit` to `pixels_out`.
    fn latency(&self) -> usize;
}

/// A part that changes pixels. It takes a beat on any clock, and never stalls.
pub trait Stage: Part {
    /// Clocks from `pixels_in` to `pixels_out`; in a stage that stores frames, from `gate.admit`.
    fn latency(&self) -> usize;

    /// Bits of a code that comes out, when one of `bits` goes in.
    fn bits(&self, bits: u32) -> u32 {
        bits
    }

    /// The integer model: the codes that come out for `frame`.
    fn model(&self, frame: &Frame, history: History) -> Frame;

    /// Whether the model needs [`History::before`].
    fn looks_back(&self) -> bool {
        false
    }

    /// Whether the stage holds whole frames, and lets them go through a `gate` of its own.
    fn stores_frames(&self) -> bool {
        false
    }
}

/// The part that takes the pixels at the end, and drives the panel's pins.
pub(crate) trait OutputPart: Part {
    /// What the controller is, for the head of its Verilog.
    fn summary(&self) -> &'static str;

    /// A clock that suits the panel, for a configuration that names none.
    fn usual_clock_mhz(&self) -> f64;

    /// Clocks in which, given video without pause, all of the part has worked.
    fn exercise_clocks(&self) -> u64;

    /// The ports that get pins on a board unless the user chooses. Absent ones are passed over.
    fn usual_pins(&self) -> &'static [&'static str];

    /// The ports of which one changes when a pixel is driven. None if the part gives out video.
    fn drive_pins(&self) -> &'static [&'static str];

    fn pace(&self) -> Pace {
        Pace::Stalls
    }
}

/// When an output takes pixels, which matters to a source that cannot wait.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pace {
    /// It may stop in the middle of a frame.
    Stalls,
    /// Once it has begun a frame, it takes a beat on any clock.
    WholeFrames,
    /// It takes every beat, and repeats the source's timing.
    Follows,
    /// It needs each beat at its place in a timing of its own.
    OwnTiming,
}

/// What a stage has seen before a frame.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct History<'a> {
    /// How many frames there were since the reset.
    pub frames: u64,
    /// The latest of them, as it reached this stage, if the stage [looks back](Stage::looks_back).
    pub before: Option<&'a Frame>,
}

/// A part's place in a controller.
#[non_exhaustive]
pub struct Site<'a> {
    /// The size of the picture, and how many pixels a beat has.
    pub format: VideoFormat,
    /// Bits of the codes that reach the part.
    pub bits: u32,
    /// Clocks from a beat's `admit` until it reaches the part.
    pub lead: usize,
    /// The registers and tables of the whole controller.
    pub(crate) map: &'a RegisterMap,
    pub(crate) own: &'a [Register],
}

impl Site<'_> {
    /// The port `pixels_in`.
    pub fn pixels_in(&self) -> Pixels<In> {
        Pixels::new(self.format, self.bits)
    }

    /// The port `tables`.
    pub(crate) fn tables(&self) -> TableLoad<In> {
        TableLoad::new(self.map)
    }

    /// The port `setting`: the values in force of the part's settings, `enable` and `bypass`.
    pub fn settings(&self) -> Named<Input> {
        let own = self.fields(|access| matches!(access, Access::Setting(_)));
        let own = own.map(|field| (field.name.clone(), Input::new(field.width)));
        own.chain(["enable", "bypass"].map(|name| (name.into(), Input::new(1)))).collect()
    }

    /// The port `status`: what the part's status fields read.
    pub fn statuses(&self) -> Named<Output> {
        let own = self.fields(|access| access == Access::Status);
        own.map(|field| (field.name.clone(), Output::new(field.width))).collect()
    }

    /// The port `event`: high for a clock to set one of the part's events.
    pub fn events(&self) -> Named<Output<bool>> {
        let own = self.fields(|access| matches!(access, Access::Event(_)));
        own.map(|field| (field.name.clone(), Output::default())).collect()
    }

    fn fields(&self, wanted: fn(Access) -> bool) -> impl Iterator<Item = &Field> {
        let all = self.own.iter().flat_map(|register| &register.fields);
        all.filter(move |field| wanted(field.access))
    }
}
