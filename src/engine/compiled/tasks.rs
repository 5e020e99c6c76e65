//! Cuts a graph into tasks, each of which runs only when a word that it reads has changed.

use super::graph::{Graph, Node, NodeId, Register, Slot};
use std::collections::BTreeMap;

/// The most words that one task sets. Fewer skip more work, and cost more to keep track of.
const MOST_RESULTS: usize = 32;
/// This many registers in a row with one enable get a task that first tests it.
const LEAST_GUARDED: usize = 6;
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
    /// For registers.
    pub(super) clock: Option<usize>,
    /// The flag without which it sets nothing.
    pub(super) guard: Option<NodeId>,
    /// For each register that a later task reads, the slot that holds its result until then.
    pub(super) waiting: BTreeMap<Slot, Slot>,
}

impl Task {
    /// The nodes whose values it uses.
    fn roots(&self) -> impl Iterator<Item = NodeId> {
        self.results.iter().map(|(_, node)| *node).chain(self.guard)
    }
}

/// The tasks of a design. Those of wires come first, each after all that it reads from; then those
/// of registers; and then each memory has a bit. Each of the three starts a new word of bits.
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
        let mut tasks = clocked(graph);
        let clocked = tasks.len();
        let shown = graph.shown.chunks(MOST_RESULTS);
        tasks.extend(shown.map(|some| Task { results: some.into(), ..Task::default() }));
        for (index, task) in tasks.iter().enumerate() {
            task.roots().for_each(|node| users[node].add(index));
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
        all.resize_with(all.len().next_multiple_of(WORD), Task::default);
        let readers = readers(graph, &all, &kept);
        for index in first_clocked..all.len() {
            let must_wait = |slot: &Slot| {
                let mut others = readers[*slot].iter().flat_map(|&(word, bits)| ones(word, bits));
                others.any(|other| {
                    other > index || other >= first_clocked && all[other].clock != all[index].clock
                })
            };
            let slots = all[index].results.iter().map(|(slot, _)| *slot).filter(must_wait);
            all[index].waiting = slots.map(|slot| (slot, graph.slot(0))).collect();
        }
        Self { readers, all, first_clocked, kept }
    }
}

/// The tasks that `bits` stand for in the word of this number.
#[inline]
pub(super) fn ones(word: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let task = (bits != 0).then(|| word * WORD + bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        task
    })
}

/// The registers' tasks, last register first. Data mostly flows the other way, so most registers
/// have been read when their turn comes, and can take their new values at once.
fn clocked(graph: &Graph) -> Vec<Task> {
    let enabled = |register: &Register| match graph.nodes[register.next] {
        Node::Select(enable, value, old) if graph.nodes[old] == Node::Read(register.slot) => {
            Some((enable, value))
        }
        _ => None,
    };
    let enable = |register: &Register| enabled(register).map(|(enable, _)| enable);
    let (mut tasks, mut room) = (Vec::<Task>::new(), 0);
    for row in graph.registers.chunk_by(|a, b| enable(a) == enable(b)).rev() {
        let guard = enable(&row[0]).filter(|_| row.len() >= LEAST_GUARDED);
        for register in row.iter().rev() {
            let clock = Some(register.clock);
            let is_like = |task: &Task| (task.clock, task.guard) == (clock, guard);
            if register.lanes > room || !tasks.last().is_some_and(is_like) {
                tasks.push(Task { clock, guard, ..Task::default() });
                room = MOST_RESULTS;
            }
            room = room.saturating_sub(register.lanes);
            let value = guard.and(enabled(register)).map_or(register.next, |(_, value)| value);
            let last = tasks.len() - 1;
            tasks[last].results.push((register.slot, value));
        }
    }
    tasks
}

fn readers(graph: &Graph, tasks: &[Task], kept: &[Option<Slot>]) -> Vec<Readers> {
    let mut readers = vec![BTreeMap::<usize, u64>::new(); graph.words.len()];
    let mut note = |slot: Slot, task: usize| {
        *readers[slot].entry(task / WORD).or_default() |= 1 << (task % WORD)
    };
    for (index, task) in tasks.iter().enumerate() {
        let operands = task.nodes.iter().flat_map(|node| graph.nodes[*node].operands());
        for node in operands.chain(task.roots()) {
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
