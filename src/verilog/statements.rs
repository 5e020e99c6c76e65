//! Prints assignments, and the conditions around those to registers.

use super::expression::Printer;
use crate::hdl::netlist::{Expr, NetId, Statement};
use std::fmt::Write;
use std::ops::Range;

impl Printer<'_> {
    /// Prints assignments, joining those that copy neighbouring lanes to neighbouring lanes.
    pub(super) fn joined(&mut self, assignments: &[(NetId, &Expr)]) -> Vec<(Range<NetId>, String)> {
        let module = self.module;
        let mut lines = Vec::new();
        let mut rest = assignments;
        while let Some(&(target, value)) = rest.first() {
            let (vector, source) = (module.vector_of(target), module.net_in(value));
            let source =
                source.filter(|net| module.vector_of(*net).lane_width == vector.lane_width);
            let follows = |(step, (net, value)): &(usize, &(NetId, &Expr))| {
                source.is_some_and(|source| {
                    (*net == target + step && vector.nets.contains(net))
                        && module.net_in(value) == Some(source + step)
                        && module.vector_of(source).nets.contains(&(source + step))
                })
            };
            let count = rest.iter().enumerate().take_while(follows).count().max(1);
            let text = match source {
                Some(source) => {
                    self.read[source..source + count].fill(u64::MAX);
                    self.lanes(source..source + count)
                }
                None => {
                    self.target = vector.name.full.clone();
                    self.assigned(value, vector.lane_width)
                }
            };
            lines.push((target..target + count, text));
            rest = &rest[count..];
        }
        lines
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
                text += &self.conditional(condition, [yes, no], mine, indent);
                continue;
            }
            let assignments: Vec<_> = (run.iter())
                .filter_map(|statement| match statement {
                    Statement::Assign(net, value) if mine(*net) => Some((*net, value)),
                    _ => None,
                })
                .collect();
            for (nets, value) in self.joined(&assignments) {
                let _ = writeln!(text, "{indent}{} <= {value};", self.lanes(nets));
            }
        }
        text
    }

    fn conditional(
        &mut self,
        condition: &Expr,
        [yes, no]: [&[Statement]; 2],
        mine: &dyn Fn(NetId) -> bool,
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
            let opposite = self.flag(&condition.clone().not()).bare();
            return format!("{indent}if ({opposite}) begin\n{no}{indent}end\n");
        }
        let no = self.clocked(no, mine, if chained { indent } else { &deeper });
        let rest = match (no.is_empty(), chained) {
            (true, _) => "\n".into(),
            (false, true) => format!(" else {}", no.trim_start()),
            (false, false) => format!(" else begin\n{no}{indent}end\n"),
        };
        let condition = self.flag(condition).bare();
        format!("{indent}if ({condition}) begin\n{yes}{indent}end{rest}")
    }
}
