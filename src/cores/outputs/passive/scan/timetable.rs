//! Divides a refresh among slots.

use super::PlanFormat;
use super::arithmetic::Product;
use super::channel::Step;
use crate::cores::outputs::passive::divider::Divider;
use crate::hdl::prelude::*;

/// Gives each slot `max(floor, span × share)` ticks, with the largest `span` that fits the refresh.
/// The span is found bit by bit, with one pass over the slots for each bit.
///
/// ```text
/// Floor:  floors, weight ─► stores, sums
/// Share:  weight / sum ─► store
/// Search: span × share ─► max ─► total ─► keep or clear the span's bit
/// ```
#[derive(LogicBlock)]
pub(super) struct Timetable {
    pub(super) step: Input<Step>,
    pub(super) slot: Input,
    /// In the frame.
    pub(super) slots: Input,
    /// During `Floor`: each channel's fewest ticks for `slot`, and its weighted peak.
    pub(super) floors: Lanes<Input>,
    pub(super) weight: Input,
    /// During `Share`: high for a clock once `slot` has held for [`Self::LATENCY`] clocks.
    pub(super) divide: Input<bool>,
    /// High on a step's last clock for `slot`, which keeps its result.
    pub(super) keep: Input<bool>,
    /// During `Search`: the floors fit the refresh.
    pub(super) fits: Output<bool>,
    /// During `Search`: it is over.
    pub(super) found: Output<bool>,
    /// After `Search`: of `slot`, [`Self::LATENCY`] clocks after it is set. Odd, or 0 if blank.
    pub(super) ticks: Output,
    highest: Wire,
    highest_floor: Reg,
    new_floor: Reg,
    new_weight: Reg,
    floor_sum: Reg,
    weight_sum: Reg,
    unweighted: Reg<bool>,
    floor_store: Ram,
    weight_store: Ram,
    share_store: Ram,
    address: Reg,
    floor: Reg,
    part: Reg,
    whole: Reg,
    divider: Divider,
    proportional: Product,
    floor_beside: Delay,
    span: Reg,
    trial_bit: Reg,
    /// Clocks into the pass, and the slot that is read.
    walk: Reg,
    counted: Delay,
    total: Reg,
    judging: Reg<bool>,
    /// Ticks that go to the blanking of the slots beyond one a row.
    blanking: Reg,
    budget: Const,
    extra_slot_ticks: Const,
    rows: Const,
    rounding: Const,
    fewest: Const,
    share_shift: Const,
    top_bit: Const,
    latency: Const,
}

impl Timetable {
    pub(super) const LATENCY: usize = 3 + Product::LATENCY;
    /// Clocks for which `floors` must hold before `keep`.
    pub(super) const KEEPING: usize = 2;

    /// Clocks from `divide` to the earliest `keep`.
    pub(super) fn dividing(format: &PlanFormat) -> usize {
        format.share_bits() as usize + 2
    }

    pub(super) fn new(format: &PlanFormat) -> Self {
        let slots = format.slots.slots();
        let (floor_bits, tick_bits) = (format.floor_bits(), format.tick_bits());
        let (weight_bits, share_bits) = (format.weight_bits(), format.share_bits());
        let part_bits = weight_bits.max(floor_bits);
        let sum_bits = |bits| bits + width_of(slots - 1);
        Self {
            step: Input::default(),
            slot: Input::up_to(slots - 1),
            slots: Input::up_to(slots),
            floors: Lanes::new(format.slots.channels, Input::new(floor_bits)),
            weight: Input::new(weight_bits),
            divide: Input::default(),
            keep: Input::default(),
            fits: Output::flag(),
            found: Output::flag(),
            ticks: Output::data(tick_bits),
            highest: Wire::new(floor_bits),
            highest_floor: Reg::data(floor_bits),
            new_floor: Reg::data(floor_bits),
            new_weight: Reg::data(weight_bits),
            floor_sum: Reg::new(sum_bits(floor_bits)),
            weight_sum: Reg::new(sum_bits(weight_bits)),
            unweighted: Reg::default(),
            floor_store: Ram::new(slots, 1, floor_bits),
            weight_store: Ram::new(slots, 1, weight_bits),
            share_store: Ram::new(slots, 1, share_bits + 1),
            address: Reg::data(width_of(slots - 1)),
            floor: Reg::data(floor_bits),
            part: Reg::data(part_bits),
            whole: Reg::data(sum_bits(part_bits)),
            divider: Divider::new(share_bits + 1, sum_bits(part_bits)),
            proportional: Product::new(share_bits + 1, tick_bits),
            floor_beside: Delay::new(Product::LATENCY - 1, 1, floor_bits),
            span: Reg::new(tick_bits),
            trial_bit: Reg::new(tick_bits),
            walk: Reg::up_to(slots + Self::LATENCY),
            counted: Delay::with_reset(Self::LATENCY, 1, 1),
            total: Reg::new(sum_bits(tick_bits)),
            judging: Reg::default(),
            blanking: Reg::up_to(slots as i64 * format.extra_slot_ticks)
                .only_if(format.extra_slot_ticks > 0),
            budget: Const::new(format.budget_ticks),
            extra_slot_ticks: Const::new(format.extra_slot_ticks),
            rows: Const::new(format.active_rows),
            rounding: Const::new(format.share_rounding()),
            fewest: Const::new(format.fewest_ticks),
            share_shift: Const::new(share_bits),
            top_bit: Const::new(1i64 << (tick_bits - 1)),
            latency: Const::new(Self::LATENCY),
        }
    }
}

impl Logic for Timetable {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Divides a refresh in proportion to the weights, but gives each slot its floor.");
        self.highest.next = 0;
        for c in 0..self.floors.len() {
            if self.floors[c].val() > self.highest.val() {
                self.highest.next = self.floors[c].val();
            }
        }
        self.highest_floor.next = self.highest.val();
        self.new_floor.next = self.highest_floor.val() | 1;
        self.new_weight.next = self.weight.val();
        if !self.highest_floor.val().any() {
            self.new_floor.next = 0;
            self.new_weight.next = 0;
        } else if self.highest_floor.val() < self.fewest.val() {
            self.new_floor.next = self.fewest.val();
        }
        self.floor_store.write.next = self.step.val() == Step::Floor && self.keep.val();
        self.floor_store.write_address.next = self.address.val();
        self.floor_store.write_data[0].next = self.new_floor.val();
        self.weight_store.write.next = self.floor_store.write.val();
        self.weight_store.write_address.next = self.address.val();
        self.weight_store.write_data[0].next = self.new_weight.val();
        if self.step.val() == Step::Start {
            self.floor_sum.next = 0;
            self.weight_sum.next = 0;
            self.blanking.next = 0;
        } else if self.floor_store.write.val() {
            self.floor_sum.next = self.floor_sum.val() + self.new_floor.val();
            self.weight_sum.next = self.weight_sum.val() + self.new_weight.val();
            if self.address.val() >= self.rows.val() {
                self.blanking.next = self.blanking.val() + self.extra_slot_ticks.val();
            }
        }
        self.fits.next = self.floor_sum.val() + self.blanking.val() <= self.budget.val();

        self.address.next = self.slot.val();
        if self.step.val() == Step::Search {
            self.address.next = self.walk.val();
        }
        self.floor_store.read.next = true;
        self.floor_store.read_address.next = self.address.val();
        self.weight_store.read.next = true;
        self.weight_store.read_address.next = self.address.val();
        self.share_store.read.next = true;
        self.share_store.read_address.next = self.address.val();
        self.floor.next = self.floor_store.read_data[0].val();

        comment!("A frame without any weighted colour is divided by its floors.");
        self.unweighted.next = !self.weight_sum.val().any();
        if self.unweighted.val() {
            self.part.next = self.floor.val();
            self.whole.next = self.floor_sum.val();
        } else {
            self.part.next = self.weight_store.read_data[0].val();
            self.whole.next = self.weight_sum.val();
        }
        self.divider.start.next = self.step.val() == Step::Share && self.divide.val();
        self.divider.numerator.next = self.part.val() << self.share_shift.val();
        self.divider.denominator.next = self.whole.val();
        self.share_store.write.next = self.step.val() == Step::Share && self.keep.val();
        self.share_store.write_address.next = self.address.val();
        self.share_store.write_data[0].next = self.divider.quotient.val();

        self.proportional.wide.next = self.share_store.read_data[0].val();
        self.proportional.narrow.next = self.span.val();
        self.floor_beside.early[0].next = self.floor.val();
        self.ticks.next = self.floor_beside.late[0].val();
        if self.floor_beside.late[0].val().any()
            && ((self.proportional.product.val() + self.rounding.val()) >> self.share_shift.val())
                > self.floor_beside.late[0].val()
        {
            self.ticks.next = ((self.proportional.product.val() + self.rounding.val())
                >> self.share_shift.val())
                | 1;
        }

        self.counted.early[0].next =
            (self.step.val() == Step::Search && self.walk.val() < self.slots.val()).into();
        self.judging.next = self.walk.val() == self.slots.val() + self.latency.val() - 1;
        self.found.next = !self.trial_bit.val().any();
        if self.step.val() == Step::Start {
            self.span.next = self.top_bit.val();
            self.trial_bit.next = self.top_bit.val();
            self.walk.next = 0;
            self.total.next = 0;
        } else if self.judging.val() {
            self.span.next = self.span.val() | (self.trial_bit.val() >> 1);
            if self.total.val() + self.blanking.val() > self.budget.val() {
                self.span.next =
                    (self.span.val() ^ self.trial_bit.val()) | (self.trial_bit.val() >> 1);
            }
            self.trial_bit.next = self.trial_bit.val() >> 1;
            self.walk.next = 0;
            self.total.next = 0;
        } else if self.step.val() == Step::Search {
            self.walk.next = self.walk.val() + 1;
            if self.counted.late[0].val().any() {
                self.total.next = self.total.val() + self.ticks.val();
            }
        }
    }
}
