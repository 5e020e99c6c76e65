//! Prints one elaborated block as the text of a Verilog module.

use super::Port;
use super::expression::{Printer, number, slice};
use super::liveness::Liveness;
use super::names::{Names, range};
use crate::hdl::netlist::{Body, Expr, Module, NetId, Statement, Vector};
use crate::hdl::{Role, mask};
use std::fmt::Write;
use std::ops::Range;

/// What a parent needs to know to instantiate a module.
#[derive(Clone)]
pub(super) struct Interface {
    pub(super) module: String,
    pub(super) clock: bool,
    pub(super) reset: bool,
    /// The identifier of each of the module's vectors.
    pub(super) vectors: Vec<String>,
}

/// The module's text from its port list on, and its interface with no name yet. A top module has
/// `aclk` and `aresetn` whether it uses them or not.
pub(super) fn print(module: &Module, children: &[Interface], is_top: bool) -> (String, Interface) {
    let live = Liveness::of(module);
    let mut writer = Writer { printer: printer_for(module, &live), live, inline: Vec::new() };
    writer.inline.resize(module.vectors.len(), None);

    let registers = |reset: bool| {
        let mut vectors = module.vectors.iter().zip(&writer.live.needed);
        vectors
            .any(|(vector, needed)| *needed && vector.is_register() && has_reset(vector) == reset)
    };
    let reset = registers(true) || children.iter().any(|child| child.reset);
    let clock = reset || registers(false) || children.iter().any(|child| child.clock);

    let logic = match &module.body {
        Body::Leaf(text) => text.clone(),
        Body::Clocked(statements) => {
            let parts = [
                writer.assignments(),
                writer.instances(children),
                writer.always(statements, true),
                writer.always(statements, false),
            ];
            paragraphs(parts)
        }
    };
    let mut ports = Vec::new();
    let mut unused = writer.unused();
    for (name, used) in [("aclk", clock), ("aresetn", reset)] {
        if (used || is_top) && module.signal(name).is_none() {
            ports.push(format!("    input  wire {name}"));
            unused.extend((!used).then(|| name.to_owned()));
        }
    }
    ports.extend(writer.ports(is_top));
    let sink = match unused.is_empty() {
        true => String::new(),
        false => {
            let name = writer.printer.names.claim("unused");
            format!("  wire {name} = &{{1'b0, {}}};\n", unused.join(", "))
        }
    };
    let parameters = writer.printer.parameter_lines().collect();
    let body = paragraphs([parameters, writer.declarations(), logic, sink]);
    let text = format!("(\n{}\n);\n\n{body}\nendmodule\n", ports.join(",\n"));
    (text, Interface { module: String::new(), clock, reset, vectors: writer.printer.vectors })
}

fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

fn has_reset(vector: &Vector) -> bool {
    vector.shape.register.is_some_and(|register| register.reset.is_some())
}

/// Names every vector that is needed; the ports choose first.
fn printer_for<'a>(module: &'a Module, live: &Liveness) -> Printer<'a> {
    let mut names = Names::default();
    for implicit in ["aclk", "aresetn"].iter().filter(|name| module.signal(name).is_none()) {
        names.claim(implicit);
    }
    let mut vectors = vec![String::new(); module.vectors.len()];
    for ports in [true, false] {
        for (index, vector) in module.vectors.iter().enumerate() {
            if vector.is_port() == ports && live.needed[index] {
                vectors[index] = names.claim(&vector.name.full);
            }
        }
    }
    Printer {
        module,
        names,
        vectors,
        read: vec![0; module.nets.len()],
        intermediates: Vec::new(),
        parameters: Vec::new(),
        target: String::new(),
    }
}

struct Writer<'a> {
    printer: Printer<'a>,
    live: Liveness,
    /// For a child's input that needs no wire of its own, what is connected to it.
    inline: Vec<Option<String>>,
}

impl<'a> Writer<'a> {
    fn vectors(&self) -> Vec<(usize, &'a Vector)> {
        let vectors = self.printer.module.vectors.iter().enumerate();
        vectors.filter(|(index, _)| self.live.needed[*index]).collect()
    }

    fn declaration(&self, index: usize, vector: &Vector) -> String {
        let kind = if vector.is_register() { "reg " } else { "wire" };
        let text = format!("{kind} {}{}", range(vector.width()), self.printer.vectors[index]);
        match vector.shape.register.and_then(|register| register.power_up) {
            Some(value) if vector.is_register() => {
                format!("{text} = {}", every_lane(vector, value))
            }
            _ => text,
        }
    }

    fn ports(&self, is_top: bool) -> Vec<String> {
        let ports = self.vectors().into_iter().filter(|(_, vector)| vector.is_port());
        let line = |(index, vector): (usize, &Vector)| {
            let direction = if vector.shape.role == Role::Input { "input " } else { "output" };
            let line = format!("    {direction} {}", self.declaration(index, vector));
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
            if !vector.is_port() && self.inline[index].is_none() {
                let sign = if vector.shape.signed { "  // signed" } else { "" };
                let declaration = self.declaration(index, vector);
                let _ = writeln!(text, "{}  {declaration};{sign}", note(vector, "  "));
            }
        }
        for wire in &self.printer.intermediates {
            let range = range(wire.width as usize);
            let _ = writeln!(text, "  wire {range}{} = {};", wire.name, wire.value);
        }
        text
    }

    /// Prints assignments, joining those that copy neighbouring lanes to neighbouring lanes.
    fn joined(&mut self, assignments: &[(NetId, &Expr)]) -> Vec<(Range<NetId>, String)> {
        let module = self.printer.module;
        let mut lines = Vec::new();
        let mut rest = assignments;
        while let Some(&(target, value)) = rest.first() {
            let (vector, source) = (module.vector_of(target), self.printer.as_net(value));
            let source =
                source.filter(|net| module.vector_of(*net).lane_width == vector.lane_width);
            let follows = |(step, (net, value)): &(usize, &(NetId, &Expr))| {
                source.is_some_and(|source| {
                    (*net == target + step && vector.nets.contains(net))
                        && self.printer.as_net(value) == Some(source + step)
                        && module.vector_of(source).nets.contains(&(source + step))
                })
            };
            let count = rest.iter().enumerate().take_while(follows).count().max(1);
            let text = match source {
                Some(source) => {
                    self.printer.read[source..source + count].fill(u64::MAX);
                    self.printer.lanes(source..source + count)
                }
                None => {
                    self.printer.target = vector.name.full.clone();
                    self.printer.assigned(value, vector.lane_width)
                }
            };
            lines.push((target..target + count, text));
            rest = &rest[count..];
        }
        lines
    }

    fn assignments(&mut self) -> String {
        let module = self.printer.module;
        let mut text = String::new();
        for (index, vector) in self.vectors() {
            let values: Vec<_> = (vector.nets.clone())
                .filter_map(|net| Some((net, module.nets[net].value.as_ref()?)))
                .collect();
            let mut lines: Vec<_> = (self.joined(&values).into_iter())
                .map(|(nets, value)| (self.printer.lanes(nets), value))
                .collect();
            if vector.padding > 0 && !lines.is_empty() {
                let bits = vector.width() - vector.padding..vector.width();
                lines.push((self.printer.slice(index, bits), format!("{}'d0", vector.padding)));
            }
            if vector.port_of.is_some() && !self.live.read[index] && !lines.is_empty() {
                let parts: Vec<_> = lines.iter().rev().map(|(_, value)| value.as_str()).collect();
                let whole = parts.join(", ");
                if whole.len() <= 60 && !whole.contains('\n') {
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

    fn instances(&mut self, children: &[Interface]) -> String {
        let module = self.printer.module;
        let mut connections: Vec<Vec<String>> = (children.iter())
            .map(|child| {
                let implicit = [("aclk", child.clock), ("aresetn", child.reset)];
                implicit.iter().filter(|port| port.1).map(|(p, _)| format!(".{p}({p})")).collect()
            })
            .collect();
        for (index, vector) in module.vectors.iter().enumerate() {
            if let Some((child, port)) = vector.port_of {
                let outside = self.inline[index].as_ref().unwrap_or(&self.printer.vectors[index]);
                connections[child].push(format!(".{}({outside})", children[child].vectors[port]));
            }
        }
        let instances = module.children.iter().zip(children).zip(connections);
        paragraphs(instances.map(|((child, interface), connections)| {
            let name = self.printer.names.claim(&format!("u_{}", child.name.full));
            let connections = connections.join(",\n      ");
            format!("  {} {name} (\n      {connections}\n  );\n", interface.module)
        }))
    }

    /// The `always` block of the registers with a reset, or of those without.
    fn always(&mut self, statements: &[Statement], reset: bool) -> String {
        let mut resets = String::new();
        let mut mine = vec![false; self.live.needed.len()];
        for (index, vector) in self.vectors() {
            mine[index] = vector.is_register() && has_reset(vector) == reset;
            let value = vector.shape.register.and_then(|register| register.reset);
            if let Some(value) = value.filter(|_| mine[index]) {
                let name = &self.printer.vectors[index];
                let _ = writeln!(resets, "      {name} <= {};", every_lane(vector, value));
            }
        }
        let body = self.clocked(statements, &mine, if reset { "      " } else { "    " });
        match (resets.is_empty(), body.is_empty()) {
            (true, true) => String::new(),
            (true, false) => format!("  always @(posedge aclk) begin\n{body}  end\n"),
            (false, _) => format!(
                "  always @(posedge aclk) begin\n    if (!aresetn) begin\n{resets}    \
                 end else begin\n{body}    end\n  end\n"
            ),
        }
    }

    /// The statements that assign the vectors marked in `mine`.
    fn clocked(&mut self, statements: &[Statement], mine: &[bool], indent: &str) -> String {
        let module = self.printer.module;
        let is_assignment = |statement: &Statement| matches!(statement, Statement::Assign(..));
        let mut text = String::new();
        for run in statements.chunk_by(|a, b| is_assignment(a) && is_assignment(b)) {
            if let [Statement::If(condition, yes, no)] = run {
                text += &self.conditional(condition, [yes, no], mine, indent);
                continue;
            }
            let assignments: Vec<_> = (run.iter())
                .filter_map(|statement| match statement {
                    Statement::Assign(net, value) if mine[module.nets[*net].vector] => {
                        Some((*net, value))
                    }
                    _ => None,
                })
                .collect();
            for (nets, value) in self.joined(&assignments) {
                let _ = writeln!(text, "{indent}{} <= {value};", self.printer.lanes(nets));
            }
        }
        text
    }

    fn conditional(
        &mut self,
        condition: &Expr,
        [yes, no]: [&[Statement]; 2],
        mine: &[bool],
        indent: &str,
    ) -> String {
        let deeper = format!("{indent}  ");
        let chained = matches!(no, [Statement::If(..)]);
        let yes = self.clocked(yes, mine, &deeper);
        if yes.is_empty() {
            let no = self.clocked(no, mine, &deeper);
            if no.is_empty() {
                return no;
            }
            let opposite = self.printer.flag(&condition.clone().not()).bare();
            return format!("{indent}if ({opposite}) begin\n{no}{indent}end\n");
        }
        let no = self.clocked(no, mine, if chained { indent } else { &deeper });
        let rest = match (no.is_empty(), chained) {
            (true, _) => "\n".into(),
            (false, true) => format!(" else {}", no.trim_start()),
            (false, false) => format!(" else begin\n{no}{indent}end\n"),
        };
        let condition = self.printer.flag(condition).bare();
        format!("{indent}if ({condition}) begin\n{yes}{indent}end{rest}")
    }

    /// The bits that nothing reads. Gathering them in one wire tells a linter that this is meant.
    fn unused(&self) -> Vec<String> {
        let mut parts = Vec::new();
        if matches!(self.printer.module.body, Body::Leaf(_)) {
            return parts;
        }
        for (index, vector) in self.vectors() {
            let leaves = (vector.shape.role == Role::Output && vector.port_of.is_none())
                || (vector.shape.role == Role::Input && vector.port_of.is_some());
            if leaves || vector.shape.role == Role::Reset || vector.name.full == "aclk" {
                continue;
            }
            let lane = vector.lane_width as usize;
            let read = &self.printer.read[vector.nets.clone()];
            let is_read =
                |bit: usize| read.get(bit / lane).is_some_and(|r| r >> (bit % lane) & 1 != 0);
            parts.extend(gaps(vector.width(), is_read).map(|bits| self.printer.slice(index, bits)));
        }
        for wire in &self.printer.intermediates {
            let width = wire.width as usize;
            let unread = gaps(width, |bit| wire.read >> bit & 1 != 0);
            parts.extend(unread.map(|bits| slice(&wire.name, width, bits)));
        }
        parts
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

/// A constant for a whole vector that puts `value` in every lane.
fn every_lane(vector: &Vector, value: i64) -> String {
    let lane = number(value & mask(vector.lane_width), vector.lane_width).bare();
    match (vector.nets.len(), vector.padding) {
        _ if value == 0 => format!("{}'d0", vector.width()),
        (1, 0) => lane,
        (lanes, 0) => format!("{{{lanes}{{{lane}}}}}"),
        (lanes, padding) => format!("{{{padding}'d0, {{{lanes}{{{lane}}}}}}}"),
    }
}

fn note(vector: &Vector, indent: &str) -> String {
    vector.note.as_ref().map_or(String::new(), |note| format!("{indent}// {note}\n"))
}
