//! The arithmetic for one subpixel.

use super::CrosstalkPlan;
use super::row_curve::Curve;
use super::second_order::SecondOrder;
use crate::hdl::prelude::*;

/// When each port of a [`Lane`] is due, in clocks after `total`, `moment` and `ramp`.
pub(super) mod due {
    /// `drive`. It goes to the table at the same time, and `entry` follows two clocks later.
    pub(crate) const DRIVE: usize = 1;
    /// `ceiling` and `own_share`.
    pub(crate) const CURVES: usize = 3;
    /// `common`, `line_stale` and `common_stale`.
    pub(crate) const COMMON: usize = 5;
    /// The second order adds its latency to this and the next.
    pub(crate) const CORRECT: usize = 6;
    pub(crate) const CORRECTED: usize = 10;
}

impl CrosstalkPlan {
    /// Clocks that the second order adds.
    pub(super) fn added_latency(&self) -> usize {
        self.shares().map_or(0, |_| SecondOrder::LATENCY)
    }
}

/// Works out one subpixel's drop, bounds it, and corrects the drive.
///
/// ```text
/// total ─(×ramp)─(−moment)─[0..ceiling]─(+common −drive×own_share)─┐
/// entry ─(×drive, if the table is relative)───────────────────────(×)─(+drive)─[saturate]─► out
/// ```
///
/// With the second order the product is a share of the drive, and [`SecondOrder`] follows it.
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
    pub(super) common: Input,
    /// The line's drop, or the common one, is from before a scene cut, and is left out.
    pub(super) line_stale: Input<bool>,
    pub(super) common_stale: Input<bool>,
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
    trusted_line: Wire,
    trusted_common: Wire,
    drop: Reg,
    entry_factor: Reg,
    scaled_entry: Reg,
    sensitivity: Reg,
    product: Reg,
    second_order: Vec<SecondOrder>,
    applies: Reg<bool>,
    half_codes: Reg,
    unbounded: Reg,
    has_ramp: Const<bool>,
    relative: Const<bool>,
    ramp_fraction: Const,
    drive_bits: Const,
    product_shift: Const,
    output_bits: Const,
    second_order_tap: Const,
    added_latency: Const,
}

impl Lane {
    pub(super) fn new(plan: &CrosstalkPlan) -> Self {
        let (drive_bits, precision) = (plan.drive_bits, plan.precision);
        let output_bits = plan.settings.output_bits;
        let width = |curve: Option<Curve>| curve.map_or(0, |curve| curve.width());
        let (ramp_bits, own_bits) = (width(plan.ramp), width(plan.own_share));
        let drop_bits = plan.ceiling.width();
        let common_bits = plan.common.as_ref().map_or(0, |_| precision);
        let shares = plan.shares();
        let entry = || match shares {
            None => Reg::data(precision + 1).signed(),
            Some(_) => Reg::data(precision),
        };
        let half_code_bits = plan.layout.correction_bits + 3;
        let half_code_bits = shares.map_or(half_code_bits, |s| s.half_code_bits(drive_bits) + 2);
        Self {
            total: Input::new(plan.total_bits),
            moment: Input::new(plan.moment_bits()),
            ramp: Input::new(ramp_bits),
            drive: Input::new(drive_bits),
            entry: match shares {
                None => Input::new(precision + 1).signed(),
                Some(_) => Input::new(precision),
            },
            ceiling: Input::new(drop_bits),
            own_share: Input::new(own_bits),
            common: Input::new(common_bits),
            line_stale: Input::default().only_if(plan.line_guard().is_some()),
            common_stale: Input::default().only_if(plan.common_guard().is_some()),
            correct: Input::default(),
            corrected: Output::data(output_bits),
            past_drive: vec![Reg::data(drive_bits); 7 + plan.added_latency()],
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
            trusted_line: Wire::new(drop_bits),
            trusted_common: Wire::new(common_bits),
            drop: match own_bits {
                0 => Reg::data(drop_bits.max(common_bits)),
                _ => Reg::data(drop_bits.max(own_bits) + 1).signed(),
            },
            entry_factor: entry(),
            scaled_entry: entry(),
            sensitivity: entry(),
            product: shares.map_or(Reg::data(half_code_bits).signed(), |s| Reg::data(s.bits)),
            second_order: shares.iter().map(|s| SecondOrder::new(*s, drive_bits)).collect(),
            applies: Reg::default().without_reset(),
            half_codes: Reg::data(half_code_bits).signed(),
            unbounded: Reg::data(output_bits.max(half_code_bits - 2) + 2).signed(),
            has_ramp: Const::flag(plan.ramp.is_some()),
            relative: Const::flag(plan.layout.relative && shares.is_none()),
            ramp_fraction: Const::new(plan.total_bits),
            drive_bits: Const::new(drive_bits),
            product_shift: Const::new(shares.map_or(plan.product_shift(), |s| s.bits)),
            output_bits: Const::new(output_bits),
            second_order_tap: Const::new(5 + SecondOrder::DRIVE_DUE),
            added_latency: Const::new(plan.added_latency()),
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
        self.trusted_line.next = self.bounded_drop.val();
        if self.line_stale.val() {
            self.trusted_line.next = 0;
        }
        self.trusted_common.next = self.common.val();
        if self.common_stale.val() {
            self.trusted_common.next = 0;
        }
        self.drop.next = self.trusted_line.val() + self.trusted_common.val() - self.own_drop.val();

        self.entry_factor.next = self.entry.val();
        if self.relative.val() {
            self.scaled_entry.next =
                (self.entry_factor.val() * self.drive_factor.val()) >> self.drive_bits.val();
        } else {
            self.scaled_entry.next = self.entry_factor.val();
        }
        self.sensitivity.next = self.scaled_entry.val();

        self.product.next = (self.sensitivity.val() * self.drop.val()) >> self.product_shift.val();
        for s in 0..self.second_order.len() {
            self.second_order[s].share.next = self.product.val();
            self.second_order[s].drive.next = self.past_drive[self.second_order_tap.index()].val();
        }
        self.applies.next =
            self.correct.val() && self.past_drive[4 + self.added_latency.index()].val().any();
        if self.applies.val() {
            self.half_codes.next = self.product.val();
            for s in 0..self.second_order.len() {
                self.half_codes.next = self.second_order[s].half_codes.val();
            }
        } else {
            self.half_codes.next = 0;
        }
        self.unbounded.next = (((self.past_drive[6 + self.added_latency.index()].val() << 1) | 1)
            + self.half_codes.val())
            >> 1;
        if self.unbounded.val() < 0 {
            self.corrected.next = 0;
        } else if (self.unbounded.val() >> self.output_bits.val()).any() {
            self.corrected.next = (1 << self.output_bits.val()) - 1;
        } else {
            self.corrected.next = self.unbounded.val();
        }
    }
}
