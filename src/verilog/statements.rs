//! Prints assignments, and the conditions and loops around those to registers.

use super::arrays::Storage;
use super::expression::Printer;
use super::generate::SHORTEST_LOOP;
use crate::hdl::mask;
use crate::hdl::netlist::{Expr, Formula, Meaning, NetId, Node, Op, Statement, Subscripts};
use std::fmt::Write;

/// A net, how a loop picks it, and its value.
type Assignment<'s> = (NetId, Option<&'s Subscripts>, &'s Expr);

impl Printer<'_> {
    /// The two sides of assignments, joining those that copy neighbouring lanes to neighbouring
    /// lanes.
    pub(super) fn joined(&mut self, assignments: &[Assignment]) -> Vec<(String, String)> {
        let module = self.module;
        let mut lines = Vec::new();
        let mut rest = assignments;
        while let Some(&(target, subscripts, value)) = rest.first() {
            let vector = module.vector_of(target);
            let width = vector.lane_width;
            let source = self.copied(value, width);
            let place = |(net, low): (NetId, u32)| {
                let vector = module.vector_of(net);
                (vector.nets.start, (net - vector.nets.start) as u32 * vector.lane_width + low)
            };
            let follows = |(step, (net, subscripts, value)): &(usize, &Assignment)| {
                source.map(place).zip(self.copied(value, width)).is_some_and(|(first, source)| {
                    (*net == target + step && vector.nets.contains(net))
                        && place(source) == (first.0, first.1 + *step as u32 * width)
                        && self.lane(*net, *subscripts).is_number()
                        && self.lane(source.0, value.subscripts()).is_number()
                })
            };
            let count = rest.iter().enumerate().take_while(follows).count().max(1);
            let text = match source {
                Some((net, low)) => {
                    for (_, _, value) in &rest[..count] {
                        let (net, low) = self.copied(value, width).unwrap_or((net, low));
                        self.read[net] |= (mask(width) as u64) << low;
                    }
                    let low = Formula::Number(low.into());
                    self.bits(net, value.subscripts(), low, count * width as usize)
                }
                None => {
                    let in_loop = self.counters.generated > 0;
                    self.target =
                        if in_loop { &vector.name.family } else { &vector.name.full }.clone();
                    self.assigned(value, vector.lane_width)
                }
            };
            let name = |printer: &mut Self| printer.lanes(target, subscripts, count);
            let is_array =
                matches!(self.storage[module.nets[target].vector], Storage::Array { .. });
            lines.push((if is_array { self.statically(name) } else { name(self) }, text));
            rest = &rest[count..];
        }
        lines
    }

    /// The net and its lowest bit, if `value` as `width` bits is a whole net or one fixed bit of one.
    fn copied(&self, value: &Expr, width: u32) -> Option<(NetId, u32)> {
        let lane_width = |net: NetId| self.module.vector_of(net).lane_width;
        if let Some(net) = self.module.net_in(value) {
            return (lane_width(net) == width).then_some((net, 0));
        }
        let (mut inner, mut bit) = (value, 0);
        for (op, operand) in [(Op::Ne, Some(0)), (Op::And, Some(1)), (Op::Shr, None)] {
            if let Node::Binary(found, a, b) = &*inner.node
                && let Some(constant) = b.constant().filter(|_| *found == op && b.counted.is_none())
                && operand.is_none_or(|operand| operand == constant)
                && (op != Op::Ne || a.width() == 1)
            {
                (inner, bit) = (a, if op == Op::Shr { constant as u32 } else { 0 });
            }
        }
        let net = self.module.net_in(inner).filter(|_| width == 1 && inner.counted.is_none())?;
        (bit < lane_width(net)).then_some((net, bit))
    }

    /// The statements that assign the nets which are `mine`.
    pub(super) fn clocked(
        &mut self,
        statements: &[Statement],
        mine: &dyn Fn(NetId) -> bool,
        indent: &str,
    ) -> String {
        let is_assignment = |statement: &Statement| matches!(statement, Statement::Assign(..));
        let mut text = String::new();
        for run in statements.chunk_by(|a, b| is_assignment(a) && is_assignment(b)) {
            if let [Statement::If(condition, yes, no)] = run {
                let case = self.case(run, mine, indent);
                text +=
                    &case.unwrap_or_else(|| self.conditional(condition, [yes, no], mine, indent));
            } else if let [Statement::Loop(rounds)] = run {
                text += &self.repeated(rounds, mine, indent);
            }
            let assignments: Vec<_> = (run.iter())
                .filter_map(|statement| match statement {
                    Statement::Assign(net, at, value) if mine(*net) => {
                        Some((*net, at.as_ref(), value))
                    }
                    _ => None,
                })
                .collect();
            for (target, value) in self.joined(&assignments) {
                let _ = writeln!(text, "{indent}{target} <= {value};");
            }
        }
        text
    }

    /// A `for` loop for each run of rounds that are alike, and the other rounds written out.
    fn repeated(
        &mut self,
        rounds: &[(i64, Vec<Statement>)],
        mine: &dyn Fn(NetId) -> bool,
        indent: &str,
    ) -> String {
        let n = self
            .names
            .shared(&"n".repeat(self.counters.values.len() - self.counters.generated + 1));
        let print = |printer: &mut Self, (value, round): &(i64, Vec<_>), name, indent: &str| {
            printer.counters.enter(name, *value, false);
            let text = printer.clocked(round, mine, indent);
            printer.counters.leave();
            text
        };
        let deeper = format!("{indent}  ");
        let bodies =
            rounds.iter().map(|round| (round, print(self, round, Some(n.clone()), &deeper)));
        let bodies = Vec::from_iter(bodies.filter(|(_, body)| !body.is_empty()));
        let mut text = String::new();
        for run in bodies.chunk_by(|(a, ours), (b, theirs)| a.0 + 1 == b.0 && ours == theirs) {
            if run.len() < SHORTEST_LOOP {
                text.extend(run.iter().map(|(round, _)| print(self, round, None, indent)));
                continue;
            }
            let ((first, _), body) = &run[0];
            let end = first + run.len() as i64;
            self.integers.insert(n.clone());
            let _ = writeln!(
                text,
                "{indent}for ({n} = {first}; {n} < {end}; {n} = {n} + 1) begin\n{body}{indent}end"
            );
        }
        text
    }

    /// A chain of `if`s that asks which state a machine is in, as a `case`.
    fn case(
        &mut self,
        mut rest: &[Statement],
        mine: &dyn Fn(NetId) -> bool,
        indent: &str,
    ) -> Option<String> {
        let module = self.module;
        let mut arms: Vec<(&Expr, &Expr, &[Statement])> = Vec::new();
        while let [Statement::If(condition, yes, no)] = rest
            && let Node::Binary(Op::Eq, machine, state) = &*condition.node
            && let Some(net) = module.net_in(machine)
            && matches!(module.vector_of(net).shape.meaning, Meaning::States(..))
            && state.constant().is_some()
            && arms
                .iter()
                .all(|arm| module.net_in(arm.0) == Some(net) && arm.1.least != state.least)
        {
            arms.push((machine, state, yes));
            rest = no;
        }
        let [(machine, ..), _, ..] = arms[..] else { return None };
        let deeper = format!("{indent}    ");
        let bodies = Vec::from_iter(arms.iter().map(|arm| self.clocked(arm.2, mine, &deeper)));
        let otherwise = self.clocked(rest, mine, &deeper);
        if otherwise.is_empty() && bodies.iter().all(String::is_empty) {
            return Some(otherwise);
        }
        let arm = |label: &str, body: &str| match body.lines().count() {
            0 => format!("{indent}  {label}: ;\n"),
            1 => format!("{indent}  {label}: {}", body.trim_start()),
            _ => format!("{indent}  {label}: begin\n{body}{indent}  end\n"),
        };
        let width = machine.width();
        let mut text = format!("{indent}case ({})\n", self.field(machine, 0, width).bare());
        for ((_, state, _), body) in arms.iter().zip(&bodies) {
            if !body.is_empty() || !otherwise.is_empty() {
                text += &arm(&self.field(state, 0, width).bare(), body);
            }
        }
        Some(format!("{text}{}{indent}endcase\n", arm("default", &otherwise)))
    }

    fn conditional(
        &mut self,
        condition: &Expr,
        [yes, no]: [&[Statement]; 2],
        mine: &dyn Fn(NetId) -> bool,
        indent: &str,
    ) -> String {
        let deeper = format!("{indent}  ");
        let mut chained = matches!(no, [Statement::If(..)]);
        let yes = self.clocked(yes, mine, &deeper);
        if yes.is_empty() {
            let no = self.clocked(no, mine, &deeper);
            if no.is_empty() {
                return no;
            }
            let opposite = self.flag(&condition.clone().not()).bare();
            return format!("{indent}if ({opposite}) begin\n{no}{indent}end\n");
        }
        let mut no = self.clocked(no, mine, if chained { indent } else { &deeper });
        if chained && no.trim_start().starts_with("case ") {
            (chained, no) = (false, no.lines().map(|line| format!("  {line}\n")).collect());
        }
        let rest = match (no.is_empty(), chained) {
            (true, _) => "\n".into(),
            (false, true) => format!(" else {}", no.trim_start()),
            (false, false) => format!(" else begin\n{no}{indent}end\n"),
        };
        let condition = self.flag(condition).bare();
        format!("{indent}if ({condition}) begin\n{yes}{indent}end{rest}")
    }
}
