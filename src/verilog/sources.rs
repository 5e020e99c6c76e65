//! A whole design as Verilog files: one module for each distinct block.

use super::module::{self, Interface};
use super::names::{Names, wrapped};
use crate::hdl::netlist::{Domain, Module, Netlist};
use crate::hdl::{MemoryShape, Role};
use crate::{Error, Result};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Which way a port points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    Input,
    Output,
}

/// A port of a top module.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Port {
    pub(crate) name: String,
    pub(crate) direction: Direction,
    /// All its bits, padding included.
    pub(crate) width: usize,
    /// The clock that it belongs to or is, or `None` if it is asynchronous.
    pub(crate) clock: Option<&'static str>,
    #[serde(skip)]
    pub(crate) lanes: usize,
    #[serde(skip)]
    pub(crate) lane_width: u32,
    #[serde(skip)]
    pub(crate) signed: bool,
}

impl Port {
    /// Whether Verilator warns of this name on a top module, and renames it in its C++ model.
    pub(crate) fn is_reserved_in_cpp(name: &str) -> bool {
        name == "reference"
    }

    /// Whether the port is one of the design's clocks.
    pub(crate) fn is_clock(&self) -> bool {
        self.clock == Some(&self.name)
    }

    /// The ports of a design, starting with the clocks and `aresetn` unless it makes them itself.
    pub(crate) fn all_of(netlist: &Netlist) -> Vec<Self> {
        let mut implicit = Vec::from_iter(netlist.clocks.iter().map(|c| (c.name, c.name)));
        implicit.insert(1, ("aresetn", "aclk"));
        implicit.retain(|(name, _)| netlist.top.signal(name).is_none());
        let implicit = implicit.into_iter().map(|(name, clock)| Self {
            name: name.into(),
            direction: Direction::Input,
            width: 1,
            clock: Some(clock),
            lanes: 1,
            lane_width: 1,
            signed: false,
        });
        let declared = netlist.top.ports().zip(&netlist.port_clocks).map(|(port, clock)| Self {
            clock: *clock,
            name: port.name.full.clone(),
            direction: match port.shape.role {
                Role::Input => Direction::Input,
                _ => Direction::Output,
            },
            width: port.width(),
            lanes: port.nets.len(),
            lane_width: port.lane_width,
            signed: port.shape.signed,
        });
        implicit.chain(declared).collect()
    }
}

/// One Verilog module, which goes in a file of its own name.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ModuleText {
    pub(crate) module: String,
    pub(crate) text: String,
    /// How often the design instantiates the module.
    pub(crate) instances: usize,
    /// The size, if the module is a memory primitive.
    pub(crate) memory: Option<MemoryShape>,
}

impl ModuleText {
    pub(crate) fn file_name(&self) -> String {
        format!("{}.v", self.module)
    }
}

/// The synthesizable Verilog of a design.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Sources {
    pub(crate) top: String,
    pub(crate) ports: Vec<Port>,
    /// `aclk`, and then the other clocks.
    pub(crate) clocks: Vec<Domain>,
    /// Each module after those it instantiates; the top is last.
    pub(crate) modules: Vec<ModuleText>,
}

impl Sources {
    pub(crate) fn of(netlist: &Netlist) -> Self {
        let top = netlist.top.name.full.clone();
        let clocks = netlist.clocks.clone();
        let mut library = Library { prefix: top.clone(), clocks, ..Library::default() };
        library.names.claim(&format!("{top}_tb"));
        library.add(&netlist.top, &[]);
        Self { top, ports: Port::all_of(netlist), clocks: library.clocks, modules: library.modules }
    }

    /// Writes the files into `folder`, which exists, and returns their paths.
    pub(crate) fn write_to(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let write = |source: &ModuleText| {
            let path = folder.join(source.file_name());
            std::fs::write(&path, &source.text).map_err(|cause| Error::file(&path, cause))?;
            Ok(path)
        };
        self.modules.iter().map(write).collect()
    }
}

#[derive(Default)]
struct Library {
    prefix: String,
    clocks: Vec<Domain>,
    names: Names,
    modules: Vec<ModuleText>,
    /// A module's place in `modules`, by its text without its name.
    known: HashMap<String, usize>,
}

impl Library {
    /// Adds `block` and what is in it. `ancestors` run from the top to its parent.
    fn add(&mut self, block: &Module, ancestors: &[&str]) -> Interface {
        let path = [ancestors, &[block.name.family.as_str()]].concat();
        let children: Vec<_> = block.children.iter().map(|child| self.add(child, &path)).collect();
        let (text, interface) = module::print(block, &children, &self.clocks, ancestors.is_empty());
        let index = match self.known.get(&text) {
            Some(index) if !ancestors.is_empty() => *index,
            _ => {
                let module = self.name(block, &path[1..]);
                let header = format!(
                    "// {}\n// Generated by paneldrive. Change the configuration, not this file.\n\n\
                     `timescale 1ns / 1ps\n`default_nettype none\n\nmodule {module} ",
                    block.summary
                );
                let source = wrapped(&format!("{header}{text}\n`default_nettype wire\n"));
                self.known.insert(text, self.modules.len());
                self.modules.push(ModuleText {
                    module,
                    text: source,
                    instances: 0,
                    memory: block.memory,
                });
                self.modules.len() - 1
            }
        };
        self.modules[index].instances += 1;
        Interface { module: self.modules[index].module.clone(), ..interface }
    }

    /// The last two fields on the way to the block, or as many as tell it from the others.
    fn name(&mut self, block: &Module, path: &[&str]) -> String {
        let prefix = &self.prefix;
        let from = |start: usize| [&[prefix.as_str()], &path[start..]].concat().join("_");
        let wanted = match block.memory {
            Some(MemoryShape { depth, width, writable: true, .. }) => {
                format!("{prefix}_ram_{depth}x{width}")
            }
            _ => (0..=path.len().saturating_sub(2))
                .rev()
                .map(from)
                .find(|name| self.names.is_free(name))
                .unwrap_or_else(|| from(path.len().saturating_sub(2))),
        };
        self.names.claim(&wanted)
    }
}
