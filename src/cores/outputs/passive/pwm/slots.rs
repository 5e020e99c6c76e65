//! The form in which pictures are written into the display.

use crate::hdl::prelude::*;

/// The sizes of a frame of slots.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SlotFormat {
    pub(crate) columns: usize,
    pub(crate) rows: usize,
    pub(crate) channels: usize,
    /// The most slots in a multi-line frame; 0 if every frame is shown by line scan.
    pub(crate) subframes: usize,
    /// Of the PWM. A white pixel's drive is `(2^bits - 1) << fraction_bits`.
    pub(crate) bits: u32,
    pub(crate) fraction_bits: u32,
    /// Bits of a drive above white.
    pub(crate) headroom_bits: u32,
    /// Of a row's level; 0 without subframes.
    pub(crate) level_bits: u32,
    /// If not 0, a slot lights a power of two rows up to this many, all at the same level.
    pub(crate) group_rows: usize,
    /// Whether a slot's columns may come from the right.
    pub(crate) reversible: bool,
}

impl SlotFormat {
    /// A slot for each row, holding that row's codes.
    pub(crate) fn line_scan(pwm: &super::PwmSettings) -> Self {
        Self {
            columns: pwm.columns,
            rows: pwm.rows,
            channels: pwm.channels,
            subframes: 0,
            bits: pwm.bits,
            fraction_bits: 0,
            headroom_bits: pwm.headroom_bits,
            level_bits: 0,
            group_rows: 0,
            reversible: false,
        }
    }

    pub(crate) fn is_multi_line(&self) -> bool {
        self.subframes > 0
    }

    /// Whether the frames are those of exact multi-line addressing.
    pub(crate) fn is_exact(&self) -> bool {
        self.group_rows > 0
    }

    /// The most rows that a column feeds at once.
    pub(crate) fn rows_at_once(&self) -> usize {
        if self.is_exact() {
            self.group_rows
        } else if self.is_multi_line() {
            self.rows
        } else {
            1
        }
    }

    /// The most slots in a frame of either kind.
    pub(crate) fn slots(&self) -> usize {
        self.rows.max(self.subframes)
    }

    pub(crate) fn drive_bits(&self) -> u32 {
        self.bits + self.fraction_bits + self.headroom_bits
    }

    /// A single row's `spread` is 1 with this many fraction bits.
    pub(crate) fn spread_fraction_bits(&self) -> u32 {
        if self.is_multi_line() && !self.is_exact() { 8 } else { 0 }
    }

    pub(crate) fn spread_bits(&self) -> u32 {
        width_of(self.rows_at_once()) + self.spread_fraction_bits()
    }
}

/// Frames of slots on their way into the display. Write only while `open` is high.
pub(crate) struct Slots<F: Kind, B: Kind> {
    /// `drives` belongs to `column` of `slot`. Columns come in order; gaps are allowed.
    pub(crate) valid: Signal<F, bool>,
    pub(crate) slot: Signal<F>,
    pub(crate) column: Signal<F>,
    /// The columns come from the right.
    pub(crate) reversed: Signal<F, bool>,
    /// For each channel, the light of a pixel in the slot's row of the highest level.
    pub(crate) drives: Lanes<Signal<F>>,
    /// The sum of the slot's levels over the highest, with the slot's last column.
    pub(crate) spread: Signal<F>,
    /// `level` belongs to `level_row` of `level_slot`, in any order. Level 0 is not selected.
    /// Absent without subframes.
    pub(crate) level_valid: Signal<F, bool>,
    pub(crate) level_slot: Signal<F>,
    pub(crate) level_row: Signal<F>,
    pub(crate) level: Signal<F>,
    /// High for a clock, with or after the last word of a whole frame.
    pub(crate) done: Signal<F, bool>,
    /// With `done`: the slots in the frame, at least 1.
    pub(crate) count: Signal<F>,
    /// With `done`: rows follow the levels. Otherwise slot `r` is row `r`.
    pub(crate) multi_line: Signal<F, bool>,
    /// Falls on the clock after `done`, and rises once that frame is on show or refused.
    pub(crate) open: Signal<B, bool>,
    /// A multi-line frame does not fit the limits; line scan always does. Holds until `done`.
    pub(crate) refused: Signal<B, bool>,
}

bundle!(Slots<F, B> {
    valid, slot, column, drives, spread, level_valid, level_slot, level_row, level, done, count,
    multi_line, reversed,
} back { open, refused });

impl<F: Kind, B: Kind> Slots<F, B> {
    pub(crate) fn new(format: &SlotFormat) -> Self {
        let levels = format.is_multi_line();
        Self {
            valid: Signal::default(),
            slot: Signal::up_to(format.slots() - 1),
            column: Signal::up_to(format.columns - 1),
            reversed: Signal::default().only_if(format.reversible),
            drives: Lanes::new(format.channels, Signal::new(format.drive_bits())),
            spread: Signal::new(format.spread_bits()),
            level_valid: Signal::default().only_if(levels),
            level_slot: Signal::up_to(format.subframes.saturating_sub(1)).only_if(levels),
            level_row: Signal::up_to(format.rows - 1).only_if(levels),
            level: Signal::new(format.level_bits),
            done: Signal::default(),
            count: Signal::up_to(format.slots()),
            multi_line: Signal::default().only_if(levels),
            open: Signal::default(),
            refused: Signal::default().only_if(levels),
        }
    }
}
