//! Reads the netlist that Yosys wrote: its area, and the design's own names for its nets.

use super::harness::INSTANCE;
use crate::board::Area;
use crate::{Error, Result};
use serde::Deserialize;
use serde_json::Value;
use std::collections::HashMap;
use std::path::Path;

#[derive(Deserialize)]
struct File {
    modules: HashMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    cells: HashMap<String, Cell>,
    netnames: HashMap<String, Wire>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    port_directions: HashMap<String, String>,
    connections: HashMap<String, Vec<Value>>,
}

#[derive(Deserialize)]
struct Wire {
    /// A net's number, or a constant as text.
    bits: Vec<Value>,
    #[serde(default)]
    offset: usize,
    attributes: HashMap<String, Value>,
}

impl Cell {
    fn nets(&self, direction: &'static str) -> impl Iterator<Item = u64> {
        let ports = self.port_directions.iter().filter(move |(_, way)| *way == direction);
        ports.filter_map(|(port, _)| self.connections.get(port)).flatten().filter_map(Value::as_u64)
    }

    fn area(&self) -> Area {
        let luts = |luts| Area { luts, ..Area::default() };
        let brams = |brams| Area { brams, ..Area::default() };
        match self.kind.as_str() {
            "SB_MAC16" | "MULT18X18D" | "DSP48E1" => Area { dsps: 1, ..Area::default() },
            "SB_RAM40_4K" | "DP16KD" | "PDPW16KD" | "RAMB18E1" => brams(1),
            "RAMB36E1" => brams(2),
            "SB_LUT4" | "INV" | "SRL16E" | "SRLC32E" | "RAM32X1S" | "RAM64X1S" => luts(1),
            "CCU2C" | "RAM32X1D" | "RAM64X1D" | "RAM128X1S" => luts(2),
            "RAM32M" | "RAM64M" | "RAM128X1D" | "RAM256X1S" => luts(4),
            // Four store the words, and the write port takes the place of two more.
            "TRELLIS_DPR16X4" => luts(6),
            kind if kind.starts_with("LUT") => luts(1),
            kind if kind.contains("FF") && !kind.starts_with("BUF") || kind.starts_with("FD") => {
                Area { ffs: 1, ..Area::default() }
            }
            _ => Area::default(),
        }
    }
}

/// A flat, mapped design.
pub(super) struct MappedNetlist {
    cells: HashMap<String, Cell>,
    /// Every name of every net, as `wire[bit]`.
    nets: HashMap<String, u64>,
    /// The best of a net's names in the design, and whether that is a register's.
    names: HashMap<u64, (bool, String)>,
}

impl MappedNetlist {
    pub(super) fn read(path: &Path, top: &str) -> Result<Self> {
        let unreadable = |cause: String| Error::failed(format!("Yosys's netlist: {cause}"));
        let bytes = std::fs::read(path).map_err(|cause| unreadable(cause.to_string()))?;
        let mut file: File =
            serde_json::from_slice(&bytes).map_err(|cause| unreadable(cause.to_string()))?;
        let module = file.modules.remove(top).ok_or_else(|| unreadable(format!("no {top}")))?;

        let (mut nets, mut names) = (HashMap::new(), HashMap::<u64, (bool, String)>::new());
        for (name, wire) in &module.netnames {
            let is_register = wire.attributes.contains_key("is_register");
            for (index, net) in wire.bits.iter().enumerate() {
                let Some(net) = net.as_u64() else { continue };
                let bit = match wire.bits.len() {
                    1 => name.clone(),
                    _ => format!("{name}[{}]", index + wire.offset),
                };
                if let Some(own) = own_name(&bit) {
                    let rank = |(is_register, name): &(bool, String)| {
                        (!is_register, name.len(), name.clone())
                    };
                    let candidate = (is_register, own.to_owned());
                    if names.get(&net).is_none_or(|best| rank(&candidate) < rank(best)) {
                        names.insert(net, candidate);
                    }
                }
                nets.insert(bit, net);
            }
        }
        Ok(Self { cells: module.cells, nets, names })
    }

    /// What the cells take: all of them, or those of the core inside the harness.
    pub(super) fn area(&self, core_only: bool) -> Area {
        let in_core = |name: &str| name.trim_start_matches("$flatten\\").starts_with(INSTANCE);
        let cells = self.cells.iter().filter(|(name, _)| !core_only || in_core(name));
        cells.map(|(_, cell)| cell.area()).fold(Area::default(), |sum, one| Area {
            luts: sum.luts + one.luts,
            ffs: sum.ffs + one.ffs,
            dsps: sum.dsps + one.dsps,
            brams: sum.brams + one.brams,
        })
    }

    pub(super) fn sprams(&self) -> usize {
        self.cells.values().filter(|cell| cell.kind == "SB_SPRAM256KA").count()
    }

    pub(super) fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The design's name for the net that a router calls `name`.
    pub(super) fn signal(&self, name: &str) -> Option<String> {
        self.names.get(self.nets.get(name)?).map(|(_, name)| name.clone())
    }

    /// The design's name for the register or memory in the cell that a router calls `name`.
    pub(super) fn storage(&self, name: &str) -> Option<String> {
        if let Some((memory, _)) = name.split_once(".words.") {
            return own_name(memory).map(|memory| format!("{memory}.words"));
        }
        // Packing appends to a cell's name, and merges a flip-flop into the table before it.
        let mut ends = name.rmatch_indices(['_', '$']).map(|(end, _)| end);
        let cell =
            self.cells.get(name).or_else(|| ends.find_map(|e| self.cells.get(&name[..e])))?;
        let outputs: Vec<_> = cell.nets("output").collect();
        let is_fed = |next: &&Cell| {
            next.area().ffs > 0 && next.nets("input").any(|net| outputs.contains(&net))
        };
        let best = |nets: &mut dyn Iterator<Item = u64>| {
            nets.filter_map(|net| self.names.get(&net)).max().cloned()
        };
        let own = best(&mut outputs.iter().copied());
        let next =
            || best(&mut self.cells.values().filter(is_fed).flat_map(|ff| ff.nets("output")));
        let found = if cell.area().luts > 0 { next().or(own) } else { own };
        found.map(|(_, name)| name)
    }
}

/// `name` without the harness's prefix, unless a tool made it up.
fn own_name(name: &str) -> Option<&str> {
    let name = name.strip_prefix(INSTANCE).map_or(name, |rest| rest.trim_start_matches('.'));
    let made_up = name.contains('$') || name.starts_with('_') || name.contains(".words.");
    (!made_up).then_some(name)
}
