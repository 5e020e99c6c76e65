//! The inversion pattern.

use super::settings::SWAP_BITS;
use super::{Current, Line, Settings};
use crate::hdl::prelude::*;

/// Gives each line its two polarities, and swaps the pattern's phase now and then.
///
/// ```text
/// frame      0 1 2 3 4 5 6 7 8      with swap_pairs = 2
/// polarity   + - + - - + - + +
/// ```
#[derive(LogicBlock)]
pub(super) struct Polarity {
    pub(super) inversion: Input,
    pub(super) swap_pairs: Input,
    pub(super) blank_negative: Input<bool>,
    /// One clock, at least two after the last.
    pub(super) new_frame: Input<bool>,
    /// One clock: a trim line is done with.
    pub(super) trim_line_taken: Input<bool>,
    pub(super) line: Line<In>,
    /// Of the even and the odd electrodes; a clock after `line`, and two after the pulses.
    pub(super) negative: Lanes<Output<bool>>,
    frame_negative: Reg<bool>,
    trim_line_negative: Reg<bool>,
    /// Frames since the last swap.
    age: Reg,
    swap_due: Reg<bool>,
    row_negative: Wire<bool>,
    has_sink: Const<bool>,
}

impl Polarity {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            inversion: Input::new(3),
            swap_pairs: Input::new(SWAP_BITS),
            blank_negative: Input::default().only_if(settings.blanking.possible),
            new_frame: Input::default(),
            trim_line_taken: Input::default(),
            line: Line::new(settings),
            negative: Lanes::new(2, Output::flag()),
            frame_negative: Reg::default().resets_to(true),
            trim_line_negative: Reg::default(),
            age: Reg::new(SWAP_BITS + 1),
            swap_due: Reg::default(),
            row_negative: Wire::default(),
            has_sink: Const::flag(settings.current == Current::Bipolar),
        }
    }
}

impl Logic for Polarity {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The inversion pattern. The first pixel of the first frame is positive.");
        self.swap_due.next =
            self.swap_pairs.val().any() && self.age.val() >> 1 >= self.swap_pairs.val();
        if self.new_frame.val() {
            if self.swap_due.val() {
                self.age.next = 1;
            } else {
                self.age.next = self.age.val() + 1;
                self.frame_negative.next = !self.frame_negative.val();
            }
        }
        comment!("Trim lines try the source and the sink in turn, if there is a sink.");
        self.trim_line_negative.next =
            self.has_sink.val() && (self.trim_line_negative.val() ^ self.trim_line_taken.val());

        self.row_negative.next = self.frame_negative.val()
            ^ (self.inversion.val().get_bit(0) && self.line.row.val().get_bit(0))
            ^ (self.inversion.val().get_bit(2) && (self.line.row.val() & 2).any());
        if self.line.trim_line.val() {
            self.negative[0].next = self.trim_line_negative.val();
            self.negative[1].next = self.trim_line_negative.val();
        } else if self.line.blank.val() {
            self.negative[0].next = self.blank_negative.val();
            self.negative[1].next = self.blank_negative.val();
        } else {
            self.negative[0].next = self.row_negative.val();
            self.negative[1].next = self.row_negative.val() ^ self.inversion.val().get_bit(1);
        }
    }
}
