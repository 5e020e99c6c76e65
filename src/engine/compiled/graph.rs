//! A netlist with its hierarchy removed: one graph of operations on 64-bit words.

use crate::hdl::netlist::{self, Body, Expr, Module, NetId, Netlist, Op, Statement};
use crate::hdl::{Role, Value, mask};
use std::collections::HashMap;
use std::rc::Rc;

/// An index into [`Graph::nodes`]. A node's operands come before it.
pub(super) type NodeId = usize;
/// An index into the words that last from one clock to the next.
pub(super) type Slot = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Const(i64),
    Read(Slot),
    Binary(Op, NodeId, NodeId),
    Select(NodeId, NodeId, NodeId),
}

impl Node {
    pub(super) fn operands(self) -> impl Iterator<Item = NodeId> {
        let all = match self {
            Self::Const(_) | Self::Read(_) => [None; 3],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(condition, yes, no) => [Some(condition), Some(yes), Some(no)],
        };
        all.into_iter().flatten()
    }
}

/// A place that something outside the logic sets, with the bits that it keeps.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub(super) slot: Slot,
    mask: i64,
    sign: i64,
}

impl Entry {
    #[inline]
    pub(super) fn cut(self, value: i64) -> i64 {
        value.cut(self.mask, self.sign)
    }
}

pub(super) struct Register {
    pub(super) slot: Slot,
    pub(super) next: NodeId,
    pub(super) clock: usize,
    pub(super) reset: Option<i64>,
}

pub(super) struct Memory {
    pub(super) depth: usize,
    pub(super) has_one_port: bool,
    pub(super) contents: Rc<[i64]>,
    pub(super) read_clock: usize,
    pub(super) write_clock: usize,
    /// The first of its inputs: `read`, `read_address`, `write`, `write_address` and the lanes.
    pub(super) ports: Slot,
    pub(super) data: Vec<Entry>,
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    known: HashMap<Node, NodeId>,
    /// Each slot's first value. The pins come first, in their order.
    pub(super) words: Vec<i64>,
    pub(super) inputs: Vec<Entry>,
    /// Slots that show a node to something outside the logic.
    pub(super) shown: Vec<(Slot, NodeId)>,
    pub(super) registers: Vec<Register>,
    pub(super) memories: Vec<Memory>,
    /// The slot that is 0 during a reset.
    pub(super) running: Slot,
    /// For each clock, the slot that is 1 while its registers are reset.
    pub(super) resets: Vec<Slot>,
    /// The first of the slots that show every signal, if there are any.
    pub(super) samples: Option<Slot>,
}

/// One block of the design, with the node of each net that has been asked for.
struct Instance<'a> {
    module: &'a Module,
    /// The parent, and for each of this block's ports its first net there.
    parent: Option<(usize, Vec<NetId>)>,
    children: Vec<usize>,
    nets: Vec<Option<NodeId>>,
}

struct Builder<'a> {
    graph: Graph,
    instances: Vec<Instance<'a>>,
    /// The expressions that have been turned into nodes, by instance and address.
    seen: HashMap<(usize, *const netlist::Node), NodeId>,
}

impl Graph {
    /// `start` has the first value of every signal, in the order of the nets' `sample`. None if the
    /// design has hand-written Verilog other than memories.
    pub(super) fn of(netlist: &Netlist, start: &[i64], shows_all: bool) -> Option<Self> {
        let mut builder =
            Builder { graph: Self::default(), instances: Vec::new(), seen: HashMap::new() };
        builder.add(&netlist.top, None);
        let clock = |name: &str| netlist.clocks.iter().position(|clock| clock.name == name);

        let (top, own_reset) = (&netlist.top, netlist.top.signal("aresetn"));
        if own_reset.is_none() {
            let slot = builder.graph.slot(0);
            builder.graph.inputs.push(Entry { slot, mask: 1, sign: 0 });
        }
        let mut outputs = Vec::new();
        for net in top.ports().flat_map(|port| port.nets.clone()) {
            if top.vector_of(net).shape.role == Role::Input {
                let entry = builder.entry(0, net, 0);
                builder.graph.inputs.push(entry);
            } else {
                outputs.push((builder.graph.slot(0), net));
            }
        }
        if let Some(reset) = own_reset {
            builder.graph.running = builder.graph.slot(0);
            outputs.push((builder.graph.running, reset.nets.start));
        }
        builder.graph.resets = netlist.clocks.iter().map(|_| builder.graph.slot(0)).collect();

        let mut held = Vec::new();
        for instance in 0..builder.instances.len() {
            let module = builder.instances[instance].module;
            let registers = module.vectors.iter().filter(|vector| vector.is_register());
            let mut entries = Vec::new();
            for net in registers.flat_map(|vector| vector.nets.clone()) {
                entries.push((net, builder.entry(instance, net, start[module.nets[net].sample?])));
            }
            held.push(entries);
        }
        for (instance, entries) in held.into_iter().enumerate() {
            let module = builder.instances[instance].module;
            let shape = |net| module.vector_of(net).shape.register;
            let Body::Clocked(statements) = &module.body else {
                let (memory, read_clock) =
                    (module.memory?, clock(shape(entries.first()?.0)?.clock)?);
                let ports = builder.memory_ports(instance, entries.len());
                builder.graph.memories.push(Memory {
                    depth: memory.depth,
                    has_one_port: memory.has_one_port,
                    contents: module.contents.clone(),
                    read_clock,
                    write_clock: memory
                        .write_clock
                        .map_or(Some(read_clock), |own| clock(own.name))?,
                    ports,
                    data: entries.into_iter().map(|(_, entry)| entry).collect(),
                });
                continue;
            };
            let mut next = HashMap::new();
            let always = builder.graph.node(Node::Const(1));
            builder.statements(instance, statements, always, &mut next);
            for (net, Entry { slot, .. }) in entries {
                let (reset, clock) = (shape(net)?.reset, clock(shape(net)?.clock)?);
                let mut next =
                    next.get(&net).copied().unwrap_or_else(|| builder.net(instance, net));
                let graph = &mut builder.graph;
                if let Some(value) = reset {
                    let (resetting, value) = (Node::Read(graph.resets[clock]), Node::Const(value));
                    let [resetting, value] = [resetting, value].map(|node| graph.node(node));
                    next = graph.node(Node::Select(resetting, value, next));
                }
                graph.registers.push(Register { slot, next, clock, reset });
            }
        }
        for (slot, net) in outputs {
            let node = builder.net(0, net);
            builder.graph.shown.push((slot, node));
        }
        if shows_all {
            builder.show_all(start.len());
        }
        Some(builder.graph)
    }

    pub(super) fn slot(&mut self, value: i64) -> Slot {
        self.words.push(value);
        self.words.len() - 1
    }

    /// The node for `node`, which is shared with its equals, and folded where constants decide it.
    fn node(&mut self, node: Node) -> NodeId {
        let constant =
            |id: NodeId| if let Node::Const(value) = self.nodes[id] { Some(value) } else { None };
        let node = match node {
            Node::Select(_, yes, no) if yes == no => return yes,
            Node::Select(condition, yes, no) => match constant(condition) {
                Some(holds) => return if holds != 0 { yes } else { no },
                None => node,
            },
            Node::Binary(op, a, b) => match (op, constant(a), constant(b)) {
                (_, Some(a), Some(b)) => Node::Const(apply(op, a, b)),
                (Op::And | Op::Mul, Some(0), _) | (Op::And | Op::Mul, _, Some(0)) => Node::Const(0),
                (Op::Add | Op::Or | Op::Xor, Some(0), _) => return b,
                (Op::Add | Op::Sub | Op::Or | Op::Xor | Op::Shl | Op::Shr, _, Some(0)) => return a,
                _ => node,
            },
            _ => node,
        };
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    fn with_constant(&mut self, op: Op, node: NodeId, value: i64) -> NodeId {
        let constant = self.node(Node::Const(value));
        self.node(Node::Binary(op, node, constant))
    }
}

fn apply(op: Op, a: i64, b: i64) -> i64 {
    match op {
        Op::Add => a.wrapping_add(b),
        Op::Sub => a.wrapping_sub(b),
        Op::Mul => a.wrapping_mul(b),
        Op::And => a & b,
        Op::Or => a | b,
        Op::Xor => a ^ b,
        Op::Shl => a.wrapping_shl(b as u32),
        Op::Shr => a.wrapping_shr(b as u32),
        Op::Eq => (a == b).into(),
        Op::Ne => (a != b).into(),
        Op::Lt => (a < b).into(),
        Op::Le => (a <= b).into(),
        Op::Gt => (a > b).into(),
        Op::Ge => (a >= b).into(),
    }
}

/// The bits of a net, and its sign bit or 0.
fn bits_of(module: &Module, net: NetId) -> (i64, i64) {
    let vector = module.vector_of(net);
    (mask(vector.lane_width), i64::from(vector.shape.signed) << (vector.lane_width - 1))
}

impl<'a> Builder<'a> {
    fn add(&mut self, module: &'a Module, parent: Option<(usize, Vec<NetId>)>) -> usize {
        let (index, nets) = (self.instances.len(), vec![None; module.nets.len()]);
        self.instances.push(Instance { module, parent, children: Vec::new(), nets });
        let mut ports =
            Vec::from_iter(module.children.iter().map(|child| vec![0; child.vectors.len()]));
        for vector in &module.vectors {
            vector.port_of.iter().for_each(|&(child, port)| ports[child][port] = vector.nets.start);
        }
        for (child, ports) in module.children.iter().zip(ports) {
            let child = self.add(child, Some((index, ports)));
            self.instances[index].children.push(child);
        }
        index
    }

    /// Gives a net a slot.
    fn entry(&mut self, instance: usize, net: NetId, value: i64) -> Entry {
        let (slot, (mask, sign)) =
            (self.graph.slot(value), bits_of(self.instances[instance].module, net));
        self.instances[instance].nets[net] = Some(self.graph.node(Node::Read(slot)));
        Entry { slot, mask, sign }
    }

    fn memory_ports(&mut self, instance: usize, lanes: usize) -> Slot {
        let (first, module) = (self.graph.words.len(), self.instances[instance].module);
        let single = ["read", "read_address", "write", "write_address"].map(|name| (name, 0));
        for (name, lane) in single.into_iter().chain((0..lanes).map(|lane| ("write_data", lane))) {
            let slot = self.graph.slot(0);
            let node = module.signal(name).map(|port| self.net(instance, port.nets.start + lane));
            self.graph.shown.extend(node.map(|node| (slot, node)));
        }
        first
    }

    fn show_all(&mut self, count: usize) {
        let first = *self.graph.samples.insert(self.graph.words.len());
        self.graph.words.resize(first + count, 0);
        for instance in 0..self.instances.len() {
            for (net, signal) in self.instances[instance].module.nets.iter().enumerate() {
                let shown = signal.sample.map(|sample| (first + sample, self.net(instance, net)));
                self.graph.shown.extend(shown);
            }
        }
    }

    fn net(&mut self, instance: usize, net: NetId) -> NodeId {
        let Instance { module, ref parent, ref children, ref nets } = self.instances[instance];
        if let Some(node) = nets[net] {
            return node;
        }
        let lane = net - module.vector_of(net).nets.start;
        let node = match (&module.nets[net].value, module.vector_of(net).port_of, parent) {
            (Some(value), ..) => self.assigned(instance, net, value),
            (_, Some((child, port)), _) => {
                self.net(children[child], module.children[child].vectors[port].nets.start + lane)
            }
            (.., Some((parent, ports))) => self.net(*parent, ports[module.nets[net].vector] + lane),
            _ => self.graph.node(Node::Const(0)),
        };
        *self.instances[instance].nets[net].insert(node)
    }

    /// What `net` keeps of `value`.
    fn assigned(&mut self, instance: usize, net: NetId, value: &Expr) -> NodeId {
        let (mask, sign) = bits_of(self.instances[instance].module, net);
        let node = self.expression(instance, value);
        if value.least >= -sign && value.most <= mask - sign {
            return node;
        }
        let steps = [(Op::And, mask), (Op::Xor, sign), (Op::Sub, sign)];
        steps.into_iter().fold(node, |node, (op, by)| self.graph.with_constant(op, node, by))
    }

    fn expression(&mut self, instance: usize, expr: &Expr) -> NodeId {
        let key = (instance, Rc::as_ptr(&expr.node));
        if let Some(node) = self.seen.get(&key) {
            return *node;
        }
        let mut of = |expr| self.expression(instance, expr);
        let node = match &*expr.node {
            netlist::Node::Net(net) => return self.net(instance, *net),
            netlist::Node::Const(value, _) => Node::Const(*value),
            netlist::Node::Not(flag) => {
                Node::Binary(Op::Xor, of(flag), self.graph.node(Node::Const(1)))
            }
            netlist::Node::Binary(op, a, b) => Node::Binary(*op, of(a), of(b)),
            netlist::Node::Select(condition, yes, no) => {
                Node::Select(of(condition), of(yes), of(no))
            }
        };
        let node = self.graph.node(node);
        self.seen.insert(key, node);
        node
    }

    /// Adds to `next` what `statements` assign when the flag `when` holds.
    fn statements(
        &mut self,
        instance: usize,
        statements: &[Statement],
        when: NodeId,
        next: &mut HashMap<NetId, NodeId>,
    ) {
        for statement in statements {
            match statement {
                Statement::Assign(net, _, value) => {
                    let before = next.get(net).copied().unwrap_or_else(|| self.net(instance, *net));
                    let value = self.assigned(instance, *net, value);
                    next.insert(*net, self.graph.node(Node::Select(when, value, before)));
                }
                Statement::If(condition, yes, no) => {
                    let holds = self.expression(instance, condition);
                    let fails = self.graph.with_constant(Op::Xor, holds, 1);
                    for (flag, branch) in [(holds, yes), (fails, no)] {
                        let when = match self.graph.nodes[when] {
                            Node::Const(1) => flag,
                            _ => self.graph.node(Node::Binary(Op::And, when, flag)),
                        };
                        self.statements(instance, branch, when, next);
                    }
                }
                Statement::Loop(rounds) => {
                    rounds
                        .iter()
                        .for_each(|(_, round)| self.statements(instance, round, when, next));
                }
            }
        }
    }
}
