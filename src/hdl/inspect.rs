//! Reads a block's structure and values through rust-hdl's `Probe`.
//!
//! A probe sees only trait objects, which cannot tell a reset value or a packing. So each of this
//! crate's signals lays an [`Offer`] beside the probe just before it announces itself.

use super::Clock;
use super::netlist::Lead;
use super::value::Meaning;
use rust_hdl::prelude::{Atom, Block, Probe, Verilog};
use std::cell::Cell;
use std::rc::Rc;

/// A cell through which a simulator or an assembly drives or reads a port.
#[derive(Clone, Default)]
pub(crate) struct Tap(Rc<[Cell<i64>; 2]>);

impl Tap {
    #[inline(always)]
    pub(crate) fn get(&self) -> i64 {
        self.0[0].get()
    }

    #[inline(always)]
    pub(crate) fn set(&self, value: i64) {
        self.0[0].set(value);
    }

    /// An output as it was during the latest pass: if that was an edge, before the edge.
    #[inline(always)]
    pub(crate) fn sampled(&self) -> i64 {
        self.0[1].get()
    }

    /// Gives an output's value during this pass, and after it.
    #[inline(always)]
    pub(super) fn publish(&self, during: i64, after: i64) {
        self.0[0].set(after);
        self.0[1].set(during);
    }
}

/// What a signal is to the block that declares it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Internal,
    /// The wire from which a top block resets the design.
    Reset,
}

/// A register's clock, and how it starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Register {
    pub(crate) reset: Option<i64>,
    pub(crate) power_up: Option<i64>,
    pub(crate) clock: &'static str,
    pub(crate) crossing: Option<Crossing>,
}

/// A register's place in a [`Synchroniser`](super::Synchroniser).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Crossing {
    /// It may take a value from another clock.
    First,
    Second,
}

/// Everything about a signal but its name and value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) role: Role,
    pub(crate) meaning: Meaning,
    /// `None` for a word that was never given one.
    pub(crate) width: Option<u32>,
    pub(crate) signed: bool,
    pub(crate) register: Option<Register>,
}

/// The size of a memory primitive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MemoryShape {
    pub(crate) depth: usize,
    pub(crate) width: usize,
    /// False for a ROM.
    pub(crate) writable: bool,
    /// Writes go to the read address, and nothing is read while writing.
    pub(crate) has_one_port: bool,
    /// The write port's clock, if it is not the memory's own.
    pub(crate) write_clock: Option<Clock>,
}

/// What the next thing announced to the probe is.
pub(super) enum Offer {
    Signal {
        shape: Shape,
        value: i64,
        tap: Option<Tap>,
    },
    Constant(i64, Meaning),
    Memory(MemoryShape),
    Lanes {
        whole_bytes: bool,
    },
    Contents(Rc<[i64]>),
    Named(Rc<[String]>),
    /// The wires of an assembly, or why it cannot be built.
    Wiring(Result<Vec<Lead>, String>),
}

thread_local! {
    static OFFER: Cell<Option<Offer>> = const { Cell::new(None) };
    static WANTS_STRUCTURE: Cell<bool> = const { Cell::new(false) };
    static WANTS_TAPS: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn wants_structure() -> bool {
    WANTS_STRUCTURE.get()
}

pub(super) fn wants_taps() -> bool {
    WANTS_TAPS.get()
}

pub(super) fn offer_leaf(offer: Offer, name: &str, leaf: &dyn Block, probe: &mut dyn Probe) {
    offer_group::<Vec<MemoryShape>>(offer, name, leaf, &[], probe);
}

/// Announces a group, and then its items without names: their position identifies them.
pub(super) fn offer_group<B: Block>(
    offer: Offer,
    name: &str,
    group: &dyn Block,
    items: &[B],
    probe: &mut dyn Probe,
) {
    OFFER.set(Some(offer));
    probe.visit_start_namespace(name, group);
    for item in items {
        item.accept("", probe);
    }
    probe.visit_end_namespace(name, group);
}

/// The methods of `Block` for a field that takes no part in simulation.
macro_rules! passive_block {
    () => {
        fn connect_all(&mut self) {}
        #[inline(always)]
        fn update_all(&mut self) {}
        fn has_changed(&self) -> bool {
            false
        }
    };
}
pub(super) use passive_block;

impl rust_hdl::prelude::Logic for MemoryShape {
    fn update(&mut self) {}
}

impl Block for MemoryShape {
    passive_block!();

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        offer_leaf(Offer::Memory(*self), name, self, probe);
    }
}

/// What a memory starts with.
#[derive(Default)]
pub(super) struct Contents(pub(super) Rc<[i64]>);

impl rust_hdl::prelude::Logic for Contents {
    fn update(&mut self) {}
}

impl Block for Contents {
    passive_block!();

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        offer_leaf(Offer::Contents(self.0.clone()), name, self, probe);
    }
}

/// One field of a block, or one item of a group.
pub(super) struct Field {
    /// The Rust name; a `Vec`'s items are `name$0`, `name$1`, and a group's have none.
    pub(super) name: String,
    pub(super) content: Content,
    pub(super) fields: Vec<Field>,
}

pub(super) enum Content {
    Block(Verilog),
    Bundle,
    Offered(Offer),
    /// One of rust-hdl's own signals.
    Foreign,
}

/// The tree of fields in `block`. With `taps`, the top block's signals get a [`Tap`].
/// Without `logic`, every block's is left empty.
pub(super) fn structure(block: &dyn Block, name: &str, taps: bool, logic: bool) -> Option<Field> {
    let mut reader = StructureReader { open: Vec::new(), done: None, depth: 0, taps, logic };
    WANTS_STRUCTURE.set(logic);
    block.accept(name, &mut reader);
    WANTS_STRUCTURE.set(false);
    WANTS_TAPS.set(false);
    reader.done
}

struct StructureReader {
    open: Vec<Field>,
    done: Option<Field>,
    depth: usize,
    taps: bool,
    logic: bool,
}

impl StructureReader {
    fn enter(&mut self, name: &str, content: Content) {
        self.open.push(Field { name: name.into(), content, fields: Vec::new() });
        WANTS_TAPS.set(self.taps && self.depth == 1);
    }

    fn leave(&mut self) {
        let field = self.open.pop();
        match self.open.last_mut() {
            Some(parent) => parent.fields.extend(field),
            None => self.done = field,
        }
        WANTS_TAPS.set(self.taps && self.depth == 1);
    }
}

impl Probe for StructureReader {
    fn visit_start_scope(&mut self, name: &str, block: &dyn Block) {
        self.depth += 1;
        self.enter(name, Content::Block(if self.logic { block.hdl() } else { Verilog::Empty }));
    }

    fn visit_start_namespace(&mut self, name: &str, _: &dyn Block) {
        self.enter(name, OFFER.take().map_or(Content::Bundle, Content::Offered));
    }

    fn visit_atom(&mut self, name: &str, _: &dyn Atom) {
        self.enter(name, Content::Foreign);
        self.leave();
    }

    fn visit_end_namespace(&mut self, _: &str, _: &dyn Block) {
        self.leave();
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        self.depth -= 1;
        self.leave();
    }
}

/// Every distinct mention of a clock in `block`.
pub(super) fn clocks(block: &dyn Block) -> Vec<Clock> {
    struct Collector(Vec<Clock>);

    impl Probe for Collector {
        fn visit_start_namespace(&mut self, _: &str, _: &dyn Block) {
            OFFER.take();
            if !self.0.contains(&Clock::current()) {
                self.0.push(Clock::current());
            }
        }
    }

    let mut collector = Collector(Vec::new());
    block.accept("", &mut collector);
    collector.0
}

/// Replaces `values` with the value of every signal in `block`, in the order of declaration. A
/// net's place in that order is its `sample`.
pub(crate) fn sample(block: &dyn Block, values: &mut Vec<i64>) {
    values.clear();
    for_each_signal(block, |_, value| values.push(value));
}

/// Visits the shape and the value of every signal in `block`, in the order of declaration.
pub(super) fn for_each_signal(block: &dyn Block, visit: impl FnMut(Shape, i64)) {
    struct Visitor<F>(F);

    impl<F: FnMut(Shape, i64)> Probe for Visitor<F> {
        fn visit_start_namespace(&mut self, _: &str, _: &dyn Block) {
            if let Some(Offer::Signal { shape, value, .. }) = OFFER.take() {
                self.0(shape, value);
            }
        }
    }

    block.accept("", &mut Visitor(visit));
}
