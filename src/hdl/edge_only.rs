//! Lets the simulator leave a block out of the passes that only move values along wires.

use rust_hdl::prelude::{Block, Logic, Probe};
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

thread_local! {
    static SKIMMING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `passes` without the [`EdgeOnly`] blocks. Their wires are stale afterwards, so this is for
/// the passes before an edge that nobody looks into.
pub(crate) fn skimming(passes: impl FnOnce()) {
    SKIMMING.set(true);
    passes();
    SKIMMING.set(false);
}

/// A block that one pass at the clock edge serves: its outputs, and those of every block inside
/// it, are all registers. The Verilog is the same as without the wrapper.
pub(crate) struct EdgeOnly<B> {
    block: B,
    holds: bool,
}

impl<B> EdgeOnly<B> {
    pub(crate) fn new(block: B) -> Self {
        Self::when(true, block)
    }

    /// For a block whose outputs are registers only if `holds`.
    pub(crate) fn when(holds: bool, block: B) -> Self {
        Self { block, holds }
    }
}

impl<B> Deref for EdgeOnly<B> {
    type Target = B;
    #[inline(always)]
    fn deref(&self) -> &B {
        &self.block
    }
}

impl<B> DerefMut for EdgeOnly<B> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut B {
        &mut self.block
    }
}

impl<B> Logic for EdgeOnly<B> {
    fn update(&mut self) {}
}

impl<B: Block> Block for EdgeOnly<B> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {
        if !(self.holds && SKIMMING.get()) {
            self.block.update_all();
        }
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.block.accept(name, probe);
    }
}
