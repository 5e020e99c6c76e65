//! Turns tasks into machine code, with Cranelift.

use super::graph::{Graph, Node, NodeId, Slot};
use super::tasks::{Readers, Task, Tasks};
use crate::hdl::netlist::Op;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Function, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use std::collections::{BTreeMap, HashMap};

/// It takes the slots, and the bits that wake tasks.
type Routine = unsafe extern "C" fn(*mut i64, *mut u64);

/// The machine code of a design, with the words that it works on.
pub(super) struct Code {
    module: Option<JITModule>,
    /// For each task: what works it out, and for registers what then gives them their values.
    routines: Vec<[Option<Routine>; 2]>,
    /// The code relies on the lengths of these two.
    words: Box<[i64]>,
    awake: Box<[u64]>,
}

#[expect(unsafe_code, reason = "calls and frees the code that `new` makes")]
impl Code {
    /// None where Cranelift does not support the processor, or may not run code.
    pub(super) fn new(graph: &Graph, tasks: &Tasks) -> Option<Self> {
        let mut flags = settings::builder();
        for (name, value) in
            [("opt_level", "none"), ("enable_verifier", "false"), ("is_pic", "false")]
        {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        let mut module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let (mut context, pointer) = (module.make_context(), module.target_config().pointer_type());
        let mut define = |write: &dyn Fn(&mut Writer)| {
            module.clear_context(&mut context);
            context.func.signature.params = vec![AbiParam::new(pointer); 2];
            let mut writer = Writer::new(&mut context.func, graph, tasks);
            write(&mut writer);
            writer.finish();
            let id = module.declare_anonymous_function(&context.func.signature).ok()?;
            module.define_function(id, &mut context).ok().map(|()| id)
        };
        let mut ids = Vec::new();
        for task in &tasks.all {
            let work = if task.results.is_empty() {
                None
            } else {
                Some(define(&|writer| writer.work_out(task))?)
            };
            let commit = if task.edge.is_none() {
                None
            } else {
                Some(define(&|writer| writer.commit(task))?)
            };
            ids.push([work, commit]);
        }
        module.finalize_definitions().ok()?;
        // SAFETY: each function has this signature, in the host's calling convention.
        let routine = |id| unsafe {
            std::mem::transmute::<*const u8, Routine>(module.get_finalized_function(id))
        };
        let routines = ids.into_iter().map(|ids| ids.map(|id| id.map(routine))).collect();
        let bits = tasks.all.len() + graph.memories.len();
        let awake = vec![0; bits.div_ceil(u64::BITS as usize)].into();
        Some(Self { module: Some(module), routines, words: graph.words.clone().into(), awake })
    }

    /// Runs the first or the second routine of a task.
    #[inline]
    pub(super) fn run(&mut self, task: usize, step: usize) {
        if let Some(routine) = self.routines[task][step] {
            // SAFETY: the code touches only slots and bits of the graph, which these two hold.
            unsafe { routine(self.words.as_mut_ptr(), self.awake.as_mut_ptr()) }
        }
    }

    #[inline]
    pub(super) fn state(&mut self) -> (&mut [i64], &mut [u64]) {
        (&mut self.words, &mut self.awake)
    }
}

#[expect(unsafe_code, reason = "frees the code that `new` made")]
impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: no routine runs, and none outlives this.
        self.module.take().into_iter().for_each(|module| unsafe { module.free_memory() });
    }
}

/// Writes one routine, which has no branches.
struct Writer<'a> {
    at: FuncCursor<'a>,
    graph: &'a Graph,
    tasks: &'a Tasks,
    words: Value,
    awake: Value,
    values: HashMap<NodeId, Value>,
    /// For each set of readers, the bits that have changed in what they read.
    changes: BTreeMap<&'a Readers, Value>,
}

impl<'a> Writer<'a> {
    fn new(function: &'a mut Function, graph: &'a Graph, tasks: &'a Tasks) -> Self {
        let (block, pointer) = (function.dfg.make_block(), function.signature.params[0].value_type);
        let [words, awake] = [(); 2].map(|()| function.dfg.append_block_param(block, pointer));
        let mut at = FuncCursor::new(function);
        at.insert_block(block);
        Self { at, graph, tasks, words, awake, values: HashMap::new(), changes: BTreeMap::new() }
    }

    fn load(&mut self, slot: Slot) -> Value {
        self.at.ins().load(I64, MemFlagsData::trusted(), self.words, 8 * slot as i32)
    }

    fn store(&mut self, slot: Slot, value: Value) {
        self.at.ins().store(MemFlagsData::trusted(), value, self.words, 8 * slot as i32);
    }

    /// Stores `value`, and notes whether the slot's readers must run.
    fn change(&mut self, slot: Slot, value: Value) {
        let readers = &self.tasks.readers[slot];
        if !readers.is_empty() {
            let before = self.load(slot);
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
            (Node::Read(slot), _) => return self.load(slot),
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

    fn work_out(&mut self, task: &Task) {
        for (index, &(slot, node)) in task.results.iter().enumerate() {
            let value = self.word(task, node);
            match &task.edge {
                Some((_, waiting)) => self.store(waiting[index], value),
                None => self.change(slot, value),
            }
        }
    }

    fn commit(&mut self, task: &Task) {
        for ((slot, _), waiting) in
            task.results.iter().zip(task.edge.iter().flat_map(|edge| &edge.1))
        {
            let value = self.load(*waiting);
            self.change(*slot, value);
        }
    }

    /// Wakes the readers of what has changed.
    fn finish(mut self) {
        let mut woken = BTreeMap::new();
        for (readers, changed) in self.changes {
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
        self.at.ins().return_(&[]);
    }
}
