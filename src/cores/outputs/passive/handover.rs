//! What becomes of a frame after it has been written into the display.

use crate::hdl::prelude::*;

/// Bits of the count of pictures shown.
pub(super) const COUNT_BITS: u32 = 8;

/// Waits for the display's verdict on each frame, and counts the pictures that reach the panel.
#[derive(LogicBlock)]
pub(super) struct Handover {
    /// Work begins on a new picture; high for one clock.
    pub(super) loaded: Input<bool>,
    /// The display's signals of these names.
    pub(super) done: Input<bool>,
    pub(super) open: Input<bool>,
    pub(super) refused: Input<bool>,
    /// From the clock after `done`, for as long as the frame may yet be refused. Registered.
    pub(super) undecided: Output<bool>,
    /// Grows by one, and wraps, when a picture's first frame goes on show. Registered.
    pub(super) pictures_shown: Output,
    /// A picture has gone on show since the reset. Registered.
    pub(super) has_shown: Output<bool>,
    was_open: Reg<bool>,
    reopened: Wire<bool>,
    /// No frame of the latest picture has been written.
    unwritten: Reg<bool>,
    /// The frame that waits in the display is of a picture that has not been shown.
    unshown: Reg<bool>,
    clocks_left: Reg,
    verdict_clocks: Const,
}

impl Handover {
    /// The display refuses a frame within `verdict_clocks` of `done`, or not at all.
    pub(super) fn new(verdict_clocks: i64) -> Self {
        Self {
            loaded: Input::default(),
            done: Input::default(),
            open: Input::default(),
            refused: Input::default(),
            undecided: Output::flag(),
            pictures_shown: Output::new(COUNT_BITS).registered(),
            has_shown: Output::flag(),
            was_open: Reg::default(),
            reopened: Wire::default(),
            unwritten: Reg::default(),
            unshown: Reg::default(),
            clocks_left: Reg::up_to(verdict_clocks),
            verdict_clocks: Const::new(verdict_clocks),
        }
    }
}

impl Logic for Handover {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Follows each frame until the display shows it or refuses it.");
        self.was_open.next = self.open.val();
        self.reopened.next = self.open.val() && !self.was_open.val();
        if self.done.val() {
            self.undecided.next = true;
            self.clocks_left.next = self.verdict_clocks.val();
        } else if self.reopened.val() || !self.clocks_left.val().any() {
            self.undecided.next = false;
        } else {
            self.clocks_left.next = self.clocks_left.val() - 1;
        }

        self.unwritten.next = self.loaded.val() || (self.unwritten.val() && !self.done.val());
        if self.done.val() && self.unwritten.val() {
            self.unshown.next = true;
        } else if self.reopened.val() && self.unshown.val() && !self.refused.val() {
            self.unshown.next = false;
            self.has_shown.next = true;
            self.pictures_shown.next = self.pictures_shown.val() + 1;
        }
    }
}
