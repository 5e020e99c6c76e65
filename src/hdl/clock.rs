//! The implicit clocks. rust-hdl's `update_all` takes no argument, so the kind of pass is kept
//! beside it, per thread.

use rust_hdl::prelude::Block;
use std::cell::{Cell, RefCell};

/// What one pass over a circuit does after each block's logic has run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Values move along wires; no register changes.
    Settle,
    /// The rising edge: every register takes its next value.
    Edge,
    /// The rising edge during a reset.
    ResetEdge,
    /// A reset with no edge, as the clocks other than `aclk` have.
    Clear,
}

thread_local! {
    static PHASE: Cell<Phase> = const { Cell::new(Phase::Settle) };
    /// The phase of each clock, during a pass in which they differ.
    static PHASES: RefCell<Vec<(&'static str, Phase)>> = const { RefCell::new(Vec::new()) };
}

#[inline(always)]
pub(super) fn phase() -> Phase {
    PHASE.get()
}

/// Whether this pass is the clock edge: when a leaf primitive changes its contents.
#[inline(always)]
pub(crate) fn is_edge() -> bool {
    matches!(phase(), Phase::Edge | Phase::ResetEdge)
}

/// Runs `logic` in the phase of `clock`.
#[inline]
pub(super) fn on<R>(clock: &str, logic: impl FnOnce() -> R) -> R {
    let outer = phase();
    let own = PHASES.with_borrow(|all| all.iter().find(|each| each.0 == clock).map(|each| each.1));
    PHASE.set(own.unwrap_or(outer));
    let result = logic();
    PHASE.set(outer);
    result
}

/// Runs the logic of `block` and of all the blocks in it once, parents first.
pub(crate) fn run_pass(block: &mut dyn Block, phase: Phase) {
    PHASE.set(phase);
    block.update_all();
}

/// The same with a phase for each clock, of which `aclk` is the first.
pub(crate) fn run_pass_by_clock(block: &mut dyn Block, phases: &[(&'static str, Phase)]) {
    PHASES.with_borrow_mut(|all| all.extend(phases));
    run_pass(block, phases[0].1);
    PHASES.with_borrow_mut(Vec::clear);
}

/// A block, whether or not its type is known.
pub trait AsBlock: Block {
    /// The block, with its type forgotten.
    fn as_block(&mut self) -> &mut dyn Block;
}

impl<B: Block> AsBlock for B {
    fn as_block(&mut self) -> &mut dyn Block {
        self
    }
}
