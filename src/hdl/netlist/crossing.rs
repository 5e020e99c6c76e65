//! Finds the design's clocks and the clock of each port, and refuses a value that reaches a
//! register or a memory on another clock than its own without a synchroniser.

use super::expr::Refusal;
use super::schedule::Design;
use super::{Body, Expr, Meaning, Module, NetId, Node, Op, Statement};
use crate::hdl::inspect::Crossing;
use crate::hdl::{Clock, Role, is_keyword};
use std::collections::{HashMap, HashSet};

/// Three bits for each fit a word of [`Check::seen`].
const MOST_CLOCKS: usize = 16;

/// One of a design's clocks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Domain {
    pub(crate) name: &'static str,
    /// Its nominal frequency as a multiple of that of `aclk`.
    pub(crate) rate: f64,
    /// False if the top block makes the clock itself.
    pub(crate) is_port: bool,
}

impl Domain {
    /// The name of the reset of the registers on `clock`.
    pub(crate) fn reset_of(clock: &str) -> String {
        if clock == Clock::ACLK.name { "aresetn".into() } else { format!("{clock}_reset") }
    }
}

/// The distinct clocks among those `mentioned` in `top`, with `aclk` first.
pub(super) fn domains(top: &Module, mentioned: &[Clock]) -> Result<Vec<Domain>, Refusal> {
    let mut clocks = vec![Clock::ACLK];
    for clock in mentioned {
        match clocks.iter_mut().find(|known| known.name == clock.name) {
            None => clocks.push(*clock),
            Some(known) if known.rate.zip(clock.rate).is_some_and(|(a, b)| a != b) => {
                return Err(format!("the clock `{}` is given two rates", clock.name));
            }
            Some(known) => known.rate = known.rate.or(clock.rate),
        }
    }
    if clocks.len() > MOST_CLOCKS {
        return Err(format!("a design has at most {MOST_CLOCKS} clocks"));
    }
    let domain = |Clock { name, rate }: Clock| {
        let is_identifier = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_identifier || is_keyword(name) || name == "aresetn" {
            return Err(format!("`{name}` cannot name a clock"));
        }
        let (rate, wire) = (rate.unwrap_or(1.0), top.signal(name));
        if !(1e-3..=1e3).contains(&rate) {
            return Err(format!("the rate of `{name}` is {rate}, not from 0.001 to 1000"));
        }
        if wire.is_some_and(|wire| {
            wire.is_port() || wire.is_register() || wire.shape.meaning != Meaning::Flag
        }) {
            return Err(format!("`{name}` is a clock: only a `Wire<bool>` may have its name"));
        }
        let reset = Domain::reset_of(name);
        if name != Clock::ACLK.name && top.signal(&reset).is_some() {
            return Err(format!("the name `{reset}` is taken by the reset of `{name}`"));
        }
        Ok(Domain { name, rate, is_port: wire.is_none() })
    };
    clocks.into_iter().map(domain).collect()
}

/// Checks every crossing, and returns the clock of each port of `top`. A port has none if it feeds
/// only synchronisers, or if its lanes are on different clocks.
pub(super) fn port_clocks(
    top: &Module,
    clocks: &[Domain],
) -> Result<Vec<Option<&'static str>>, Refusal> {
    let design = Design::of(top);
    let seen = design.instances.iter().map(|instance| vec![0; instance.module.nets.len()]);
    let (timed, synchronised) = Default::default();
    let mut check = Check { design: &design, clocks, seen: seen.collect(), timed, synchronised };
    for instance in 0..design.instances.len() {
        check.instance(instance)?;
    }
    let outputs = top.ports().filter(|port| port.shape.role == Role::Output);
    for net in outputs.flat_map(|port| port.nets.clone()) {
        if let Some(clock) = check.first_clock(net) {
            check.follow((0, net), Way::Timed, End { at: (0, net), clock })?;
            check.timed.insert(net, End { at: (0, net), clock });
        }
    }
    let clock_of = |nets: std::ops::Range<NetId>| {
        let mut lanes = nets.filter_map(|net| match check.timed.get(&net) {
            Some(end) => Some(Some(end.clock)),
            None => check.synchronised.contains(&net).then_some(None),
        });
        let first = lanes.next().unwrap_or(Some(Clock::ACLK.name));
        first.filter(|_| lanes.all(|lane| lane == first))
    };
    Ok(top.ports().map(|port| clock_of(port.nets.clone())).collect())
}

/// An instance and one of its nets.
type Place = (usize, NetId);

/// Where a path starts or ends.
#[derive(Clone, Copy)]
struct End {
    at: Place,
    clock: &'static str,
}

/// How a value gets to the end of its path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// It must arrive before the edge.
    Timed,
    /// Along wires into a synchroniser.
    Wired,
    /// Through logic into a synchroniser.
    Gated,
}

struct Check<'a> {
    design: &'a Design<'a>,
    clocks: &'a [Domain],
    /// For each place, a bit for each clock and way by which it has been reached.
    seen: Vec<Vec<u64>>,
    /// The top's ports that belong to a clock, each with the end that ties it there.
    timed: HashMap<NetId, End>,
    /// The top's inputs that feed a synchroniser.
    synchronised: HashSet<NetId>,
}

impl Check<'_> {
    fn instance(&mut self, index: usize) -> Result<(), Refusal> {
        let module = self.design.instances[index].module;
        if let Body::Clocked(statements) = &module.body {
            self.statements(index, statements, &mut Vec::new())?;
        }
        for vector in module.vectors.iter().filter(|vector| vector.port_of.is_none()) {
            let written_on = module.memory.and_then(|memory| memory.write_clock);
            let clock = match vector.shape.role {
                Role::Reset => Some(Clock::ACLK.name),
                Role::Input if vector.name.full.starts_with("write") && written_on.is_some() => {
                    written_on.map(|clock| clock.name)
                }
                Role::Input => leaf_clock(module),
                _ => None,
            };
            let Some(clock) = clock else { continue };
            for at in vector.nets.clone().map(|net| (index, net)) {
                self.follow(at, Way::Timed, End { at, clock })?;
            }
        }
        Ok(())
    }

    /// `conditions` are the nets that decide whether the statements run.
    fn statements(
        &mut self,
        index: usize,
        statements: &[Statement],
        conditions: &mut Vec<NetId>,
    ) -> Result<(), Refusal> {
        for statement in statements {
            let outer = conditions.len();
            match statement {
                Statement::Assign(net, _, value) => {
                    let vector = self.design.instances[index].module.vector_of(*net);
                    let Some(register) = vector.shape.register else { continue };
                    let crosses = register.crossing == Some(Crossing::First);
                    let way = if crosses { Way::Wired } else { Way::Timed };
                    let end = End { at: (index, *net), clock: register.clock };
                    value.for_each_net(&mut |net| conditions.push(net));
                    conditions.iter().try_for_each(|net| self.follow((index, *net), way, end))?;
                }
                Statement::If(condition, yes, no) => {
                    condition.for_each_net(&mut |net| conditions.push(net));
                    self.statements(index, yes, conditions)?;
                    self.statements(index, no, conditions)?;
                }
                Statement::Loop(rounds) => {
                    rounds
                        .iter()
                        .try_for_each(|round| self.statements(index, &round.1, conditions))?;
                }
            }
            conditions.truncate(outer);
        }
        Ok(())
    }

    /// Follows the logic back from `from` to the registers and the inputs that feed `end`.
    fn follow(&mut self, from: Place, way: Way, end: End) -> Result<(), Refusal> {
        let clock = self.clocks.iter().position(|clock| clock.name == end.clock).unwrap_or(0);
        let bit = |way: Way| 1u64 << (3 * clock + way as usize);
        if self.seen[from.0][from.1] & bit(way) != 0 {
            return Ok(());
        }
        let mut pending = vec![(from, way)];
        while let Some((at @ (index, net), mut way)) = pending.pop() {
            if self.seen[index][net] & bit(way) != 0 {
                continue;
            }
            self.seen[index][net] |= bit(way);
            let module = self.design.instances[index].module;
            if let Some(clock) = self.launched_on(at).filter(|clock| *clock != end.clock) {
                let advice = match way {
                    Way::Wired => continue,
                    Way::Timed => "cross with a `Synchroniser` or an `AsyncFifo`",
                    Way::Gated => "logic can glitch, so feed a synchroniser from a register",
                };
                let (start, end) = (self.describe(End { at, clock }), self.describe(end));
                return Err(format!("{start} reaches {end}: {advice}"));
            }
            let vector = module.vector_of(net);
            if index == 0 && vector.is_port() && vector.shape.role == Role::Input {
                self.input(net, way, end)?;
            }
            // A clock that a PLL makes carries no data from the oscillator.
            if matches!(module.body, Body::Leaf(_)) && vector.name.full.ends_with("clock") {
                continue;
            }
            if way == Way::Wired && !module.nets[net].value.as_ref().is_none_or(is_wiring) {
                way = Way::Gated;
            }
            let sources = self.design.sources(index, net).into_iter();
            pending.extend(sources.map(|(index, net, _)| ((index, net), way)));
        }
        Ok(())
    }

    fn input(&mut self, net: NetId, way: Way, end: End) -> Result<(), Refusal> {
        if way != Way::Timed {
            self.synchronised.insert(net);
            return Ok(());
        }
        let first = *self.timed.entry(net).or_insert(end);
        if first.clock == end.clock {
            return Ok(());
        }
        Err(format!(
            "the input `{}` reaches both {} and {}: one of them needs a `Synchroniser`",
            self.design.instances[0].module.vector_of(net).name.full,
            self.describe(first),
            self.describe(end)
        ))
    }

    /// The clock on which a net changes, if it is a register or comes out of a leaf that has one.
    fn launched_on(&self, (index, net): Place) -> Option<&'static str> {
        let module = self.design.instances[index].module;
        let shape = module.vector_of(net).shape;
        let of_leaf = || leaf_clock(module).filter(|_| shape.role == Role::Output);
        shape.register.map(|register| register.clock).or_else(of_leaf)
    }

    /// The clock of something that an output of the top follows; `None` for a constant.
    fn first_clock(&self, output: NetId) -> Option<&'static str> {
        let (mut pending, mut seen, mut fallback) = (vec![(0, output)], HashSet::new(), None);
        while let Some(at @ (index, net)) = pending.pop() {
            let timed = self.timed.get(&net).filter(|_| index == 0).map(|end| end.clock);
            if let Some(clock) = self.launched_on(at).or(timed) {
                return Some(clock);
            }
            if self.design.instances[index].module.vector_of(net).shape.role == Role::Input {
                fallback = Some(Clock::ACLK.name);
            }
            let sources = self.design.sources(index, net).into_iter();
            pending
                .extend(sources.map(|(index, net, _)| (index, net)).filter(|at| seen.insert(*at)));
        }
        fallback
    }

    /// Such as "`top.receiver.count` on `vid_in_clk`".
    fn describe(&self, End { at: (index, net), clock }: End) -> String {
        let mut path = self.design.instances[index].module.vector_of(net).name.full.clone();
        let mut next = Some(index);
        while let Some(instance) = next.map(|index| &self.design.instances[index]) {
            path = format!("{}.{path}", instance.module.name.full);
            next = instance.parent.as_ref().map(|parent| parent.0);
        }
        format!("`{path}` on `{clock}`")
    }
}

/// The clock of a leaf that has registers. All its ports are taken to belong to it.
fn leaf_clock(module: &Module) -> Option<&'static str> {
    let Body::Leaf(_) = module.body else { return None };
    module.vectors.iter().find_map(|vector| Some(vector.shape.register?.clock))
}

/// Whether each bit of `expr` is a constant, or follows one bit of one net.
fn is_wiring(expr: &Expr) -> bool {
    match &*expr.node {
        Node::Const(..) | Node::Net(_) => true,
        Node::Not(a) => is_wiring(a),
        Node::Binary(op, a, b) if b.constant().is_some() => {
            let bitwise = matches!(op, Op::And | Op::Or | Op::Xor | Op::Shl | Op::Shr);
            (bitwise || a.width() == 1) && is_wiring(a)
        }
        Node::Binary(..) | Node::Select(..) => false,
    }
}
