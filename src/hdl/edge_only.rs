//! Lets the simulator leave a block out of the passes that only move values along wires.

use super::inspect::{Role, for_each_signal};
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

/// Runs a block only at the clock edge if that is enough: if its outputs, and those of every block
/// inside it, are all registers. The simulation's result and the Verilog are the same either way.
pub struct EdgeOnly<B> {
    block: B,
    holds: bool,
}

impl<B: Block> EdgeOnly<B> {
    /// Wraps `block`, and finds out whether it may be left out.
    pub fn new(block: B) -> Self {
        let mut holds = true;
        for_each_signal(&block, |shape, _| {
            holds &=
                shape.role != Role::Output || shape.register.is_some() || shape.width == Some(0);
        });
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hdl::Delay;

    #[test]
    fn a_block_with_a_combinational_output_is_never_left_out() {
        let holds =
            |clocks| EdgeOnly::new(vec![Delay::new(1, 1, 8), Delay::new(clocks, 1, 8)]).holds;
        assert!(holds(2) && !holds(0));
    }
}
