//! Cuts a graph into tasks, each of which runs only when a word that it reads has changed.

use super::graph::{Graph, Node, NodeId, Slot};
use std::collections::BTreeMap;

/// The most words that one task sets. Fewer skip more work, and cost more to keep track of.
const MOST_RESULTS: usize = 32;
/// Tasks are woken by bits in words of this many.
pub(super) const WORD: usize = u64::BITS as usize;

/// Tasks to wake: for each word of bits that has any, those bits.
pub(super) type Readers = Vec<(usize, u64)>;

#[derive(Default)]
pub(super) struct Task {
    /// The nodes that it works out, operands first.
    pub(super) nodes: Vec<NodeId>,
    /// What it sets.
    pub(super) results: Vec<(Slot, NodeId)>,
    /// For registers: their clock, and for each result the slot that holds it until the edge.
    pub(super) edge: Option<(usize, Vec<Slot>)>,
}

/// The tasks of a design. Those of wires come first, each after all that it reads from; then those
/// of registers, from a new word of bits. After them each memory has a bit.
pub(super) struct Tasks {
    pub(super) all: Vec<Task>,
    pub(super) first_clocked: usize,
    /// The slot of each node that more than one task needs.
    pub(super) kept: Vec<Option<Slot>>,
    /// For each slot.
    pub(super) readers: Vec<Readers>,
}

#[derive(Clone, Copy, PartialEq)]
enum Users {
    None,
    One(usize),
    Several,
}

impl Users {
    fn add(&mut self, task: usize) {
        *self = if [Self::None, Self::One(task)].contains(self) {
            Self::One(task)
        } else {
            Self::Several
        };
    }
}

impl Tasks {
    pub(super) fn of(graph: &mut Graph) -> Self {
        let mut users = vec![Users::None; graph.nodes.len()];
        let mut tasks = Vec::new();
        let registers = std::mem::take(&mut graph.registers);
        let by_clock = registers.chunk_by(|a, b| a.clock == b.clock);
        for some in by_clock.flat_map(|same| same.chunks(MOST_RESULTS)) {
            some.iter().for_each(|register| users[register.next].add(tasks.len()));
            tasks.push(Task {
                nodes: Vec::new(),
                results: some.iter().map(|register| (register.slot, register.next)).collect(),
                edge: Some((some[0].clock, some.iter().map(|_| graph.slot(0)).collect())),
            });
        }
        graph.registers = registers;
        let clocked = tasks.len();
        for some in graph.shown.chunks(MOST_RESULTS) {
            some.iter().for_each(|(_, node)| users[*node].add(tasks.len()));
            tasks.push(Task { results: some.into(), ..Task::default() });
        }

        // From the results back: so a task that is made later has only earlier ones as readers.
        tasks.push(Task::default());
        let mut kept = vec![None; graph.nodes.len()];
        for id in (0..graph.nodes.len()).rev() {
            let task = match (graph.nodes[id], users[id]) {
                (Node::Const(_) | Node::Read(_), _) | (_, Users::None) => continue,
                (_, Users::One(task)) => task,
                (_, Users::Several) => {
                    if tasks[tasks.len() - 1].results.len() == MOST_RESULTS {
                        tasks.push(Task::default());
                    }
                    let last = tasks.len() - 1;
                    tasks[last].results.push((*kept[id].insert(graph.slot(0)), id));
                    last
                }
            };
            tasks[task].nodes.push(id);
            graph.nodes[id].operands().for_each(|operand| users[operand].add(task));
        }
        tasks.iter_mut().for_each(|task| task.nodes.reverse());
        let mut all = tasks.split_off(clocked);
        all.reverse();
        let first_clocked = all.len().next_multiple_of(WORD);
        all.resize_with(first_clocked, Task::default);
        all.append(&mut tasks);
        Self { readers: readers(graph, &all, &kept), all, first_clocked, kept }
    }
}

fn readers(graph: &Graph, tasks: &[Task], kept: &[Option<Slot>]) -> Vec<Readers> {
    let mut readers = vec![BTreeMap::<usize, u64>::new(); graph.words.len()];
    let mut note = |slot: Slot, task: usize| {
        *readers[slot].entry(task / WORD).or_default() |= 1 << (task % WORD)
    };
    for (index, task) in tasks.iter().enumerate() {
        let operands = task.nodes.iter().flat_map(|node| graph.nodes[*node].operands());
        for node in operands.chain(task.results.iter().map(|(_, node)| *node)) {
            match (graph.nodes[node], kept[node]) {
                (Node::Read(slot), _) => note(slot, index),
                (_, Some(slot)) if task.nodes.binary_search(&node).is_err() => note(slot, index),
                _ => {}
            }
        }
    }
    for (index, memory) in graph.memories.iter().enumerate() {
        let ports = memory.ports..memory.ports + 4 + memory.data.len();
        ports.for_each(|slot| note(slot, tasks.len() + index));
    }
    readers.into_iter().map(Vec::from_iter).collect()
}
