//! Streams as data: what a sender has to send, and what a receiver took.

use super::VideoFormat;
use crate::Frame;

/// Beats of an AXI4-Stream: usually one frame.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Packet {
    /// Values in a beat.
    pub(crate) lanes: usize,
    /// Beat after beat, in the order of `tdata`.
    pub(crate) values: Vec<u32>,
    /// `tuser` and `tlast` of each beat.
    pub(crate) marks: Vec<(bool, bool)>,
}

impl Packet {
    /// `frame` as video. It may have fewer rows than `format`.
    pub(crate) fn of_frame(frame: &Frame, format: VideoFormat) -> Self {
        let mut values = vec![0; frame.codes.len()];
        for (index, code) in frame.codes.iter().enumerate() {
            values[format.wire_lane(index)] = (*code).into();
        }
        let marks = VideoFormat { rows: frame.rows, ..format }.marks();
        Self { lanes: format.lanes(), values, marks: marks.collect() }
    }

    /// The frame, if this is exactly one of `format` with every mark in its place.
    pub(crate) fn to_frame(&self, format: VideoFormat) -> Option<Frame> {
        let VideoFormat { columns, rows, channels, .. } = format;
        format.marks().eq(self.marks.iter().copied()).then(|| {
            let codes = (0..self.values.len()).map(|i| self.values[format.wire_lane(i)] as u16);
            Frame { columns, rows, channels, codes: codes.collect() }
        })
    }

    pub(crate) fn beat(&self, index: usize) -> &[u32] {
        &self.values[index * self.lanes..][..self.lanes]
    }
}
