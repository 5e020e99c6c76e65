//! Writes a task as Cranelift's instructions.

use super::graph::{Graph, Node, NodeId, Slot};
use super::tasks::{Readers, Task, Tasks};
use crate::hdl::netlist::Op;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, InstBuilder, MemFlagsData, Value};
use std::collections::{BTreeMap, HashMap};

/// Writes one routine. Its only branch is that of a guard.
pub(super) struct Writer<'a> {
    at: FuncCursor<'a>,
    graph: &'a Graph,
    tasks: &'a Tasks,
    words: Value,
    awake: Value,
    pins: Value,
    /// What the slots held that the routine has set.
    old: HashMap<Slot, Value>,
    values: HashMap<NodeId, Value>,
    /// For each set of readers, the bits that have changed in what they read.
    changes: BTreeMap<&'a Readers, Value>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(function: &'a mut Function, graph: &'a Graph, tasks: &'a Tasks) -> Self {
        let (block, pointer) = (function.dfg.make_block(), function.signature.params[0].value_type);
        let [words, awake, pins] =
            [(); 3].map(|()| function.dfg.append_block_param(block, pointer));
        let mut at = FuncCursor::new(function);
        at.insert_block(block);
        let (old, values, changes) = Default::default();
        Self { at, graph, tasks, words, awake, pins, old, values, changes }
    }

    fn load(&mut self, slot: Slot) -> Value {
        self.at.ins().load(I64, MemFlagsData::trusted(), self.words, 8 * slot as i32)
    }

    fn store(&mut self, slot: Slot, value: Value) {
        let base = if slot < self.graph.pins { self.pins } else { self.words };
        self.at.ins().store(MemFlagsData::trusted(), value, base, 8 * slot as i32);
    }

    /// Stores `value`, and notes whether the slot's readers must run.
    fn change(&mut self, slot: Slot, value: Value) {
        let readers = &self.tasks.readers[slot];
        if !readers.is_empty() {
            let before = self.load(slot);
            self.old.insert(slot, before);
            let mut changed = self.at.ins().bxor(before, value);
            if let Some(others) = self.changes.get(readers) {
                changed = self.at.ins().bor(changed, *others);
            }
            self.changes.insert(readers, changed);
        }
        self.store(slot, value);
    }

    /// The value of a node of `task`, or of one that it reads. A comparison's is a byte.
    fn value(&mut self, task: &Task, id: NodeId) -> Value {
        if let Some(value) = self.values.get(&id) {
            return *value;
        }
        // Constants and slots are fetched at each use, which spares the processor's registers.
        let value = match (self.graph.nodes[id], self.tasks.kept[id]) {
            (Node::Const(value), _) => return self.at.ins().iconst(I64, value),
            (Node::Read(slot), _) => {
                return self.old.get(&slot).copied().unwrap_or_else(|| self.load(slot));
            }
            (_, Some(slot)) if task.nodes.binary_search(&id).is_err() => return self.load(slot),
            (Node::Select(condition, yes, no), _) => {
                let (yes, no, condition) =
                    (self.word(task, yes), self.word(task, no), self.value(task, condition));
                self.at.ins().select(condition, yes, no)
            }
            (Node::Binary(op, a, b), _) => {
                let (a, b) = (self.word(task, a), self.word(task, b));
                let ins = self.at.ins();
                match op {
                    Op::Add => ins.iadd(a, b),
                    Op::Sub => ins.isub(a, b),
                    Op::Mul => ins.imul(a, b),
                    Op::And => ins.band(a, b),
                    Op::Or => ins.bor(a, b),
                    Op::Xor => ins.bxor(a, b),
                    Op::Shl => ins.ishl(a, b),
                    Op::Shr => ins.sshr(a, b),
                    Op::Eq => ins.icmp(IntCC::Equal, a, b),
                    Op::Ne => ins.icmp(IntCC::NotEqual, a, b),
                    Op::Lt => ins.icmp(IntCC::SignedLessThan, a, b),
                    Op::Le => ins.icmp(IntCC::SignedLessThanOrEqual, a, b),
                    Op::Gt => ins.icmp(IntCC::SignedGreaterThan, a, b),
                    Op::Ge => ins.icmp(IntCC::SignedGreaterThanOrEqual, a, b),
                }
            }
        };
        self.values.insert(id, value);
        value
    }

    fn word(&mut self, task: &Task, id: NodeId) -> Value {
        let value = self.value(task, id);
        if self.at.func.dfg.value_type(value) == I64 {
            value
        } else {
            self.at.ins().uextend(I64, value)
        }
    }

    pub(super) fn work_out(&mut self, task: &Task) {
        if let Some(guard) = task.guard {
            let [work, skip] = [(); 2].map(|()| self.at.func.dfg.make_block());
            let holds = self.value(task, guard);
            self.at.ins().brif(holds, work, &[], skip, &[]);
            self.at.insert_block(skip);
            self.finish(false);
            self.at.insert_block(work);
        }
        for &(slot, node) in &task.results {
            let value = self.word(task, node);
            match task.waiting.get(&slot) {
                Some(waiting) => self.store(*waiting, value),
                None => self.change(slot, value),
            }
        }
        self.finish(!task.waiting.is_empty());
    }

    pub(super) fn commit(&mut self, task: &Task) {
        for (slot, waiting) in &task.waiting {
            let value = self.load(*waiting);
            self.change(*slot, value);
        }
        self.finish(false);
    }

    /// Wakes the readers of what has changed, and returns.
    fn finish(&mut self, has_waiting: bool) {
        let mut woken = BTreeMap::new();
        for (readers, changed) in std::mem::take(&mut self.changes) {
            let any = self.at.ins().bmask(I64, changed);
            for &(word, bits) in readers {
                let bits = self.at.ins().iconst(I64, bits as i64);
                let bits = self.at.ins().band(any, bits);
                let all = woken.get(&word).map_or(bits, |others| self.at.ins().bor(bits, *others));
                woken.insert(word, all);
            }
        }
        for (word, bits) in woken {
            let before =
                self.at.ins().load(I64, MemFlagsData::trusted(), self.awake, 8 * word as i32);
            let after = self.at.ins().bor(before, bits);
            self.at.ins().store(MemFlagsData::trusted(), after, self.awake, 8 * word as i32);
        }
        let has_waiting = self.at.ins().iconst(I64, i64::from(has_waiting));
        self.at.ins().return_(&[has_waiting]);
    }
}
