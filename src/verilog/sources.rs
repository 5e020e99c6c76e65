//! A whole design as Verilog files: one module for each distinct block.

use super::memory;
use super::module::{self, Interface};
use super::names::{Names, wrapped};
use crate::hdl::netlist::{Domain, Module, Netlist};
use crate::hdl::{MemoryShape, Role};
use crate::{Error, Result};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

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
    /// The name and the text of each file that a memory reads with `$readmemh`.
    pub(crate) memory_files: Vec<(String, String)>,
}

impl Sources {
    /// The design as Verilog that needs no other file.
    pub(crate) fn of(netlist: &Netlist) -> Self {
        Self::printed(netlist, false)
    }

    /// The same, but each large memory reads its initial contents from a file.
    pub(crate) fn with_memory_files(netlist: &Netlist) -> Self {
        Self::printed(netlist, true)
    }

    fn printed(netlist: &Netlist, wants_files: bool) -> Self {
        let top = netlist.top.name.full.clone();
        let (mut names, modules, known, files) = Default::default();
        Names::claim(&mut names, &format!("{top}_tb"));
        let mut library = Library { netlist, wants_files, names, modules, known, files };
        library.add(&netlist.top, &[]);
        let (ports, clocks) = (Port::all_of(netlist), netlist.clocks.clone());
        Self { top, ports, clocks, modules: library.modules, memory_files: library.files }
    }

    /// Records in the top module's header the `settings` that the design was made from.
    pub(crate) fn made_from(mut self, settings: &serde_json::Value) -> Self {
        let version = env!("CARGO_PKG_VERSION");
        let mut header = format!(
            "//\n// Made by version {version} from these settings. Other keys have their defaults.\n"
        );
        header.extend(toml(settings, "").lines().map(|line| format!("//   {line}\n")));
        if let Some(top) = self.modules.last_mut() {
            top.text.insert_str(top.text.find("\n\n").map_or(0, |end| end + 1), &header);
        }
        self
    }

    /// Writes the files into `folder`, which exists, and returns the paths of the Verilog.
    pub(crate) fn write_to(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let write = |name: &str, text: &str| {
            let path = folder.join(name);
            std::fs::write(&path, text).map_err(|cause| Error::file(&path, cause))?;
            Ok(path)
        };
        for (name, text) in &self.memory_files {
            write(name, text)?;
        }
        self.modules.iter().map(|source| write(&source.file_name(), &source.text)).collect()
    }
}

/// The table `settings`, which is called `section`, as TOML.
fn toml(settings: &serde_json::Value, section: &str) -> String {
    fn inline(value: &serde_json::Value) -> String {
        let pair = |(key, value)| format!("{key} = {}", inline(value));
        match (value.as_array(), value.as_object()) {
            (Some(items), _) => {
                format!("[{}]", Vec::from_iter(items.iter().map(inline)).join(", "))
            }
            (_, Some(keys)) => {
                format!("{{ {} }}", Vec::from_iter(keys.iter().map(pair)).join(", "))
            }
            _ => value.to_string(),
        }
    }
    let (mut keys, mut sections) = (String::new(), String::new());
    for (key, value) in settings.as_object().into_iter().flatten() {
        if value.is_object() {
            sections += &format!("[{section}{key}]\n{}", toml(value, &format!("{section}{key}.")));
        } else {
            keys += &format!("{key} = {}\n", inline(value));
        }
    }
    keys + &sections
}

struct Library<'a> {
    netlist: &'a Netlist,
    wants_files: bool,
    names: Names,
    modules: Vec<ModuleText>,
    /// A module's place in `modules`, by its text without its name, and its initial contents.
    known: HashMap<(String, Rc<[i64]>), usize>,
    files: Vec<(String, String)>,
}

impl Library<'_> {
    /// Adds `block` and what is in it. `ancestors` run from the top to its parent.
    fn add(&mut self, block: &Module, ancestors: &[&str]) -> Interface {
        let path = [ancestors, &[block.name.family.as_str()]].concat();
        let children: Vec<_> = block.children.iter().map(|child| self.add(child, &path)).collect();
        let top = ancestors.is_empty().then_some(self.netlist.port_clocks.as_slice());
        let (text, interface) = module::print(block, &children, &self.netlist.clocks, top);
        let key = (text, block.contents.clone());
        let index = match self.known.get(&key) {
            Some(index) if top.is_none() => *index,
            _ => {
                let module = self.name(block, &path[1..]);
                let source = wrapped(&format!(
                    "// {}\n// Generated by paneldrive. Change the configuration, not this file.\n\n\
                     `timescale 1ns / 1ps\n`default_nettype none\n\nmodule {module} {}",
                    block.summary, key.0
                ));
                let contents = self.contents(block, &module);
                let text = format!("{source}{contents}endmodule\n\n`default_nettype wire\n");
                self.known.insert(key, self.modules.len());
                self.modules.push(ModuleText { module, text, instances: 0, memory: block.memory });
                self.modules.len() - 1
            }
        };
        self.modules[index].instances += 1;
        Interface { module: self.modules[index].module.clone(), ..interface }
    }

    /// The statements that fill `block`, if it is a memory with initial contents.
    fn contents(&mut self, block: &Module, module: &str) -> String {
        let words = memory::words(block);
        if self.wants_files && words.len() > memory::LARGE {
            let file = format!("{module}.hex");
            self.files.push((file.clone(), words.join("\n") + "\n"));
            return memory::from_file(&file, words.len());
        }
        memory::inline(&words, block.memory.map_or(0, |shape| shape.width))
    }

    /// The last two fields on the way to the block, or as many as tell it from the others.
    fn name(&mut self, block: &Module, path: &[&str]) -> String {
        let prefix = &self.netlist.top.name.full;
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
