//! The table of what each subframe may light.

use super::plan::MlaPlan;
use crate::hdl::prelude::*;

/// A subframe's region as signals.
pub(super) struct Bounds<K: Kind> {
    pub(super) first_row: Signal<K>,
    pub(super) last_row: Signal<K>,
    /// A bit for each channel.
    pub(super) channels: Signal<K>,
    /// The address in a lane's memory of the first and of the last group of columns.
    pub(super) first_group: Signal<K>,
    pub(super) last_group: Signal<K>,
    /// The starting band; see [`Region`](super::plan::Region).
    pub(super) bands: Signal<K>,
    pub(super) band_centre: Signal<K>,
    pub(super) band_reach: Signal<K>,
}
bundle!(Bounds<K> {
    first_row, last_row, channels, first_group, last_group, bands, band_centre, band_reach
});

impl<K: Kind> Bounds<K> {
    fn build(plan: &MlaPlan, up_to: impl Fn(usize) -> Signal<K>) -> Self {
        Self {
            first_row: up_to(plan.rows - 1),
            last_row: up_to(plan.rows - 1),
            channels: up_to((1 << plan.channels) - 1),
            first_group: up_to(plan.depth() - 1),
            last_group: up_to(plan.depth() - 1),
            bands: up_to(plan.settings.subframes),
            band_centre: up_to(2 * plan.settings.subframes * plan.rows),
            band_reach: up_to(4 * plan.rows),
        }
    }

    pub(super) fn new(plan: &MlaPlan) -> Self {
        Self::build(plan, Signal::up_to)
    }
}

/// Looks up a subframe's region.
#[derive(LogicBlock)]
pub(super) struct Regions {
    /// One past the last subframe stands for the whole picture.
    pub(super) subframe: Input,
    /// Of the subframe on the clock before. Registered.
    pub(super) bounds: Bounds<Out>,
    /// The fields of `bounds`, region after region.
    table: Vec<Const>,
    regions: Const,
}

impl Regions {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        let channel_words = plan.groups() * plan.lines();
        let fields = plan.regions.iter().flat_map(|region| {
            [
                region.rows.start,
                region.rows.end - 1,
                (1 << region.channels.end) - (1 << region.channels.start),
                region.channels.start * channel_words,
                region.channels.end * channel_words - plan.lines(),
                region.bands,
                region.band_centre(),
                region.band_reach(),
            ]
        });
        Self {
            subframe: Input::up_to(plan.settings.subframes),
            bounds: Bounds::build(plan, |largest| Output::up_to(largest).registered()),
            table: fields.map(Const::new).collect(),
            regions: Const::new(plan.regions.len()),
        }
    }
}

impl Logic for Regions {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The rows and colours that each subframe may light, and its starting band.");
        for i in 0..(self.regions.index()) {
            if self.subframe.val() == i.to_bits() {
                self.bounds.first_row.next = self.table[8 * i].val();
                self.bounds.last_row.next = self.table[8 * i + 1].val();
                self.bounds.channels.next = self.table[8 * i + 2].val();
                self.bounds.first_group.next = self.table[8 * i + 3].val();
                self.bounds.last_group.next = self.table[8 * i + 4].val();
                self.bounds.bands.next = self.table[8 * i + 5].val();
                self.bounds.band_centre.next = self.table[8 * i + 6].val();
                self.bounds.band_reach.next = self.table[8 * i + 7].val();
            }
        }
    }
}
