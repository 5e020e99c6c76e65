//! Division, a bit of the quotient on each clock.

use crate::hdl::MAX_WIDTH;
use crate::hdl::prelude::*;

/// Divides unsigned words, rounding down. The quotient must fit its bits.
#[derive(LogicBlock)]
pub(super) struct Divider {
    /// Takes the operands on this edge.
    pub(super) start: Input<bool>,
    pub(super) numerator: Input,
    pub(super) denominator: Input,
    /// High from the clock after `start`, for as many clocks as the quotient has bits.
    pub(super) busy: Output<bool>,
    /// Valid from when `busy` falls until the next `start`.
    pub(super) quotient: Output,
    divisor: Reg,
    remainder: Reg,
    steps_left: Reg,
    widened: Wire,
    trial: Wire,
    bits: Const,
}

impl Divider {
    pub(super) fn new(quotient_bits: u32, denominator_bits: u32) -> Self {
        Self {
            start: Input::default(),
            numerator: Input::new((quotient_bits + denominator_bits).min(MAX_WIDTH)),
            denominator: Input::new(denominator_bits),
            busy: Output::flag(),
            quotient: Output::new(quotient_bits).registered(),
            divisor: Reg::data(denominator_bits),
            remainder: Reg::data(denominator_bits),
            steps_left: Reg::up_to(quotient_bits),
            widened: Wire::new(denominator_bits + 1),
            trial: Wire::new(denominator_bits + 2).signed(),
            bits: Const::new(quotient_bits),
        }
    }
}

impl Logic for Divider {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Long division. The numerator's low bits shift out as the quotient shifts in.");
        self.widened.next =
            (self.remainder.val() << 1) | (self.quotient.val() >> (self.bits.val() - 1));
        self.trial.next = self.widened.val() - self.divisor.val();
        if self.start.val() {
            self.divisor.next = self.denominator.val();
            self.remainder.next = self.numerator.val() >> self.bits.val();
            self.quotient.next = self.numerator.val();
            self.steps_left.next = self.bits.val();
            self.busy.next = true;
        } else if self.busy.val() {
            self.remainder.next = self.trial.val();
            if self.trial.val() < 0 {
                self.remainder.next = self.widened.val();
            }
            self.quotient.next = (self.quotient.val() << 1) | (self.trial.val() >= 0).to_bits();
            self.steps_left.next = self.steps_left.val() - 1;
            self.busy.next = self.steps_left.val() != 1;
        }
    }
}
