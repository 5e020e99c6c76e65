//! The planner's multipliers.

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
