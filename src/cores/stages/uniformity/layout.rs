//! The structure of the stage: everything that decides the circuit and the shape of its tables.
//! Nothing here depends on a measured value.

use super::blend::Blend;
use crate::cores::video::{Mirror, VideoFormat};
use crate::hdl::mask;

/// The widest operand of one FPGA multiplier.
const MULTIPLIER_BITS: u32 = 18;

/// How the local gains are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MapKind {
    /// A gain for each subpixel, in a memory.
    Pixel,
    /// A gain for each subpixel, arriving beside the picture on a stream of its own.
    Streamed,
    /// The product of a gain for the row and a gain for the column.
    RowColumn,
    /// Gains at the corners of square blocks of `1 << shift` pixels, interpolated between them.
    Block { shift: u32 },
    /// A gain for each module of an LED wall, which is this many pixels of the picture.
    Module { columns: usize, rows: usize },
}

/// Where the factor that is common to all pixels is applied.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum GlobalFactor {
    /// It is part of the local gains.
    Combined,
    /// In a multiplier of its own, with a gain and an offset chosen by the code's top bits.
    Separate { segment_bits: u32 },
    /// Outside, by an analogue reference for each channel.
    Reference,
    /// Outside, by the supply that all channels share.
    Supply,
}

/// The structure of the stage.
#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub format: VideoFormat,
    /// The width of the drive that comes in.
    pub drive_bits: u32,
    /// The width of the corrected drive, which has the same scale.
    pub bits: u32,
    pub map: MapKind,
    /// With these, an entry of a map per pixel is an index into a codebook of gain curves.
    pub codebook_bits: Option<u32>,
    pub global: GlobalFactor,
    /// The width of a gain, which is unsigned.
    pub gain_bits: u32,
    /// The bits of a gain that lie below its binary point.
    pub fraction_bits: u32,
    /// The drives that have gains, and the passage between them.
    pub blend: Blend,
    /// The flips after a reset, if the output can flip the picture. Gains stay with the glass.
    pub mirror: Option<Mirror>,
}

impl Layout {
    pub const MOST_LEVELS: usize = 8;

    /// Words in each entry of a map: a gain for each level, or one index.
    pub fn entry_words(&self) -> usize {
        if self.codebook_bits.is_some() { 1 } else { self.levels() }
    }

    /// The width of each of those words.
    pub fn entry_bits(&self) -> u32 {
        self.codebook_bits.unwrap_or(self.gain_bits)
    }

    /// Curves in each channel's codebook; none if the map holds gains.
    pub fn codebook_entries(&self) -> usize {
        self.codebook_bits.map_or(0, |bits| 1 << bits)
    }

    /// The calibrated grey levels.
    pub fn levels(&self) -> usize {
        self.blend.knots.len()
    }

    /// The levels that one drive can need at once.
    pub fn ends(&self) -> usize {
        self.levels().min(2)
    }

    /// The entries of the map from which one pixel's gain is made.
    pub fn sources(&self) -> usize {
        match self.map {
            MapKind::Pixel | MapKind::Streamed | MapKind::Module { .. } => 1,
            MapKind::RowColumn => 2,
            MapKind::Block { .. } => 4,
        }
    }

    /// Words in a beat of the map's stream; none unless the map is streamed.
    pub fn stream_lanes(&self) -> usize {
        if self.map == MapKind::Streamed { self.format.lanes() * self.entry_words() } else { 0 }
    }

    /// The side of a block as a power of two; 0 for other maps.
    pub fn block_shift(&self) -> u32 {
        if let MapKind::Block { shift } = self.map { shift } else { 0 }
    }

    pub fn largest_code(&self) -> i64 {
        mask(self.bits)
    }

    pub fn largest_gain(&self) -> i64 {
        mask(self.gain_bits)
    }

    /// The gain that changes nothing.
    pub fn unity(&self) -> i64 {
        1 << self.fraction_bits
    }

    /// Bits below the point of a code between the local and a separate global multiplier, which
    /// keep it from being rounded twice.
    pub fn guard_bits(&self) -> u32 {
        match self.global {
            GlobalFactor::Separate { .. } => {
                MULTIPLIER_BITS.saturating_sub(self.drive_bits + self.integer_bits()).min(2)
            }
            _ => 0,
        }
    }

    /// What is added to the local product before its low bits go. Above guard bits it is nothing:
    /// the rounding comes later.
    pub fn local_rounding(&self) -> i64 {
        if self.guard_bits() == 0 { self.unity() / 2 } else { 0 }
    }

    /// The width of a locally corrected code: no gain can overflow it.
    pub fn scaled_bits(&self) -> u32 {
        self.drive_bits + self.integer_bits() + self.guard_bits()
    }

    /// The width of an offset of the global curve, which is signed.
    pub fn offset_bits(&self) -> u32 {
        self.bits + self.integer_bits() + 1
    }

    pub fn integer_bits(&self) -> u32 {
        self.gain_bits - self.fraction_bits
    }

    /// Straight segments in each channel's global curve; none unless the factor is separate.
    pub fn segments(&self) -> usize {
        match self.global {
            GlobalFactor::Separate { segment_bits } => 1 << segment_bits,
            _ => 0,
        }
    }

    /// Words on the port for an analogue global factor.
    pub fn analogue_words(&self) -> usize {
        match self.global {
            GlobalFactor::Reference => self.format.channels,
            GlobalFactor::Supply => 1,
            _ => 0,
        }
    }

    /// The columns and rows of each grid of gains. A row-and-column map has two, rows first.
    pub fn grids(&self) -> Vec<(usize, usize)> {
        match self.map {
            MapKind::Pixel | MapKind::Streamed => vec![(self.format.columns, self.format.rows)],
            MapKind::RowColumn => vec![(1, self.format.rows), (self.format.columns, 1)],
            MapKind::Module { columns, rows } => {
                vec![(self.format.columns / columns, self.format.rows / rows)]
            }
            MapKind::Block { shift } => {
                vec![(
                    ((self.format.columns - 1) >> shift) + 2,
                    ((self.format.rows - 1) >> shift) + 2,
                )]
            }
        }
    }

    /// The size of the local gains, with any codebook.
    pub fn map_bits(&self) -> u64 {
        let entries: usize = self.grids().iter().map(|(columns, rows)| columns * rows).sum();
        let map = (entries * self.entry_words()) as u64 * u64::from(self.entry_bits());
        let codebook = (self.codebook_entries() * self.levels()) as u64 * u64::from(self.gain_bits);
        self.format.channels as u64 * (map + codebook)
    }
}
