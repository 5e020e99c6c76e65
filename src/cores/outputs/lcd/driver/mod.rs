//! A source driver that sets each column's voltage by integrating a current for a measured time:
//! `V = V_precharge ± I·t/C`.
//!
//! ```text
//! pixels ──► LineReader ──► Mapper ──► ColumnBank ──► column_on, column_sink, precharge
//!                │ line                    ▲
//!                └────────► Sequencer ─────┴────────► row_select, frame_start
//! ```

mod bank;
mod gates;
mod mapper;
mod polarity;
mod reader;
mod sequencer;
mod settings;
mod table;
#[cfg(test)]
mod tests;
mod watchdog;

pub use bank::ColumnBank;
pub(crate) use mapper::Mapper;
pub(crate) use reader::{LineReader, TrimLines};
pub(crate) use sequencer::Sequencer;
pub(crate) use settings::{Blanking, Current, Grid, Inversion, Sampling, Settings, Timing};
pub(crate) use table::{Entry, Ramp, TimeTable};

use crate::hdl::prelude::*;

/// The line that is being loaded. It holds from before its first subpixel until its current starts.
pub(crate) struct Line<K: Kind> {
    pub(crate) row: Signal<K>,
    pub(crate) last_row: Signal<K, bool>,
    /// It is no row, but a calibration line with every gate off.
    pub(crate) trim_line: Signal<K, bool>,
    /// It writes 0 V to its row, whatever its greys.
    pub(crate) blank: Signal<K, bool>,
}
bundle!(Line<K> { row, last_row, trim_line, blank });

impl<K: Kind> Line<K> {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            row: Signal::up_to(settings.format.rows - 1),
            last_row: Signal::default(),
            trim_line: Signal::default(),
            blank: Signal::default().only_if(settings.blanking.possible),
        }
    }
}

/// A line's greys, one electrode a clock, from the left. There may be gaps, and a line may start
/// over before its `last`.
pub(crate) struct Subpixels<K: Kind> {
    pub(crate) valid: Signal<K, bool>,
    /// Only with `valid`.
    pub(crate) last: Signal<K, bool>,
    pub(crate) electrode: Signal<K>,
    pub(crate) negative: Signal<K, bool>,
    /// Which pair of tables applies. Absent if there is only one.
    pub(crate) colour: Signal<K>,
    pub(crate) grey: Signal<K>,
}
bundle!(Subpixels<K> { valid, last, electrode, negative, colour, grey });

impl<K: Kind> Subpixels<K> {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            valid: Signal::default(),
            last: Signal::default(),
            electrode: Signal::up_to(settings.format.electrodes() - 1),
            negative: Signal::default(),
            colour: Signal::new(2).only_if(settings.tables.len() > 1),
            grey: Signal::new(settings.grey_bits),
        }
    }
}

impl Subpixels<Out> {
    /// Ports straight from registers.
    pub(crate) fn registered(settings: &Settings) -> Self {
        let Self { electrode, colour, grey, .. } = Self::new(settings);
        Self {
            valid: Output::flag(),
            last: Output::flag(),
            electrode: electrode.registered(),
            negative: Output::flag(),
            colour: colour.registered(),
            grey: grey.registered(),
        }
    }
}
