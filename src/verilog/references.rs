//! Names signals and constants, by the counters of the loops that are being printed if it can.
//!
//! A formula is used only where it gives the very position or number that the netlist has for this
//! round. So rounds that print alike are the same logic, and one loop stands for them all.

use super::arrays::Storage;
use super::expression::{Printer, Text, number, slice};
use super::names::shouted;
use crate::hdl::netlist::{Counted, Formula, NetId, Subscripts};
use std::ops::Range;

/// The loops around the text that is being printed, outermost first.
#[derive(Default)]
pub(super) struct Counters {
    pub(super) values: Vec<i64>,
    /// The identifier of each; none if this round is written out.
    pub(super) names: Vec<Option<String>>,
    /// How many of the loops are `generate` loops. The rest are procedural.
    pub(super) generated: usize,
}

impl Counters {
    /// Enters the round `value` of one more loop.
    pub(super) fn enter(&mut self, name: Option<String>, value: i64, is_generated: bool) {
        self.values.push(value);
        self.names.push(name);
        self.generated += usize::from(is_generated);
    }

    pub(super) fn leave(&mut self) {
        self.values.pop();
        self.names.pop();
        self.generated = self.generated.min(self.values.len());
    }
}

impl Printer<'_> {
    /// Runs `print` for a place where the counter of a procedural loop may not stand.
    pub(super) fn statically<R>(&mut self, print: impl FnOnce(&mut Self) -> R) -> R {
        let names = self.counters.names.clone();
        self.counters.names[self.counters.generated..].fill(None);
        let result = print(self);
        self.counters.names = names;
        result
    }

    /// `formula` in the counters that have names, if it gives `value`; otherwise `value`.
    pub(super) fn counted(&self, formula: Option<&Formula>, value: i64) -> Formula {
        let Counters { values, names, .. } = &self.counters;
        let formula = formula.filter(|formula| formula.value(values) == Some(value));
        let fixed = |depth: usize| names[depth].is_none().then(|| values[depth]);
        formula.and_then(|formula| formula.fixing(&fixed)).unwrap_or(Formula::Number(value))
    }

    /// Which lane of its vector `net` is.
    pub(super) fn lane(&self, net: NetId, subscripts: Option<&Subscripts>) -> Formula {
        let nets = &self.module.vector_of(net).nets;
        let formula = subscripts.filter(|_| nets.len() > 1).map(|subscripts| &subscripts.lane);
        self.counted(formula, (net - nets.start) as i64)
    }

    /// `width` bits from the bit `low` of `net`. They may run on into the lanes above.
    pub(super) fn bits(
        &self,
        net: NetId,
        subscripts: Option<&Subscripts>,
        low: Formula,
        width: usize,
    ) -> String {
        let (index, vector) = (self.module.nets[net].vector, self.module.vector_of(net));
        let (mut name, mut declared) = (self.vectors[index].clone(), vector.width());
        let mut low = self.lane(net, subscripts).scaled(vector.lane_width as usize, low);
        let position = || {
            let formula = subscripts.map(|subscripts| &subscripts.position);
            self.counted(formula, vector.name.positions[0] as i64)
        };
        match self.storage[index] {
            Storage::Alone => {}
            Storage::Array { .. } => name = format!("{name}[{}]", self.index(&position())),
            Storage::Packed { length } => {
                low = position().scaled(declared, low);
                declared *= length;
            }
        }
        self.part(&name, declared, &low, width)
    }

    /// `bits` of a vector.
    pub(super) fn slice(&self, vector: usize, bits: Range<usize>) -> String {
        let first = self.module.vectors[vector].nets.start;
        self.bits(first, None, Formula::Number(bits.start as i64), bits.len())
    }

    /// Neighbouring nets, whole.
    pub(super) fn lanes(
        &self,
        first: NetId,
        subscripts: Option<&Subscripts>,
        count: usize,
    ) -> String {
        let width = count * self.module.vector_of(first).lane_width as usize;
        self.bits(first, subscripts, Formula::Number(0), width)
    }

    fn part(&self, name: &str, declared: usize, low: &Formula, width: usize) -> String {
        match low {
            Formula::Number(low) => slice(name, declared, *low as usize..*low as usize + width),
            _ if width == 1 => format!("{name}[{}]", self.index(low)),
            _ => format!("{name}[{}+:{width}]", self.index(low)),
        }
    }

    /// A formula as a subscript.
    fn index(&self, formula: &Formula) -> String {
        let operand = |side: &Formula, bare_sum: bool| match side {
            Formula::Binary(op, ..) if !(bare_sum || *op == '*') => {
                format!("({})", self.index(side))
            }
            _ => self.index(side),
        };
        match formula {
            Formula::Number(value) => value.to_string(),
            Formula::Counter(depth) => self.counters.names[*depth].clone().unwrap_or_default(),
            Formula::Binary(op, a, b) => match (op, &**b) {
                ('+', Formula::Number(less @ ..0)) => format!("{}{less}", self.index(a)),
                ('+', _) => format!("{}+{}", self.index(a), self.index(b)),
                ('*', Formula::Number(factor @ 0..)) => format!("{factor}*{}", self.enclosed(a)),
                _ => format!("{}{op}{}", operand(a, *op == '-'), self.enclosed(b)),
            },
        }
    }

    fn enclosed(&self, formula: &Formula) -> String {
        match formula {
            Formula::Number(0..) | Formula::Counter(_) => self.index(formula),
            _ => format!("({})", self.index(formula)),
        }
    }

    /// The low `width` bits of a constant `value` that differs from round to round, if it does.
    pub(super) fn counted_number(
        &mut self,
        counted: &Counted,
        value: i64,
        width: u32,
    ) -> Option<Text> {
        match counted {
            Counted::Signal(_) => None,
            Counted::Number(formula) => {
                let formula = self.counted(Some(formula), value);
                // A counter has 32 bits.
                (!formula.is_number() && width <= 32).then(|| self.arithmetic(&formula, width))
            }
            Counted::Entry(list, values, position) => {
                let at = position.value(&self.counters.values)?;
                let position = self.counted(Some(position), at);
                if position.is_number() || values.get(at as usize) != Some(&value) {
                    return None;
                }
                let name = self.names.shared(&format!("{}_{width}_BITS", shouted(list)));
                let declared = values.len() * width as usize;
                if self.tables.iter().all(|table| table.0 != name) {
                    let entries = values.iter().rev().map(|value| number(*value, width).bare());
                    let entries = Vec::from_iter(entries).join(", ");
                    let line =
                        format!("  localparam [{}:0] {name} = {{{entries}}};\n", declared - 1);
                    self.tables.push((name.clone(), line));
                }
                let low = position.scaled(width as usize, Formula::Number(0));
                Some(Text::Whole(self.part(&name, declared, &low, width as usize)))
            }
        }
    }

    /// A polynomial as a number of `width` bits.
    fn arithmetic(&self, formula: &Formula, width: u32) -> Text {
        match formula {
            Formula::Number(value) => number(*value, width),
            Formula::Counter(_) => Text::Whole(slice(&self.index(formula), 33, 0..width as usize)),
            Formula::Binary(op, a, b) => {
                let [a, b] = [a, b].map(|side| self.arithmetic(side, width).operand());
                Text::Operation(None, format!("{a} {op} {b}"))
            }
        }
    }
}
