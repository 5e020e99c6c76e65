//! Brightness, white point and the current limit, as one gain for each colour.

use super::Hub75Plan;
use super::model::{LOAD_SHIFT, UNITY};
use crate::hdl::prelude::*;

/// No load has more bits: three products of 16-bit words, less their low bits.
const LOAD_BITS: u32 = 34 - LOAD_SHIFT;

/// Works the gains out between two refreshes, with one multiplier, in steps of four clocks.
///
/// | Step | Works out |
/// |---|---|
/// | 0 | Nothing: the settings and the means change |
/// | 1 | The full gain × `brightness` |
/// | 2–4 | That × each `white_point` |
/// | 5–7 | The load: each gain × its colour's mean |
/// | 8, 9 | The budget: the load that `current_limit` allows |
/// | 10–13 | `dimming`: the budget over the load, a bit a clock |
/// | 14–16 | Each gain × `dimming` |
#[derive(LogicBlock)]
pub(super) struct Dimmer {
    /// High for a clock. The outputs hold from [`Dimmer::CLOCKS`] later until the next start.
    pub(super) start: Input<bool>,
    pub(super) brightness: Input,
    pub(super) white_point: Lanes<Input>,
    pub(super) current_limit: Input,
    pub(super) means: Lanes<Input>,
    /// Registered, as is `dimming`, which changes only when it is complete.
    pub(super) gains: Lanes<Output>,
    pub(super) dimming: Output,
    clock: Reg,
    step: Wire,
    /// The product of this step's operands is ready.
    stores: Wire<bool>,
    share: Wire,
    left: Reg,
    right: Reg,
    product: Reg,
    master: Reg,
    load: Reg,
    /// The budget, and then what the division leaves of it.
    remainder: Reg,
    difference: Wire,
    quotient: Reg,
    is_free: Reg<bool>,
    has_limit: Const<bool>,
    unity: Const,
    full_gain: Const,
    per_limit: Const,
    up: Const,
    down: Const,
    reserve: Const,
    load_shift: Const,
    most: Const,
}

impl Dimmer {
    pub(super) const CLOCKS: u64 = 4 * 17 + 1;

    pub(super) fn new(plan: &Hub75Plan, has_limit: bool) -> Self {
        let scale = plan.load_scale();
        let limiting = |bits| Reg::new(bits).only_if(has_limit);
        Self {
            start: Input::default(),
            brightness: Input::new(16),
            white_point: Lanes::new(3, Input::new(16)),
            current_limit: Input::new(16).only_if(has_limit),
            means: Lanes::new(3, Input::new(16).only_if(has_limit)),
            gains: Lanes::new(3, Output::new(16).registered()),
            dimming: Output::new(16).registered().resets_to(UNITY),
            clock: Reg::up_to(Self::CLOCKS).resets_to(Self::CLOCKS as i64 - 1),
            step: Wire::up_to(Self::CLOCKS / 4),
            stores: Wire::default(),
            share: Wire::new(16),
            left: Reg::data(16),
            right: Reg::data(16),
            product: Reg::data(32),
            master: Reg::new(16),
            load: limiting(LOAD_BITS),
            remainder: limiting(LOAD_BITS + 2),
            difference: Wire::new(LOAD_BITS + 3).signed().only_if(has_limit),
            quotient: limiting(16),
            is_free: Reg::default().only_if(has_limit),
            has_limit: Const::flag(has_limit),
            unity: Const::new(UNITY),
            full_gain: Const::new(plan.full_gain()),
            per_limit: Const::new(scale.per_limit),
            up: Const::new(scale.up),
            down: Const::new(scale.down),
            reserve: Const::new(scale.reserve),
            load_shift: Const::new(LOAD_SHIFT),
            most: Const::new(mask(LOAD_BITS + 1)),
        }
    }
}

impl Logic for Dimmer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Works out each colour's gain from the settings and the frame's current.");
        self.step.next = self.clock.val() >> 2;
        self.stores.next = self.clock.val() & 3 == 3;
        if self.start.val() {
            self.clock.next = 0;
        } else if self.step.val() != 17 {
            self.clock.next = self.clock.val() + 1;
        }

        self.left.next = self.full_gain.val();
        self.share.next = self.brightness.val();
        for c in 0..3 {
            if self.step.val() == 2 + c.to_bits() {
                self.left.next = self.master.val();
                self.share.next = self.white_point[c].val();
            }
            if self.has_limit.val() && self.step.val() == 5 + c.to_bits() {
                self.left.next = self.means[c].val();
                self.share.next = self.gains[c].val();
            }
            if self.has_limit.val() && self.step.val() == 14 + c.to_bits() {
                self.left.next = self.gains[c].val();
                self.share.next = self.dimming.val();
            }
        }
        if self.has_limit.val() && self.step.val() == 8 {
            self.left.next = self.current_limit.val();
            self.share.next = self.per_limit.val();
        }
        self.right.next = self.share.val();
        if self.step.val() < 5 && self.share.val().get_bit(15) {
            self.right.next = self.unity.val();
        }
        self.product.next = self.left.val() * self.right.val();

        if self.stores.val() && self.step.val() == 1 {
            self.master.next = self.product.val() >> 15;
            self.load.next = 3;
        }
        for c in 0..3 {
            if self.stores.val()
                && (self.step.val() == 2 + c.to_bits()
                    || (self.has_limit.val() && self.step.val() == 14 + c.to_bits()))
            {
                self.gains[c].next = self.product.val() >> 15;
            }
        }
        if self.stores.val() && self.step.val() >= 5 && self.step.val() < 8 {
            self.load.next = self.load.val() + (self.product.val() >> self.load_shift.val());
        }

        self.difference.next = self.remainder.val() - self.load.val();
        if self.stores.val() && self.step.val() == 8 {
            self.remainder.next = (self.product.val() << self.up.val()) >> self.down.val();
            if (self.product.val() << self.up.val()) >> self.down.val() > self.most.val() {
                self.remainder.next = self.most.val();
            }
        } else if self.clock.val() == 36 {
            self.remainder.next = self.remainder.val() - self.reserve.val();
        } else if self.clock.val() == 37 && self.remainder.val() > self.most.val() {
            self.remainder.next = 0;
        } else if self.clock.val() == 38 {
            self.is_free.next = self.difference.val() >= 0 || !self.current_limit.val().any();
        } else if self.clock.val() >= 39 && self.clock.val() < 55 {
            self.quotient.next =
                (self.quotient.val() << 1) | (self.difference.val() >= 0).to_bits();
            self.remainder.next = self.remainder.val() << 1;
            if self.difference.val() >= 0 {
                self.remainder.next = self.difference.val() << 1;
            }
        }
        if self.has_limit.val() && self.clock.val() == 55 {
            self.dimming.next = self.quotient.val();
            if self.is_free.val() {
                self.dimming.next = self.unity.val();
            }
        }
    }
}
