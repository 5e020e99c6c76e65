//! When the panel is to be blanked.

use super::settings::TIMEOUT_BITS;
use super::{Line, Settings};
use crate::hdl::prelude::*;

/// Asks for 0 V on every pixel when a picture is on the panel and no other is coming.
#[derive(LogicBlock)]
pub(super) struct Watchdog {
    pub(super) enable: Input<bool>,
    /// Line times without a row of video, or 0 to wait for ever.
    pub(super) timeout: Input,
    pub(super) line: Line<In>,
    /// One clock: the current of `line` has started.
    pub(super) taken: Input<bool>,
    /// Falls while the first blank line is loaded. Registered.
    pub(super) due: Output<bool>,
    /// No picture is on the panel, and the last blank line has ended. Registered.
    pub(super) blanked: Output<bool>,
    shown: Reg<bool>,
    /// Clocks left in this line time, less two: negative on its last clock.
    timer: Reg,
    /// Whole line times since the last row, as far as the timeout; and whether there was one.
    waited: Reg,
    rested: Reg<bool>,
    reached: Reg<bool>,
    line_clocks: Const,
}

impl Watchdog {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            enable: Input::default(),
            timeout: Input::new(TIMEOUT_BITS),
            line: Line::new(settings),
            taken: Input::default(),
            due: Output::flag(),
            blanked: Output::flag().resets_to(true),
            shown: Reg::default(),
            timer: Reg::new(signed_width(settings.line_clocks())).signed(),
            waited: Reg::new(TIMEOUT_BITS),
            rested: Reg::default().resets_to(true),
            reached: Reg::default(),
            line_clocks: Const::new(settings.line_clocks()),
        }
    }
}

impl Logic for Watchdog {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Asks for 0 V on every pixel when no other picture is coming.");
        self.timer.next = self.timer.val() - 1;
        self.reached.next = self.waited.val() >= self.timeout.val();
        if self.taken.val() && !self.line.trim_line.val() {
            self.shown.next = !self.line.blank.val();
            self.timer.next = self.line_clocks.val() - 2;
            self.waited.next = 0;
            self.rested.next = false;
            self.reached.next = false;
        } else if self.timer.val() < 0 {
            self.timer.next = self.line_clocks.val() - 2;
            self.rested.next = true;
            if !self.reached.val() {
                self.waited.next = self.waited.val() + 1;
            }
        }
        self.due.next = self.shown.val()
            && !self.line.blank.val()
            && !self.taken.val()
            && (!self.enable.val()
                || (self.reached.val() && self.waited.val().any() && self.timeout.val().any()));
        self.blanked.next = !self.shown.val() && !self.line.blank.val() && self.rested.val();
    }
}
