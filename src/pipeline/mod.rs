//! The one controller: an input, a list of stages, an output and the control plane.
//!
//! ```text
//! video ─► input ─► stage ─► … ─► stage ─► output ─► the panel
//!            ▲        ▲             ▲        ▲
//! bus ◄─► control plane: settings, status and tables
//! ```

mod circuit;
mod levels;
#[cfg(test)]
pub(crate) mod tests;

use crate::cores::control::{Bus, RegisterMap};
use crate::cores::inputs::parallel::{ParallelInput, ParallelSource};
use crate::cores::inputs::stream::StreamInput;
use crate::cores::outputs::parallel::ParallelOutput;
use crate::cores::part::{History, InputPart, OutputPart, Pace, Part, Stage};
use crate::cores::video::{Packet, VideoFormat};
use crate::hdl::AsBlock;
use crate::hdl::netlist::Netlist;
use crate::{Frame, Result};
use std::any::Any;
use std::ops::{Deref, Range};
use std::sync::Arc;

/// What the configuration says of every kind of controller.
#[derive(Debug, Clone)]
pub(crate) struct Common {
    /// The top module, and the prefix of all others.
    pub(crate) name: String,
    /// The kind of panel, such as `amoled`.
    pub(crate) kind: &'static str,
    /// Tells the panel from others of its size.
    pub(crate) serial: Option<String>,
    pub(crate) format: VideoFormat,
    pub(crate) input_bits: u32,
    /// None for AXI4-Stream video.
    pub(crate) parallel: Option<ParallelSource>,
    pub(crate) bus: Bus,
    pub(crate) has_bypass_pin: bool,
    /// Whether memories start with their tables.
    pub(crate) preload: bool,
    /// The clock, if the configuration names one.
    pub(crate) clock_mhz: Option<f64>,
}

impl Common {
    /// The standard registers, to which the parts add theirs.
    pub(crate) fn register_map(&self) -> RegisterMap {
        let mut map = RegisterMap::new(self.kind, self.format, self.bus, self.preload);
        map.has_bypass_pin = self.has_bypass_pin;
        map
    }
}

/// A controller, fully decided. With the type of its output known, it can stand wherever one with
/// any output can.
#[derive(Debug, Clone)]
pub(crate) struct Controller<O: ?Sized = dyn OutputPart> {
    pub(crate) common: Common,
    input: Arc<dyn InputPart>,
    stages: Vec<Arc<dyn Stage>>,
    map: RegisterMap,
    /// For each part, which of the map's registers it declared.
    declared: Vec<Range<usize>>,
    pub(crate) output: O,
}

impl<O: OutputPart> Controller<O> {
    pub(crate) fn new(common: Common, stages: Vec<Arc<dyn Stage>>, output: O) -> Self {
        let waits =
            |stage: &Arc<dyn Stage>| stage.stores_frames() || !stage.side_streams().is_empty();
        let pace = match output.pace() {
            Pace::WholeFrames if stages.iter().any(waits) => Pace::Stalls,
            pace => pace,
        };
        let mhz = common.clock_mhz.unwrap_or_else(|| output.usual_clock_mhz());
        let input: Arc<dyn InputPart> = match common.parallel {
            Some(source) => Arc::new(ParallelInput::new(source, common.format, pace, mhz)),
            None => Arc::new(StreamInput),
        };
        let mut map = common.register_map();
        let mut controller =
            Self { common, input, stages, map: map.clone(), declared: Vec::new(), output };
        let declare = |part: &dyn Part| {
            let first = map.registers.len();
            part.declare(&mut map);
            first..map.registers.len()
        };
        controller.declared = controller.parts().map(declare).collect();
        map.identify(controller.common.serial.clone());
        Self { map, ..controller }
    }

    /// The same controller with `new` in place of its stage of that type.
    pub(crate) fn replacing<S: Stage + Clone>(&self, new: S) -> Self
    where
        O: Clone,
    {
        let choose = |old: &Arc<dyn Stage>| match downcast::<S>(old) {
            Some(_) => Arc::new(new.clone()),
            None => old.clone(),
        };
        Self::new(
            self.common.clone(),
            self.stages.iter().map(choose).collect(),
            self.output.clone(),
        )
    }
}

impl<O: OutputPart> Deref for Controller<O> {
    type Target = Controller;

    fn deref(&self) -> &Controller {
        self
    }
}

fn downcast<S: Stage>(stage: &Arc<dyn Stage>) -> Option<&S> {
    (stage.as_ref() as &dyn Any).downcast_ref()
}

impl Controller {
    pub(crate) fn registers(&self) -> &RegisterMap {
        &self.map
    }

    /// The input, the stages and the output, in the order of the pixels.
    fn parts(&self) -> impl Iterator<Item = &dyn Part> {
        let stages = self.stages.iter().map(|stage| stage.as_ref() as &dyn Part);
        let [input, output]: [&dyn Part; 2] = [self.input.as_ref(), &self.output];
        [input].into_iter().chain(stages).chain([output])
    }

    /// The stage of this type, if there is one.
    pub(crate) fn stage<S: Stage>(&self) -> Option<&S> {
        self.stages.iter().find_map(downcast)
    }

    pub(crate) fn parallel_input(&self) -> Option<&ParallelInput> {
        (self.input.as_ref() as &dyn Any).downcast_ref()
    }

    /// The output, if it is of this type.
    pub(crate) fn output_as<O: OutputPart>(&self) -> Option<&O> {
        (&self.output as &dyn Any).downcast_ref()
    }

    /// Builds the circuit.
    pub(crate) fn block(&self) -> Box<dyn AsBlock> {
        Box::new(self.assembly())
    }

    /// Builds the circuit, and elaborates it.
    pub(crate) fn netlist(&self) -> Result<Netlist> {
        Netlist::of(&self.assembly(), &self.common.name)
    }

    /// Clocks that a beat takes from the input to the output, besides any wait in a store.
    pub(crate) fn latency(&self) -> usize {
        self.input.latency() + self.stages.iter().map(|stage| stage.latency()).sum::<usize>()
    }

    /// Frames of a still picture up to the first that is final.
    pub(crate) fn settling_frames(&self) -> usize {
        1 + self.stages.iter().filter(|stage| stage.looks_back()).count()
    }

    /// How many frames can wait inside the stages.
    pub(crate) fn stored_frames(&self) -> usize {
        self.stages.iter().filter(|stage| stage.stores_frames()).count()
    }

    /// The integer model of the stages, for the first frame or, with one `before` it, the second.
    pub(crate) fn apply(&self, frame: &Frame, before: Option<&Frame>) -> Frame {
        self.model(frame, History { frames: before.is_some().into(), before })
    }

    /// The integer model of the stages: what reaches the output for `frame`.
    pub(crate) fn model(&self, frame: &Frame, history: History) -> Frame {
        through(&self.stages, frame, history)
    }

    /// The configured clock, or else one that suits the panel.
    pub(crate) fn clock_mhz(&self) -> f64 {
        self.common.clock_mhz.unwrap_or_else(|| self.output.usual_clock_mhz())
    }

    /// Clocks after a reset in which, given video without pause, all of the circuit has worked.
    pub(crate) fn exercise_clocks(&self) -> u64 {
        let source = self.parallel_input().map_or(0, |input| 4 * input.frame_clocks());
        self.output.exercise_clocks() + (source + self.latency()) as u64
    }

    /// What `manifest.json` says beyond the files and the ports.
    pub(crate) fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        let delay = ParallelInput::TO_ADMIT + self.latency() + ParallelOutput::LATENCY;
        let delay = (self.output.pace() == Pace::Follows).then(|| ("delay_clocks", delay.into()));
        self.parts().flat_map(Part::manifest_fields).chain(delay).collect()
    }

    /// The other stream inputs, by the prefix of their ports, with what each needs for every frame.
    pub(crate) fn side_streams(&self) -> Vec<(&'static str, Packet)> {
        self.parts().flat_map(Part::side_streams).collect()
    }

    /// Files that software needs beside the tables, each with its name.
    pub(crate) fn extra_files(&self) -> Vec<(String, Vec<u8>)> {
        self.parts().flat_map(Part::extra_files).collect()
    }

    /// What the user should know about the parts' settings before relying on them.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.parts().flat_map(Part::warnings).collect()
    }
}

/// `frame` after each of `stages` in turn. The frame before goes along as far as it is needed.
fn through(stages: &[Arc<dyn Stage>], frame: &Frame, history: History) -> Frame {
    let Some((stage, rest)) = stages.split_first() else { return frame.clone() };
    let earlier = History { frames: history.frames.saturating_sub(1), before: None };
    let before = history.before.filter(|_| rest.iter().any(|stage| stage.looks_back()));
    let before = before.map(|before| stage.model(before, earlier));
    through(rest, &stage.model(frame, history), History { before: before.as_ref(), ..history })
}
