//! Expressions over exact integers, each with the range of values it can take.

use super::{Counted, Formula, NetId, Subscripts};
use crate::hdl::width_of;
use std::rc::Rc;

/// An operator with two operands. On flags, `And`, `Or` and `Xor` are the logical ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Add,
    Sub,
    Mul,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Debug)]
pub(crate) enum Node {
    /// A value, and the name of the constant or state it came from.
    Const(i64, Option<String>),
    Net(NetId),
    /// The opposite of a flag.
    Not(Expr),
    Binary(Op, Expr, Expr),
    /// The second operand if the first holds, else the third.
    Select(Expr, Expr, Expr),
}

/// An expression. Sharing one is cheap.
#[derive(Debug, Clone)]
pub(crate) struct Expr {
    pub(crate) node: Rc<Node>,
    pub(crate) least: i64,
    pub(crate) most: i64,
    pub(crate) is_flag: bool,
    /// How a net or a constant follows from the counters of the loops around it.
    pub(crate) counted: Option<Rc<Counted>>,
}

/// Why an expression is refused.
pub(super) type Refusal = String;

impl Expr {
    fn new(node: Node, least: i64, most: i64, is_flag: bool) -> Self {
        Self { node: Rc::new(node), least, most, is_flag, counted: None }
    }

    pub(super) fn word(value: i64, name: Option<String>) -> Self {
        Self::new(Node::Const(value, name), value, value, false)
    }

    pub(super) fn flag(value: bool) -> Self {
        Self { is_flag: true, ..Self::word(value.into(), None) }
    }

    pub(super) fn net(net: NetId, width: u32, signed: bool, is_flag: bool) -> Self {
        let (least, most) = span(width, signed);
        Self::new(Node::Net(net), least as i64, most as i64, is_flag)
    }

    pub(super) fn counted_by(self, counted: Option<Counted>) -> Self {
        Self { counted: counted.map(Rc::new), ..self }
    }

    /// How a loop picks the net that this is.
    pub(crate) fn subscripts(&self) -> Option<&Subscripts> {
        let Counted::Signal(subscripts) = self.counted.as_deref()? else { return None };
        Some(subscripts)
    }

    /// The constant that this is, in terms of the loops' counters.
    pub(crate) fn formula(&self) -> Option<Formula> {
        match self.counted.as_deref() {
            Some(Counted::Number(formula)) => Some(formula.clone()),
            Some(_) => None,
            None => self.constant().map(Formula::Number),
        }
    }

    /// The value, if the expression can have only one.
    pub(crate) fn constant(&self) -> Option<i64> {
        (self.least == self.most).then_some(self.least)
    }

    /// Whether the value can be negative.
    pub(crate) fn is_signed(&self) -> bool {
        self.least < 0
    }

    /// The bits that hold every value, in two's complement if `signed`.
    pub(crate) fn width_as(&self, signed: bool) -> u32 {
        let magnitude = self.most.max(!self.least).max(0);
        if signed && magnitude > 0 { width_of(magnitude) + 1 } else { width_of(magnitude) }
    }

    /// The bits that hold every value.
    pub(crate) fn width(&self) -> u32 {
        self.width_as(self.is_signed())
    }

    pub(super) fn same_as(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.node, &other.node)
            || self.constant().is_some_and(|value| other.constant() == Some(value))
    }

    pub(crate) fn not(self) -> Self {
        match (self.constant(), &*self.node) {
            (Some(value), _) => Self::flag(value == 0),
            (_, Node::Not(inner)) => inner.clone(),
            _ => Self::new(Node::Not(self), 0, 1, true),
        }
    }

    pub(super) fn select(condition: &Self, yes: Self, no: Self) -> Result<Self, Refusal> {
        if yes.same_as(&no) {
            return Ok(yes);
        }
        let is_flag = yes.is_flag && no.is_flag;
        let condition = condition.clone();
        match (is_flag, yes.constant(), no.constant()) {
            (true, Some(1), _) => Self::binary(Op::Or, condition, no),
            (true, Some(_), _) => Self::binary(Op::And, condition.not(), no),
            (true, _, Some(1)) => Self::binary(Op::Or, condition.not(), yes),
            (true, _, Some(_)) => Self::binary(Op::And, condition, yes),
            _ => {
                let (least, most) = (yes.least.min(no.least), yes.most.max(no.most));
                Ok(Self::new(Node::Select(condition, yes, no), least, most, is_flag))
            }
        }
    }

    pub(super) fn binary(op: Op, a: Self, b: Self) -> Result<Self, Refusal> {
        if matches!(op, Op::Shl | Op::Shr) && (b.least < 0 || b.most > 63) {
            return Err(format!("a shift by {} to {} bits is outside 0 to 63", b.least, b.most));
        }
        let is_flag = match op {
            Op::And | Op::Or | Op::Xor => a.is_flag && b.is_flag,
            Op::Add | Op::Sub | Op::Mul | Op::Shl | Op::Shr => false,
            _ => true,
        };
        let (least, most) = range(op, &a, &b);
        let (Ok(least), Ok(most)) = (i64::try_from(least), i64::try_from(most)) else {
            return Err(format!("a result from {least} to {most} does not fit 64 bits"));
        };
        if least == most {
            let formula = || {
                let (a, b) = (a.formula()?, b.formula()?);
                match (op, b) {
                    (Op::Add, b) => a.with('+', b),
                    (Op::Sub, b) => a.with('-', b),
                    (Op::Mul, b) => a.with('*', b),
                    (Op::Shl, Formula::Number(by @ ..31)) => a.with('*', Formula::Number(1 << by)),
                    _ => None,
                }
            };
            let counted = formula().filter(|formula| !formula.is_number()).map(Counted::Number);
            return Ok(Self { is_flag, ..Self::word(least, None) }.counted_by(counted));
        }
        let neutral = match op {
            Op::Add | Op::Sub | Op::Or | Op::Xor | Op::Shl | Op::Shr => Some(0),
            Op::Mul => Some(1),
            Op::And if is_flag => Some(1),
            _ => None,
        };
        // A counter that happens to be neutral stays, so that this round is like the others.
        let is_neutral =
            |side: &Self| neutral.is_some() && side.constant() == neutral && side.counted.is_none();
        if is_neutral(&b) {
            return Ok(Self { is_flag, ..a });
        }
        if is_neutral(&a) && !matches!(op, Op::Sub | Op::Shl | Op::Shr) {
            return Ok(Self { is_flag, ..b });
        }
        Ok(Self::new(Node::Binary(op, a, b), least, most, is_flag))
    }

    /// Calls `visit` with every net that the expression reads.
    pub(crate) fn for_each_net(&self, visit: &mut dyn FnMut(NetId)) {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            match &*expr.node {
                Node::Const(..) => {}
                Node::Net(net) => visit(*net),
                Node::Not(a) => pending.push(a),
                Node::Binary(_, a, b) => pending.extend([a, b]),
                Node::Select(condition, yes, no) => pending.extend([condition, yes, no]),
            }
        }
    }
}

fn span(width: u32, signed: bool) -> (i128, i128) {
    if signed { (-(1 << (width - 1)), (1 << (width - 1)) - 1) } else { (0, (1 << width) - 1) }
}

/// Bounds on `a op b`, which are exact when both operands are constant.
fn range(op: Op, a: &Expr, b: &Expr) -> (i128, i128) {
    let [a0, a1, b0, b1] = [a.least, a.most, b.least, b.most].map(i128::from);
    let corners = |f: fn(i128, i128) -> i128| {
        let values = [f(a0, b0), f(a0, b1), f(a1, b0), f(a1, b1)];
        values.iter().fold((values[0], values[0]), |(low, high), &v| (low.min(v), high.max(v)))
    };
    let constant = a0 == a1 && b0 == b1;
    let apart = a1 < b0 || b1 < a0;
    let signed = a.is_signed() || b.is_signed();
    match op {
        Op::Add => corners(|a, b| a + b),
        Op::Sub => corners(|a, b| a - b),
        Op::Mul => corners(|a, b| a * b),
        Op::Shl => corners(|a, b| a << b),
        Op::Shr => corners(|a, b| a >> b),
        Op::And if constant => corners(|a, b| a & b),
        Op::Or if constant => corners(|a, b| a | b),
        Op::Xor if constant => corners(|a, b| a ^ b),
        Op::And if !signed => (0, a1.min(b1)),
        Op::And if a0 >= 0 => (0, a1),
        Op::And if b0 >= 0 => (0, b1),
        Op::Or if !signed => (a0.max(b0), span(a.width().max(b.width()), false).1),
        Op::And | Op::Or | Op::Xor => span(a.width_as(signed).max(b.width_as(signed)), signed),
        Op::Eq => ((constant && !apart).into(), (!apart).into()),
        Op::Ne => (apart.into(), (apart || !constant).into()),
        Op::Lt => corners(|a, b| (a < b).into()),
        Op::Le => corners(|a, b| (a <= b).into()),
        Op::Gt => corners(|a, b| (a > b).into()),
        Op::Ge => corners(|a, b| (a >= b).into()),
    }
}
