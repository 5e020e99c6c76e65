//! Where on the glass a picture lies when the output flips it.

use crate::Frame;
use crate::hdl::prelude::*;

/// The flips of an output.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Mirror {
    pub(crate) horizontal: bool,
    pub(crate) vertical: bool,
    /// A vertical flip turns over this many rows, from the top.
    pub(crate) rows: usize,
}

impl Mirror {
    /// The column and the row on the glass of a pixel of the picture; and so too the other way.
    pub(crate) fn place(&self, column: usize, row: usize, columns: usize) -> (usize, usize) {
        let flipped = |flip, at, size| if flip && at < size { size - 1 - at } else { at };
        (flipped(self.horizontal, column, columns), flipped(self.vertical, row, self.rows))
    }

    /// `frame` as it lies on the glass.
    pub(crate) fn apply(&self, frame: &Frame) -> Frame {
        Frame::from_fn(frame.columns, frame.rows, frame.channels, |column, row, channel| {
            let (column, row) = self.place(column, row, frame.columns);
            frame.code(column, row, channel)
        })
    }
}

/// A [`Mirror`] as signals. They change only while no beat is on its way.
pub(crate) struct MirrorPort<K: Kind> {
    pub(crate) horizontal: Signal<K, bool>,
    pub(crate) vertical: Signal<K, bool>,
    pub(crate) rows: Signal<K>,
}
bundle!(MirrorPort<K> { horizontal, vertical, rows });

impl<K: Kind> MirrorPort<K> {
    /// For a panel of `rows`. As registers they reset to `mirror`; with none they are absent.
    pub(crate) fn new(mirror: Option<Mirror>, rows: usize) -> Self {
        let (present, first) = (mirror.is_some(), mirror.unwrap_or_default());
        Self {
            horizontal: Signal::default().resets_to(first.horizontal).only_if(present),
            vertical: Signal::default().resets_to(first.vertical).only_if(present),
            rows: Signal::up_to(rows).resets_to(first.rows as i64).only_if(present),
        }
    }
}
