//! How a position or a number follows from the counters of the loops around it.
//!
//! The netlist holds every round of a loop worked out, since each may fold differently. Beside the
//! results it keeps these formulas, with which the Verilog says alike rounds once.

use std::rc::Rc;

/// Whole-number arithmetic on loop counters.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Number(i64),
    /// The counter of a loop, by the number of loops around that one.
    Counter(usize),
    /// One of `+ - * / %`.
    Binary(char, Rc<Formula>, Rc<Formula>),
}

/// How the logic picked a signal: the first subscript in its path, which is the position in a
/// `Vec`, and the last, which is the lane.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Subscripts {
    pub(crate) position: Formula,
    pub(crate) lane: Formula,
}

/// What makes a net or a constant in an expression differ from one round of a loop to the next.
#[derive(Debug)]
pub(crate) enum Counted {
    Signal(Subscripts),
    Number(Formula),
    /// An entry in a list of constants: the list's name, its values, and the position.
    Entry(String, Rc<[i64]>, Formula),
}

impl Formula {
    /// `self op other`, simplified. `None` if it overflows or divides by 0.
    pub(crate) fn with(self, op: char, other: Self) -> Option<Self> {
        use Formula::{Binary, Number};
        Some(match (op, self, other) {
            (_, Number(a), Number(b)) => Number(apply(op, a, b)?),
            ('+', a, Number(0)) | ('*' | '/', a, Number(1)) => a,
            ('*', _, Number(0)) | ('%', _, Number(1)) => Number(0),
            ('-', a, Number(b)) => a.with('+', Number(b.checked_neg()?))?,
            ('+' | '*', a @ Number(_), b) => b.with(op, a)?,
            ('+' | '*', Binary(inner, a, b), c @ Number(_)) if inner == op && b.is_number() => {
                (*a).clone().with(op, (*b).clone().with(op, c)?)?
            }
            ('*', Binary('+', a, b), c @ Number(_)) if b.is_number() => {
                (*a).clone().with('*', c.clone())?.with('+', (*b).clone().with('*', c)?)?
            }
            (_, a, b) => Binary(op, Rc::new(a), Rc::new(b)),
        })
    }

    /// `self * factor + offset`, for positions of bits, which are far from overflowing.
    pub(crate) fn scaled(self, factor: usize, offset: Self) -> Self {
        let scaled = self.with('*', Self::Number(factor as i64));
        scaled.and_then(|scaled| scaled.with('+', offset)).unwrap_or(Self::Number(i64::MAX))
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Self::Number(_))
    }

    /// The value when the loops' counters are `counters`, outermost first.
    pub(crate) fn value(&self, counters: &[i64]) -> Option<i64> {
        match self {
            Self::Number(value) => Some(*value),
            Self::Counter(depth) => counters.get(*depth).copied(),
            Self::Binary(op, a, b) => apply(*op, a.value(counters)?, b.value(counters)?),
        }
    }

    /// The same with a number in place of each counter that `fixed` gives one for.
    pub(crate) fn fixing(&self, fixed: &dyn Fn(usize) -> Option<i64>) -> Option<Self> {
        match self {
            Self::Number(_) => Some(self.clone()),
            Self::Counter(depth) => Some(fixed(*depth).map_or(self.clone(), Self::Number)),
            Self::Binary(op, a, b) => a.fixing(fixed)?.with(*op, b.fixing(fixed)?),
        }
    }

    /// How many loops must be around it.
    pub(crate) fn depth(&self) -> usize {
        match self {
            Self::Number(_) => 0,
            Self::Counter(depth) => depth + 1,
            Self::Binary(_, a, b) => a.depth().max(b.depth()),
        }
    }

    /// Whether its low bits depend on the low bits of the counters alone.
    pub(crate) fn is_polynomial(&self) -> bool {
        let Self::Binary(op, a, b) = self else { return true };
        !matches!(op, '/' | '%') && a.is_polynomial() && b.is_polynomial()
    }
}

fn apply(op: char, a: i64, b: i64) -> Option<i64> {
    match op {
        '+' => a.checked_add(b),
        '-' => a.checked_sub(b),
        '*' => a.checked_mul(b),
        '/' => a.checked_div(b),
        _ => a.checked_rem(b),
    }
}
