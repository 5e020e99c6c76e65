//! The planner's multipliers and dividers.

use super::ScanSettings;
use crate::hdl::prelude::*;

/// `wide × narrow`, [`Self::LATENCY`] clocks later. The wide operand is taken in two halves, so
/// that each fits a hardware multiplier.
#[derive(LogicBlock)]
pub(super) struct Product {
    pub(super) wide: Input,
    pub(super) narrow: Input,
    pub(super) product: Output,
    held_wide: Reg,
    held_narrow: Reg,
    low: Reg,
    high: Reg,
    low_bits: Const,
    low_ones: Const,
}

impl Product {
    pub(super) const LATENCY: usize = 3;

    pub(super) fn new(wide_bits: u32, narrow_bits: u32) -> Self {
        let low_bits = wide_bits.min(18);
        Self {
            wide: Input::new(wide_bits),
            narrow: Input::new(narrow_bits),
            product: Output::data(wide_bits + narrow_bits),
            held_wide: Reg::data(wide_bits),
            held_narrow: Reg::data(narrow_bits),
            low: Reg::data(low_bits + narrow_bits),
            high: Reg::data(wide_bits - low_bits + narrow_bits).only_if(wide_bits > low_bits),
            low_bits: Const::new(low_bits),
            low_ones: Const::new(mask(low_bits)),
        }
    }
}

impl Logic for Product {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A pipelined multiplier.");
        self.held_wide.next = self.wide.val();
        self.held_narrow.next = self.narrow.val();
        self.low.next = (self.held_wide.val() & self.low_ones.val()) * self.held_narrow.val();
        self.high.next = (self.held_wide.val() >> self.low_bits.val()) * self.held_narrow.val();
        self.product.next = (self.high.val() << self.low_bits.val()) + self.low.val();
    }
}

/// Each channel's value times its weight, added up, [`Self::LATENCY`] clocks later.
#[derive(LogicBlock)]
pub(super) struct WeightedSum {
    pub(super) values: Lanes<Input>,
    pub(super) weights: Lanes<Input>,
    pub(super) sum: Output,
    terms: Vec<Product>,
    total: Wire,
}

impl WeightedSum {
    pub(super) const LATENCY: usize = Product::LATENCY + 1;

    pub(super) fn new(channels: usize, value_bits: u32, sum_bits: u32) -> Self {
        let term = |_| Product::new(value_bits, ScanSettings::WEIGHT_BITS);
        Self {
            values: Lanes::new(channels, Input::new(value_bits)),
            weights: Lanes::new(channels, Input::new(ScanSettings::WEIGHT_BITS)),
            sum: Output::data(sum_bits),
            terms: (0..channels).map(term).collect(),
            total: Wire::new(sum_bits),
        }
    }
}

impl Logic for WeightedSum {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Weights the colours and adds them.");
        self.total.next = 0;
        for c in 0..self.terms.len() {
            self.terms[c].wide.next = self.values[c].val();
            self.terms[c].narrow.next = self.weights[c].val();
            self.total.next = self.total.val() + self.terms[c].product.val();
        }
        self.sum.next = self.total.val();
    }
}

/// Long division, a bit a clock, rounded down. The quotient must fit its width.
#[derive(LogicBlock)]
pub(super) struct Divider {
    /// The operands are taken on this edge.
    pub(super) start: Input<bool>,
    pub(super) numerator: Input,
    pub(super) denominator: Input,
    /// Complete one clock more than its width after `start`, and held until the next.
    pub(super) quotient: Output,
    divisor: Reg,
    remainder: Reg,
    /// The remainder with the numerator's next bit, which waits at the top of `quotient`.
    brought_down: Wire,
    difference: Wire,
    steps_left: Reg,
    steps: Const,
}

impl Divider {
    pub(super) fn new(numerator_bits: u32, denominator_bits: u32, quotient_bits: u32) -> Self {
        Self {
            start: Input::default(),
            numerator: Input::new(numerator_bits),
            denominator: Input::new(denominator_bits),
            quotient: Output::data(quotient_bits),
            divisor: Reg::data(denominator_bits),
            remainder: Reg::data(denominator_bits),
            brought_down: Wire::new(denominator_bits + 1),
            difference: Wire::new(denominator_bits + 2).signed(),
            steps_left: Reg::up_to(quotient_bits),
            steps: Const::new(quotient_bits),
        }
    }
}

impl Logic for Divider {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Restoring division, one bit of the quotient a clock.");
        self.brought_down.next =
            (self.remainder.val() << 1) | (self.quotient.val() >> (self.steps.val() - 1));
        self.difference.next = self.brought_down.val() - self.divisor.val();
        if self.start.val() {
            self.divisor.next = self.denominator.val();
            self.remainder.next = self.numerator.val() >> self.steps.val();
            self.quotient.next = self.numerator.val();
            self.steps_left.next = self.steps.val();
        } else if self.steps_left.val().any() {
            self.steps_left.next = self.steps_left.val() - 1;
            if self.difference.val() < 0 {
                self.remainder.next = self.brought_down.val();
                self.quotient.next = self.quotient.val() << 1;
            } else {
                self.remainder.next = self.difference.val();
                self.quotient.next = (self.quotient.val() << 1) | 1;
            }
        }
    }
}
