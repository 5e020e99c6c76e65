//! Where in the frame a beat is.

use super::VideoFormat;
use crate::hdl::prelude::*;

/// The place of a beat in its frame.
pub(crate) struct Position<K: Kind> {
    /// There is a beat on this clock. Otherwise the rest describes the latest one.
    pub(crate) valid: Signal<K, bool>,
    /// The first beat of a frame.
    pub(crate) first: Signal<K, bool>,
    /// The last beat of a line, even a short one.
    pub(crate) last: Signal<K, bool>,
    /// In beats.
    pub(crate) column: Signal<K>,
    pub(crate) row: Signal<K>,
    pub(crate) first_column: Signal<K, bool>,
    pub(crate) first_row: Signal<K, bool>,
    pub(crate) last_row: Signal<K, bool>,
    /// No line of this frame before this one was short.
    pub(crate) intact: Signal<K, bool>,
    /// The last beat of a frame that had all its beats.
    pub(crate) whole: Signal<K, bool>,
}
bundle!(Position<K> {
    valid, first, last, column, row, first_column, first_row, last_row, intact, whole
});

impl<K: Kind> Position<K> {
    pub(crate) fn new(format: VideoFormat) -> Self {
        Self {
            valid: Signal::default(),
            first: Signal::default(),
            last: Signal::default(),
            column: Signal::up_to(format.line_beats() - 1),
            row: Signal::up_to(format.rows - 1),
            first_column: Signal::default(),
            first_row: Signal::default(),
            last_row: Signal::default(),
            intact: Signal::default(),
            whole: Signal::default(),
        }
    }
}

impl Position<Out> {
    /// Ports straight from registers.
    pub(crate) fn registered(format: VideoFormat) -> Self {
        Self {
            valid: Output::flag(),
            first: Output::flag(),
            last: Output::flag(),
            column: Output::up_to(format.line_beats() - 1).registered(),
            row: Output::up_to(format.rows - 1).registered(),
            first_column: Output::flag(),
            first_row: Output::flag(),
            last_row: Output::flag(),
            intact: Output::flag(),
            whole: Output::flag(),
        }
    }
}

/// Counts the beats of a [`Pixels`](super::Pixels) stream.
#[derive(LogicBlock)]
pub(crate) struct Raster {
    pub(crate) valid: Input<bool>,
    pub(crate) first: Input<bool>,
    pub(crate) last: Input<bool>,
    /// Of the beat that came in on the clock before. Registered.
    pub(crate) at: Position<Out>,
    last_column: Reg<bool>,
    now_last_column: Wire<bool>,
    now_last_row: Wire<bool>,
    now_intact: Wire<bool>,
    /// -1 if there is only one.
    column_before_last: Const,
    row_before_last: Const,
}

impl Raster {
    pub(crate) const LATENCY: usize = 1;

    pub(crate) fn new(format: VideoFormat) -> Self {
        Self {
            valid: Input::default(),
            first: Input::default(),
            last: Input::default(),
            at: Position::registered(format),
            last_column: Reg::default(),
            now_last_column: Wire::default(),
            now_last_row: Wire::default(),
            now_intact: Wire::default(),
            column_before_last: Const::new(format.line_beats() as i64 - 2),
            row_before_last: Const::new(format.rows as i64 - 2),
        }
    }
}

impl Logic for Raster {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Counts columns and rows, and tells whole frames from damaged ones.");
        self.now_last_column.next = self.column_before_last.val() < 0;
        self.now_last_row.next = self.at.last_row.val();
        self.now_intact.next = self.at.intact.val();
        if self.first.val() {
            self.now_last_row.next = self.row_before_last.val() < 0;
            self.now_intact.next = true;
        } else if self.at.last.val() {
            self.now_last_row.next = self.at.row.val() == self.row_before_last.val();
            self.now_intact.next = self.at.intact.val() && self.last_column.val();
        } else {
            self.now_last_column.next = self.at.column.val() == self.column_before_last.val();
        }

        self.at.valid.next = self.valid.val();
        if self.valid.val() {
            self.at.first.next = self.first.val();
            self.at.last.next = self.last.val();
            self.at.first_column.next = self.first.val() || self.at.last.val();
            self.last_column.next = self.now_last_column.val();
            self.at.last_row.next = self.now_last_row.val();
            self.at.intact.next = self.now_intact.val();
            self.at.whole.next =
                self.now_intact.val() && self.now_last_row.val() && self.now_last_column.val();
            if self.first.val() {
                self.at.column.next = 0;
                self.at.row.next = 0;
                self.at.first_row.next = true;
            } else if self.at.last.val() {
                self.at.column.next = 0;
                self.at.row.next = self.at.row.val() + 1;
                self.at.first_row.next = false;
            } else {
                self.at.column.next = self.at.column.val() + 1;
            }
        }
    }
}
