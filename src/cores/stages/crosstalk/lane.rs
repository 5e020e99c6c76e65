//! The arithmetic for one subpixel.

use super::CrosstalkPlan;
use super::row_curve::Curve;
use crate::hdl::prelude::*;

/// When each port of a [`Lane`] is due, in clocks after `total`, `moment` and `ramp`.
pub(super) mod due {
    /// `drive`. It goes to the table at the same time, and `entry` follows two clocks later.
    pub(crate) const DRIVE: usize = 1;
    /// `ceiling` and `own_share`.
    pub(crate) const CURVES: usize = 3;
    pub(crate) const CORRECT: usize = 6;
    pub(crate) const CORRECTED: usize = 10;
}

/// Works out one subpixel's drop, bounds it, and corrects the drive.
///
/// ```text
/// total ─(×ramp)─(−moment)─[0..ceiling]─(−drive×own_share)─┐
/// entry ─(×drive, if the table is relative)───────────────(×)─(+drive)─[saturate]─► corrected
/// ```
///
/// Each multiplier has plain registers on both sides. Black stays black.
#[derive(LogicBlock)]
pub(super) struct Lane {
    pub(super) total: Input,
    pub(super) moment: Input,
    pub(super) ramp: Input,
    pub(super) drive: Input,
    pub(super) entry: Input,
    pub(super) ceiling: Input,
    pub(super) own_share: Input,
    /// Otherwise the drive passes unchanged.
    pub(super) correct: Input<bool>,
    /// Registered.
    pub(super) corrected: Output,
    /// Element `i` is the drive `i + 1` clocks after it came in.
    past_drive: Vec<Reg>,
    total_factor: Reg,
    ramp_factor: Reg,
    held_moment: Reg,
    fed: Reg,
    fed_moment: Reg,
    raw_drop: Reg,
    tested_drop: Reg,
    tested_ceiling: Reg,
    above_ceiling: Reg<bool>,
    bounded_drop: Reg,
    drive_factor: Reg,
    own_share_factor: Reg,
    own_drop: Reg,
    drop: Reg,
    entry_factor: Reg,
    scaled_entry: Reg,
    sensitivity: Reg,
    product: Reg,
    applies: Reg<bool>,
    half_codes: Reg,
    unbounded: Reg,
    has_ramp: Const<bool>,
    relative: Const<bool>,
    ramp_fraction: Const,
    drive_bits: Const,
    product_shift: Const,
    output_bits: Const,
}

impl Lane {
    pub(super) fn new(plan: &CrosstalkPlan) -> Self {
        let (drive_bits, precision) = (plan.drive_bits, plan.precision);
        let output_bits = plan.settings.output_bits;
        let width = |curve: Option<Curve>| curve.map_or(0, |curve| curve.width());
        let (ramp_bits, own_bits) = (width(plan.ramp), width(plan.own_share));
        let drop_bits = plan.ceiling.width();
        let entry = || Reg::data(precision + 1).signed();
        let half_code_bits = plan.layout.correction_bits + 3;
        Self {
            total: Input::new(plan.total_bits),
            moment: Input::new(plan.moment_bits()),
            ramp: Input::new(ramp_bits),
            drive: Input::new(drive_bits),
            entry: Input::new(precision + 1).signed(),
            ceiling: Input::new(drop_bits),
            own_share: Input::new(own_bits),
            correct: Input::default(),
            corrected: Output::data(output_bits),
            past_drive: vec![Reg::data(drive_bits); 7],
            total_factor: Reg::data(plan.total_bits),
            ramp_factor: Reg::data(ramp_bits),
            held_moment: Reg::data(plan.moment_bits()),
            fed: Reg::data(plan.total_bits),
            fed_moment: Reg::data(plan.moment_bits()),
            raw_drop: Reg::data(plan.total_bits.max(plan.moment_bits()) + 1).signed(),
            tested_drop: Reg::data(drop_bits),
            tested_ceiling: Reg::data(drop_bits),
            above_ceiling: Reg::default().without_reset(),
            bounded_drop: Reg::data(drop_bits),
            drive_factor: Reg::data(drive_bits),
            own_share_factor: Reg::data(own_bits),
            own_drop: Reg::data(own_bits),
            drop: match own_bits {
                0 => Reg::data(drop_bits),
                _ => Reg::data(drop_bits.max(own_bits) + 1).signed(),
            },
            entry_factor: entry(),
            scaled_entry: entry(),
            sensitivity: entry(),
            product: Reg::data(half_code_bits).signed(),
            applies: Reg::default().without_reset(),
            half_codes: Reg::data(half_code_bits).signed(),
            unbounded: Reg::data(output_bits.max(half_code_bits - 2) + 2).signed(),
            has_ramp: Const::flag(plan.ramp.is_some()),
            relative: Const::flag(plan.layout.relative),
            ramp_fraction: Const::new(plan.total_bits),
            drive_bits: Const::new(drive_bits),
            product_shift: Const::new(plan.product_shift()),
            output_bits: Const::new(output_bits),
        }
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Works out one subpixel's supply-line drop, bounds it, and corrects the drive.");
        self.past_drive[0].next = self.drive.val();
        for i in 1..self.past_drive.len() {
            self.past_drive[i].next = self.past_drive[i - 1].val();
        }

        self.total_factor.next = self.total.val();
        self.ramp_factor.next = self.ramp.val();
        self.held_moment.next = self.moment.val();
        if self.has_ramp.val() {
            self.fed.next =
                (self.total_factor.val() * self.ramp_factor.val()) >> self.ramp_fraction.val();
        } else {
            self.fed.next = self.total_factor.val();
        }
        self.fed_moment.next = self.held_moment.val();
        self.raw_drop.next = self.fed.val() - self.fed_moment.val();

        comment!("A total from another picture can give a drop that no picture has.");
        self.above_ceiling.next = self.raw_drop.val() > self.ceiling.val();
        self.tested_ceiling.next = self.ceiling.val();
        if self.raw_drop.val() < 0 {
            self.tested_drop.next = 0;
        } else {
            self.tested_drop.next = self.raw_drop.val();
        }
        if self.above_ceiling.val() {
            self.bounded_drop.next = self.tested_ceiling.val();
        } else {
            self.bounded_drop.next = self.tested_drop.val();
        }

        self.drive_factor.next = self.past_drive[1].val();
        self.own_share_factor.next = self.own_share.val();
        self.own_drop.next =
            (self.drive_factor.val() * self.own_share_factor.val()) >> self.drive_bits.val();
        self.drop.next = self.bounded_drop.val() - self.own_drop.val();

        self.entry_factor.next = self.entry.val();
        if self.relative.val() {
            self.scaled_entry.next =
                (self.entry_factor.val() * self.drive_factor.val()) >> self.drive_bits.val();
        } else {
            self.scaled_entry.next = self.entry_factor.val();
        }
        self.sensitivity.next = self.scaled_entry.val();

        self.product.next = (self.sensitivity.val() * self.drop.val()) >> self.product_shift.val();
        self.applies.next = self.correct.val() && self.past_drive[4].val().any();
        if self.applies.val() {
            self.half_codes.next = self.product.val();
        } else {
            self.half_codes.next = 0;
        }
        self.unbounded.next = (((self.past_drive[6].val() << 1) | 1) + self.half_codes.val()) >> 1;
        if self.unbounded.val() < 0 {
            self.corrected.next = 0;
        } else if (self.unbounded.val() >> self.output_bits.val()).any() {
            self.corrected.next = (1 << self.output_bits.val()) - 1;
        } else {
            self.corrected.next = self.unbounded.val();
        }
    }
}
