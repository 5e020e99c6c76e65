//! The stage's registers and tables, and how its maps lie in memory.

use super::layout::{Layout, MapKind};
use super::model::UniformityPlan;
use super::tables::{Grid, Segment};
use crate::cores::control::{Domain, Field, RegisterMap, Table};
use crate::hdl::width_of;

const RANGE: u32 = 0x200;
const WINDOW_COLUMNS: u32 = 0x204;
const WINDOW_ROWS: u32 = 0x208;
const MAP_STATUS: u32 = 0x20C;
const CEILINGS: u32 = 0x210;
const GLOBAL_FACTORS: u32 = 0x220;
const FIRST_PAGE: usize = 16;
/// After the two pages of each channel's global curve.
const FIRST_CODEBOOK_PAGE: usize = FIRST_PAGE + 6;

/// A grid as tables, one for each channel and level. Entry `i` of a table is in bank `i % banks`,
/// so that one clock can read everything a beat needs.
pub(super) struct Store {
    stem: &'static str,
    about: &'static str,
    pub banks: usize,
    /// Words in a bank.
    pub depth: usize,
}

impl Store {
    pub fn table_name(&self, layout: &Layout, channel: usize, level: usize) -> String {
        format!("{}_{level}", layout.format.channel_name(self.stem, channel))
    }
}

impl Layout {
    /// A store for each grid that is kept on the chip.
    pub(super) fn stores(&self) -> Vec<Store> {
        let (format, banks) = (self.format, self.format.pixels_per_clock);
        let store = |stem, banks, depth, about| Store { stem, about, banks, depth };
        match self.map {
            MapKind::Streamed => Vec::new(),
            MapKind::Pixel if self.codebook_bits.is_some() => {
                let about = "Each pixel's index into the codebook, row after row.";
                vec![store("pixel_index", banks, format.frame_beats(), about)]
            }
            MapKind::Pixel => {
                let about = "Each pixel's gain at one grey level, row after row.";
                vec![store("pixel_gain", banks, format.frame_beats(), about)]
            }
            MapKind::Module { .. } => {
                let about = "Each module's gain at one grey level, row after row of the picture.";
                let (across, down) = self.grids()[0];
                vec![store("module_gain", 1, across * down, about)]
            }
            MapKind::RowColumn => vec![
                store("row_gain", 1, format.rows, "Each row's gain at one grey level."),
                store(
                    "column_gain",
                    banks,
                    format.line_beats(),
                    "Each column's gain at one grey level.",
                ),
            ],
            MapKind::Block { .. } => {
                let about = "Block corners' gains at one grey level, in groups of 2×2 corners.";
                let (columns, rows) = self.grids()[0];
                vec![store("corner_gain", 4, columns.div_ceil(2) * rows.div_ceil(2), about)]
            }
        }
    }

    /// Entries in the longest table that is kept on the chip.
    pub fn longest_table(&self) -> usize {
        self.stores().iter().map(|store| store.banks * store.depth).max().unwrap_or(0)
    }

    /// The names of a channel's tables for the separate global curve: gains, then offsets.
    pub(super) fn curve_tables(&self, channel: usize) -> [String; 2] {
        ["global_gain", "global_offset"].map(|stem| self.format.channel_name(stem, channel))
    }

    pub(super) fn codebook_table(&self, channel: usize, level: usize) -> String {
        format!("{}_{level}", self.format.channel_name("codebook", channel))
    }

    /// The column and the row of the grid entry that a table holds at `index`.
    fn place(&self, grid: &Grid, index: usize) -> (usize, usize) {
        if let MapKind::Block { .. } = self.map {
            let (group, groups) = (index / 4, grid.columns.div_ceil(2));
            let (column, row) =
                (group % groups * 2 + index % 2, group / groups * 2 + index / 2 % 2);
            (column.min(grid.columns - 1), row.min(grid.rows - 1))
        } else {
            (index % grid.columns, index / grid.columns)
        }
    }
}

impl UniformityPlan {
    /// Declares the stage's registers and tables.
    pub(super) fn declare_all(&self, map: &mut RegisterMap) {
        let layout = &self.layout;
        // With one level, the drive at which it was measured is not in the circuit.
        let knots = if layout.levels() > 1 { &layout.blend.knots[..] } else { &[] };
        map.format((layout.gain_bits, layout.fraction_bits, layout.block_shift(), knots));
        if let MapKind::Module { columns, rows } = layout.map {
            map.format((columns, rows));
        }
        self.declare_registers(map);
        self.declare_maps(map);
        for (channel, curve) in self.tables.curves.iter().enumerate() {
            let [gains, offsets] = layout.curve_tables(channel);
            let table = |page, name: &str, width, part: fn(&Segment) -> i64, about| {
                Table::small(FIRST_PAGE + 2 * channel + page, name, width, Domain::Input, about)
                    .holding(curve.iter().map(part).collect())
            };
            if !curve.is_empty() {
                let about = "The global gain for each value of the code's top bits.";
                map.table(table(0, &gains, layout.gain_bits, |segment| segment.gain, about));
                let about = "What is added after the global gain, in output codes.";
                let width = layout.offset_bits();
                map.table(table(1, &offsets, width, |segment| segment.offset, about).signed());
            }
        }
    }

    fn declare_registers(&self, map: &mut RegisterMap) {
        let Self { layout, tables, bypass } = self;
        let setting =
            |name, width, value, about| Field::setting(name, width, value, Domain::Input, about);
        let (lowest, highest) = (*bypass.corrected.start(), *bypass.corrected.end());
        let range = [
            setting("lowest_corrected", layout.bits, lowest, "Drives below this pass unchanged."),
            setting("highest_corrected", layout.bits, highest, "Drives above this pass unchanged.")
                .at(16),
        ];
        map.register(RANGE, "corrected_range", range);
        let edge =
            |name, size: usize, at: usize, about| setting(name, width_of(size), at as i64, about);
        let (columns, rows) = (layout.format.columns, layout.format.rows);
        let across = [
            edge(
                "window_left",
                columns,
                bypass.columns.start,
                "The first column of a window that passes unchanged.",
            ),
            edge("window_right", columns, bypass.columns.end, "The first column after the window.")
                .at(16),
        ];
        map.register(WINDOW_COLUMNS, "window_columns", across);
        let down = [
            edge("window_top", rows, bypass.rows.start, "The first row of the window."),
            edge("window_bottom", rows, bypass.rows.end, "The first row after the window.").at(16),
        ];
        map.register(WINDOW_ROWS, "window_rows", down);

        let gain =
            |name, value: &i64, about| setting(name, layout.gain_bits, *value, about).calibrated();
        if layout.map == MapKind::Streamed {
            let about = "A line or frame of the map's stream was too short or too long.";
            map.register(MAP_STATUS, "map_status", [Field::event("map_error", about)]);
        }
        if layout.map == MapKind::RowColumn {
            let about = "The most that a channel's row gain times its column gain may come to.";
            map.words(
                CEILINGS,
                tables.ceilings.iter().map(|most| gain("gain_ceiling", most, about)),
            );
        }
        let about = "A word of the port global_factor.";
        map.words(
            GLOBAL_FACTORS,
            tables.analogue.iter().map(|word| gain("global_factor", word, about)),
        );
    }

    fn declare_maps(&self, map: &mut RegisterMap) {
        let layout = &self.layout;
        let (levels, about) = (layout.levels(), "Each curve's gain at one grey level.");
        for (at, gains) in self.tables.codebook.iter().flatten().enumerate() {
            let (page, name) =
                (FIRST_CODEBOOK_PAGE + at, layout.codebook_table(at / levels, at % levels));
            let table = Table::small(page, &name, layout.gain_bits, Domain::Input, about);
            map.table(table.holding(gains.clone()));
        }
        let mut window = 0;
        for (store, grid) in layout.stores().iter().zip(&self.tables.grids) {
            for channel in 0..layout.format.channels {
                for level in 0..layout.entry_words() {
                    let gain = |index| {
                        let (column, row) = layout.place(grid, index);
                        i64::from(grid.gains[grid.index(column, row, channel) + level])
                    };
                    window += 1;
                    let name = store.table_name(layout, channel, level);
                    let table = Table::large(window, &name, layout.entry_bits(), store.about);
                    map.table(table.holding((0..store.banks * store.depth).map(gain).collect()));
                }
            }
        }
    }
}
