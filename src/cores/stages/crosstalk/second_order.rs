//! The second-order term.
//!
//! The current that the correction adds is dimmed like the rest. So where the first order raises
//! a drive by the share `x`, the second raises it by `x + x²`. That holds for pixels that are
//! programmed in the dark.

use super::CrosstalkPlan;
use crate::hdl::prelude::*;

/// A square of up to this many bits is looked up in gates, which saves a multiplier.
const MOST_TABLE_BITS: u32 = 7;

/// The number formats. The share `x` is a relative table's entry times the drop.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shares {
    /// Of `x`, which is never negative.
    pub(super) bits: u32,
    fraction_bits: u32,
    /// The low bits of `x` that its square can do without.
    coarse: u32,
}

impl CrosstalkPlan {
    /// None for a corrector of the first order.
    pub(super) fn shares(&self) -> Option<Shares> {
        let bits = self.precision;
        let fraction_bits = self.drive_bits + self.product_shift() + 1 - bits;
        let coarse = fraction_bits.saturating_sub(bits).min(bits - 1);
        self.settings.refinements.second_order.then_some(Shares { bits, fraction_bits, coarse })
    }
}

impl Shares {
    fn square(self, share: i64) -> i64 {
        (share >> self.coarse).pow(2) >> (self.fraction_bits - 2 * self.coarse)
    }

    /// The correction of `drive`, in half output codes.
    pub(super) fn half_codes(self, share: i64, drive: i64) -> i64 {
        ((share + self.square(share)) * drive) >> (self.fraction_bits - 1)
    }

    pub(super) fn half_code_bits(self, drive_bits: u32) -> u32 {
        width_of(self.half_codes(mask(self.bits), mask(drive_bits)))
    }
}

/// Works out `drive · (x + x²)`. Each multiplier has plain registers on both sides.
#[derive(LogicBlock)]
pub(super) struct SecondOrder {
    pub(super) share: Input,
    /// [`SecondOrder::DRIVE_DUE`] clocks after `share`.
    pub(super) drive: Input,
    /// [`SecondOrder::LATENCY`] clocks after `share`. Registered.
    pub(super) half_codes: Output,
    squares: Vec<Ram>,
    share_factor: Reg,
    held_share: Reg,
    square: Reg,
    squared_share: Reg,
    series: Reg,
    series_factor: Reg,
    drive_factor: Reg,
    coarse: Const,
    square_shift: Const,
    product_shift: Const,
}

impl SecondOrder {
    pub(super) const DRIVE_DUE: usize = 3;
    pub(super) const LATENCY: usize = 5;

    pub(super) fn new(shares: Shares, drive_bits: u32) -> Self {
        let Shares { bits, fraction_bits, coarse } = shares;
        let largest_square = shares.square(mask(bits));
        let (square_bits, series_bits) =
            (width_of(largest_square), width_of(mask(bits) + largest_square));
        let is_table = bits - coarse <= MOST_TABLE_BITS;
        let table = || {
            let squares = (0..1 << (bits - coarse)).map(|top| shares.square(top << coarse));
            Ram::rom(1, square_bits, &Vec::from_iter(squares)).with_style(RamStyle::Logic)
        };
        Self {
            share: Input::new(bits),
            drive: Input::new(drive_bits),
            half_codes: Output::data(shares.half_code_bits(drive_bits)),
            squares: Vec::from_iter(is_table.then(table)),
            share_factor: Reg::data(bits - coarse).only_if(!is_table),
            held_share: Reg::data(bits),
            square: Reg::data(square_bits),
            squared_share: Reg::data(bits),
            series: Reg::data(series_bits),
            series_factor: Reg::data(series_bits),
            drive_factor: Reg::data(drive_bits),
            coarse: Const::new(coarse),
            square_shift: Const::new(fraction_bits - 2 * coarse),
            product_shift: Const::new(fraction_bits - 1),
        }
    }
}

impl Logic for SecondOrder {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Turns the first-order share x into the correction drive * (x + x * x).");
        self.share_factor.next = self.share.val() >> self.coarse.val();
        self.square.next =
            (self.share_factor.val() * self.share_factor.val()) >> self.square_shift.val();
        for t in 0..self.squares.len() {
            self.squares[t].read.next = true;
            self.squares[t].read_address.next = self.share.val() >> self.coarse.val();
            self.square.next = self.squares[t].read_data[0].val();
        }
        self.held_share.next = self.share.val();
        self.squared_share.next = self.held_share.val();
        self.series.next = self.squared_share.val() + self.square.val();
        self.series_factor.next = self.series.val();
        self.drive_factor.next = self.drive.val();
        self.half_codes.next =
            (self.series_factor.val() * self.drive_factor.val()) >> self.product_shift.val();
    }
}
