//! Turns drives into on-times as they are shifted into the column driver.

use super::PlanFormat;
use super::arithmetic::Product;
use crate::hdl::prelude::*;

/// `code = drive × gain + first_count`, rounded to the nearest tick.
///
/// A slot of `ticks` ticks counts from `first_count` to its complement: the middle of the column
/// driver's range. That is why lengths are odd.
#[derive(LogicBlock)]
pub(crate) struct Scaler {
    pub(crate) valid: Input<bool>,
    pub(crate) drives: Lanes<Input>,
    /// These two hold until the slot's last code has left.
    pub(crate) gains: Lanes<Input>,
    pub(crate) ticks: Input,
    /// `valid`, [`Self::LATENCY`] clocks later.
    pub(crate) shift: Output<bool>,
    pub(crate) codes: Lanes<Output>,
    /// A clock after `ticks`.
    pub(crate) first_count: Output,
    products: Vec<Product>,
    valid_beside: Delay,
    ones: Const,
    /// Fraction bits of a product, less one.
    to_halves: Const,
}

impl Scaler {
    pub(crate) const LATENCY: i64 = Product::LATENCY as i64 + 1;

    pub(crate) fn new(format: &PlanFormat) -> Self {
        let (channels, drive_bits) = (format.slots.channels, format.slots.drive_bits());
        let tick_bits = format.tick_bits();
        Self {
            valid: Input::default(),
            drives: Lanes::new(channels, Input::new(drive_bits)),
            gains: Lanes::new(channels, Input::new(format.gain_bits())),
            ticks: Input::new(tick_bits),
            shift: Output::flag(),
            codes: Lanes::new(channels, Output::data(tick_bits)),
            first_count: Output::data(tick_bits),
            products: (0..channels).map(|_| Product::new(format.gain_bits(), drive_bits)).collect(),
            valid_beside: Delay::with_reset(Product::LATENCY, 1, 1),
            ones: Const::new(mask(tick_bits)),
            to_halves: Const::new(format.gain_fraction_bits() + format.slots.fraction_bits - 1),
        }
    }
}

impl Logic for Scaler {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Scales drives to ticks, and centres them in the column driver's count.");
        self.first_count.next = (self.ticks.val() ^ self.ones.val()) >> 1;
        self.valid_beside.early[0].next = self.valid.val().into();
        self.shift.next = self.valid_beside.late[0].val().any();
        for c in 0..self.products.len() {
            self.products[c].wide.next = self.gains[c].val();
            self.products[c].narrow.next = self.drives[c].val();
            self.codes[c].next = ((self.products[c].product.val() >> self.to_halves.val())
                + ((self.first_count.val() << 1) | 1))
                >> 1;
        }
    }
}
