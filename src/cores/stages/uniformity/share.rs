//! The circuit that finds where a drive lies among the calibrated levels.

use super::blend::{Piece, SLOPE_FRACTION_BITS};
use super::layout::Layout;
use crate::hdl::prelude::*;

/// Finds the level below a drive, and the share of the drive that takes the next level's gain.
///
/// ```text
/// drive ──► ≥ start of each piece? ──► that piece's line ──► × slope ──► − intercept ──► share
/// ```
#[derive(LogicBlock)]
pub(super) struct Share {
    pub(super) drive: Input,
    /// Both are [`Share::LATENCY`] clocks after `drive`. Registered.
    pub(super) level: Output,
    pub(super) share: Output,
    reached: Vec<Reg<bool>>,
    held_drive: Reg,
    compared_drive: Reg,
    chosen_drive: Reg,
    chosen_level: Reg,
    chosen_slope: Reg,
    chosen_intercept: Reg,
    product: Reg,
    product_level: Reg,
    product_intercept: Reg,
    /// Every piece but the first, which is all zeros.
    start: Vec<Const>,
    piece_level: Vec<Const>,
    slope: Vec<Const>,
    intercept: Vec<Const>,
    slope_fraction_bits: Const,
}

impl Share {
    pub(super) const LATENCY: usize = 5;

    pub(super) fn new(layout: &Layout) -> Self {
        let (pieces, drive_bits) = (&layout.blend.pieces[1..], layout.drive_bits);
        let each = |part: fn(&Piece) -> i64| pieces.iter().map(part).map(Const::new).collect();
        let level_bits = width_of(layout.levels() - 1);
        let slope_bits = width_of(pieces.iter().map(|piece| piece.slope).max().unwrap_or(0));
        // The difference is never wider than this, so the bits above it are not computed.
        let line_bits = drive_bits + SLOPE_FRACTION_BITS;
        Self {
            drive: Input::new(drive_bits),
            level: Output::data(level_bits),
            share: Output::data(drive_bits),
            reached: vec![Reg::default().without_reset(); pieces.len()],
            held_drive: Reg::data(drive_bits),
            compared_drive: Reg::data(drive_bits),
            chosen_drive: Reg::data(drive_bits),
            chosen_level: Reg::data(level_bits),
            chosen_slope: Reg::data(slope_bits),
            chosen_intercept: Reg::data(line_bits),
            product: Reg::data(line_bits),
            product_level: Reg::data(level_bits),
            product_intercept: Reg::data(line_bits),
            start: each(|piece| piece.start),
            piece_level: each(|piece| piece.level as i64),
            slope: each(|piece| piece.slope),
            intercept: pieces
                .iter()
                .map(|piece| Const::new(piece.intercept & mask(line_bits)))
                .collect(),
            slope_fraction_bits: Const::new(SLOPE_FRACTION_BITS),
        }
    }
}

impl Logic for Share {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds the level below a drive, and the share that takes the next level's gain.");
        self.held_drive.next = self.drive.val();
        self.compared_drive.next = self.held_drive.val();
        self.chosen_drive.next = self.compared_drive.val();
        self.chosen_level.next = 0;
        self.chosen_slope.next = 0;
        self.chosen_intercept.next = 0;
        for p in 0..self.reached.len() {
            self.reached[p].next = self.held_drive.val() >= self.start[p].val();
            if self.reached[p].val() {
                self.chosen_level.next = self.piece_level[p].val();
                self.chosen_slope.next = self.slope[p].val();
                self.chosen_intercept.next = self.intercept[p].val();
            }
        }
        self.product.next = self.chosen_drive.val() * self.chosen_slope.val();
        self.product_level.next = self.chosen_level.val();
        self.product_intercept.next = self.chosen_intercept.val();
        self.share.next =
            (self.product.val() - self.product_intercept.val()) >> self.slope_fraction_bits.val();
        self.level.next = self.product_level.val();
    }
}
