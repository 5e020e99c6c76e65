//! A picture as integer codes, the form in which it enters and leaves a circuit.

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
        let codes = (0..columns * rows * channels)
            .map(|i| code(i / channels % columns, i / channels / columns, i % channels))
            .collect();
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
    pub fn code(&self, column: usize, row: usize, channel: usize) -> u16 {
        self.row(row)[column * self.channels + channel]
    }

    /// One row's codes, by electrode.
    pub fn row(&self, row: usize) -> &[u16] {
        &self.codes[row * self.electrodes()..][..self.electrodes()]
    }

    /// The frame with every code replaced by `code(channel, old_code)`.
    pub fn map(&self, mut code: impl FnMut(usize, u16) -> u16) -> Self {
        Self::from_fn(self.columns, self.rows, self.channels, |column, row, channel| {
            code(channel, self.code(column, row, channel))
        })
    }
}
