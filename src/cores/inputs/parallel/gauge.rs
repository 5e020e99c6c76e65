//! Measures the source's frames.

use super::SIZE_BITS;
use super::finder::Marks;
use crate::hdl::prelude::*;

/// Of the clocks in a frame. The top one is set when the count has run out.
const FRAME_BITS: u32 = 25;

/// What has just been found out about the source. Each flag is high for a clock.
pub(super) struct News<K: Kind> {
    /// A frame has ended, and `size` and the next two flags tell of it.
    pub(super) measured: Signal<K, bool>,
    /// It filled the window, and its lines were of one length.
    pub(super) good: Signal<K, bool>,
    /// Its size was not that of the frame before.
    pub(super) changed: Signal<K, bool>,
    /// No line has begun or ended for as long as a frame took.
    pub(super) silent: Signal<K, bool>,
    /// Beats in its first line, and above them its lines: [`SIZE_BITS`] each.
    pub(super) size: Signal<K>,
}
bundle!(News<K> { measured, good, changed, silent, size });

impl<K: Kind> Default for News<K> {
    fn default() -> Self {
        Self {
            measured: Signal::default(),
            good: Signal::default(),
            changed: Signal::default(),
            silent: Signal::default(),
            size: Signal::new(2 * SIZE_BITS),
        }
    }
}

/// Counts the beats, lines and clocks of each frame.
#[derive(LogicBlock)]
pub(super) struct Gauge {
    pub(super) de: Input<bool>,
    pub(super) marks: Marks<In>,
    /// The frame has filled the window.
    pub(super) filled: Input<bool>,
    /// Registered.
    pub(super) news: News<Out>,
    beats: Reg,
    first_line_beats: Reg,
    lines: Reg,
    in_first_line: Reg<bool>,
    uneven: Reg<bool>,
    differs: Reg<bool>,
    /// The frame was seen from its start, and so was an earlier one.
    whole: Reg<bool>,
    has_size: Reg<bool>,
    frame_clocks: Reg,
    /// Negative once the source counts as silent.
    patience: Reg,
    was_silent: Reg<bool>,
    size_bits: Const,
    frame_bits: Const,
}

impl Default for Gauge {
    fn default() -> Self {
        Self {
            de: Input::default(),
            marks: Marks::default(),
            filled: Input::default(),
            news: News {
                measured: Output::flag(),
                good: Output::flag(),
                changed: Output::flag(),
                silent: Output::flag(),
                size: Output::new(2 * SIZE_BITS).registered(),
            },
            beats: Reg::new(SIZE_BITS),
            first_line_beats: Reg::new(SIZE_BITS),
            lines: Reg::new(SIZE_BITS),
            in_first_line: Reg::default(),
            uneven: Reg::default(),
            differs: Reg::default(),
            whole: Reg::default(),
            has_size: Reg::default(),
            frame_clocks: Reg::new(FRAME_BITS).resets_to(1 << (FRAME_BITS - 1)),
            patience: Reg::new(FRAME_BITS + 1).signed().resets_to(-1),
            was_silent: Reg::default().resets_to(true),
            size_bits: Const::new(SIZE_BITS),
            frame_bits: Const::new(FRAME_BITS),
        }
    }
}

impl Logic for Gauge {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Measures each frame, and notices when none comes.");
        if !self.de.val() {
            self.beats.next = 0;
        } else if !self.beats.val().get_bit(self.size_bits.val() - 1) {
            self.beats.next = self.beats.val() + 1;
        }
        if self.marks.line_ended.val() {
            self.in_first_line.next = false;
            if self.in_first_line.val() {
                self.first_line_beats.next = self.beats.val();
            }
            self.uneven.next = !self.in_first_line.val()
                && (self.uneven.val() || self.beats.val() != self.first_line_beats.val());
        }
        if self.marks.frame_starts.val() {
            self.lines.next = 1;
            self.in_first_line.next = true;
            self.whole.next = self.marks.trusted.val();
        } else if self.marks.line_starts.val()
            && !self.lines.val().get_bit(self.size_bits.val() - 1)
        {
            self.lines.next = self.lines.val() + 1;
        }

        self.differs.next = self.news.size.val()
            != ((self.lines.val() << self.size_bits.val()) | self.first_line_beats.val());
        self.news.measured.next = self.marks.frame_ended.val() && self.whole.val();
        self.news.good.next = self.filled.val() && !self.uneven.val();
        self.news.changed.next = self.differs.val() && self.has_size.val();
        if self.marks.frame_ended.val() && self.whole.val() {
            self.has_size.next = true;
            self.news.size.next =
                (self.lines.val() << self.size_bits.val()) | self.first_line_beats.val();
        }

        if self.marks.frame_starts.val() {
            self.frame_clocks.next = 0;
            self.patience.next = self.frame_clocks.val();
        } else {
            if !self.frame_clocks.val().get_bit(self.frame_bits.val() - 1) {
                self.frame_clocks.next = self.frame_clocks.val() + 1;
            }
            if self.patience.val() >= 0
                && (self.marks.blank.val() || self.beats.val().get_bit(self.size_bits.val() - 1))
            {
                self.patience.next = self.patience.val() - 1;
            }
        }
        self.was_silent.next = self.patience.val() < 0;
        self.news.silent.next = self.patience.val() < 0 && !self.was_silent.val();
    }
}
