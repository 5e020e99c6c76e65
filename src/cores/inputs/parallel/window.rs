//! Cuts the panel's window out of the source's frame.

use super::CROP_BITS;
use super::finder::Marks;
use crate::cores::video::VideoFormat;
use crate::hdl::prelude::*;

/// Counts through each frame, and marks the beats that lie in the window.
#[derive(LogicBlock)]
pub(super) struct Window {
    pub(super) de: Input<bool>,
    pub(super) marks: Marks<In>,
    /// The crop offsets, in pixels and in lines. They may come from another clock.
    pub(super) offsets: Lanes<Input>,
    /// With `marks.frame_starts`: pass this frame on.
    pub(super) take: Input<bool>,
    /// Pass no more of this frame.
    pub(super) abandon: Input<bool>,
    /// Two clocks after `de`: the beat is passed on. Registered, as are all outputs.
    pub(super) valid: Output<bool>,
    pub(super) first: Output<bool>,
    /// The last beat of a line, even a short one.
    pub(super) last: Output<bool>,
    pub(super) last_column: Output<bool>,
    pub(super) last_row: Output<bool>,
    /// The frame, passed on or not, has reached the window's far corner.
    pub(super) filled: Output<bool>,
    crossing: Vec<Synchroniser<i64>>,
    earlier: Vec<Reg>,
    /// The offsets of this frame.
    held: Vec<Reg>,
    counted_de: Reg<bool>,
    taking: Reg<bool>,
    first_due: Reg<bool>,
    /// Each of these four is one less than what is left, and so negative when nothing is.
    lines_to_skip: Reg,
    rows_left: Reg,
    beats_to_skip: Reg,
    beats_left: Reg,
    in_window: Wire<bool>,
    at_last_column: Reg<bool>,
    beat_shift: Const,
    last_beat_index: Const,
    last_row_index: Const,
}

impl Window {
    pub(super) fn new(format: VideoFormat) -> Self {
        let countdown = |most: usize| Reg::new(signed_width(most)).signed().resets_to(-1);
        Self {
            de: Input::default(),
            marks: Marks::default(),
            offsets: Lanes::new(2, Input::new(CROP_BITS)),
            take: Input::default(),
            abandon: Input::default(),
            valid: Output::flag(),
            first: Output::flag(),
            last: Output::flag(),
            last_column: Output::flag(),
            last_row: Output::flag(),
            filled: Output::flag(),
            crossing: (0..2).map(|_| Synchroniser::word(CROP_BITS)).collect(),
            earlier: vec![Reg::new(CROP_BITS); 2],
            held: vec![Reg::new(CROP_BITS); 2],
            counted_de: Reg::default(),
            taking: Reg::default(),
            first_due: Reg::default(),
            lines_to_skip: countdown(mask(CROP_BITS) as usize),
            rows_left: countdown(format.rows),
            beats_to_skip: countdown(mask(CROP_BITS) as usize),
            beats_left: countdown(format.line_beats()),
            in_window: Wire::default(),
            at_last_column: Reg::default(),
            beat_shift: Const::new(format.pixels_per_clock.ilog2()),
            last_beat_index: Const::new(format.line_beats() - 1),
            last_row_index: Const::new(format.rows - 1),
        }
    }
}

impl Logic for Window {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Marks the beats that lie in the panel's window.");
        for i in 0..self.held.len() {
            self.crossing[i].raw[0].next = self.offsets[i].val();
            self.earlier[i].next = self.crossing[i].settled[0].val();
            if self.marks.blank.val() && self.earlier[i].val() == self.crossing[i].settled[0].val()
            {
                self.held[i].next = self.earlier[i].val();
            }
        }

        self.counted_de.next = self.de.val();
        self.in_window.next = self.counted_de.val()
            && self.lines_to_skip.val() < 0
            && self.rows_left.val() >= 0
            && self.beats_to_skip.val() < 0
            && self.beats_left.val() >= 0;
        if !self.counted_de.val() {
            self.beats_to_skip.next = (self.held[0].val() >> self.beat_shift.val()) - 1;
            self.beats_left.next = self.last_beat_index.val();
            self.at_last_column.next = self.last_beat_index.val() == 0;
        } else if self.beats_to_skip.val() >= 0 {
            self.beats_to_skip.next = self.beats_to_skip.val() - 1;
        } else if self.beats_left.val() >= 0 {
            self.beats_left.next = self.beats_left.val() - 1;
            self.at_last_column.next = self.beats_left.val() == 1;
        }

        self.valid.next = self.in_window.val() && self.taking.val();
        self.first.next = self.first_due.val();
        self.last.next = self.at_last_column.val() || !self.de.val();
        self.last_column.next = self.in_window.val() && self.at_last_column.val();
        self.last_row.next = self.rows_left.val() == 0;
        if self.in_window.val() {
            self.first_due.next = false;
        }
        if self.last_column.val() && self.last_row.val() {
            self.filled.next = true;
        }

        if self.marks.frame_starts.val() {
            self.lines_to_skip.next = self.held[1].val() - 1;
            self.rows_left.next = self.last_row_index.val();
            self.taking.next = self.take.val();
            self.first_due.next = true;
            self.filled.next = false;
        } else if self.marks.line_starts.val() {
            if self.lines_to_skip.val() >= 0 {
                self.lines_to_skip.next = self.lines_to_skip.val() - 1;
            } else if self.rows_left.val() >= 0 {
                self.rows_left.next = self.rows_left.val() - 1;
            }
        }
        if self.abandon.val() {
            self.taking.next = false;
        }
    }
}
