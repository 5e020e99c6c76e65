//! The wall's mapping as two small tables.

use super::Wall;
use crate::hdl::{mask, width_of};
use std::collections::HashMap;

/// Gives each pixel its *word*: its chain, above its index in that chain's bank.
///
/// A *line* is a row of the picture, or a column. A pixel's word is that of its line's first pixel
/// plus an offset. Lines with equal offsets share them, so a regular wall needs few.
pub(super) struct Placement {
    pub by_columns: bool,
    pub index_bits: u32,
    pub word_bits: u32,
    /// For each line, its first word and where its offsets begin.
    pub lines: Vec<[i64; 2]>,
    pub offsets: Vec<i64>,
}

impl Placement {
    /// The smaller of the two ways.
    pub fn new(wall: &Wall) -> Self {
        let [by_rows, by_columns] = [false, true].map(|by_columns| Self::along(wall, by_columns));
        let size = |tables: &Self| tables.lines.len() + tables.offsets.len();
        if size(&by_columns) < size(&by_rows) { by_columns } else { by_rows }
    }

    fn along(wall: &Wall, by_columns: bool) -> Self {
        let index_bits = width_of(wall.pixels() / wall.chains - 1);
        let word_bits = index_bits + wall.chains.next_power_of_two().ilog2();
        let word = |line: usize, at: usize| {
            let seat = wall.seat(if by_columns { [line, at] } else { [at, line] });
            let index = 2 * (seat.address * wall.length() + seat.position) + seat.half;
            (seat.chain << index_bits | index) as i64
        };
        let [columns, rows] = wall.picture();
        let (count, length) = if by_columns { (columns, rows) } else { (rows, columns) };
        let (mut offsets, mut known) = (Vec::new(), HashMap::new());
        let describe = |line| {
            let first = word(line, 0);
            let own = (0..length).map(|at| (word(line, at) - first) & mask(word_bits));
            let start = *known.entry(Vec::from_iter(own)).or_insert_with_key(|own| {
                offsets.extend_from_slice(own);
                offsets.len() - length
            });
            [first, start as i64]
        };
        let lines = (0..count).map(describe).collect();
        Self { by_columns, index_bits, word_bits, lines, offsets }
    }
}
