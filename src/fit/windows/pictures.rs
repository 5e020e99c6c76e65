//! The twelve window pictures. Each has a patch at its centre, where the colourimeter reads.
//!
//! | Pictures | Patch | Around it | Tell |
//! |---|---|---|---|
//! | 1, 4, 7 | Red, green, blue | Black | The colour's luminance with little load |
//! | 2, 5, 8 | The same | A bar of its colour, from top to bottom | The drop along a line |
//! | 3, 6, 9 | The same | That bar, on white | The drop that all columns share |
//! | 10, 11, 12 | Grey | Black, white above, white below | The loss at a lower current, and the feed |
//!
//! A panel of one colour has white patches of three widths in place of the three colours.

use crate::Frame;
use crate::cores::video::VideoFormat;
use std::ops::Range;

/// The fewest columns and rows that hold a patch with room around it.
pub(crate) const LEAST_SIDE: usize = 10;

/// What a subpixel shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shade {
    Black,
    Grey,
    Full,
}

/// One of the pictures, at a panel's size.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Window {
    format: VideoFormat,
    /// Counted from 0.
    index: usize,
}

impl Window {
    pub const COUNT: usize = 12;

    pub fn all(format: VideoFormat) -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(move |index| Self { format, index })
    }

    /// The grey's input code, where white's is `white`.
    pub fn grey_code(white: u16) -> u16 {
        (0.55 * f64::from(white)).round() as u16
    }

    /// The picture in input codes.
    pub fn frame(&self, white: u16) -> Frame {
        let VideoFormat { columns, rows, channels, .. } = self.format;
        let codes = [0, Self::grey_code(white), white];
        Frame::from_fn(columns, rows, channels, |x, y, c| codes[self.shade(x, y, c) as usize])
    }

    /// Pictures with the same number here have the same patch.
    pub(super) fn patch(&self) -> usize {
        if self.is_grey() { 3 } else { self.index / 3 % self.format.channels }
    }

    fn is_grey(&self) -> bool {
        self.index >= 9
    }

    /// The columns of the patch and of its bar.
    pub(super) fn bar(&self) -> Range<usize> {
        let parts = if self.format.channels == 1 { [5, 4, 3, 5][self.index / 3] } else { 5 };
        middle(self.format.columns, parts)
    }

    pub(super) fn shade(&self, column: usize, row: usize, channel: usize) -> Shade {
        let (patch_rows, load) = (middle(self.format.rows, 10), self.index % 3);
        let is_lit = match (self.bar().contains(&column), self.is_grey()) {
            (false, is_grey) => !is_grey && load == 2,
            (true, false) => channel == self.patch() && (load > 0 || patch_rows.contains(&row)),
            (true, true) if patch_rows.contains(&row) => return Shade::Grey,
            (true, true) => load == if row < patch_rows.start { 1 } else { 2 },
        };
        if is_lit { Shade::Full } else { Shade::Black }
    }
}

/// The middle one of `parts` parts of a side. It holds the pixel `side / 2`.
fn middle(side: usize, parts: usize) -> Range<usize> {
    let length = side.div_ceil(parts);
    side / 2 - length / 2..side / 2 - length / 2 + length
}
