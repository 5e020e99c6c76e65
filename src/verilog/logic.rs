//! Prints the assignments, instances and `always` blocks of a module, or of one round of a loop.

use super::arrays::Storage;
use super::expression::{Printer, number};
use super::generate::Unit;
use super::module::Interface;
use super::names::{Names, paragraphs};
use crate::hdl::mask;
use crate::hdl::netlist::{Domain, Formula, NetId, Statement, Vector};
use std::fmt::Write;

/// Prints the logic of one module.
pub(super) struct Writer<'a> {
    pub(super) printer: Printer<'a>,
    pub(super) children: &'a [Interface],
    pub(super) clocks: &'a [Domain],
    /// For each child, the vectors that are its ports.
    pub(super) child_ports: Vec<Vec<usize>>,
    /// For a child's input that needs no wire of its own, what is connected to it.
    pub(super) connected: Vec<Option<String>>,
    /// How deep the `generate` loops go.
    pub(super) deepest: usize,
}

impl Writer<'_> {
    pub(super) fn logic(&mut self, units: &[Unit], statements: &[Statement]) -> String {
        let mut nets: Vec<_> =
            units.iter().flat_map(|unit| unit.nets.iter().map(move |net| (*net, unit))).collect();
        nets.sort_by_key(|(net, _)| *net);
        let mut texts = vec![self.assignments(&nets), self.instances(units)];
        let nets = Vec::from_iter(nets.iter().map(|(net, _)| *net));
        for clock in self.clocks {
            texts.extend(
                [true, false].map(|reset| self.always(&nets, statements, clock.name, reset)),
            );
        }
        paragraphs(texts)
    }

    fn assignments(&mut self, nets: &[(NetId, &Unit)]) -> String {
        let module = self.printer.module;
        let mut text = String::new();
        for lanes in nets.chunk_by(|a, b| module.nets[a.0].vector == module.nets[b.0].vector) {
            let (first, unit) = lanes[0];
            let (index, vector) = (module.nets[first].vector, module.vector_of(first));
            let values = lanes.iter().filter_map(|(id, _)| {
                let net = &module.nets[*id];
                Some((*id, net.subscripts.as_ref(), net.value.as_ref()?))
            });
            let mut lines = self.printer.joined(&Vec::from_iter(values));
            if vector.padding > 0 && !lines.is_empty() {
                let bits = vector.width() - vector.padding..vector.width();
                lines.push((self.printer.slice(index, bits), format!("{}'d0", vector.padding)));
            }
            if unit.child.is_some() && !lines.is_empty() {
                let parts: Vec<_> = lines.iter().rev().map(|(_, value)| value.as_str()).collect();
                let whole = parts.join(", ");
                if !unit.round.is_empty() || (whole.len() <= 60 && !whole.contains('\n')) {
                    self.connected[index] =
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

    fn instances(&mut self, units: &[Unit]) -> String {
        let module = self.printer.module;
        let mut children =
            Vec::from_iter(units.iter().filter_map(|unit| Some((unit.child?, unit))));
        children.sort_by_key(|(child, _)| *child);
        let mut taken = Names::default();
        paragraphs(children.into_iter().map(|(child, unit)| {
            let (interface, name) = (&self.children[child], &module.children[child].name);
            let implicit = interface.implicit.iter().map(|port| format!(".{port}({port})"));
            let declared = self.child_ports[child].iter().filter_map(|index| {
                let vector = &module.vectors[*index];
                let outside = self.connected[*index].clone().unwrap_or_else(|| {
                    let (first, subscripts) = (vector.nets.start, unit.subscripts.as_ref());
                    self.printer.bits(first, subscripts, Formula::Number(0), vector.width())
                });
                Some(format!(".{}({outside})", interface.vectors[vector.port_of?.1]))
            });
            let connections = Vec::from_iter(implicit.chain(declared)).join(",\n      ");
            let name = match self.printer.counters.generated {
                0 => self.printer.names.claim(&format!("u_{}", name.full)),
                _ => self.printer.names.shared(&taken.claim(&format!("u_{}", name.family))),
            };
            format!("  {} {name} (\n      {connections}\n  );\n", interface.module)
        }))
    }

    /// The `always` block of the registers among `nets` on `clock` with a reset, or of those without.
    fn always(
        &mut self,
        nets: &[NetId],
        statements: &[Statement],
        clock: &str,
        reset: bool,
    ) -> String {
        let module = self.printer.module;
        let mine = |net: NetId| timing(module.vector_of(net)) == Some((clock, reset));
        let nets = Vec::from_iter(nets.iter().copied().filter(|net| mine(*net)));
        if nets.is_empty() {
            return String::new();
        }
        let resets = self.resets(&nets);
        let body = self.printer.clocked(statements, &mine, if reset { "      " } else { "    " });
        let (edges, resetting) = match Domain::reset_of(clock) {
            name if clock == "aclk" || !reset => (clock.into(), format!("!{name}")),
            name => (format!("{clock} or posedge {name}"), name),
        };
        let mut head = format!("  always @(posedge {edges}) begin");
        let counters = std::mem::take(&mut self.printer.integers);
        if !counters.is_empty() {
            let label = format!("on_{clock}{}", if reset { "" } else { "_without_reset" });
            let counters = Vec::from_iter(counters).join(", ");
            let _ =
                write!(head, " : {}\n    integer {counters};", self.printer.names.shared(&label));
        }
        match (resets.is_empty(), body.is_empty()) {
            (true, true) => String::new(),
            (true, false) => format!("{head}\n{body}  end\n"),
            (false, _) => format!(
                "{head}\n    if ({resetting}) begin\n{resets}    end else begin\n{body}    end\n  end\n"
            ),
        }
    }

    /// The reset values of `nets`, with neighbours in one statement.
    fn resets(&self, nets: &[NetId]) -> String {
        let (printer, module) = (&self.printer, self.printer.module);
        let subscripts = |net: NetId| module.nets[net].subscripts.as_ref();
        let neighbours = |a: &NetId, b: &NetId| {
            let [ours, theirs] = [a, b].map(|net| module.nets[*net].vector);
            let [first, second] = [ours, theirs].map(|vector| &module.vectors[vector]);
            let is_packed = matches!(printer.storage[ours], Storage::Packed { .. })
                && printer.counters.generated == 0
                && (&printer.vectors[ours], first.shape)
                    == (&printer.vectors[theirs], second.shape);
            let is_fixed = |net: &NetId| printer.lane(*net, subscripts(*net)).is_number();
            a + 1 == *b
                && (ours == theirs || (is_packed && first.padding == 0))
                && is_fixed(a)
                && is_fixed(b)
        };
        let mut text = String::new();
        for run in nets.chunk_by(neighbours) {
            let vector = module.vector_of(run[0]);
            let Some(value) = vector.shape.register.and_then(|register| register.reset) else {
                continue;
            };
            let padding = if run.len() == vector.nets.len() { vector.padding } else { 0 };
            let width = run.len() * vector.lane_width as usize + padding;
            let target = printer.bits(run[0], subscripts(run[0]), Formula::Number(0), width);
            let _ = writeln!(text, "      {target} <= {};", every_lane(vector, run.len(), value));
        }
        text
    }
}

/// A register's clock, and whether it has a reset.
pub(super) fn timing(vector: &Vector) -> Option<(&'static str, bool)> {
    let register = vector.shape.register.filter(|_| vector.is_register())?;
    Some((register.clock, register.reset.is_some()))
}

/// A constant that puts `value` in each of `lanes` of a vector, and if that is all, in its padding 0.
pub(super) fn every_lane(vector: &Vector, lanes: usize, value: i64) -> String {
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
