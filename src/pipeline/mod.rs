//! Cores wired into a whole controller, one for each kind of panel.

pub(crate) mod amlcd;
pub(crate) mod amoled;
pub(crate) mod pmoled;

use crate::Result;
use crate::cores::control::{Bus, RegisterMap};
use crate::cores::video::{Packet, VideoFormat};
use crate::hdl::AsBlock;
use crate::hdl::netlist::Netlist;

/// What the configuration says of every kind of controller.
#[derive(Debug, Clone)]
pub(crate) struct Common {
    /// The top module, and the prefix of all others.
    pub(crate) name: String,
    /// `amoled`, `pmoled` or `amlcd`.
    pub(crate) kind: &'static str,
    pub(crate) format: VideoFormat,
    pub(crate) input_bits: u32,
    pub(crate) bus: Bus,
    /// Whether memories start with their tables.
    pub(crate) preload: bool,
    /// The clock, if the configuration names one.
    pub(crate) clock_mhz: Option<f64>,
}

impl Common {
    /// The standard registers, to which the cores add theirs.
    pub(crate) fn register_map(&self) -> RegisterMap {
        RegisterMap::new(self.kind, self.format, self.bus, self.preload)
    }
}

/// A controller, fully decided. Every top block has the ports `s_axis_video`, `s_axi`, `wb`, `irq`
/// and `framing_error`.
pub(crate) trait Controller {
    fn common(&self) -> &Common;

    fn registers(&self) -> &RegisterMap;

    /// Builds the circuit.
    fn block(&self) -> Box<dyn AsBlock>;

    /// Builds the circuit, and elaborates it.
    fn netlist(&self) -> Result<Netlist> {
        Netlist::of(self.block().as_block(), &self.common().name)
    }

    /// The configured clock, or else one that suits the panel.
    fn clock_mhz(&self) -> f64;

    /// Clocks after a reset in which, given video without pause, all of the circuit has worked.
    /// The generated test bench runs this long if it can.
    fn exercise_clocks(&self) -> u64;

    /// What `manifest.json` says beyond the files and the ports.
    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)>;

    /// The other stream inputs, by the prefix of their ports, with what each needs for every frame.
    fn side_streams(&self) -> Vec<(&'static str, Packet)> {
        Vec::new()
    }

    /// Files that software needs beside the tables, each with its name.
    fn extra_files(&self) -> Vec<(&'static str, Vec<u8>)> {
        Vec::new()
    }

    /// What the user should know about this configuration before relying on it.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}
