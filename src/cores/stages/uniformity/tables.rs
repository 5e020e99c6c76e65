//! What a calibration produces and the stage holds.

use super::layout::Layout;

/// Gains for a rectangle of entries: pixels, rows, columns or block corners.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Grid {
    pub columns: usize,
    pub rows: usize,
    channels: usize,
    levels: usize,
    /// By row, then column, then channel, then level. With a codebook, an index stands for
    /// all the levels.
    pub gains: Vec<u16>,
}

impl Grid {
    /// Where in `gains` the lowest level of an entry's channel is.
    pub(crate) fn index(&self, column: usize, row: usize, channel: usize) -> usize {
        ((row * self.columns + column) * self.channels + channel) * self.levels
    }
}

/// One straight part of the global curve: `corrected = code·gain + offset`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Segment {
    pub gain: i64,
    /// In output codes.
    pub offset: i64,
}

/// Every measured quantity in the stage. Gains are in the format of the [`Layout`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Tables {
    /// The local gains, as [`Layout::grids`] lists them.
    pub grids: Vec<Grid>,
    /// By channel, level and index, the gains of the codebook if there is one.
    pub codebook: Vec<Vec<Vec<i64>>>,
    /// For each channel, the most that a row's gain times a column's may come to.
    pub ceilings: Vec<i64>,
    /// For each channel, the separate global curve.
    pub curves: Vec<Vec<Segment>>,
    /// The words for an analogue global factor.
    pub analogue: Vec<i64>,
}

impl Tables {
    /// Tables that change nothing.
    pub fn unity(layout: &Layout) -> Self {
        let (channels, unity) = (layout.format.channels, layout.unity());
        let (levels, entries) = (layout.entry_words(), layout.codebook_entries());
        let word = if entries > 0 { 0 } else { unity as u16 };
        let grid = |(columns, rows): (usize, usize)| {
            let gains = vec![word; columns * rows * channels * levels];
            Grid { columns, rows, channels, levels, gains }
        };
        Self {
            grids: layout.grids().into_iter().map(grid).collect(),
            codebook: vec![vec![vec![unity; entries]; layout.levels()]; channels.min(entries)],
            ceilings: vec![layout.largest_gain(); channels],
            curves: vec![vec![Segment { gain: unity, offset: 0 }; layout.segments()]; channels],
            analogue: vec![unity; layout.analogue_words()],
        }
    }

    /// What the analogue side is asked to multiply a channel's current by.
    pub(crate) fn analogue_factor(&self, layout: &Layout, channel: usize) -> f64 {
        let word = self.analogue.get(channel).or(self.analogue.first());
        word.map_or(1.0, |&word| word as f64 / layout.unity() as f64)
    }
}
