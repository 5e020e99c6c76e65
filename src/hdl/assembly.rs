//! A block that is put together at run time, from blocks whose types it does not know.

use super::inspect::{self, Offer, Role, Shape, Tap, passive_block};
use super::netlist::{End, Lead, Netlist};
use super::value::{Value, mask};
use super::{AsBlock, Meaning};
use rust_hdl::prelude::ast::VerilogStatement;
use rust_hdl::prelude::{Block, Logic, Probe, Verilog};
use std::rc::Rc;

/// A port of one of an [`Assembly`]'s parts.
#[derive(Clone)]
pub(crate) struct Terminal {
    /// As in the part's Verilog, such as `s_axi_wdata`.
    pub(crate) name: String,
    /// The part's position in the assembly.
    pub(crate) part: usize,
    /// The port's position among the part's.
    port: usize,
    shape: Shape,
    whole_bytes: bool,
    taps: Rc<[Tap]>,
}

impl Terminal {
    pub(crate) fn is_input(&self) -> bool {
        self.shape.role == Role::Input
    }

    fn lane_width(&self) -> u32 {
        self.shape.width.unwrap_or(0)
    }

    fn lanes(&self) -> impl Iterator<Item = (End, &Tap)> {
        let end = |lane| End { part: Some(self.part), port: self.port, lane };
        self.taps.iter().enumerate().map(move |(lane, tap)| (end(lane), tap))
    }
}

/// Blocks and the wires between them. It has no logic of its own, beyond an AND of several flags.
/// A wrong connection is refused when the assembly is elaborated.
pub(crate) struct Assembly {
    summary: String,
    parts: Vec<(String, Box<dyn AsBlock>)>,
    /// The assembly's own signals. Each shares its taps with the port that it stands for.
    exposed: Vec<Terminal>,
    leads: Vec<Lead>,
    copies: Vec<Copier>,
    refusal: Option<String>,
}

/// What a [`Lead`] between two parts does in simulation.
struct Copier {
    sources: Vec<Tap>,
    bit: u32,
    target: Tap,
}

impl Assembly {
    /// `summary` heads the Verilog module.
    pub(crate) fn new(summary: impl Into<String>) -> Self {
        Self {
            summary: summary.into(),
            parts: Vec::new(),
            exposed: Vec::new(),
            leads: Vec::new(),
            copies: Vec::new(),
            refusal: None,
        }
    }

    /// Adds a part, and returns the ports that it has.
    pub(crate) fn add(&mut self, name: &str, mut block: Box<dyn AsBlock>) -> Vec<Terminal> {
        let part = self.parts.len();
        if self.parts.iter().any(|(other, _)| other == name) {
            self.refuse(format!("two parts are called `{name}`"));
        }
        let outline = Netlist::outline(block.as_mut().as_block(), name);
        self.parts.push((name.into(), block));
        let Ok(outline) = outline.map_err(|why| self.refuse(why)) else { return Vec::new() };
        let terminals = outline.ports().enumerate().map(|(port, vector)| Terminal {
            name: vector.name.full.clone(),
            part,
            port,
            shape: vector.shape,
            whole_bytes: vector.padding > 0,
            taps: vector.nets.clone().filter_map(|net| outline.nets[net].tap.clone()).collect(),
        });
        terminals.collect()
    }

    /// Makes elaboration fail for this reason, unless it has an earlier one.
    pub(crate) fn refuse(&mut self, reason: String) {
        self.refusal.get_or_insert(reason);
    }

    /// A port's name with its part's, for a message.
    pub(crate) fn describe(&self, terminal: &Terminal) -> String {
        format!("`{}` of `{}`", terminal.name, self.parts[terminal.part].0)
    }

    /// Drives `target` with the AND of `sources`: with one, that one; with none, all ones.
    pub(crate) fn connect(&mut self, sources: &[&Terminal], target: &Terminal) {
        let size = |port: &Terminal| format!("{}×{} bits", port.taps.len(), port.lane_width());
        for source in sources {
            if source.taps.len() != target.taps.len() || source.lane_width() > target.lane_width() {
                let [from, to] = [source, target].map(|port| (self.describe(port), size(port)));
                return self
                    .refuse(format!("{} has {}, but {} has {}", from.0, from.1, to.0, to.1));
            }
        }
        let mut lanes: Vec<_> = sources.iter().map(|source| source.lanes()).collect();
        for target in target.lanes() {
            self.lead(lanes.iter_mut().filter_map(Iterator::next).collect(), None, target);
        }
    }

    /// Lays the bits of `sources` in a row, lowest first, on the one-bit lanes of `targets`.
    pub(crate) fn connect_bits(&mut self, sources: &[&Terminal], targets: &[&Terminal]) {
        let bits = sources.iter().flat_map(|source| {
            let width = source.lane_width();
            source.lanes().flat_map(move |lane| (0..width).map(move |bit| (lane, bit)))
        });
        for ((source, bit), target) in bits.zip(targets.iter().flat_map(|target| target.lanes())) {
            self.lead(vec![source], Some(bit), target);
        }
    }

    /// Holds `target` at 0.
    pub(crate) fn ground(&mut self, target: &Terminal) {
        let low = |(target, _)| Lead { sources: None, bit: None, target };
        self.leads.extend(target.lanes().map(low));
    }

    fn lead(&mut self, sources: Vec<(End, &Tap)>, bit: Option<u32>, (target, tap): (End, &Tap)) {
        let (ends, taps) = sources.into_iter().map(|(end, tap)| (end, tap.clone())).unzip();
        self.leads.push(Lead { sources: Some(ends), bit, target });
        self.copies.push(Copier { sources: taps, bit: bit.unwrap_or(0), target: tap.clone() });
    }

    /// Makes a part's port a port of the assembly, with the same name.
    pub(crate) fn expose(&mut self, terminal: &Terminal) {
        self.expose_as(terminal, &terminal.name, terminal.shape.role);
    }

    /// Makes a part's output the design's own clock of this name.
    pub(crate) fn clock_from(&mut self, terminal: &Terminal, name: &str) {
        self.expose_as(terminal, name, Role::Internal);
    }

    /// Makes a part's output the design's own active-low reset.
    pub(crate) fn reset_from(&mut self, terminal: &Terminal) {
        self.expose_as(terminal, "aresetn", Role::Reset);
    }

    fn expose_as(&mut self, terminal: &Terminal, name: &str, role: Role) {
        for (inner, _) in terminal.lanes() {
            let own = End { part: None, port: self.exposed.len(), lane: inner.lane };
            let (source, target) = if terminal.is_input() { (own, inner) } else { (inner, own) };
            self.leads.push(Lead { sources: Some(vec![source]), bit: None, target });
        }
        let shape = Shape { role, register: None, ..terminal.shape };
        self.exposed.push(Terminal { name: name.into(), shape, ..terminal.clone() });
    }

    /// The assembly's ports, in order. Each tells the part that it belongs to.
    pub(crate) fn ports(&self) -> &[Terminal] {
        &self.exposed
    }
}

impl Logic for Assembly {
    fn update(&mut self) {
        for Copier { sources, bit, target } in &self.copies {
            target.set(sources.iter().fold(-1, |all, source| all & source.get()) >> bit);
        }
    }

    fn hdl(&self) -> Verilog {
        Verilog::Combinatorial(vec![VerilogStatement::Comment(format!("\"{}\"", self.summary))])
    }
}

impl Block for Assembly {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {
        self.update();
        self.parts.iter_mut().for_each(|(_, part)| part.update_all());
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        for Terminal { name, shape, whole_bytes, taps, .. } in &self.exposed {
            let lanes = Vec::from_iter(taps.iter().map(|tap| Lane(*shape, tap.clone())));
            let offer = Offer::Lanes { whole_bytes: *whole_bytes };
            inspect::offer_group(offer, name, self, &lanes, probe);
        }
        self.parts.iter().for_each(|(name, part)| part.accept(name, probe));
        let wiring = || Offer::Wiring(self.refusal.clone().map_or(Ok(self.leads.clone()), Err));
        if inspect::wants_structure() {
            inspect::offer_leaf(wiring(), "wiring", self, probe);
        }
        probe.visit_end_scope(name, self);
    }
}

/// One lane of an assembly's own signal.
struct Lane(Shape, Tap);

impl Logic for Lane {
    fn update(&mut self) {}
}

impl Block for Lane {
    passive_block!();

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let Self(shape, tap) = self;
        let bits = mask(shape.width.unwrap_or(0));
        let sign =
            if shape.signed && shape.meaning == Meaning::Word { bits - (bits >> 1) } else { 0 };
        let (value, tap) = (tap.get().cut(bits, sign), inspect::wants_taps().then(|| tap.clone()));
        inspect::offer_leaf(Offer::Signal { shape: *shape, value, tap }, name, self, probe);
    }
}
