//! Refuses what cannot fit, before the slow steps.

use crate::board::{Area, Device};
use crate::hdl::Ram;
use crate::verilog::Sources;

/// What a design can run out of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resource {
    Memory,
    Multipliers,
    Logic,
    Pins,
}

/// Why a design does not fit.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Shortage {
    pub(crate) resource: Resource,
    /// What is needed and what there is.
    pub(crate) numbers: String,
}

impl Shortage {
    fn of(resource: Resource, needed: usize, there: usize, unit: &str, on: &str) -> Option<Self> {
        let numbers = format!("the design needs {needed} {unit}, and {on} has {there}");
        (needed > there).then_some(Self { resource, numbers })
    }

    /// More bits of memory than `device` could hold in any way. This needs no synthesis.
    pub(crate) fn of_memory(sources: &Sources, device: &Device) -> Option<Self> {
        let ports = SinglePorts::of(sources);
        let elsewhere = if ports.fit(device) { ports.bits } else { 0 };
        let kbit = (memory_bits(sources) - elsewhere).div_ceil(1000);
        let there = device.memory_bits().div_ceil(1000);
        let mut shortage = Self::of(Resource::Memory, kbit, there, "kbit of memory", device.name)?;
        shortage.numbers += " with all its LUTs counted as memory";
        if ports.sprams > device.sprams() && device.sprams() > 0 {
            let (needed, there) = (ports.sprams, device.sprams());
            shortage.numbers +=
                &format!(" (the frame banks would need {needed} single-port RAMs of its {there})");
        }
        Some(shortage)
    }

    pub(super) fn of_cells(used: Area, device: &Device) -> Option<Self> {
        let there = device.capacity;
        [
            (Resource::Memory, used.brams, there.brams, "block RAMs"),
            (Resource::Multipliers, used.dsps, there.dsps, "multipliers"),
            (Resource::Logic, used.luts, there.luts, "LUTs"),
            (Resource::Logic, used.ffs, there.ffs, "flip-flops"),
        ]
        .into_iter()
        .find_map(|(resource, used, there, unit)| {
            Self::of(resource, used, there, unit, device.name)
        })
    }

    /// From nextpnr's lines such as `ICESTORM_LC: 6000/ 5280 113%`. A LUT and a flip-flop share a
    /// logic cell only if one feeds the other, so only packing gives the count.
    pub(super) fn after_packing(log: &str, device: &Device) -> Option<Self> {
        log.lines().find_map(|line| {
            let counts = line.split_once("ICESTORM_LC:").or(line.split_once("TRELLIS_COMB:"))?.1;
            let (used, rest) = counts.split_once('/')?;
            let there = rest.split_whitespace().next()?.parse().ok()?;
            Self::of(Resource::Logic, used.trim().parse().ok()?, there, "logic cells", device.name)
        })
    }
}

/// A design's memories with one port.
#[derive(Default)]
pub(super) struct SinglePorts {
    bits: usize,
    /// The UltraPlus's single-port RAMs that they would take.
    sprams: usize,
}

impl SinglePorts {
    pub(super) fn of(sources: &Sources) -> Self {
        let mark = format!(" {} *)", Ram::ONE_PORT);
        let marked = sources.modules.iter().filter(|source| source.text.contains(&mark));
        let mut all = Self::default();
        for (count, shape) in marked.filter_map(|source| Some((source.instances, source.memory?))) {
            all.bits += count * shape.depth * shape.width;
            all.sprams += count * shape.depth.div_ceil(1 << 14) * shape.width.div_ceil(16);
        }
        all
    }

    /// Whether they all go into the device's single-port RAMs. If not, none does.
    pub(super) fn fit(&self, device: &Device) -> bool {
        (1..=device.sprams()).contains(&self.sprams)
    }
}

/// The bits in all of a design's memories.
pub(super) fn memory_bits(sources: &Sources) -> usize {
    let memories = sources.modules.iter().filter_map(|source| Some((source, source.memory?)));
    memories.map(|(source, shape)| source.instances * shape.depth * shape.width).sum()
}
