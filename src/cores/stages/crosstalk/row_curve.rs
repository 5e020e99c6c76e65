//! A quadratic in the row number, by forward differences.

use crate::hdl::prelude::*;

/// `(start + step·n + bend·n·(n−1)/2) >> fraction_bits` for row `n`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Curve {
    start: i64,
    step: i64,
    bend: i64,
    fraction_bits: u32,
    rows: i64,
}

impl Curve {
    /// From its value at row 0, its first step, and the change of the step.
    pub(super) fn exact([start, step, bend]: [i64; 3], fraction_bits: u32, rows: i64) -> Self {
        Self { start, step, bend, fraction_bits, rows }
    }

    /// Within 1 of the real curve with these terms, at every row.
    pub(super) fn near([start, step, bend]: [f64; 3], rows: i64) -> Self {
        let fraction_bits = 1 + width_of(rows) * if bend == 0.0 { 1 } else { 2 };
        let fixed = |term: f64| (term * 2f64.powi(fraction_bits as i32)).round() as i64;
        Self::exact([start + 0.5, step, bend].map(fixed), fraction_bits, rows)
    }

    pub(super) fn at(&self, row: i64) -> i64 {
        (self.start + self.step * row + self.bend * (row * (row - 1) / 2)) >> self.fraction_bits
    }

    /// Bits of the largest value.
    pub(super) fn width(&self) -> u32 {
        width_of((0..self.rows).map(|row| self.at(row)).max().unwrap_or(0))
    }
}

/// Follows a [`Curve`] down the frame.
#[derive(LogicBlock)]
pub(super) struct RowCurve {
    /// The first beat of a row is here on this clock; with `first_row`, of a frame.
    pub(super) new_row: Input<bool>,
    pub(super) first_row: Input<bool>,
    /// For that beat's row, [`RowCurve::LATENCY`] clocks later. Registered.
    pub(super) value: Output,
    advance: Reg<bool>,
    restart: Reg<bool>,
    sum: Reg,
    slope: Reg,
    start: Const,
    step: Const,
    bend: Const,
    fraction_bits: Const,
}

impl RowCurve {
    pub(super) const LATENCY: usize = 3;

    pub(super) fn new(curve: &Curve) -> Self {
        let steepest = curve.step.abs().max((curve.step + curve.bend * curve.rows).abs());
        Self {
            new_row: Input::default(),
            first_row: Input::default(),
            value: Output::data(curve.width()),
            advance: Reg::default(),
            restart: Reg::default(),
            sum: Reg::data(curve.width() + curve.fraction_bits),
            slope: Reg::data(signed_width(steepest)).signed().only_if(curve.bend != 0),
            start: Const::new(curve.start),
            step: Const::new(curve.step),
            bend: Const::new(curve.bend),
            fraction_bits: Const::new(curve.fraction_bits),
        }
    }
}

impl Logic for RowCurve {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A quadratic in the row number, by forward differences.");
        self.advance.next = self.new_row.val();
        self.restart.next = self.new_row.val() && self.first_row.val();
        if self.restart.val() {
            self.sum.next = self.start.val();
            self.slope.next = self.step.val();
        } else if self.advance.val() {
            if self.bend.val() == 0 {
                self.sum.next = self.sum.val() + self.step.val();
            } else {
                self.sum.next = self.sum.val() + self.slope.val();
                self.slope.next = self.slope.val() + self.bend.val();
            }
        }
        self.value.next = self.sum.val() >> self.fraction_bits.val();
    }
}
