//! Prints exact-integer expressions as Verilog that means the same.
//!
//! Verilog sizes an expression from its context and silently drops carries. Here the caller asks
//! for a field of bits, and every operand is extended or cut to exactly that many, so the
//! context has nothing left to decide. That is right for `+`, `-`, `*` and the bitwise
//! operators, whose low bits depend on low bits alone. Comparisons and right shifts work at the
//! width of their operands' whole range. Every operation is in parentheses of its own.

use super::arrays::Storage;
use super::names::{Names, range, shouted};
use super::references::Counters;
use crate::hdl::mask;
use crate::hdl::netlist::{Expr, Formula, LEAST_ROUNDS, Module, NetId, Node, Op};
use std::collections::BTreeSet;
use std::ops::Range;

/// A piece of Verilog, and what it needs to be an operand.
pub(super) enum Text {
    Whole(String),
    Operation(Option<Op>, String),
    /// A signed operation, which braces keep signed among unsigned operands.
    Signed(String),
}

impl Text {
    /// The text on its own, as the right side of an assignment.
    pub(super) fn bare(self) -> String {
        let (Self::Whole(text) | Self::Operation(_, text) | Self::Signed(text)) = self;
        text
    }

    pub(super) fn operand(self) -> String {
        match self {
            Self::Whole(text) => text,
            Self::Operation(_, text) => format!("({text})"),
            Self::Signed(text) => format!("{{{text}}}"),
        }
    }

    fn negated(self) -> Self {
        let text = self.operand();
        Self::Whole(text.strip_prefix('!').map_or_else(|| format!("!{text}"), str::to_owned))
    }

    /// As the left operand of `outer`: a chain of sums or of one bitwise operator stays flat.
    fn left_of(self, outer: Op) -> String {
        match (self, outer) {
            (Self::Operation(Some(Op::Add | Op::Sub), text), Op::Add | Op::Sub) => text,
            (Self::Operation(Some(inner), text), Op::And | Op::Or | Op::Xor) if inner == outer => {
                text
            }
            (other, _) => other.operand(),
        }
    }
}

/// A wire that holds an intermediate result, because Verilog cannot slice an expression.
pub(super) struct Intermediate {
    pub(super) name: String,
    pub(super) width: u32,
    pub(super) value: String,
    pub(super) read: u64,
}

/// Prints the expressions of one module, and keeps track of what they use.
pub(super) struct Printer<'a> {
    pub(super) module: &'a Module,
    pub(super) names: Names,
    /// The identifier of each vector, or of the array that it is in.
    pub(super) vectors: Vec<String>,
    pub(super) storage: Vec<Storage>,
    /// The bits of each net that have been read.
    pub(super) read: Vec<u64>,
    pub(super) intermediates: Vec<Intermediate>,
    /// Name in the Rust, identifier, width and value.
    pub(super) parameters: Vec<(String, String, u32, i64)>,
    /// The signal being assigned, after which intermediates are named.
    pub(super) target: String,
    pub(super) counters: Counters,
    /// The counters of the procedural loops in the `always` block that is being printed.
    pub(super) integers: BTreeSet<String>,
    /// The lists of constants that loops read: each one's identifier and declaration.
    pub(super) tables: Vec<(String, String)>,
}

impl Printer<'_> {
    /// `expr` for a target of `width` bits, with a chain of choices one to a line.
    pub(super) fn assigned(&mut self, mut expr: &Expr, width: u32) -> String {
        let mut choices = Vec::new();
        while let Node::Select(condition, yes, no) = &*expr.node {
            let condition = self.flag(condition).operand();
            choices.push(format!("{condition} ? {} :", self.field(yes, 0, width).operand()));
            expr = no;
        }
        let last = self.field(expr, 0, width);
        match choices.len() {
            0 => last.bare(),
            1 => format!("{} {}", choices[0], last.operand()),
            _ => format!("\n      {}\n      {}", choices.join("\n      "), last.operand()),
        }
    }

    pub(super) fn flag(&mut self, expr: &Expr) -> Text {
        self.field(expr, 0, 1)
    }

    /// `width` bits of `expr`, from bit `low`.
    pub(super) fn field(&mut self, expr: &Expr, low: u32, width: u32) -> Text {
        if !expr.is_signed() && low >= expr.width() {
            return zeros(width);
        }
        if expr.is_flag && width > 1 && expr.constant().is_none() {
            return extended(self.flag(expr), 1, width);
        }
        match &*expr.node {
            Node::Const(value, _) if expr.is_flag && width == 1 => {
                Text::Whole(format!("1'b{value}"))
            }
            Node::Const(value, name) => {
                let counted = expr.counted.as_deref().filter(|_| low == 0);
                let name = name.as_deref().filter(|_| low == 0);
                (counted.and_then(|counted| self.counted_number(counted, *value, width)))
                    .unwrap_or_else(|| self.literal(value >> low.min(63), name, width))
            }
            Node::Net(net) => {
                let net = self.module.nets[*net].alias.unwrap_or(*net);
                let vector = self.module.vector_of(net);
                let part = |bits: Range<u32>| {
                    self.bits(
                        net,
                        expr.subscripts(),
                        Formula::Number(bits.start.into()),
                        bits.len(),
                    )
                };
                let (text, read) =
                    bits_of(part, vector.lane_width, vector.shape.signed, low, width);
                self.read[net] |= read;
                text
            }
            Node::Not(flag) => self.flag(flag).negated(),
            Node::Select(condition, yes, no) => {
                let condition = self.flag(condition).operand();
                let [yes, no] = [yes, no].map(|side| self.field(side, low, width).operand());
                Text::Operation(None, format!("{condition} ? {yes} : {no}"))
            }
            Node::Binary(op, a, b) => self.binary(expr, (*op, a, b), low, width),
        }
    }

    fn binary(
        &mut self,
        expr: &Expr,
        (op, a, b): (Op, &Expr, &Expr),
        low: u32,
        width: u32,
    ) -> Text {
        let ones =
            b.constant().filter(|&m| m > 0 && m & m.wrapping_add(1) == 0).map(i64::count_ones);
        match (op, b.constant(), ones) {
            (Op::Shr, Some(by), _) => {
                let (from, text) = (low + by as u32, self.field(a, low + by as u32, width));
                let counted =
                    self.counted(b.formula().as_ref(), by).scaled(1, Formula::Number(low.into()));
                match self.module.net_in(a).filter(|_| !counted.is_number()) {
                    Some(net) if from + width <= self.module.vector_of(net).lane_width => {
                        Text::Whole(self.bits(net, a.subscripts(), counted, width as usize))
                    }
                    _ => text,
                }
            }
            (Op::Shl, Some(by), _) => match (by as u32).checked_sub(low) {
                None | Some(0) => self.field(a, low - by as u32, width),
                Some(gap) if gap >= width => zeros(width),
                Some(gap) => Text::Whole(format!(
                    "{{{}, {gap}'d0}}",
                    self.field(a, 0, width - gap).operand()
                )),
            },
            (Op::And, _, Some(ones)) => {
                let kept = width.min(ones - low);
                extended(self.field(a, low, kept), kept, width)
            }
            (Op::And | Op::Or | Op::Xor, ..) => self.operation(op, a, b, low, width),
            (Op::Add | Op::Sub, ..) if low == 0 => self.operation(op, a, b, 0, width),
            (Op::Mul, ..) if low == 0 && !a.is_signed() && !b.is_signed() => {
                self.operation(op, a, b, 0, width)
            }
            (Op::Mul, ..) if low == 0 => {
                // Marked as signed, so that synthesis sees through the sign extension.
                let [a, b] = [a, b].map(|side| self.field(side, 0, width).bare());
                Text::Signed(format!("$signed({a}) * $signed({b})"))
            }
            (Op::Shl, ..) if low == 0 => {
                let (a, by) = (self.field(a, 0, width), self.field(b, 0, b.width()));
                Text::Operation(None, format!("{} << {}", a.operand(), by.operand()))
            }
            (Op::Shr, ..) => {
                let [text, by] =
                    self.statically(|wire| [a, b].map(|side| wire.field(side, 0, side.width())));
                let by = by.operand();
                let value = match a.is_signed() {
                    true => format!("$signed({}) >>> {by}", text.bare()),
                    false => format!("{} >> {by}", text.operand()),
                };
                self.intermediate(value, a.width(), a.is_signed(), low, width)
            }
            (Op::Add | Op::Sub | Op::Mul | Op::Shl, ..) => {
                let needed = expr.width().min(low + width);
                let value = self.statically(|wire| wire.field(expr, 0, needed)).bare();
                self.intermediate(value, needed, expr.is_signed(), low, width)
            }
            _ => self.comparison(op, a, b),
        }
    }

    fn operation(&mut self, op: Op, a: &Expr, b: &Expr, low: u32, width: u32) -> Text {
        if let Some(text) = self.reduction(op, a, b) {
            return text;
        }
        let symbol = match op {
            Op::And if a.is_flag && b.is_flag => "&&",
            Op::Or if a.is_flag && b.is_flag => "||",
            Op::And => "&",
            Op::Or => "|",
            Op::Xor => "^",
            Op::Add => "+",
            Op::Sub => "-",
            _ => "*",
        };
        let (a, b) = (self.field(a, low, width), self.field(b, low, width));
        Text::Operation(Some(op), format!("{} {symbol} {}", a.left_of(op), b.operand()))
    }

    /// `|flags` for a chain of ORs over neighbouring flags, and likewise for AND and XOR.
    fn reduction(&mut self, op: Op, mut rest: &Expr, last: &Expr) -> Option<Text> {
        let symbol = [(Op::Or, '|'), (Op::And, '&'), (Op::Xor, '^')].iter().find(|s| s.0 == op)?.1;
        let module = self.module;
        let top = module.net_in(last).filter(|_| last.is_flag && rest.is_flag)?;
        let below = |net: NetId, side: &Expr| {
            net > module.vector_of(top).nets.start && module.net_in(side) == Some(net - 1)
        };
        let mut low = top;
        while let Node::Binary(inner, a, b) = &*rest.node
            && *inner == op
            && below(low, b)
        {
            (rest, low) = (a, low - 1);
        }
        let is_all = below(low, rest);
        low -= usize::from(is_all);
        if top + 1 - low < LEAST_ROUNDS {
            return None;
        }
        self.read[low..=top].fill(1);
        let flags = format!("{symbol}{}", self.lanes(low, last.subscripts(), top + 1 - low));
        Some(Text::Operation(
            None,
            match is_all {
                true => flags,
                false => format!("{} {symbol} ({flags})", self.flag(rest).operand()),
            },
        ))
    }

    fn comparison(&mut self, op: Op, a: &Expr, b: &Expr) -> Text {
        let signed = a.is_signed() || b.is_signed();
        let width = a.width_as(signed).max(b.width_as(signed));
        // A test of one bit, such as the sign, is that bit.
        let bit = match (op, b.constant()) {
            (Op::Ne | Op::Eq, Some(0)) if width == 1 => Some((0, op == Op::Eq)),
            (Op::Lt | Op::Ge, Some(0)) => Some((width - 1, op == Op::Ge)),
            _ => None,
        };
        if let Some((bit, inverted)) = bit {
            let text = self.field(a, bit, 1);
            return if inverted { text.negated() } else { text };
        }
        let symbol = match op {
            Op::Eq => "==",
            Op::Ne => "!=",
            Op::Lt => "<",
            Op::Le => "<=",
            Op::Gt => ">",
            _ => ">=",
        };
        let [a, b] = [a, b].map(|side| match self.field(side, 0, width) {
            text if signed && !matches!(op, Op::Eq | Op::Ne) => format!("$signed({})", text.bare()),
            text => text.operand(),
        });
        Text::Operation(None, format!("{a} {symbol} {b}"))
    }

    /// A constant; under its own name if this is the width at which it was first needed.
    fn literal(&mut self, value: i64, name: Option<&str>, width: u32) -> Text {
        let Some(name) = name else { return number(value, width) };
        match self.parameters.iter().find(|parameter| parameter.0 == name) {
            Some((_, identifier, first, _)) if *first == width => Text::Whole(identifier.clone()),
            Some(_) => number(value, width),
            None => {
                let identifier = self.names.claim(&shouted(name));
                self.parameters.push((name.into(), identifier.clone(), width, value));
                Text::Whole(identifier)
            }
        }
    }

    fn intermediate(
        &mut self,
        value: String,
        bits: u32,
        signed: bool,
        low: u32,
        width: u32,
    ) -> Text {
        let same = |known: &Intermediate| known.width == bits && known.value == value;
        let known = self.intermediates.iter().rposition(same);
        let index = known.unwrap_or(self.intermediates.len());
        if known.is_none() {
            let wanted = format!("{}_exact", self.target);
            let name = match self.counters.generated {
                0 => self.names.claim(&wanted),
                1 => self.names.shared(&format!("{wanted}_{index}")),
                depth => self.names.shared(&format!("{wanted}_{depth}_{index}")),
            };
            self.intermediates.push(Intermediate { name, width: bits, value, read: 0 });
        }
        let wire = &mut self.intermediates[index];
        let part = |part: Range<u32>| {
            slice(&wire.name, bits as usize, part.start as usize..part.end as usize)
        };
        let (text, read) = bits_of(part, bits, signed, low, width);
        wire.read |= read;
        text
    }

    /// The declarations of the constants that were used by name.
    pub(super) fn parameter_lines(&self) -> impl Iterator<Item = String> {
        self.parameters.iter().map(|(_, name, width, value)| {
            let range = if *width == 1 { "[0:0] ".into() } else { range(*width as usize) };
            format!("  localparam {range}{name} = {};\n", number(*value, *width).bare())
        })
    }
}

pub(super) fn intermediate_wires(wires: &[Intermediate]) -> String {
    let line = |wire: &Intermediate| {
        format!("  wire {}{} = {};\n", range(wire.width as usize), wire.name, wire.value)
    };
    wires.iter().map(line).collect()
}

pub(super) fn unread_bits(wires: &[Intermediate]) -> Vec<String> {
    let mut parts = Vec::new();
    for wire in wires {
        let unread = gaps(wire.width as usize, |bit| wire.read >> bit & 1 != 0);
        parts.extend(unread.map(|bits| slice(&wire.name, wire.width as usize, bits)));
    }
    parts
}

/// The runs of bits below `width` that are not read.
pub(super) fn gaps(
    width: usize,
    is_read: impl Fn(usize) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    let mut bit = 0;
    std::iter::from_fn(move || {
        let start = (bit..width).find(|bit| !is_read(*bit))?;
        bit = (start..width).find(|bit| is_read(*bit)).unwrap_or(width);
        Some(start..bit)
    })
}

/// `bits` of the vector `name`, which has `width` bits.
pub(super) fn slice(name: &str, width: usize, bits: Range<usize>) -> String {
    match bits.len() {
        all if all == width => name.into(),
        1 => format!("{name}[{}]", bits.start),
        _ => format!("{name}[{}:{}]", bits.end - 1, bits.start),
    }
}

/// The low `width` bits of `value`.
pub(super) fn number(value: i64, width: u32) -> Text {
    if value < 0 && value.unsigned_abs() <= mask(width) as u64 && width > 1 {
        Text::Operation(None, format!("-{width}'d{}", value.unsigned_abs()))
    } else {
        Text::Whole(format!(
            "{width}'d{}",
            value as u64 & (u64::MAX >> 64u32.saturating_sub(width))
        ))
    }
}

fn zeros(width: u32) -> Text {
    number(0, width)
}

fn extended(text: Text, from: u32, to: u32) -> Text {
    if from == to { text } else { Text::Whole(format!("{{{}'d0, {}}}", to - from, text.operand())) }
}

/// `width` bits from `low` of a signal of `has` bits, and the bits of the signal that this reads.
fn bits_of(
    part: impl Fn(Range<u32>) -> String,
    has: u32,
    signed: bool,
    low: u32,
    width: u32,
) -> (Text, u64) {
    let low = low.min(has - 1);
    let kept = width.min(has - low);
    let text = part(low..low + kept);
    let text = match width - kept {
        1 if signed => Text::Whole(format!("{{{}, {text}}}", part(has - 1..has))),
        copies if signed && copies > 0 => {
            Text::Whole(format!("{{{{{copies}{{{}}}}}, {text}}}", part(has - 1..has)))
        }
        _ => extended(Text::Whole(text), kept, width),
    };
    (text, (u64::MAX >> (64 - kept)) << low)
}
