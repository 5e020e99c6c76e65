//! From the rows' scores to a subframe's levels.

use super::plan::{GAIN_BITS, MANTISSA_BITS, MlaPlan};
use super::regions::Bounds;
use crate::cores::outputs::passive::divider::Divider;
use crate::hdl::prelude::*;

states! {
    enum Step { Idle, Align, Invert, Rows, Drain }
}

/// Scales the positive scores so that the best one is the full level.
///
/// ```text
/// score or band ─► kept ─► shift ─► mantissa ─► × scale ─► level
/// best ─► shift until it fits a mantissa ─► reciprocal ─┘
/// ```
#[derive(LogicBlock)]
pub(super) struct Leveller {
    /// Begins a subframe. The next five inputs hold from now until `done`.
    pub(super) start: Input<bool>,
    /// The starting band stands in for the scores.
    pub(super) seeding: Input<bool>,
    /// Only `best_row` gets a level.
    pub(super) reviving: Input<bool>,
    pub(super) bounds: Bounds<In>,
    pub(super) best: Input,
    pub(super) best_row: Input,
    /// `score` must be this row's two clocks later.
    pub(super) score_row: Output,
    pub(super) score: Input,
    /// `level` is that of `row`; the rows come from the top, on successive clocks. Registered.
    pub(super) valid: Output<bool>,
    pub(super) row: Output,
    pub(super) level: Output,
    /// High for one clock, the one after the last level.
    pub(super) done: Output<bool>,
    step: Reg<Step>,
    top: Reg,
    shift: Reg,
    scale: Divider,
    /// A row is at each stage from the read of its score to its product.
    in_flight: Vec<Reg<bool>>,
    wanted: Delay,
    late_row: Delay,
    /// From the band's centre, and the band's height there.
    offset: Reg,
    band: Reg,
    kept: Reg,
    mantissa: Reg,
    product: Reg,
    mantissa_bits: Const,
    scale_numerator: Const,
    scale_fraction: Const,
}

impl Leveller {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        let (bits, row_bits) = (plan.score_bits(), width_of(plan.rows - 1));
        let band_bits = signed_width(4 * plan.settings.subframes * plan.rows);
        Self {
            start: Input::default(),
            seeding: Input::default(),
            reviving: Input::default(),
            bounds: Bounds::new(plan),
            best: Input::new(bits - 1),
            best_row: Input::new(row_bits),
            score_row: Output::new(row_bits).registered(),
            score: Input::new(bits).signed(),
            valid: Output::flag(),
            row: Output::data(row_bits),
            level: Output::data(plan.settings.level_bits),
            done: Output::flag(),
            step: Reg::default(),
            top: Reg::new(bits + MANTISSA_BITS - 2),
            shift: Reg::up_to(bits),
            scale: Divider::new(GAIN_BITS, MANTISSA_BITS),
            in_flight: vec![Reg::default(); 5],
            wanted: Delay::new(2, 1, 1),
            late_row: Delay::new(5, 1, row_bits),
            offset: Reg::data(band_bits).signed(),
            band: Reg::data(band_bits).signed(),
            kept: Reg::data(bits - 1),
            mantissa: Reg::data(MANTISSA_BITS),
            product: Reg::data(MANTISSA_BITS + GAIN_BITS),
            mantissa_bits: Const::new(MANTISSA_BITS),
            scale_numerator: Const::new(plan.full_level() << plan.scale_fraction()),
            scale_fraction: Const::new(plan.scale_fraction()),
        }
    }
}

impl Logic for Leveller {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Turns scores into row levels, of which the largest is full.");
        self.done.next = false;
        self.scale.start.next = false;
        self.scale.numerator.next = self.scale_numerator.val();
        self.scale.denominator.next = self.top.val();
        if self.step.val() == Step::Idle {
            self.top.next = self.best.val() << (self.mantissa_bits.val() - 1);
            if self.seeding.val() {
                self.top.next = self.bounds.band_reach.val() << (self.mantissa_bits.val() - 1);
            }
            self.shift.next = 0;
            self.score_row.next = self.bounds.first_row.val();
            self.offset.next = self.bounds.bands.val() - self.bounds.band_centre.val();
            if self.start.val() {
                self.step.next = Step::Align;
            }
        } else if self.step.val() == Step::Align {
            if (self.top.val() >> self.mantissa_bits.val()).any() {
                self.top.next = self.top.val() >> 1;
                self.shift.next = self.shift.val() + 1;
            } else {
                self.scale.start.next = true;
                self.step.next = Step::Invert;
            }
        } else if self.step.val() == Step::Invert {
            if !self.scale.busy.val() {
                self.step.next = Step::Rows;
            }
        } else if self.step.val() == Step::Rows {
            self.score_row.next = self.score_row.val() + 1;
            if self.score_row.val() == self.bounds.last_row.val() {
                self.step.next = Step::Drain;
            }
        } else if self.valid.val() && !self.in_flight[4].val() {
            self.done.next = true;
            self.step.next = Step::Idle;
        }

        self.in_flight[0].next = self.step.val() == Step::Rows;
        for i in 1..self.in_flight.len() {
            self.in_flight[i].next = self.in_flight[i - 1].val();
        }
        self.late_row.early[0].next = self.score_row.val();
        self.wanted.early[0].next =
            (!self.reviving.val() || self.score_row.val() == self.best_row.val()).into();
        if self.in_flight[0].val() {
            self.offset.next = self.offset.val() + (self.bounds.bands.val() << 1);
        }
        self.band.next = self.bounds.band_reach.val() - self.offset.val();
        if self.offset.val() < 0 {
            self.band.next = self.bounds.band_reach.val() + self.offset.val();
        }

        self.kept.next = 0;
        if self.seeding.val() {
            if self.band.val() >= 0 {
                self.kept.next = self.band.val();
            }
        } else if self.wanted.late[0].val().any() && self.score.val() >= 0 {
            self.kept.next = self.score.val();
        }
        self.mantissa.next =
            (self.kept.val() << (self.mantissa_bits.val() - 1)) >> self.shift.val();
        self.product.next = self.mantissa.val() * self.scale.quotient.val();
        self.level.next = ((self.product.val() >> (self.scale_fraction.val() - 1)) + 1) >> 1;
        self.row.next = self.late_row.late[0].val();
        self.valid.next = self.in_flight[4].val();
    }
}
