//! Works out up to 64 flags at once, each in a bit of one word.
//!
//! Flags that come from the same gate need that gate only once, on the words of their operands.
//! What is not alike, such as a comparison for each column, is shifted into place bit by bit.

use super::graph::{Graph, Node, NodeId};
use crate::hdl::netlist::Op;
use std::collections::{BTreeMap, HashMap};

/// Fewer flags than this keep a word each.
pub(super) const LEAST_LANES: usize = 8;
/// Gates further than this from the result are not packed, which bounds the work on a long chain.
const MOST_DEPTH: usize = 16;

/// For each bit of a word that is in use: its place, and the node whose lowest bit it is to hold.
type Lanes = Vec<(i64, NodeId)>;

/// How a lane gets into the word. Lanes with the same way share the operations.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    /// Several lanes are this node.
    Spread(NodeId),
    /// An index into [`GATES`].
    Gate(usize),
    Select,
    /// It is a bit of this node, moved this far up.
    Moved(NodeId, i64),
}

const GATES: [Op; 3] = [Op::And, Op::Or, Op::Xor];

pub(super) struct Packer<'a> {
    graph: &'a mut Graph,
    known: HashMap<Lanes, NodeId>,
}

impl<'a> Packer<'a> {
    /// A node with `flags` in its bits from the lowest, and 0 above them.
    pub(super) fn word(graph: &'a mut Graph, flags: &[NodeId]) -> NodeId {
        Self { graph, known: HashMap::new() }.pack((0..).zip(flags.iter().copied()).collect(), 0)
    }

    fn pack(&mut self, lanes: Lanes, depth: usize) -> NodeId {
        if let Some(word) = self.known.get(&lanes) {
            return *word;
        }
        let mut ways = BTreeMap::<Way, Lanes>::new();
        for &(bit, node) in &lanes {
            let is_shared = lanes.iter().any(|other| other.1 == node && other.0 != bit);
            let is_open = depth < MOST_DEPTH && lanes.len() > 1;
            let way = if is_shared { Way::Spread(node) } else { self.way(bit, node, is_open) };
            ways.entry(way).or_default().push((bit, node));
        }
        let mut word = self.graph.node(Node::Const(0));
        for (way, alike) in ways {
            let part = self.part(way, &alike, depth);
            word = self.graph.node(Node::Binary(Op::Or, word, part));
        }
        self.known.insert(lanes, word);
        word
    }

    /// The way of a lane that no other equals. Its gate is looked into only if it `is_open`.
    fn way(&self, bit: i64, node: NodeId, is_open: bool) -> Way {
        let whole = Way::Moved(node, bit);
        match self.graph.nodes[node] {
            Node::Binary(Op::Shr, word, by) => match self.graph.nodes[by] {
                Node::Const(by @ 0..64) => Way::Moved(word, bit - by),
                _ => whole,
            },
            Node::Binary(op, ..) if is_open => {
                GATES.iter().position(|gate| *gate == op).map_or(whole, Way::Gate)
            }
            Node::Select(..) if is_open => Way::Select,
            _ => whole,
        }
    }

    /// The word with only these lanes in it.
    fn part(&mut self, way: Way, lanes: &Lanes, depth: usize) -> NodeId {
        let bits = lanes.iter().fold(0, |bits, (bit, _)| bits | 1 << bit);
        match way {
            Way::Spread(node) => {
                let flag = self.graph.with_constant(Op::And, node, 1);
                self.graph.with_constant(Op::Mul, flag, bits)
            }
            Way::Gate(gate) => {
                let [a, b] = self.operands(lanes, depth);
                self.graph.node(Node::Binary(GATES[gate], a, b))
            }
            Way::Select => {
                let [condition, yes, no] = self.operands(lanes, depth);
                let differ = self.graph.node(Node::Binary(Op::Xor, yes, no));
                let chosen = self.graph.node(Node::Binary(Op::And, differ, condition));
                self.graph.node(Node::Binary(Op::Xor, chosen, no))
            }
            Way::Moved(node, up @ 0..) => {
                let kept = self.graph.with_constant(Op::And, node, (bits as u64 >> up) as i64);
                self.graph.with_constant(Op::Shl, kept, up)
            }
            Way::Moved(node, up) => {
                let moved = self.graph.with_constant(Op::Shr, node, -up);
                self.graph.with_constant(Op::And, moved, bits)
            }
        }
    }

    /// A word for each operand of the lanes' nodes.
    fn operands<const N: usize>(&mut self, lanes: &Lanes, depth: usize) -> [NodeId; N] {
        std::array::from_fn(|index| {
            let operand = |&(bit, node): &(i64, NodeId)| {
                Some((bit, self.graph.nodes[node].operands().nth(index)?))
            };
            self.pack(lanes.iter().filter_map(operand).collect(), depth + 1)
        })
    }
}
