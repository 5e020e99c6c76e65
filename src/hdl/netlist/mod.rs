//! Elaboration: from a block's fields and rust-hdl syntax tree to a checked netlist.
//!
//! With `inspect`, this is the only code that depends on rust-hdl's internals.

mod crossing;
mod declare;
mod docs;
mod expr;
mod formula;
mod lower;
mod path;
mod schedule;
mod wiring;

pub(crate) use super::inspect::Tap;
pub(crate) use super::value::Meaning;
pub(crate) use crossing::Domain;
pub(crate) use expr::{Expr, Node, Op};
pub(crate) use formula::{Counted, Formula, Subscripts};
pub(crate) use wiring::{End, Lead};

use super::{MemoryShape, Role, Shape, inspect, is_keyword};
use crate::{Error, Result};
use rust_hdl::prelude::Block;
use std::ops::Range;
use std::rc::Rc;

/// A loop of fewer rounds is unrolled, which reads better.
pub(crate) const LEAST_ROUNDS: usize = 8;

/// An index into [`Module::nets`].
pub(crate) type NetId = usize;

/// One elaborated block, with the blocks inside it.
pub(crate) struct Module {
    /// The field that holds the block.
    pub(crate) name: Name,
    /// What the block is, from its first `comment!`.
    pub(crate) summary: String,
    /// The block's own signals, and the ports of its children as seen from outside.
    pub(crate) vectors: Vec<Vector>,
    pub(crate) nets: Vec<Net>,
    pub(crate) children: Vec<Module>,
    pub(crate) body: Body,
    pub(crate) memory: Option<MemoryShape>,
    /// What a memory starts with: word after word, lane after lane.
    pub(crate) contents: Rc<[i64]>,
}

/// A name, with the position it has if it is one of a `Vec`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Name {
    /// Such as `lane_2_sum`.
    pub(crate) full: String,
    /// Such as `lane_sum`: the name without its positions.
    pub(crate) family: String,
    pub(crate) positions: Vec<usize>,
}

pub(crate) enum Body {
    /// What happens to the registers on a clock edge. Combinational logic is in [`Net::value`].
    Clocked(Vec<Statement>),
    /// A primitive's hand-written Verilog.
    Leaf(String),
}

#[derive(Clone)]
pub(crate) enum Statement {
    Assign(NetId, Option<Subscripts>, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// Each round of a loop: the value of its counter, and what it does.
    Loop(Vec<(i64, Vec<Statement>)>),
}

/// One declared signal or [`Lanes`](super::Lanes). Absent signals have none.
pub(crate) struct Vector {
    pub(crate) name: Name,
    pub(crate) shape: Shape,
    pub(crate) lane_width: u32,
    /// Unused bits above the last lane.
    pub(crate) padding: usize,
    pub(crate) nets: Range<NetId>,
    /// For a child's port: the child, and the port's place among the child's vectors.
    pub(crate) port_of: Option<(usize, usize)>,
    /// Its doc comment, and what a `comment!` says of it.
    pub(crate) note: Option<String>,
}

/// One lane of a [`Vector`].
#[derive(Default)]
pub(crate) struct Net {
    pub(crate) vector: usize,
    /// What drives a combinational net.
    pub(crate) value: Option<Expr>,
    /// The net that this intermediate value turned out to be.
    pub(crate) alias: Option<NetId>,
    /// The net's place in [`sample`](super::sample), if it is a signal of this block.
    pub(crate) sample: Option<usize>,
    pub(crate) tap: Option<Tap>,
    /// The counters of the loops in which the net is assigned, as far as all its assignments agree.
    pub(crate) round: Vec<i64>,
    /// How the last of those assignments picks it.
    pub(crate) subscripts: Option<Subscripts>,
    /// Whether any loop picks its vector from a `Vec`.
    pub(crate) is_counted: bool,
}

impl Vector {
    /// Adds `sentence` to the note, once.
    fn annotate(&mut self, sentence: &str) {
        match &mut self.note {
            Some(note) if note.contains(sentence) => {}
            Some(note) => *note += &format!(" {sentence}"),
            None => self.note = (!sentence.is_empty()).then(|| sentence.into()),
        }
    }

    /// Bits in the whole vector.
    pub(crate) fn width(&self) -> usize {
        self.nets.len() * self.lane_width as usize + self.padding
    }

    /// Whether this is a port of the block that lists it.
    pub(crate) fn is_port(&self) -> bool {
        self.port_of.is_none() && matches!(self.shape.role, Role::Input | Role::Output)
    }

    /// Whether this is a register of the block that lists it.
    pub(crate) fn is_register(&self) -> bool {
        self.port_of.is_none() && self.shape.register.is_some()
    }

    /// Whether the block that lists the vector may assign it.
    pub(crate) fn is_writable(&self) -> bool {
        (self.shape.role == Role::Input) == self.port_of.is_some()
    }
}

impl Module {
    pub(crate) fn vector_of(&self, net: NetId) -> &Vector {
        &self.vectors[self.nets[net].vector]
    }

    /// The net that `expr` is, if it is one.
    pub(crate) fn net_in(&self, expr: &Expr) -> Option<NetId> {
        let Node::Net(net) = &*expr.node else { return None };
        Some(self.nets[*net].alias.unwrap_or(*net))
    }

    /// The block's ports, without the implicit clock and reset.
    pub(crate) fn ports(&self) -> impl Iterator<Item = &Vector> {
        self.vectors.iter().filter(|vector| vector.is_port())
    }

    /// The nets of this block and of all in it: a measure of the work in one clock.
    pub(crate) fn signal_count(&self) -> usize {
        self.nets.len() + self.children.iter().map(Self::signal_count).sum::<usize>()
    }

    /// The block's own signal called `name`.
    pub(crate) fn signal(&self, name: &str) -> Option<&Vector> {
        self.vectors.iter().find(|vector| vector.port_of.is_none() && vector.name.full == name)
    }
}

/// A whole design, checked.
pub(crate) struct Netlist {
    pub(crate) top: Module,
    /// Passes of rust-hdl's `update_all` after which every value is right.
    pub(crate) passes: usize,
    /// `aclk`, and then the other clocks.
    pub(crate) clocks: Vec<Domain>,
    /// The clock that each of the top's ports belongs to, or `None` if it is asynchronous.
    pub(crate) port_clocks: Vec<Option<&'static str>>,
}

impl Netlist {
    /// Elaborates `block`, whose top module is to be called `name`.
    pub(crate) fn of(block: &dyn Block, name: &str) -> Result<Self> {
        Self::elaborate(block, name, false)
    }

    /// The same, and connects a [`Tap`] to every port of the top block.
    pub(crate) fn with_taps(block: &dyn Block, name: &str) -> Result<Self> {
        Self::elaborate(block, name, true)
    }

    /// The signals of `block` alone, with a [`Tap`] on each port; nothing of its logic.
    pub(super) fn outline(block: &dyn Block, name: &str) -> std::result::Result<Module, String> {
        let field = inspect::structure(block, name, true, false);
        declare::outline(field.ok_or(format!("{name} is not a block"))?)
    }

    fn elaborate(block: &dyn Block, name: &str, taps: bool) -> Result<Self> {
        let field = inspect::structure(block, name, taps, true)
            .ok_or_else(|| Error::circuit(format!("{name} is not a block")))?;
        let top = declare::top(field).map_err(Error::circuit)?;
        // Inside a module a name that is taken gets a number, but a port's name is a promise.
        let mut names = std::collections::HashSet::new();
        for port in top.ports().map(|port| &port.name.full) {
            if is_keyword(port) || !names.insert(port) {
                return Err(Error::circuit(format!("{name}: the port name `{port}` is taken")));
            }
        }
        let passes = schedule::passes(&top).map_err(Error::circuit)?;
        let clocks = crossing::domains(&top, &inspect::clocks(block)).map_err(Error::circuit)?;
        let port_clocks = crossing::port_clocks(&top, &clocks).map_err(Error::circuit)?;
        Ok(Self { top, passes, clocks, port_clocks })
    }
}

#[cfg(test)]
mod crossing_tests;
