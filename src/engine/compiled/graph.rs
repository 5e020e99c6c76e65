//! A netlist with its hierarchy removed: one graph of operations on 64-bit words.

use crate::hdl::Value;
use crate::hdl::netlist::Op;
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
    pub(super) mask: i64,
    pub(super) sign: i64,
}

impl Entry {
    #[inline]
    pub(super) fn cut(self, value: i64) -> i64 {
        value.cut(self.mask, self.sign)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Register {
    pub(super) slot: Slot,
    /// More than 1 for flags that share the word.
    pub(super) lanes: usize,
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
    pub(super) pins: usize,
    /// Slots that show a node to something outside the logic.
    pub(super) shown: Vec<(Slot, NodeId)>,
    pub(super) registers: Vec<Register>,
    pub(super) memories: Vec<Memory>,
    /// The slot that is 0 during a reset.
    pub(super) running: Slot,
    /// The first of the slots that show every signal, if there are any.
    pub(super) samples: Option<Slot>,
}

impl Graph {
    pub(super) fn slot(&mut self, value: i64) -> Slot {
        self.words.push(value);
        self.words.len() - 1
    }

    /// The node for `node`, which is shared with its equals, and folded where constants decide it.
    pub(super) fn node(&mut self, node: Node) -> NodeId {
        let constant =
            |id: NodeId| if let Node::Const(value) = self.nodes[id] { Some(value) } else { None };
        let node = match node {
            Node::Select(_, yes, no) if yes == no => return yes,
            Node::Select(condition, yes, no) => match self.nodes[condition] {
                Node::Const(holds) => return if holds != 0 { yes } else { no },
                Node::Binary(Op::Xor, flag, one) if constant(one) == Some(1) => {
                    return self.node(Node::Select(flag, no, yes));
                }
                _ => node,
            },
            Node::Binary(op, a, b) => match (op, constant(a), constant(b)) {
                (_, Some(a), Some(b)) => Node::Const(apply(op, a, b)),
                (Op::And | Op::Mul, Some(0), _) | (Op::And | Op::Mul, _, Some(0)) => Node::Const(0),
                (Op::And, _, Some(bits)) if self.is_masked(a, bits) => return a,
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

    /// Whether `node` plainly has no bits but `bits`.
    fn is_masked(&self, node: NodeId, bits: i64) -> bool {
        match self.nodes[node] {
            Node::Binary(Op::And, _, mask) => {
                matches!(self.nodes[mask], Node::Const(mask) if mask & !bits == 0)
            }
            Node::Binary(Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge, ..) => bits & 1 == 1,
            _ => false,
        }
    }

    pub(super) fn with_constant(&mut self, op: Op, node: NodeId, value: i64) -> NodeId {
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
