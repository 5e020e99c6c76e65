//! Turns tasks into machine code, with Cranelift.

use super::graph::Graph;
use super::tasks::Tasks;
use super::writer::Writer;
use cranelift_codegen::ir::AbiParam;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

/// It takes the slots, the bits that wake tasks, and the pins. It returns 1 if it left values waiting.
type Routine = unsafe extern "C" fn(*mut i64, *mut u64, *mut i64) -> i64;

/// The machine code of a design, with the words that it works on.
pub(super) struct Code {
    module: Option<JITModule>,
    /// For each task: what works it out, and what gives registers the values that wait.
    routines: Vec<[Option<Routine>; 2]>,
    /// The code relies on these three lengths.
    pins: usize,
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
            context.func.signature.params = vec![AbiParam::new(pointer); 3];
            context.func.signature.returns = vec![AbiParam::new(I64)];
            let mut writer = Writer::new(&mut context.func, graph, tasks);
            write(&mut writer);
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
            let commit = if task.waiting.is_empty() {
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
        let (pins, words) = (graph.pins, graph.words.clone().into());
        Some(Self { module: Some(module), routines, pins, words, awake })
    }

    /// Runs the first or the second routine of a task, and says whether it left values waiting.
    #[inline]
    pub(super) fn run(&mut self, task: usize, step: usize, pins: &mut [i64]) -> bool {
        let pins = pins[..self.pins].as_mut_ptr();
        // SAFETY: the code touches only slots, bits and pins of the graph, which these three hold.
        self.routines[task][step].is_some_and(|routine| unsafe {
            routine(self.words.as_mut_ptr(), self.awake.as_mut_ptr(), pins) != 0
        })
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
