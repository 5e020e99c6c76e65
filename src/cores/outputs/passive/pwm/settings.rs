//! What a passive-matrix controller is built from, and the length of its refresh.

use crate::cores::control::{Domain, Field, RegisterMap};
use crate::cores::video::Mirror;
use crate::hdl::{mask, width_of};

/// `reference` for a white pixel at full contrast with equal row times.
pub(crate) const WHITE_REFERENCE: i64 = 1023;

/// Where in its row each column's pulse lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// At the start of every row.
    Leading,
    /// At the end and at the start by turns, by inverting the data.
    Alternate,
    /// The same pulses, by inverting the count.
    AlternateCount,
    /// At the start if the column ended the last row on, and otherwise at the end.
    Adaptive,
}

/// The outputs that are low when they are active.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ActiveLow {
    pub(crate) row_select: bool,
    pub(crate) column_on: bool,
    pub(crate) column_discharge: bool,
    pub(crate) column_precharge: bool,
}

/// The lengths of a slot's parts, in clocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Timing {
    pub(crate) clocks_per_tick: i64,
    /// No column conducts for this long after a row is selected, and before it is released.
    pub(crate) dead_clocks: i64,
    /// Columns that start dark are grounded for this long before the row is selected.
    pub(crate) discharge_clocks: i64,
    /// At most a tick.
    pub(crate) precharge_clocks: i64,
}

impl Timing {
    /// Clocks between two refreshes, in which frames and settings change.
    pub(crate) const CHANGEOVER_CLOCKS: i64 = 5;

    /// Clocks of a slot that are not ticks.
    pub(crate) fn overhead_clocks(&self) -> i64 {
        1 + self.discharge_clocks + 2 * self.dead_clocks
    }

    /// The width of every length's register.
    pub(crate) fn bits(&self) -> u32 {
        width_of(self.clocks_per_tick).max(16)
    }
}

/// A passive matrix and how it is driven.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct PwmSettings {
    pub(crate) columns: usize,
    pub(crate) rows: usize,
    pub(crate) channels: usize,
    /// Of white's code.
    pub(crate) bits: u32,
    /// Bits of a code above white's, for subpixels that need more drive than the mean.
    pub(crate) headroom_bits: u32,
    pub(crate) order: Order,
    pub(crate) timing: Timing,
    /// Each channel's `reference` for white, up to [`WHITE_REFERENCE`].
    pub(crate) contrast: Vec<i64>,
    pub(crate) flip_horizontal: bool,
    pub(crate) flip_vertical: bool,
    /// Only this many rows, from the top, are scanned.
    pub(crate) active_rows: usize,
    pub(crate) active_low: ActiveLow,
}

impl PwmSettings {
    /// The defaults for a panel of this size.
    pub(crate) fn new(columns: usize, rows: usize, channels: usize) -> Self {
        Self {
            columns,
            rows,
            channels,
            bits: 8,
            headroom_bits: 0,
            order: Order::Adaptive,
            timing: Timing {
                clocks_per_tick: 1,
                dead_clocks: 1,
                discharge_clocks: 2,
                precharge_clocks: 1,
            },
            contrast: vec![WHITE_REFERENCE; channels],
            flip_horizontal: false,
            flip_vertical: false,
            active_rows: rows,
            active_low: ActiveLow::default(),
        }
    }

    pub(crate) fn white_code(&self) -> i64 {
        mask(self.bits)
    }

    pub(crate) fn code_bits(&self) -> u32 {
        self.bits + self.headroom_bits
    }

    /// The ticks in a row when rows have equal times: the largest code.
    pub(crate) fn row_ticks(&self) -> i64 {
        mask(self.code_bits())
    }

    /// The flips after a reset.
    pub(crate) fn mirror(&self) -> Mirror {
        let (horizontal, vertical) = (self.flip_horizontal, self.flip_vertical);
        Mirror { horizontal, vertical, rows: self.active_rows }
    }

    /// Clocks for which a white pixel is on when rows have equal times.
    pub(crate) fn white_clocks(&self) -> i64 {
        self.white_code() * self.timing.clocks_per_tick
    }

    /// `column_on × reference`, summed over a refresh, for a white pixel at full contrast.
    pub(crate) fn white_charge(&self) -> i64 {
        self.white_clocks() * WHITE_REFERENCE
    }

    /// Clocks in a refresh with equal row times. A row that is over before the next one has been
    /// shifted in, which takes `load_clocks`, waits for it in the dark.
    pub(crate) fn refresh_clocks(&self, load_clocks: i64) -> i64 {
        let row = self.timing.overhead_clocks() + self.row_ticks() * self.timing.clocks_per_tick;
        let earlier_rows = (self.active_rows as i64 - 1) * row.max(load_clocks);
        Timing::CHANGEOVER_CLOCKS + load_clocks + earlier_rows + row
    }

    /// Declares the registers. Those that decide the length of a refresh are left out unless it
    /// is `adjustable`.
    pub(crate) fn declare(&self, map: &mut RegisterMap, adjustable: bool) {
        let setting =
            |name, width, value, about| Field::setting(name, width, value, Domain::Refresh, about);
        let flips = [
            setting("flip_horizontal", 1, self.flip_horizontal.into(), "Mirrors left and right."),
            setting("flip_vertical", 1, self.flip_vertical.into(), "Mirrors the active rows.")
                .at(1),
        ];
        map.register(0x400, "flip", flips);
        let about = "This colour's column current for white; 1023 is full.";
        let contrast = |&value| setting("contrast", width_of(WHITE_REFERENCE), value, about);
        map.words(0x404, self.contrast.iter().map(contrast));
        let Timing { clocks_per_tick, dead_clocks, discharge_clocks, precharge_clocks } =
            self.timing;
        let clocks = |name, value, about| setting(name, self.timing.bits(), value, about);
        let about = "Length of the precharge pulse, up to a tick; 0 for none.";
        map.word(0x410, clocks("precharge_clocks", precharge_clocks, about));
        if adjustable {
            let about = "Clocks for each step of a code; 0 acts as 1.";
            map.word(0x414, clocks("clocks_per_tick", clocks_per_tick, about));
            let about = "Clocks without drive on each side of a row change; 0 acts as 1.";
            map.word(0x418, clocks("dead_clocks", dead_clocks, about));
            let about = "Clocks for which dark columns are grounded before a row; 0 acts as 1.";
            map.word(0x41C, clocks("discharge_clocks", discharge_clocks, about));
            let about = "Rows scanned, from the top. More than the panel has acts as all.";
            let rows = self.active_rows as i64;
            map.word(0x420, setting("active_rows", width_of(self.rows), rows, about));
        }
    }
}
