//! A picture as integer codes, the form in which it enters and leaves a circuit.

/// The channels of a colour picture.
pub(crate) const COLOURS: [&str; 3] = ["red", "green", "blue"];

/// One frame of codes: rows from the top, pixels from the left, channels in the order R, G, B.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Frame {
    /// Pixels in a row.
    pub(crate) columns: usize,
    /// Rows in the frame.
    pub(crate) rows: usize,
    /// Codes in a pixel: 1 or 3.
    pub(crate) channels: usize,
    /// `columns * rows * channels` codes.
    pub(crate) codes: Vec<u16>,
}

impl Frame {
    /// Builds a frame from `code(column, row, channel)`.
    pub fn from_fn(
        columns: usize,
        rows: usize,
        channels: usize,
        mut code: impl FnMut(usize, usize, usize) -> u16,
    ) -> Self {
        let mut codes = Vec::with_capacity(columns * rows * channels);
        for row in 0..rows {
            for column in 0..columns {
                (0..channels).for_each(|channel| codes.push(code(column, row, channel)));
            }
        }
        Self { columns, rows, channels, codes }
    }

    /// The columns, the rows and the channels.
    pub fn size(&self) -> (usize, usize, usize) {
        (self.columns, self.rows, self.channels)
    }

    /// Every code: by row, then column, then channel.
    pub fn codes(&self) -> &[u16] {
        &self.codes
    }

    /// Codes in a row; electrode `i` is `column * channels + channel`.
    pub(crate) fn electrodes(&self) -> usize {
        self.columns * self.channels
    }

    /// The code of one subpixel.
    #[inline]
    pub fn code(&self, column: usize, row: usize, channel: usize) -> u16 {
        self.row(row)[column * self.channels + channel]
    }

    /// One row's codes, by electrode.
    #[inline]
    pub fn row(&self, row: usize) -> &[u16] {
        &self.codes[row * self.electrodes()..][..self.electrodes()]
    }

    /// The frame with every code replaced by `code(channel, old_code)`.
    pub fn map(&self, mut code: impl FnMut(usize, u16) -> u16) -> Self {
        Self {
            codes: self.by_channel().map(|(channel, old)| code(channel, old)).collect(),
            ..*self
        }
    }

    /// Every code in order, after its channel.
    pub(crate) fn by_channel(&self) -> impl Iterator<Item = (usize, u16)> {
        (0..self.channels).cycle().zip(self.codes.iter().copied())
    }
}
