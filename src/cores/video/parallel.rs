//! The pins of parallel video.

use super::VideoFormat;
use crate::hdl::prelude::*;

/// Parallel video. Within each pixel of `data` the colours run R, G, B from the most significant
/// bit, and the leftmost pixel is lowest.
pub(crate) struct ParallelPort<K: Kind> {
    /// Data enable: `data` holds a beat of the picture.
    pub(crate) de: Signal<K, bool>,
    pub(crate) hsync: Signal<K, bool>,
    pub(crate) vsync: Signal<K, bool>,
    pub(crate) data: Lanes<Signal<K>>,
}
bundle!(ParallelPort<K> { de, hsync, vsync, data });

impl<K: Kind> ParallelPort<K> {
    pub(crate) fn new(format: VideoFormat, bits: u32) -> Self {
        Self {
            de: Signal::default(),
            hsync: Signal::default(),
            vsync: Signal::default(),
            data: Lanes::new(format.lanes(), Signal::new(bits)),
        }
    }
}

/// Parallel video without its data.
pub(crate) struct Syncs<K: Kind> {
    pub(crate) de: Signal<K, bool>,
    pub(crate) hsync: Signal<K, bool>,
    pub(crate) vsync: Signal<K, bool>,
}
bundle!(Syncs<K> { de, hsync, vsync });

impl<K: Kind> Syncs<K> {
    pub(crate) fn only_if(present: bool) -> Self {
        let flag = || Signal::default().only_if(present);
        Self { de: flag(), hsync: flag(), vsync: flag() }
    }
}

impl Syncs<Out> {
    /// Ports straight from registers.
    pub(crate) fn registered() -> Self {
        Self { de: Output::flag(), hsync: Output::flag(), vsync: Output::flag() }
    }
}

impl VideoFormat {
    /// Where parallel video carries `lane`.
    pub(crate) fn pin_lane(&self, lane: usize) -> usize {
        lane / self.channels * self.channels + self.channels - 1 - lane % self.channels
    }

    pub(crate) fn pin_lanes(&self) -> Vec<Const> {
        (0..self.lanes()).map(|lane| Const::new(self.pin_lane(lane))).collect()
    }
}
