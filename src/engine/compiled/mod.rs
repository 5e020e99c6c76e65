//! Compiles a netlist to machine code in this process, and clocks that.
//!
//! ```text
//! netlist ─► flatten, lanes ─► graph ─► tasks ─► writer ─► code
//! ```
//!
//! An edge runs the wires' tasks, then those of the registers and the memories, and then gives
//! registers the values that had to wait. A task sleeps until a word that it reads changes.

mod code;
mod flatten;
mod graph;
mod lanes;
mod memory;
mod tasks;
#[cfg(test)]
mod tests;
mod writer;

use super::clocks::{Edges, Resets};
use crate::hdl::Phase;
use crate::hdl::netlist::Netlist;
use code::Code;
use graph::{Entry, Graph, Slot};
use memory::Store;
use std::ops::Range;
use tasks::{Readers, Tasks, WORD, ones};

/// This many inputs in a row are first compared with their last values all at once.
const LONG_RUN: usize = 16;

pub(super) struct CompiledEngine {
    code: Code,
    graph: Graph,
    readers: Vec<Readers>,
    /// The first task of registers, and the first memory's bit. Each starts a word of bits.
    first_clocked: usize,
    first_memory: usize,
    /// For each clock, the bits of its registers' tasks.
    on_clock: Vec<Vec<u64>>,
    /// The tasks that have left values waiting.
    due: Vec<usize>,
    stores: Vec<Store>,
    /// The inputs, in runs of neighbouring slots.
    inputs: Vec<(Range<Slot>, Vec<Entry>)>,
    resets: Resets,
    /// For each clock, whether a reset has cleared its registers since their last edge.
    cleared: Vec<bool>,
    samples: usize,
}

impl CompiledEngine {
    /// `start` has every signal's first value. With `shows_all`, [`CompiledEngine::edge`] can give
    /// every signal. None if it cannot be compiled.
    pub(super) fn new(netlist: &Netlist, start: &[i64], shows_all: bool) -> Option<Self> {
        let mut graph = Graph::of(netlist, start, shows_all)?;
        let tasks = Tasks::of(&mut graph);
        let mut code = Code::new(&graph, &tasks)?;
        let (first_memory, awake) = (tasks.all.len(), code.state().1);
        let mut on_clock = vec![vec![0; awake.len()]; netlist.clocks.len()];
        for (index, task) in tasks.all.iter().enumerate() {
            task.clock
                .iter()
                .for_each(|clock| on_clock[*clock][index / WORD] |= 1 << (index % WORD));
        }
        (0..first_memory + graph.memories.len())
            .for_each(|bit| awake[bit / WORD] |= 1 << (bit % WORD));
        let runs = graph.inputs.chunk_by(|a, b| a.slot + 1 == b.slot);
        Some(Self {
            code,
            first_clocked: tasks.first_clocked,
            first_memory,
            stores: graph
                .memories
                .drain(..)
                .map(|memory| Store::new(memory, &tasks.readers))
                .collect(),
            readers: tasks.readers,
            on_clock,
            due: Vec::new(),
            inputs: runs.map(|run| (run[0].slot..run[0].slot + run.len(), run.into())).collect(),
            resets: Resets::new(&netlist.clocks),
            cleared: vec![false; netlist.clocks.len()],
            samples: start.len(),
            graph,
        })
    }

    /// One edge: takes the inputs from `pins`, and leaves there the outputs as they are just
    /// before the edge. Only those that may have changed are written, so give the same `pins` each
    /// time. With `samples`, also reads every signal of the design at that moment.
    pub(super) fn edge(&mut self, pins: &mut [i64], edges: Edges, samples: Option<&mut Vec<i64>>) {
        for (slots, inputs) in &self.inputs {
            let (words, awake) = self.code.state();
            if slots.len() < LONG_RUN || pins[slots.clone()] != words[slots.clone()] {
                for input in inputs {
                    set((words, awake), &self.readers, input.slot, input.cut(pins[input.slot]));
                }
            }
        }
        self.settle(pins);
        let words = self.code.state().0;
        if let Some((samples, first)) = samples.zip(self.graph.samples) {
            words[first..][..self.samples].clone_into(samples);
        }

        self.resets.advance(edges, words[self.graph.running] != 0);
        for clock in ones(0, edges.into()) {
            self.cleared[clock] = false;
            for word in self.first_clocked / WORD..self.first_memory / WORD {
                let awake = &mut self.code.state().1[word];
                let bits = *awake & self.on_clock[clock][word];
                *awake &= !bits;
                for task in ones(word, bits) {
                    if self.code.run(task, 0, pins) {
                        self.due.push(task);
                    }
                }
            }
        }
        self.clock_memories(edges);
        self.due.drain(..).for_each(|task| _ = self.code.run(task, 1, pins));
        self.clear();
    }

    /// Brings the wires up to date.
    fn settle(&mut self, pins: &mut [i64]) {
        for word in 0..self.first_clocked / WORD {
            while let awake @ 1.. = &mut self.code.state().1[word] {
                let task = word * WORD + awake.trailing_zeros() as usize;
                *awake &= *awake - 1;
                self.code.run(task, 0, pins);
            }
        }
    }

    fn clock_memories(&mut self, edges: Edges) {
        let (words, awake) = self.code.state();
        for word in self.first_memory / WORD..awake.len() {
            for bit in ones(word, awake[word]) {
                if self.stores[bit - self.first_memory].edge(edges, words, awake) {
                    awake[word] &= !(1 << (bit % WORD));
                }
            }
        }
    }

    /// Resets the registers of the clocks that are in a reset. The tasks know nothing of resets.
    fn clear(&mut self) {
        for (clock, (_, phase)) in self.resets.phases.iter().enumerate() {
            let is_reset = matches!(phase, Phase::Clear | Phase::ResetEdge);
            if is_reset && !std::mem::replace(&mut self.cleared[clock], true) {
                let (words, awake) = self.code.state();
                for register in
                    self.graph.registers.iter().filter(|register| register.clock == clock)
                {
                    register
                        .reset
                        .into_iter()
                        .for_each(|value| set((words, awake), &self.readers, register.slot, value));
                }
                awake
                    .iter_mut()
                    .zip(&self.on_clock[clock])
                    .for_each(|(awake, bits)| *awake |= bits);
            }
        }
    }
}

/// Sets a slot from outside the code, and wakes its readers if that changes it.
#[inline]
fn set((words, awake): (&mut [i64], &mut [u64]), readers: &[Readers], slot: Slot, value: i64) {
    if std::mem::replace(&mut words[slot], value) != value {
        readers[slot].iter().for_each(|(word, bits)| awake[*word] |= bits);
    }
}
