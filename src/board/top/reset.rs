//! The reset, from power-up, the PLL and a button.

use crate::hdl::prelude::*;

/// Holds the design in reset until the clock has been steady, and the button up, for
/// [`ResetTimer::CLOCKS`].
///
/// ```text
/// steady ──► synchroniser ──► counter ──► running
/// ```
#[derive(LogicBlock)]
pub(super) struct ResetTimer {
    /// The clock is locked and the button is up. Not synchronous to the clock.
    pub(super) steady: Input<bool>,
    /// The design may run. Registered; low at power-up.
    pub(super) running: Output<bool>,
    synchroniser: Synchroniser,
    waited: Reg,
    last: Const,
}

impl ResetTimer {
    /// An iCE40's block RAMs are ready only some microseconds after its logic.
    pub(super) const CLOCKS: usize = 256;
}

impl Default for ResetTimer {
    fn default() -> Self {
        Self {
            steady: Input::default(),
            running: Output::flag().powers_up_as(false),
            synchroniser: Synchroniser::flags(1).powers_up_as(false),
            waited: Reg::up_to(Self::CLOCKS - 1).powers_up_as(0),
            last: Const::new(Self::CLOCKS - 1),
        }
    }
}

impl Logic for ResetTimer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Releases the reset once the clock has been steady, and the button up, a while.");
        self.synchroniser.raw[0].next = self.steady.val();
        self.running.next = self.waited.val() == self.last.val();
        if !self.synchroniser.settled[0].val() {
            self.waited.next = 0;
        } else if self.waited.val() != self.last.val() {
            self.waited.next = self.waited.val() + 1;
        }
    }
}
