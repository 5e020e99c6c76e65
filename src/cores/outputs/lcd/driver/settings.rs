//! What a source driver is built for, and the timing of one line.

use super::gates::GateShifter;
use super::{Entry, Mapper, TimeTable};
use crate::cores::control::{Domain, Field, RegisterMap, Table};
use crate::cores::video::VideoFormat;
use crate::hdl::RamStyle;

/// Bits of the `swap_pairs` field.
pub(super) const SWAP_BITS: u32 = 10;
/// Bits of the `blank_after_lines` register.
pub(super) const TIMEOUT_BITS: u32 = 24;

/// Which ways the current flows, and so where a column starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Current {
    /// A source and a sink; every column starts at the common voltage.
    Bipolar,
    /// A source alone; every column starts at the lowest voltage.
    Unipolar,
    /// A source alone; a negative column starts at the lowest voltage, a positive one at common.
    Conditional,
}

/// Which neighbours have opposite polarities. The value is that of the `inversion` register: bit 0
/// alternates rows, bit 1 electrodes, and bit 2 pairs of rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Inversion {
    Frame = 0,
    Row = 1,
    Column = 2,
    Dot = 3,
    /// Dot inversion whose pattern changes every second row.
    TwoLineDot = 6,
}

/// How finely a column's charge is measured out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Grid {
    pub(crate) time_bits: u32,
    /// 1, 2, 4 or 8.
    pub(crate) ticks_per_clock: u32,
    /// Step `s` is `(s + 1) / 2^current_bits` of the full current.
    pub(crate) current_bits: u32,
}

impl Grid {
    /// The longest time, in ticks.
    pub(crate) fn longest(&self) -> i64 {
        (1 << self.time_bits) - 1
    }

    /// Steps of current.
    pub(crate) fn steps(&self) -> i64 {
        1 << self.current_bits
    }

    /// Clocks that the whole grid takes.
    pub(crate) fn clocks(&self) -> usize {
        (1usize << self.time_bits).div_ceil(self.ticks_per_clock as usize)
    }
}

/// The sample pulse and the wait for the comparators.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sampling {
    pub(crate) sample_clocks: usize,
    /// The comparators are read this long after the last clock of the pulse.
    pub(crate) comparator_clocks: usize,
    /// The least time from then to the next line.
    pub(crate) update_clocks: usize,
}

/// The parts of a line, in clocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Timing {
    pub(crate) precharge_clocks: usize,
    /// Dead time between precharge and current, and between two gates.
    pub(crate) gap_clocks: usize,
    /// From the end of the grid to the sample, for the pixel to follow its column.
    pub(crate) settle_clocks: usize,
    pub(crate) sampling: Option<Sampling>,
    /// With a gate driver chip: how long its clock is low, and then high, before each line.
    pub(crate) gate_pulse_clocks: Option<usize>,
    /// Idle clocks that stretch the line to a required time.
    pub(crate) padding_clocks: usize,
}

/// How and when every pixel is written to 0 V, so that a panel which is not scanned holds no DC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Blanking {
    /// The polarity and the entry that give 0 V.
    pub(crate) negative: bool,
    pub(crate) entry: Entry,
    /// Line times without video; 0 is never.
    pub(crate) after_lines: u32,
    /// There is a bus or a timeout. Otherwise the logic is left out.
    pub(crate) possible: bool,
}

impl Blanking {
    pub(crate) const MOST_LINES: u32 = (1 << TIMEOUT_BITS) - 1;
}

/// A whole source driver.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Settings {
    pub(crate) format: VideoFormat,
    pub(crate) grey_bits: u32,
    pub(crate) grid: Grid,
    pub(crate) timing: Timing,
    pub(crate) current: Current,
    pub(crate) inversion: Inversion,
    /// After this many frames, one frame repeats the last one's polarity. Even; 0 is never.
    pub(crate) swap_frames: u32,
    /// One for all colours, or one for each.
    pub(crate) tables: Vec<TimeTable>,
    pub(crate) table_style: RamStyle,
    pub(crate) blanking: Blanking,
}

impl Settings {
    /// Clocks that loading a line takes, beyond one for each electrode and the table's latency.
    const LOAD_OVERHEAD: usize = 7;

    /// The tables' names in the register map: for each colour the positive, and then the negative.
    pub(super) fn table_names(&self) -> Vec<String> {
        let colours = if self.tables.len() > 1 { &["_red", "_green", "_blue"][..] } else { &[""] };
        let pair = |colour| ["positive", "negative"].map(|side| format!("time_{side}{colour}"));
        colours.iter().flat_map(pair).collect()
    }

    /// The table that drives `electrode`.
    pub(crate) fn table_of(&self, electrode: usize) -> &TimeTable {
        &self.tables[electrode % self.tables.len()]
    }

    /// The greys that get the same charge as the grey before, in the table that has most.
    pub(crate) fn collapsed(&self) -> usize {
        self.tables.iter().map(TimeTable::collapsed).max().unwrap_or(0)
    }

    pub(crate) fn is_monotonic(&self) -> bool {
        self.tables.iter().all(TimeTable::is_monotonic)
    }

    /// Declares the driver's registers and its tables.
    pub(crate) fn declare(&self, map: &mut RegisterMap) {
        let setting =
            |name, width, value, about| Field::setting(name, width, value, Domain::Input, about);
        let about = "0 frame, 1 row, 2 column, 3 dot, 6 two-line dot.";
        map.word(0x700, setting("inversion", 3, self.inversion as i64, about));
        let about = "The polarities swap their order after this many pairs of frames; 0 is never.";
        let pairs = setting("swap_pairs", SWAP_BITS, (self.swap_frames / 2).into(), about);
        map.register(0x704, "swap_frames", [pairs.at(1)]);

        let Grid { time_bits, current_bits, .. } = self.grid;
        let Blanking { negative, entry, after_lines, .. } = self.blanking;
        let (width, word) = (time_bits + current_bits, entry.word(self.grid));
        let drive = [
            Field::immediate("blank_entry", width, word, "The table entry that gives 0 V."),
            Field::immediate("blank_negative", 1, negative.into(), "Its polarity.").at(31),
        ];
        map.register(0x708, "blank_drive", drive);
        let about = "Line times without video, after which every pixel gets 0 V; 0 is never.";
        map.word(
            0x70C,
            Field::immediate("blank_after_lines", TIMEOUT_BITS, after_lines.into(), about),
        );
        let about = "No row of a picture has been written since the last blanking or the reset.";
        map.word(0x710, Field::status("blanked", 1, about));

        let about = "For each grey: ticks in the low `time_bits`, and any current step above them.";
        let first_page = if self.tables.len() > 1 { 10 } else { 8 };
        for (at, name) in self.table_names().iter().enumerate() {
            let table =
                Table::small(first_page + at, name, time_bits + current_bits, Domain::Input, about);
            map.table(table.holding(self.tables[at / 2].words(self.grid, at % 2 == 1)));
        }
        map.format((self.current, time_bits));
    }

    /// The clocks of each state of the line sequencer: precharge, gap, drive, sample, compare, rest.
    pub(super) fn phase_clocks(&self) -> [usize; 6] {
        let Timing { precharge_clocks, gap_clocks, settle_clocks, sampling, .. } = self.timing;
        // The supply switches lag their state by one clock more than the sample pulse does.
        let drive = self.grid.clocks() + settle_clocks + 1;
        // The pulse lags its state by one clock, and the synchronisers add two.
        let (sample, compare) =
            sampling.map_or((0, 0), |s| (s.sample_clocks, s.comparator_clocks + 3));
        let load = self.format.electrodes() + Mapper::longest_latency(self) + Self::LOAD_OVERHEAD;
        let update = sampling.map_or(0, |s| s.update_clocks);
        let rest = gap_clocks.max(update).max(load.saturating_sub(drive + sample + compare));
        [precharge_clocks, gap_clocks, drive, sample, compare, rest + self.timing.padding_clocks]
    }

    /// Clocks from one line to the next while the video keeps up.
    pub(crate) fn line_clocks(&self) -> usize {
        self.phase_clocks().iter().sum::<usize>() + 1 + self.shift_clocks()
    }

    /// Clocks that it takes to move a gate driver on by a row.
    pub(crate) fn shift_clocks(&self) -> usize {
        self.timing.gate_pulse_clocks.map_or(0, GateShifter::clocks)
    }
}
