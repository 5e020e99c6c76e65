//! Finds the lines and frames of parallel video.

use crate::cores::video::Syncs;
use crate::hdl::prelude::*;

/// Of the clocks in a line. The top one is set when the count has run out.
const PERIOD_BITS: u32 = 16;

/// What happens in the source's raster on one clock.
pub(super) struct Marks<K: Kind> {
    /// With the first beat of a line.
    pub(super) line_starts: Signal<K, bool>,
    /// On the clock after the last beat of a line.
    pub(super) line_ended: Signal<K, bool>,
    /// With `line_starts`: a vertical blanking lies behind.
    pub(super) frame_starts: Signal<K, bool>,
    /// With `frame_starts`: it was a real one, and no mere break in the signal.
    pub(super) trusted: Signal<K, bool>,
    /// Once in each vertical blanking, at the latest with `frame_starts`.
    pub(super) frame_ended: Signal<K, bool>,
    /// From `frame_ended` until the clock before `frame_starts`, and after a reset.
    pub(super) blank: Signal<K, bool>,
}
bundle!(Marks<K> { line_starts, line_ended, frame_starts, trusted, frame_ended, blank });

impl<K: Kind> Default for Marks<K> {
    fn default() -> Self {
        Self {
            line_starts: Signal::default(),
            line_ended: Signal::default(),
            frame_starts: Signal::default(),
            trusted: Signal::default(),
            frame_ended: Signal::default(),
            blank: Signal::default(),
        }
    }
}

/// Tells a vertical blanking from a horizontal one, in either of two ways that need no polarity:
///
/// - HSYNC moved while VSYNC had the other level than it has during the picture.
/// - DE was low for longer than a whole line takes.
///
/// A pulled plug also holds DE low. So while a source has syncs, only the first way starts a frame.
#[derive(LogicBlock)]
pub(super) struct Finder {
    pub(super) pins: Syncs<In>,
    /// `pins` a clock later, and their marks. All registered.
    pub(super) syncs: Syncs<Out>,
    pub(super) marks: Marks<Out>,
    rises: Wire<bool>,
    /// Since the last line, HSYNC has moved with VSYNC low, and with it high.
    moved_low: Reg<bool>,
    moved_high: Reg<bool>,
    pulsed: Wire<bool>,
    has_syncs: Reg<bool>,
    has_lines: Reg<bool>,
    /// Clocks since a line ended, and the most that a horizontal blanking can take.
    period: Reg,
    longest_gap: Reg,
    /// Negative once the gap is longer than that.
    gap_left: Reg,
    is_vertical: Wire<bool>,
    /// The line follows a long gap, which is in its period. The second such line in a row counts
    /// all the same, because the mode may have changed to longer lines.
    after_break: Reg<bool>,
    top_bit: Const,
}

impl Finder {
    /// Until it has seen a line, it takes lines to have about `beats`.
    pub(super) fn new(beats: usize) -> Self {
        let run_out = || Reg::new(PERIOD_BITS).resets_to(1 << (PERIOD_BITS - 1));
        Self {
            pins: Syncs::only_if(true),
            syncs: Syncs::registered(),
            marks: Marks {
                line_starts: Output::flag(),
                line_ended: Output::flag(),
                frame_starts: Output::flag(),
                trusted: Output::flag(),
                frame_ended: Output::flag(),
                blank: Output::flag().resets_to(true),
            },
            rises: Wire::default(),
            moved_low: Reg::default(),
            moved_high: Reg::default(),
            pulsed: Wire::default(),
            has_syncs: Reg::default(),
            has_lines: Reg::default(),
            period: run_out(),
            longest_gap: run_out(),
            gap_left: Reg::new(PERIOD_BITS + 1).signed().resets_to(beats as i64 + 8),
            is_vertical: Wire::default(),
            after_break: Reg::default(),
            top_bit: Const::new(PERIOD_BITS - 1),
        }
    }
}

impl Logic for Finder {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds lines and frames, with syncs of either polarity or with DE alone.");
        Wires::join(&mut self.pins, &mut self.syncs);
        self.rises.next = self.pins.de.val() && !self.syncs.de.val();
        self.marks.line_starts.next = self.rises.val();
        self.marks.line_ended.next = self.syncs.de.val() && !self.pins.de.val();

        if self.syncs.de.val() {
            self.moved_low.next = false;
            self.moved_high.next = false;
        } else if self.pins.hsync.val() != self.syncs.hsync.val() {
            if self.pins.vsync.val() && self.syncs.vsync.val() {
                self.moved_high.next = true;
            } else if !self.pins.vsync.val() && !self.syncs.vsync.val() {
                self.moved_low.next = true;
            }
        }
        self.pulsed.next = (self.pins.vsync.val() && self.moved_low.val())
            || (!self.pins.vsync.val() && self.moved_high.val());

        if self.syncs.de.val() && !self.pins.de.val() {
            self.period.next = 0;
            if !self.after_break.val() {
                self.longest_gap.next = self.period.val();
            }
        } else if !self.period.val().get_bit(self.top_bit.val()) {
            self.period.next = self.period.val() + 1;
        }
        if self.syncs.de.val() || self.marks.line_ended.val() {
            self.gap_left.next = self.longest_gap.val();
        } else if self.gap_left.val() >= 0 {
            self.gap_left.next = self.gap_left.val() - 1;
        }

        self.is_vertical.next = !self.syncs.de.val()
            && (self.gap_left.val() < 0
                || (self.moved_low.val() && self.moved_high.val())
                || (self.pins.de.val() && self.pulsed.val()));
        self.marks.frame_ended.next = self.is_vertical.val() && !self.marks.blank.val();
        self.marks.blank.next =
            !self.pins.de.val() && (self.marks.blank.val() || self.is_vertical.val());
        self.marks.frame_starts.next = self.pins.de.val() && self.is_vertical.val();
        self.marks.trusted.next = self.pulsed.val()
            || (!self.has_syncs.val()
                && (self.has_lines.val() || !(self.moved_low.val() || self.moved_high.val())));
        if self.rises.val() {
            self.has_lines.next = true;
            self.after_break.next =
                self.is_vertical.val() && !self.pulsed.val() && !self.after_break.val();
            if self.is_vertical.val() {
                self.has_syncs.next = self.pulsed.val();
            }
        }
    }
}
