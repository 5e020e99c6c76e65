//! Builds the graph of a netlist.

use super::graph::{Entry, Graph, Memory, Node, NodeId, Register, Slot};
use super::lanes::{LEAST_LANES, Packer};
use super::tasks::WORD;
use crate::hdl::netlist::{self, Body, Expr, Module, NetId, Netlist, Op, Statement};
use crate::hdl::{Role, mask};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

/// What the registers are given in one branch of an `if`.
type Branch = BTreeMap<NetId, NodeId>;

/// A word that lasts, with the register in it, or with a flag in each bit from the lowest.
type Held = (Entry, Vec<NetId>);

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
        let outputs = builder.pins();
        let instances = 0..builder.instances.len();
        let held = instances.map(|instance| builder.held(instance, start));
        let clock = |name: &str| netlist.clocks.iter().position(|clock| clock.name == name);
        for (instance, held) in held.collect::<Option<Vec<_>>>()?.into_iter().enumerate() {
            match &builder.instances[instance].module.body {
                Body::Clocked(statements) => builder.registers(instance, statements, held, clock),
                Body::Leaf(_) => builder.memory(instance, held, clock),
            }?;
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

    /// Gives the pins their slots. Returns those that are to show a net of the top.
    fn pins(&mut self) -> Vec<(Slot, NetId)> {
        let top = self.instances[0].module;
        let (own_reset, mut outputs) = (top.signal("aresetn"), Vec::new());
        if own_reset.is_none() {
            let slot = self.graph.slot(0);
            self.graph.inputs.push(Entry { slot, mask: 1, sign: 0 });
        }
        for net in top.ports().flat_map(|port| port.nets.clone()) {
            if top.vector_of(net).shape.role == Role::Input {
                let entry = self.entry(0, net, 0);
                self.graph.inputs.push(entry);
            } else {
                outputs.push((self.graph.slot(0), net));
            }
        }
        self.graph.pins = self.graph.words.len();
        if let Some(reset) = own_reset {
            self.graph.running = self.graph.slot(0);
            outputs.push((self.graph.running, reset.nets.start));
        }
        outputs
    }

    /// Gives an instance's registers their slots. A row of like flags shares words.
    fn held(&mut self, instance: usize, start: &[i64]) -> Option<Vec<Held>> {
        let module = self.instances[instance].module;
        let registers = module.vectors.iter().filter(|vector| vector.is_register());
        let nets = Vec::from_iter(registers.flat_map(|vector| vector.nets.clone()));
        let kind = |net| {
            let vector = module.vector_of(net);
            let timing = vector.shape.register.map(|register| (register.clock, register.reset));
            (&vector.name.family, bits_of(module, net), timing)
        };
        let first_value = |net: NetId| Some(start[module.nets[net].sample?]);
        let mut held = Vec::new();
        for row in nets.chunk_by(|a, b| kind(*a) == kind(*b)) {
            let is_flags = bits_of(module, row[0]) == (1, 0) && module.memory.is_none();
            for nets in row.chunks(if is_flags && row.len() >= LEAST_LANES { WORD } else { 1 }) {
                let entry = self.entry(instance, nets[0], first_value(nets[0])?);
                let word = self.net(instance, nets[0]);
                for (bit, &net) in (0..).zip(nets).filter(|_| nets.len() > 1) {
                    self.graph.words[entry.slot] |= first_value(net)? << bit;
                    let shifted = self.graph.with_constant(Op::Shr, word, bit);
                    let flag = self.graph.with_constant(Op::And, shifted, 1);
                    self.instances[instance].nets[net] = Some(flag);
                }
                held.push((entry, nets.to_vec()));
            }
        }
        Some(held)
    }

    fn registers(
        &mut self,
        instance: usize,
        statements: &[Statement],
        held: Vec<Held>,
        clock: impl Fn(&str) -> Option<usize>,
    ) -> Option<()> {
        let mut branches = vec![Branch::new()];
        self.statements(instance, statements, &mut branches);
        for (Entry { slot, .. }, nets) in held {
            let shape = self.instances[instance].module.vector_of(nets[0]).shape.register?;
            let next = Vec::from_iter(nets.iter().map(|net| self.given(instance, *net, &branches)));
            let (lanes, clock) = (nets.len(), clock(shape.clock)?);
            let (next, reset) = match next[..] {
                [next] => (next, shape.reset),
                _ => (
                    Packer::word(&mut self.graph, &next),
                    shape.reset.map(|flag| flag * (u64::MAX >> (WORD - lanes)) as i64),
                ),
            };
            self.graph.registers.push(Register { slot, lanes, next, clock, reset });
        }
        Some(())
    }

    fn memory(
        &mut self,
        instance: usize,
        held: Vec<Held>,
        clock: impl Fn(&str) -> Option<usize>,
    ) -> Option<()> {
        let (ports, module) = (self.graph.words.len(), self.instances[instance].module);
        let single = ["read", "read_address", "write", "write_address"].map(|name| (name, 0));
        let lanes = (0..held.len()).map(|lane| ("write_data", lane));
        for (name, lane) in single.into_iter().chain(lanes) {
            let slot = self.graph.slot(0);
            let node = module.signal(name).map(|port| self.net(instance, port.nets.start + lane));
            self.graph.shown.extend(node.map(|node| (slot, node)));
        }
        let shape = module.memory?;
        let read_clock = clock(module.vector_of(held.first()?.1[0]).shape.register?.clock)?;
        self.graph.memories.push(Memory {
            depth: shape.depth,
            has_one_port: shape.has_one_port,
            contents: module.contents.clone(),
            read_clock,
            write_clock: shape.write_clock.map_or(Some(read_clock), |own| clock(own.name))?,
            ports,
            data: held.into_iter().map(|(entry, _)| entry).collect(),
        });
        Some(())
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
        if sign == 0 {
            return self.graph.with_constant(Op::And, node, mask);
        }
        let spare = sign.leading_zeros().into();
        let raised = self.graph.with_constant(Op::Shl, node, spare);
        self.graph.with_constant(Op::Shr, raised, spare)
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

    /// What a register has been given so far, inside `branches`.
    fn given(&mut self, instance: usize, net: NetId, branches: &[Branch]) -> NodeId {
        let given = branches.iter().rev().find_map(|branch| branch.get(&net).copied());
        given.unwrap_or_else(|| self.net(instance, net))
    }

    /// Adds what `statements` assign to the last of `branches`.
    fn statements(
        &mut self,
        instance: usize,
        statements: &[Statement],
        branches: &mut Vec<Branch>,
    ) {
        let here = branches.len() - 1;
        for statement in statements {
            match statement {
                Statement::Assign(net, _, value) => {
                    branches[here].insert(*net, self.assigned(instance, *net, value));
                }
                Statement::If(condition, yes, no) => {
                    let holds = self.expression(instance, condition);
                    let arms = [yes, no].map(|arm| {
                        branches.push(Branch::new());
                        self.statements(instance, arm, branches);
                        branches.remove(here + 1)
                    });
                    for &net in BTreeSet::from_iter(arms.iter().flat_map(Branch::keys)) {
                        let before = self.given(instance, net, branches);
                        let [yes, no] =
                            arms.each_ref().map(|arm| *arm.get(&net).unwrap_or(&before));
                        branches[here].insert(net, self.graph.node(Node::Select(holds, yes, no)));
                    }
                }
                Statement::Loop(rounds) => {
                    rounds.iter().for_each(|(_, round)| self.statements(instance, round, branches));
                }
            }
        }
    }
}
