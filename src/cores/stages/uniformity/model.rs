//! The stage in integers. The circuit equals this bit for bit.

use super::layout::{GlobalFactor, Layout, MapKind};
use super::tables::{Segment, Tables};
use crate::Frame;
use crate::cores::video::Mirror;
use std::ops::{Range, RangeInclusive};

/// The pixels that pass unchanged.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Bypass {
    /// Drives outside this range. Corrected codes are held inside it, so that the output does not
    /// fall where the correction begins or ends.
    pub corrected: RangeInclusive<i64>,
    /// Pixels in both these columns and these rows.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

/// All that is needed to build the stage and to predict it.
#[derive(Debug, Clone)]
pub(crate) struct UniformityPlan {
    pub layout: Layout,
    pub tables: Tables,
    pub bypass: Bypass,
}

impl UniformityPlan {
    /// What the analogue side is asked to multiply a channel's current by.
    pub fn analogue_factor(&self, channel: usize) -> f64 {
        self.tables.analogue_factor(&self.layout, channel)
    }

    /// What the stage makes of a frame of linear drive that is not flipped.
    pub fn correct(&self, drive: &Frame) -> Frame {
        self.correct_mirrored(drive, Mirror::default())
    }

    /// The same for a frame that `mirror` will lay on the glass.
    pub(super) fn correct_mirrored(&self, drive: &Frame, mirror: Mirror) -> Frame {
        Frame::from_fn(drive.columns, drive.rows, drive.channels, |column, row, channel| {
            let code = drive.code(column, row, channel);
            if self.bypass.columns.contains(&column) && self.bypass.rows.contains(&row) {
                return code;
            }
            let (column, row) = mirror.place(column, row, drive.columns);
            self.correct_code(column, row, channel, code)
        })
    }

    /// What the stage makes of the drive of one subpixel of the glass, outside the bypass window.
    pub fn correct_code(&self, column: usize, row: usize, channel: usize, drive: u16) -> u16 {
        let Self { layout, tables, bypass } = self;
        let code = i64::from(drive);
        if code == 0 || !bypass.corrected.contains(&code) {
            return drive;
        }
        let (level, share) = layout.blend.split(code);
        let gain = |level| local_gain(layout, tables, column, row, channel, level);
        let lower = gain(level);
        let rise = if share == 0 { 0 } else { gain(level + 1) - lower };
        let product = code * lower + share * rise + layout.local_rounding();
        let scaled = product >> (layout.fraction_bits - layout.guard_bits());
        let corrected = globally_corrected(layout, &tables.curves[channel], scaled);
        corrected.clamp(*bypass.corrected.start(), *bypass.corrected.end()) as u16
    }
}

/// `value / 2^shift` to the nearest whole number, halves upwards.
fn rounded(value: i64, shift: u32) -> i64 {
    (value + ((1 << shift) >> 1)) >> shift
}

/// The entries from which a pixel's gain is made: each one's grid, column and row.
pub(crate) fn entries(layout: &Layout, column: usize, row: usize) -> Vec<(usize, usize, usize)> {
    match layout.map {
        MapKind::Pixel | MapKind::Streamed => vec![(0, column, row)],
        MapKind::Module { columns, rows } => vec![(0, column / columns, row / rows)],
        MapKind::RowColumn => vec![(0, 0, row), (1, column, 0)],
        MapKind::Block { shift } => {
            (0..4).map(|at| (0, (column >> shift) + at % 2, (row >> shift) + at / 2)).collect()
        }
    }
}

/// A subpixel's gain at one calibrated level.
pub(crate) fn local_gain(
    layout: &Layout,
    tables: &Tables,
    column: usize,
    row: usize,
    channel: usize,
    level: usize,
) -> i64 {
    let entry = |grid: usize, column, row| {
        let grid = &tables.grids[grid];
        i64::from(grid.gains[grid.index(column, row, channel) + level])
    };
    match layout.map {
        _ if layout.codebook_bits.is_some() => {
            let indices = &tables.grids[0];
            let index = indices.gains[indices.index(column, row, channel)];
            tables.codebook[channel][level][usize::from(index)]
        }
        MapKind::Pixel | MapKind::Streamed => entry(0, column, row),
        MapKind::Module { columns, rows } => entry(0, column / columns, row / rows),
        MapKind::RowColumn => rounded(entry(0, 0, row) * entry(1, column, 0), layout.fraction_bits)
            .min(tables.ceilings[channel]),
        MapKind::Block { shift } => {
            let between = |near: i64, far: i64, position: usize| {
                near + rounded((far - near) * (position % (1 << shift)) as i64, shift)
            };
            let (left, top) = (column >> shift, row >> shift);
            let edge = |column| between(entry(0, column, top), entry(0, column, top + 1), row);
            between(edge(left), edge(left + 1), column)
        }
    }
}

/// A locally corrected code, with its guard bits, after the separate global curve if there is one.
pub(crate) fn globally_corrected(layout: &Layout, curve: &[Segment], scaled: i64) -> i64 {
    let GlobalFactor::Separate { segment_bits } = layout.global else { return scaled };
    let index = scaled >> (layout.guard_bits() + layout.bits - segment_bits);
    let Segment { gain, offset } = curve[(index as usize).min(curve.len() - 1)];
    rounded(scaled * gain, layout.fraction_bits + layout.guard_bits()) + offset
}
