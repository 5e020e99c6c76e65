//! Prints one elaborated block as the text of a Verilog module.

use super::Port;
use super::arrays::{self, Storage};
use super::expression::{Printer, gaps, intermediate_wires, unread_bits};
use super::generate;
use super::liveness::Liveness;
use super::logic::{Writer, every_lane, timing};
use super::names::{Names, paragraphs, range, sink};
use crate::hdl::Role;
use crate::hdl::netlist::{Body, Domain, Meaning, Module, Vector};
use std::collections::HashSet;
use std::fmt::Write;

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

/// The module's text between its name and `endmodule`, and its interface with no name yet. A `top`
/// module comes with the clock of each port, and has every clock and `aresetn`, used or not.
pub(super) fn print(
    module: &Module,
    children: &[Interface],
    clocks: &[Domain],
    top: Option<&[Option<&str>]>,
) -> (String, Interface) {
    let is_top = top.is_some();
    let live = Liveness::of(module, if is_top { clocks } else { &[] });
    let (units, inline) = generate::units(module, &live);
    let storage = arrays::storage(module, &live, &inline);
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

    let mut writer = Writer::new(module, children, clocks, &implicit, &live, storage);
    let logic = match &module.body {
        Body::Leaf(text) => text.clone(),
        Body::Clocked(statements) => writer.scope(&units, statements),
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
    let port = |name: &String| {
        let reset = if is_top && name == "aresetn" { "on aclk; active low" } else { "" };
        (format!("    input  wire {name}"), reset.to_owned())
    };
    let ports = Vec::from_iter(implicit.iter().map(port).chain(writer.ports(&live, top)));
    let mut text = String::from("(\n");
    for (position, (port, facts)) in ports.iter().enumerate() {
        let comma = if position + 1 < ports.len() { "," } else { "" };
        let _ = writeln!(text, "{port}{comma}{}", remark(facts));
    }
    let mut unused = writer.unused(&live, &used);
    unused.extend(implicit.iter().filter(|name| !used.contains(*name)).cloned());
    let sink = sink(&writer.printer.names.claim("unused"), &unused);
    let declarations = writer.declarations(&live);
    let is_used =
        |name: &str| [&logic, &declarations].iter().any(|text| text.contains(&format!("{name}[")));
    let tables = writer.printer.tables.iter().filter(|table| is_used(&table.0));
    let parameters = writer.printer.parameter_lines().chain(tables.map(|table| table.1.clone()));
    let body = paragraphs([parameters.collect(), declarations, resets, logic, sink]);
    let _ = write!(text, ");\n\n{body}\n");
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

impl<'a> Writer<'a> {
    /// Names every vector that is needed; the `implicit` ports choose first, and then the others.
    fn new(
        module: &'a Module,
        children: &'a [Interface],
        clocks: &'a [Domain],
        implicit: &[String],
        live: &Liveness,
        storage: Vec<Storage>,
    ) -> Self {
        let mut names = Names::default();
        for name in implicit {
            names.claim(name);
        }
        let mut vectors = vec![String::new(); module.vectors.len()];
        let mut child_ports = vec![Vec::new(); children.len()];
        let mut arrays = std::collections::HashMap::new();
        for ports in [true, false] {
            for (index, vector) in needed(module, live).filter(|(_, v)| v.is_port() == ports) {
                let family = &vector.name.family;
                vectors[index] = match storage[index] {
                    Storage::Alone => names.claim(&vector.name.full),
                    _ => arrays.entry(family).or_insert_with(|| names.claim(family)).clone(),
                };
                vector.port_of.into_iter().for_each(|(child, _)| child_ports[child].push(index));
            }
        }
        let printer = Printer {
            module,
            names,
            vectors,
            storage,
            read: vec![0; module.nets.len()],
            intermediates: Vec::new(),
            parameters: Vec::new(),
            target: String::new(),
            counters: Default::default(),
            integers: Default::default(),
            tables: Vec::new(),
        };
        let connected = vec![None; module.vectors.len()];
        Self { printer, children, clocks, child_ports, connected, deepest: 0 }
    }

    /// Such as `reg [7:0] count`.
    fn declaration(&self, index: usize, vector: &Vector) -> String {
        let name = &self.printer.vectors[index];
        let (kind, width) = (if vector.is_register() { "reg " } else { "wire" }, vector.width());
        let power_up = vector.shape.register.and_then(|register| register.power_up);
        match (self.printer.storage[index], power_up.filter(|_| vector.is_register())) {
            (Storage::Packed { length }, _) => format!("{kind} {}{name}", range(length * width)),
            (Storage::Array { length, split }, _) => format!(
                "{}{kind} {}{name} [0:{}]{}",
                // The attribute tells Yosys that these are registers, not a memory.
                if vector.is_register() { "(* mem2reg *) " } else { "" },
                range(width),
                length - 1,
                if split { " /* verilator split_var */" } else { "" }
            ),
            (_, None) => format!("{kind} {}{name}", range(width)),
            (_, Some(value)) => {
                format!(
                    "{kind} {}{name} = {}",
                    range(width),
                    every_lane(vector, vector.nets.len(), value)
                )
            }
        }
    }

    /// Each port's lines, and what to remark after it. A top module gives each port's clock.
    fn ports(&self, live: &Liveness, top: Option<&[Option<&str>]>) -> Vec<(String, String)> {
        let ports = needed(self.printer.module, live).filter(|(_, vector)| vector.is_port());
        let lines = |(position, (index, vector)): (usize, (usize, &Vector))| {
            let direction = if vector.shape.role == Role::Input { "input " } else { "output" };
            let mut line =
                format!("    {}{direction} {}", attribute(vector), self.declaration(index, vector));
            if top.is_some() && Port::is_reserved_in_cpp(&vector.name.full) {
                line = format!(
                    "    /* verilator lint_off SYMRSVDWORD */\n{line} /* verilator lint_on SYMRSVDWORD */"
                );
            }
            let clock = top.map(|clocks| {
                clocks[position].map_or("asynchronous".into(), |c| format!("on {c}"))
            });
            let facts = Vec::from_iter(clock.into_iter().chain(format(vector, true)));
            (note(vector, "    ") + &line, facts.join("; "))
        };
        ports.enumerate().map(lines).collect()
    }

    fn declarations(&self, live: &Liveness) -> String {
        let mut text = String::new();
        for (index, vector) in needed(self.printer.module, live) {
            let is_later_element =
                self.printer.storage[index] != Storage::Alone && vector.name.positions != [0];
            if !vector.is_port() && self.connected[index].is_none() && !is_later_element {
                let (note, declaration) = (note(vector, "  "), self.declaration(index, vector));
                let remark = remark(&format(vector, false).unwrap_or_default());
                let _ = writeln!(text, "{note}  {}{declaration};{remark}", attribute(vector));
            }
        }
        text + &intermediate_wires(&self.printer.intermediates)
    }

    /// The bits that nothing reads, other than the clocks and resets in `implicit`.
    fn unused(&self, live: &Liveness, implicit: &HashSet<String>) -> Vec<String> {
        let mut parts = Vec::new();
        if matches!(self.printer.module.body, Body::Leaf(_)) {
            return parts;
        }
        for (index, vector) in needed(self.printer.module, live) {
            let leaves = (vector.shape.role == Role::Output && vector.port_of.is_none())
                || (vector.shape.role == Role::Input && vector.port_of.is_some());
            // A linter looks at an array as a whole, unless it splits it.
            let is_array =
                matches!(self.printer.storage[index], Storage::Array { split: false, .. });
            let is_read_array = is_array && (live.read[index] || vector.name.positions != [0]);
            if leaves || implicit.contains(&self.printer.vectors[index]) || is_read_array {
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

fn needed<'a>(module: &'a Module, live: &Liveness) -> impl Iterator<Item = (usize, &'a Vector)> {
    module.vectors.iter().enumerate().filter(|(index, _)| live.needed[*index])
}

fn attribute(vector: &Vector) -> &'static str {
    let crosses = vector.shape.register.is_some_and(|register| register.crossing.is_some());
    if crosses && vector.is_register() { ASYNC_REG } else { "" }
}

/// What a vector's bits stand for, where its range does not tell. A port's says `unsigned` too.
fn format(vector: &Vector, is_port: bool) -> Option<String> {
    let (lanes, bits) = (vector.nets.len(), vector.lane_width);
    let sign = if vector.shape.signed { "signed" } else { "unsigned" };
    let padding = if vector.padding > 0 { ", then padding" } else { "" };
    match vector.shape.meaning {
        Meaning::States(_, states) => {
            let states = states.iter().enumerate().map(|(code, name)| format!("{code} {name}"));
            is_port.then(|| Vec::from_iter(states).join(", "))
        }
        Meaning::Flag => (is_port && lanes > 1).then(|| format!("{lanes} flags{padding}")),
        Meaning::Word if bits == 1 && !vector.shape.signed => None,
        Meaning::Word if lanes > 1 => {
            Some(format!("{lanes} x {bits} bits {sign}, the first lowest{padding}"))
        }
        Meaning::Word if vector.padding > 0 => Some(format!("{bits} bits {sign}{padding}")),
        Meaning::Word => (is_port || vector.shape.signed).then(|| sign.into()),
    }
}

fn note(vector: &Vector, indent: &str) -> String {
    vector.note.as_ref().map_or(String::new(), |note| format!("{indent}// {note}\n"))
}

fn remark(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("  // {text}") }
}
