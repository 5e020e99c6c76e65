//! The implicit clock. rust-hdl's `update_all` takes no argument, so the kind of pass is kept
//! beside it, per thread.

use rust_hdl::prelude::Block;
use std::cell::Cell;

/// What one pass over a circuit does after each block's logic has run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Values move along wires; no register changes.
    Settle,
    /// The rising edge: every register takes its next value.
    Edge,
    /// The rising edge while `aresetn` is low.
    ResetEdge,
}

thread_local! {
    static PHASE: Cell<Phase> = const { Cell::new(Phase::Settle) };
}

#[inline(always)]
pub(super) fn phase() -> Phase {
    PHASE.get()
}

/// Whether this pass is the clock edge: when a leaf primitive changes its contents.
#[inline(always)]
pub(crate) fn is_edge() -> bool {
    phase() != Phase::Settle
}

/// Runs the logic of `block` and of all the blocks in it once, parents first.
pub(crate) fn run_pass(block: &mut dyn Block, phase: Phase) {
    PHASE.set(phase);
    block.update_all();
}

/// A block, whether or not its type is known.
pub(crate) trait AsBlock: Block {
    fn as_block(&mut self) -> &mut dyn Block;
}

impl<B: Block> AsBlock for B {
    fn as_block(&mut self) -> &mut dyn Block {
        self
    }
}
