//! The order in which subframes are shown.

use super::level_store::centre_bits;
use super::plan::MlaPlan;
use crate::hdl::prelude::*;

/// Gives out the subframes from the top of the panel to the bottom, by their centres. Light then
/// moves one way through a refresh, as in line scan, which limits flicker.
#[derive(LogicBlock)]
pub(super) struct Order {
    /// The next search is for the first subframe.
    pub(super) rewind: Input<bool>,
    /// Begins the search for the next subframe.
    pub(super) start: Input<bool>,
    /// Each subframe in turn during a search, and then the one found. Registered.
    pub(super) subframe: Output,
    /// Of `subframe`, three clocks later.
    pub(super) centre: Input,
    /// High for one clock, the first on which `subframe` is the one found.
    pub(super) done: Output<bool>,
    asking: Reg<bool>,
    /// `asking` and `subframe`, beside `centre`.
    answer: Delay,
    asked: Delay,
    /// The centre, and below it the subframe's number to settle ties.
    rank: Reg,
    ranked: Reg<bool>,
    /// The lowest rank that has not been given out.
    floor: Reg,
    lowest: Reg,
    searched: Delay,
    index_bits: Const,
    index_mask: Const,
    highest: Const,
    last: Const,
}

impl Order {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        let last = plan.settings.subframes - 1;
        let rank_bits = centre_bits(plan) + width_of(last);
        Self {
            rewind: Input::default(),
            start: Input::default(),
            subframe: Output::up_to(last).registered(),
            centre: Input::new(centre_bits(plan)),
            done: Output::flag(),
            asking: Reg::default(),
            answer: Delay::with_reset(3, 1, 1),
            asked: Delay::new(3, 1, width_of(last)),
            rank: Reg::data(rank_bits),
            ranked: Reg::default(),
            floor: Reg::new(rank_bits),
            lowest: Reg::new(rank_bits),
            searched: Delay::with_reset(5, 1, 1),
            index_bits: Const::new(width_of(last)),
            index_mask: Const::new(mask(width_of(last))),
            highest: Const::new(mask(rank_bits)),
            last: Const::new(last),
        }
    }
}

impl Logic for Order {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Selection sort: finds the highest subframe that has not been shown.");
        self.answer.early[0].next = self.asking.val().into();
        self.asked.early[0].next = self.subframe.val();
        self.searched.early[0].next =
            (self.asking.val() && self.subframe.val() == self.last.val()).into();
        self.ranked.next = self.answer.late[0].val().any();
        self.rank.next = (self.centre.val() << self.index_bits.val()) | self.asked.late[0].val();
        if self.ranked.val() {
            if self.rank.val() >= self.floor.val() && self.rank.val() < self.lowest.val() {
                self.lowest.next = self.rank.val();
            }
        } else if self.start.val() {
            self.lowest.next = self.highest.val();
        }

        self.done.next = self.searched.late[0].val().any();
        if self.start.val() {
            self.asking.next = true;
            self.subframe.next = 0;
        } else if self.asking.val() {
            self.asking.next = self.subframe.val() != self.last.val();
            self.subframe.next = self.subframe.val() + 1;
        } else if self.searched.late[0].val().any() {
            self.subframe.next = self.lowest.val() & self.index_mask.val();
            self.floor.next = self.lowest.val() + 1;
        }
        if self.rewind.val() {
            self.floor.next = 0;
        }
    }
}
