//! Prints one elaborated block as the text of a Verilog module.

use super::Port;
use super::expression::{Intermediate, Printer, number, slice};
use super::liveness::Liveness;
use super::names::{Names, range};
use super::parts::{Part, Parts};
use super::roll::roll;
use crate::hdl::netlist::{Body, Domain, Module, NetId, Vector};
use crate::hdl::{Role, mask};
use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::ops::Range;

/// Keeps a synchroniser's registers side by side, and out of shift-register cells.
const ASYNC_REG: &str = "(* ASYNC_REG = \"TRUE\" *) ";

/// What a parent needs to know to instantiate a module.
#[derive(Clone)]
pub(super) struct Interface {
    pub(super) module: String,
    /// The clocks and resets that it takes.
    pub(super) implicit: Vec<String>,
    /// The identifier of each of the module's vectors.
    pub(super) vectors: Vec<String>,
}

/// The module's text from its port list on, and its interface with no name yet. A top module has
/// every clock and `aresetn` whether it uses them or not.
pub(super) fn print(
    module: &Module,
    children: &[Interface],
    clocks: &[Domain],
    is_top: bool,
) -> (String, Interface) {
    let live = Liveness::of(module, if is_top { clocks } else { &[] });
    let Parts { array_length, parts } = Parts::of(module, &live);
    let mut used: HashSet<String> = children.iter().flat_map(|c| c.implicit.clone()).collect();
    used.extend(module.memory.and_then(|memory| Some(memory.write_clock?.name.to_owned())));
    let registers = module.vectors.iter().zip(&live.needed).filter(|(v, n)| **n && v.is_register());
    for (clock, reset) in HashSet::<_>::from_iter(registers.filter_map(|(v, _)| timing(v))) {
        used.insert(clock.into());
        used.extend(reset.then(|| Domain::reset_of(clock)));
    }
    let all = clocks.iter().flat_map(|clock| [clock.name.into(), Domain::reset_of(clock.name)]);
    let mut implicit: Vec<String> = all.filter(|name| is_top || used.contains(name)).collect();
    implicit.retain(|name| !is_top || module.signal(name).is_none());

    let mut writer = Writer::new(module, children, clocks, &implicit, live, array_length);
    let logic = match &module.body {
        Body::Leaf(text) => text.clone(),
        Body::Clocked(_) => {
            let cells = parts.iter().filter(|(key, _)| key.is_some());
            let cells: Vec<_> = cells.filter_map(|(_, part)| writer.cell(part)).collect();
            paragraphs([writer.logic(&parts[&None]), roll(&cells, &mut writer.printer.names)])
        }
    };
    let mut resets = String::new();
    if is_top {
        let others = || clocks[1..].iter().map(|clock| clock.name);
        implicit.retain(|name| others().all(|clock| Domain::reset_of(clock) != *name));
        let reset = Vec::from_iter(others().filter(|c| used.contains(&Domain::reset_of(c))));
        resets = reset_synchronisers(&reset, &mut writer.printer.names);
        used.extend(
            ["aclk", "aresetn"].into_iter().filter(|_| !reset.is_empty()).map(String::from),
        );
    }
    let mut ports = Vec::from_iter(implicit.iter().map(|name| format!("    input  wire {name}")));
    ports.extend(writer.ports(is_top));
    let mut unused = writer.unused(&used);
    unused.extend(implicit.iter().filter(|name| !used.contains(*name)).cloned());
    let sink = sink(&writer.printer.names.claim("unused"), &unused);
    let parameters = writer.printer.parameter_lines().collect();
    let body = paragraphs([parameters, writer.declarations(), resets, logic, sink]);
    let text = format!("(\n{}\n);\n\n{body}\nendmodule\n", ports.join(",\n"));
    (text, Interface { module: String::new(), implicit, vectors: writer.printer.vectors })
}

/// Makes the reset of each of `clocks` from `aresetn`.
fn reset_synchronisers(clocks: &[&str], names: &mut Names) -> String {
    if clocks.is_empty() {
        return String::new();
    }
    let held = names.claim("resetting");
    let mut text = format!(
        "  // The reset of another clock starts at once, even if that clock is stopped, and ends on \
         its edge.\n  reg {held};\n  always @(posedge aclk) {held} <= !aresetn;\n"
    );
    for clock in clocks {
        let (reset, stages) = (Domain::reset_of(clock), names.claim(&format!("{clock}_resetting")));
        let _ = write!(
            text,
            "\n  {ASYNC_REG}reg [1:0] {stages};\n  wire {reset} = {stages}[1];\n  \
             always @(posedge {clock} or posedge {held}) begin\n    \
             if ({held}) {stages} <= 2'b11;\n    else {stages} <= {{{stages}[0], 1'b0}};\n  end\n"
        );
    }
    text
}

fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

/// A register's clock, and whether it has a reset.
fn timing(vector: &Vector) -> Option<(&'static str, bool)> {
    let register = vector.shape.register.filter(|_| vector.is_register())?;
    Some((register.clock, register.reset.is_some()))
}

fn attribute(vector: &Vector) -> &'static str {
    let crosses = vector.shape.register.is_some_and(|register| register.crossing.is_some());
    if crosses && vector.is_register() { ASYNC_REG } else { "" }
}

struct Writer<'a> {
    printer: Printer<'a>,
    children: &'a [Interface],
    clocks: &'a [Domain],
    live: Liveness,
    array_length: Vec<Option<usize>>,
    /// For each child, the vectors that are its ports.
    child_ports: Vec<Vec<usize>>,
    /// For a child's input that needs no wire of its own, what is connected to it.
    inline: Vec<Option<String>>,
}

impl<'a> Writer<'a> {
    /// Names every vector that is needed; the ports choose first.
    fn new(
        module: &'a Module,
        children: &'a [Interface],
        clocks: &'a [Domain],
        implicit: &[String],
        live: Liveness,
        array_length: Vec<Option<usize>>,
    ) -> Self {
        let mut names = Names::default();
        for name in implicit {
            names.claim(name);
        }
        let mut vectors = vec![String::new(); module.vectors.len()];
        let mut child_ports = vec![Vec::new(); children.len()];
        let mut arrays = HashMap::new();
        for ports in [true, false] {
            for (index, vector) in module.vectors.iter().enumerate() {
                if vector.is_port() != ports || !live.needed[index] {
                    continue;
                }
                let name = &vector.name;
                vectors[index] = match array_length[index] {
                    None => names.claim(&name.full),
                    Some(_) => {
                        let array =
                            arrays.entry(&name.family).or_insert_with(|| names.claim(&name.family));
                        format!("{array}[{}]", name.positions[0])
                    }
                };
                vector.port_of.into_iter().for_each(|(child, _)| child_ports[child].push(index));
            }
        }
        let printer = Printer {
            module,
            names,
            vectors,
            read: vec![0; module.nets.len()],
            intermediates: Vec::new(),
            parameters: Vec::new(),
            target: String::new(),
            in_cell: false,
        };
        Self {
            printer,
            children,
            clocks,
            live,
            array_length,
            child_ports,
            inline: vec![None; module.vectors.len()],
        }
    }

    fn vectors(&self) -> Vec<(usize, &'a Vector)> {
        let vectors = self.printer.module.vectors.iter().enumerate();
        vectors.filter(|(index, _)| self.live.needed[*index]).collect()
    }

    fn declaration(&self, index: usize, vector: &Vector) -> String {
        let kind = if vector.is_register() { "reg " } else { "wire" };
        let text = format!("{kind} {}{}", range(vector.width()), self.printer.vectors[index]);
        match vector.shape.register.and_then(|register| register.power_up) {
            Some(value) if vector.is_register() => {
                format!("{text} = {}", every_lane(vector, vector.nets.len(), value))
            }
            _ => text,
        }
    }

    fn ports(&self, is_top: bool) -> Vec<String> {
        let ports = self.vectors().into_iter().filter(|(_, vector)| vector.is_port());
        let line = |(index, vector): (usize, &Vector)| {
            let direction = if vector.shape.role == Role::Input { "input " } else { "output" };
            let line =
                format!("    {}{direction} {}", attribute(vector), self.declaration(index, vector));
            let note = note(vector, "    ");
            match is_top && Port::is_reserved_in_cpp(&vector.name.full) {
                true => format!(
                    "{note}    /* verilator lint_off SYMRSVDWORD */\n{line} \
                     /* verilator lint_on SYMRSVDWORD */"
                ),
                false => note + &line,
            }
        };
        ports.map(line).collect()
    }

    fn declarations(&self) -> String {
        let mut text = String::new();
        for (index, vector) in self.vectors() {
            if vector.is_port() || self.inline[index].is_some() {
                continue;
            }
            let declaration = self.declaration(index, vector);
            let declaration = match (self.array_length[index], declaration.strip_suffix("[0]")) {
                (None, _) => declaration,
                // The attribute tells Yosys that these are registers, not a memory.
                (Some(length), Some(array)) if vector.is_register() => {
                    format!("(* mem2reg *) {array} [0:{}]", length - 1)
                }
                (Some(length), Some(array)) => format!("{array} [0:{}]", length - 1),
                (Some(_), None) => continue,
            };
            let sign = if vector.shape.signed { "  // signed" } else { "" };
            let _ =
                writeln!(text, "{}  {}{declaration};{sign}", note(vector, "  "), attribute(vector));
        }
        text + &intermediate_wires(&self.printer.intermediates)
    }

    fn logic(&mut self, part: &Part) -> String {
        let mut texts = vec![self.assignments(part), self.instances(part)];
        for clock in self.clocks {
            texts.extend([true, false].map(|reset| self.always(part, clock.name, reset)));
        }
        paragraphs(texts)
    }

    /// A name for a cell and its logic with the wires that are its own, unless it has none.
    fn cell(&mut self, part: &Part) -> Option<(String, String)> {
        self.printer.in_cell = true;
        let logic = self.logic(part);
        self.printer.in_cell = false;
        let own = std::mem::take(&mut self.printer.intermediates);
        let wires = intermediate_wires(&own) + &sink("unused_exact", &unread_bits(&own));
        let module = self.printer.module;
        let child = part.children.first().map(|child| &module.children[*child].name);
        let name = child.or_else(|| Some(&module.vector_of(part.nets.first()?.start).name))?;
        (!logic.is_empty()).then(|| (name.family.clone(), paragraphs([wires, logic])))
    }

    fn assignments(&mut self, part: &Part) -> String {
        let module = self.printer.module;
        let mut text = String::new();
        for nets in &part.nets {
            let (index, vector) = (module.nets[nets.start].vector, module.vector_of(nets.start));
            let values =
                nets.clone().filter_map(|net| Some((net, module.nets[net].value.as_ref()?)));
            let mut lines: Vec<_> = (self.printer.joined(&Vec::from_iter(values)).into_iter())
                .map(|(nets, value)| (self.printer.lanes(nets), value))
                .collect();
            if vector.padding > 0 && !lines.is_empty() {
                let bits = vector.width() - vector.padding..vector.width();
                lines.push((self.printer.slice(index, bits), format!("{}'d0", vector.padding)));
            }
            let is_only_connected = vector.port_of.is_some() && !self.live.read[index];
            if is_only_connected && *nets == vector.nets && !lines.is_empty() {
                let parts: Vec<_> = lines.iter().rev().map(|(_, value)| value.as_str()).collect();
                let whole = parts.join(", ");
                if self.printer.in_cell || (whole.len() <= 60 && !whole.contains('\n')) {
                    self.inline[index] =
                        Some(if parts.len() == 1 { whole } else { format!("{{{whole}}}") });
                    continue;
                }
            }
            for (target, value) in lines {
                let space = if value.starts_with('\n') { "" } else { " " };
                let _ = writeln!(text, "  assign {target} ={space}{value};");
            }
        }
        text
    }

    fn instances(&mut self, part: &Part) -> String {
        let module = self.printer.module;
        paragraphs(part.children.iter().map(|child| {
            let (interface, name) = (&self.children[*child], &module.children[*child].name);
            let implicit = interface.implicit.iter().map(|port| format!(".{port}({port})"));
            let declared = self.child_ports[*child].iter().filter_map(|index| {
                let outside = self.inline[*index].as_ref().unwrap_or(&self.printer.vectors[*index]);
                Some(format!(
                    ".{}({outside})",
                    interface.vectors[module.vectors[*index].port_of?.1]
                ))
            });
            let connections = Vec::from_iter(implicit.chain(declared)).join(",\n      ");
            let name = match self.printer.in_cell {
                true => format!("u_{}", name.family),
                false => self.printer.names.claim(&format!("u_{}", name.full)),
            };
            format!("  {} {name} (\n      {connections}\n  );\n", interface.module)
        }))
    }

    /// The `always` block of the registers on `clock` with a reset, or of those without.
    fn always(&mut self, part: &Part, clock: &str, reset: bool) -> String {
        let (module, needed) = (self.printer.module, &self.live.needed);
        let mine = |net: NetId| {
            let vector = module.vector_of(net);
            needed[module.nets[net].vector] && timing(vector) == Some((clock, reset))
        };
        let mut resets = String::new();
        for nets in part.nets.iter().filter(|nets| mine(nets.start)) {
            let (index, vector) = (module.nets[nets.start].vector, module.vector_of(nets.start));
            if let Some(value) = vector.shape.register.and_then(|register| register.reset) {
                let whole = *nets == vector.nets;
                let target = if whole {
                    self.printer.vectors[index].clone()
                } else {
                    self.printer.lanes(nets.clone())
                };
                let _ = writeln!(
                    resets,
                    "      {target} <= {};",
                    every_lane(vector, nets.len(), value)
                );
            }
        }
        let body =
            self.printer.clocked(&part.statements, &mine, if reset { "      " } else { "    " });
        let (edges, resetting) = match Domain::reset_of(clock) {
            reset if clock == "aclk" => (clock.into(), format!("!{reset}")),
            reset => (format!("{clock} or posedge {reset}"), reset),
        };
        match (resets.is_empty(), body.is_empty()) {
            (true, true) => String::new(),
            (true, false) => format!("  always @(posedge {clock}) begin\n{body}  end\n"),
            (false, _) => format!(
                "  always @(posedge {edges}) begin\n    if ({resetting}) begin\n{resets}    \
                 end else begin\n{body}    end\n  end\n"
            ),
        }
    }

    /// The bits that nothing reads. Gathering them in one wire tells a linter that this is meant.
    fn unused(&self, implicit: &HashSet<String>) -> Vec<String> {
        let mut parts = Vec::new();
        if matches!(self.printer.module.body, Body::Leaf(_)) {
            return parts;
        }
        for (index, vector) in self.vectors() {
            let leaves = (vector.shape.role == Role::Output && vector.port_of.is_none())
                || (vector.shape.role == Role::Input && vector.port_of.is_some());
            let is_implicit = implicit.contains(&self.printer.vectors[index]);
            // A linter looks at an array as a whole.
            let is_read_array = self.array_length[index].is_some() && self.live.read[index];
            if leaves || is_implicit || is_read_array {
                continue;
            }
            let lane = vector.lane_width as usize;
            let read = &self.printer.read[vector.nets.clone()];
            let is_read =
                |bit: usize| read.get(bit / lane).is_some_and(|r| r >> (bit % lane) & 1 != 0);
            parts.extend(gaps(vector.width(), is_read).map(|bits| self.printer.slice(index, bits)));
        }
        parts.extend(unread_bits(&self.printer.intermediates));
        parts
    }
}

fn intermediate_wires(wires: &[Intermediate]) -> String {
    let line = |wire: &Intermediate| {
        format!("  wire {}{} = {};\n", range(wire.width as usize), wire.name, wire.value)
    };
    wires.iter().map(line).collect()
}

fn unread_bits(wires: &[Intermediate]) -> Vec<String> {
    let mut parts = Vec::new();
    for wire in wires {
        let unread = gaps(wire.width as usize, |bit| wire.read >> bit & 1 != 0);
        parts.extend(unread.map(|bits| slice(&wire.name, wire.width as usize, bits)));
    }
    parts
}

fn sink(name: &str, unused: &[String]) -> String {
    if unused.is_empty() {
        String::new()
    } else {
        format!("  wire {name} = &{{1'b0, {}}};\n", unused.join(", "))
    }
}

/// The runs of bits below `width` that are not read.
fn gaps(width: usize, is_read: impl Fn(usize) -> bool) -> impl Iterator<Item = Range<usize>> {
    let mut bit = 0;
    std::iter::from_fn(move || {
        let start = (bit..width).find(|bit| !is_read(*bit))?;
        bit = (start..width).find(|bit| is_read(*bit)).unwrap_or(width);
        Some(start..bit)
    })
}

/// A constant that puts `value` in each of `lanes` of a vector, and if that is all, in its padding 0.
fn every_lane(vector: &Vector, lanes: usize, value: i64) -> String {
    let lane = number(value & mask(vector.lane_width), vector.lane_width).bare();
    match (lanes, if lanes == vector.nets.len() { vector.padding } else { 0 }) {
        (1, 0) => lane,
        (_, padding) if value == 0 => {
            format!("{}'d0", lanes * vector.lane_width as usize + padding)
        }
        (_, 0) => format!("{{{lanes}{{{lane}}}}}"),
        (_, padding) => format!("{{{padding}'d0, {{{lanes}{{{lane}}}}}}}"),
    }
}

fn note(vector: &Vector, indent: &str) -> String {
    vector.note.as_ref().map_or(String::new(), |note| format!("{indent}// {note}\n"))
}
