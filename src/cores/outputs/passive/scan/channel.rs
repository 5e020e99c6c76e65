//! One colour's part of a plan.

use super::arithmetic::Product;
use super::{PlanFormat, ScanSettings, Weighting};
use crate::cores::outputs::passive::divider::Divider;
use crate::cores::outputs::passive::pwm::WHITE_REFERENCE;
use crate::hdl::prelude::*;

states! {
    /// What the planner is working out. `Floor` and `Share` each pass over all slots; `Reference`
    /// and `Gain` take turns.
    pub(super) enum Step { Idle, Start, Floor, Share, Search, Reference, Gain, Ready }
}

/// Works out, for one channel of one slot, three quotients of the same charge:
///
/// ```text
/// charge    = contrast × spread × peak
/// floor     = charge / limit                  the fewest ticks, rounded up
/// reference = charge / ticks                  rounded up, so that no code clips
/// gain      = contrast × spread / reference   ticks for each step of a code
/// ```
#[derive(LogicBlock)]
pub(super) struct Channel {
    /// Chooses the quotient. `contrast` and `limit` are taken during `Start`.
    pub(super) step: Input<Step>,
    pub(super) contrast: Input,
    pub(super) limit: Input,
    pub(super) peak: Input,
    pub(super) spread: Input,
    pub(super) ticks: Input,
    /// High for a clock once the inputs have held for [`Self::SETTLING`] clocks.
    pub(super) divide: Input<bool>,
    /// Valid [`Self::dividing`] clocks after `divide` in its step, as are the next two. 0 if the
    /// channel is dark.
    pub(super) floor: Output,
    /// Holds through `Gain`.
    pub(super) reference: Output,
    pub(super) gain: Output,
    white: Reg,
    held_limit: Reg,
    /// Of a white pixel, in the slot's rows together.
    white_current: Product,
    exact_charge: Product,
    charge: Reg,
    lit: Reg<bool>,
    numerator: Reg,
    denominator: Reg,
    divider: Divider,
    rounded_up: Reg,
    accurate_ticks: Reg,
    charge_shift: Const,
    boost_shift: Const,
    spread_shift: Const,
    gain_shift: Const,
    /// The spread is 1, 2 or 4, and needs no multiplier.
    shifts: Const<bool>,
    never_boosts: Const<bool>,
}

impl Channel {
    pub(super) const SETTLING: usize = 2 * Product::LATENCY + 2;

    fn quotient_bits(format: &PlanFormat) -> u32 {
        format.gain_bits().max(format.floor_bits()).max(format.reference_bits)
    }

    pub(super) fn dividing(format: &PlanFormat) -> usize {
        Self::quotient_bits(format) as usize + 3
    }

    pub(super) fn new(format: &PlanFormat) -> Self {
        let slots = &format.slots;
        let white_bits = width_of(WHITE_REFERENCE);
        let current_bits = white_bits + slots.spread_bits();
        let charge_shift = slots.spread_fraction_bits() + slots.fraction_bits;
        let charge_bits = current_bits + slots.drive_bits() - charge_shift;
        let quotient_bits = Self::quotient_bits(format);
        let numerator_bits = charge_bits.max(quotient_bits);
        let denominator_bits = format.reference_bits.max(format.tick_bits());
        Self {
            step: Input::default(),
            contrast: Input::new(white_bits),
            limit: Input::new(format.reference_bits),
            peak: Input::new(slots.drive_bits()),
            spread: Input::new(slots.spread_bits()),
            ticks: Input::new(format.tick_bits()),
            divide: Input::default(),
            floor: Output::data(format.floor_bits()),
            reference: Output::data(format.reference_bits),
            gain: Output::data(format.gain_bits()),
            white: Reg::data(white_bits),
            held_limit: Reg::data(format.reference_bits),
            white_current: if slots.is_exact() {
                Product::new(1, current_bits)
            } else {
                Product::new(slots.spread_bits(), white_bits)
            },
            exact_charge: Product::new(current_bits, slots.drive_bits()),
            charge: Reg::data(charge_bits),
            lit: Reg::default().without_reset(),
            numerator: Reg::data(numerator_bits),
            denominator: Reg::data(denominator_bits),
            divider: Divider::new(quotient_bits, denominator_bits),
            rounded_up: Reg::data(format.floor_bits().max(format.reference_bits)),
            accurate_ticks: Reg::data(format.floor_bits()),
            charge_shift: Const::new(charge_shift),
            boost_shift: Const::new(slots.fraction_bits + ScanSettings::BOOST_BITS),
            spread_shift: Const::new(slots.spread_fraction_bits()),
            gain_shift: Const::new(format.gain_fraction_bits()),
            shifts: Const::flag(slots.is_exact()),
            never_boosts: Const::flag(format.weighting == Weighting::Peak),
        }
    }
}

impl Logic for Channel {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("One colour's shortest time, reference and gain for a slot.");
        if self.step.val() == Step::Start {
            self.held_limit.next = self.limit.val();
            self.white.next = self.contrast.val();
            if self.limit.val() < self.contrast.val() {
                self.white.next = self.limit.val();
            }
        }
        self.white_current.wide.next = self.spread.val();
        self.white_current.narrow.next = self.white.val();
        if self.shifts.val() {
            self.white_current.wide.next = 1;
            if self.spread.val() == 2 {
                self.white_current.narrow.next = self.white.val() << 1;
            } else if self.spread.val() == 4 {
                self.white_current.narrow.next = self.white.val() << 2;
            }
        }
        self.exact_charge.wide.next = self.white_current.product.val();
        self.exact_charge.narrow.next = self.peak.val();
        comment!("In references times ticks, rounded up.");
        self.charge.next = (self.exact_charge.product.val() + (1 << self.charge_shift.val()) - 1)
            >> self.charge_shift.val();
        self.lit.next = self.charge.val().any();

        self.numerator.next = self.charge.val() - 1;
        if self.step.val() == Step::Floor {
            self.denominator.next = self.held_limit.val();
        } else if self.step.val() == Step::Reference {
            self.denominator.next = self.ticks.val();
        } else {
            self.numerator.next = (self.white_current.product.val() << self.gain_shift.val())
                >> self.spread_shift.val();
            self.denominator.next = self.reference.val();
        }
        self.divider.start.next = self.divide.val();
        self.divider.numerator.next = self.numerator.val();
        self.divider.denominator.next = self.denominator.val();
        self.rounded_up.next = self.divider.quotient.val() + 1;

        comment!("Fewer ticks than this would make a tick too coarse a step of light.");
        self.accurate_ticks.next = (self.peak.val() >> self.boost_shift.val()) + 1;
        if self.never_boosts.val() {
            self.accurate_ticks.next = self.peak.val();
        }
        if !self.lit.val() {
            self.floor.next = 0;
            self.reference.next = 0;
            self.gain.next = 0;
        } else {
            self.floor.next = self.rounded_up.val();
            if self.accurate_ticks.val() > self.rounded_up.val() {
                self.floor.next = self.accurate_ticks.val();
            }
            if self.step.val() == Step::Reference {
                self.reference.next = self.rounded_up.val();
            }
            self.gain.next = self.divider.quotient.val();
        }
    }
}
