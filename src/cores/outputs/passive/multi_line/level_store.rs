//! Every subframe's levels, and the figures that follow from them.

use super::plan::{CENTRE_FRACTION, GAIN_BITS, MlaPlan, SEED_SHIFT};
use crate::cores::outputs::passive::divider::Divider;
use crate::hdl::prelude::*;

/// Bits of a subframe's centre row.
pub(super) fn centre_bits(plan: &MlaPlan) -> u32 {
    width_of(plan.rows) + CENTRE_FRACTION
}

/// Keeps the levels, and works out each subframe's gain for the fit, its centre and its spread.
#[derive(LogicBlock)]
pub(super) struct LevelStore {
    /// The subframe that is written or read.
    pub(super) subframe: Input,
    /// A subframe's new levels, from the top of its region to the bottom.
    pub(super) write: Input<bool>,
    pub(super) write_row: Input,
    pub(super) write_level: Input,
    /// High for the clock after the last level.
    pub(super) written: Input<bool>,
    /// The levels are a starting band. Holds until `done`.
    pub(super) seeding: Input<bool>,
    /// High for one clock; `fit_gain` is then that of the new levels.
    pub(super) done: Output<bool>,
    pub(super) fit_gain: Output,
    /// `level` is this row's two clocks later. It means nothing outside the subframe's region.
    pub(super) read_row: Input,
    pub(super) level: Output,
    /// The mean row, weighted by level, of the subframe two clocks before; 0 if it is dark.
    pub(super) centre: Output,
    /// The sum of its levels over the full level; at least 1.
    pub(super) spread: Output,
    levels: Ram,
    /// Centre and spread.
    summaries: Ram,
    /// `write` and `written` on their way past the sums.
    adding: Reg<bool>,
    summed: Reg<bool>,
    dividing: Reg<bool>,
    square: Reg,
    squares: Reg,
    total: Reg,
    /// The sum of the running totals: each level times its height above the region's end.
    moment: Reg,
    end_row: Reg,
    gain: Divider,
    height: Divider,
    share: Divider,
    row_bits: Const,
    full: Const,
    fit_numerator: Const,
    seed_shift: Const,
    centre_fraction: Const,
    spread_fraction: Const,
}

impl LevelStore {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        let (subframes, level_bits) = (plan.settings.subframes, plan.settings.level_bits);
        let row_bits = width_of(plan.rows - 1);
        let (total_bits, squares_bits) = (level_bits + row_bits, 2 * level_bits + row_bits);
        Self {
            subframe: Input::up_to(subframes),
            write: Input::default(),
            write_row: Input::new(row_bits),
            write_level: Input::new(level_bits),
            written: Input::default(),
            seeding: Input::default(),
            done: Output::flag(),
            fit_gain: Output::data(GAIN_BITS),
            read_row: Input::new(row_bits),
            level: Output::data(level_bits),
            centre: Output::data(centre_bits(plan)),
            spread: Output::data(plan.slots.spread_bits()),
            levels: Ram::new(subframes << row_bits, 1, level_bits),
            summaries: Ram::new(subframes, 2, plan.slots.spread_bits()),
            adding: Reg::default(),
            summed: Reg::default(),
            dividing: Reg::default(),
            square: Reg::data(2 * level_bits),
            squares: Reg::new(squares_bits),
            total: Reg::new(total_bits),
            moment: Reg::new(total_bits + width_of(plan.rows)),
            end_row: Reg::up_to(plan.rows),
            gain: Divider::new(GAIN_BITS, squares_bits),
            height: Divider::new(centre_bits(plan), total_bits),
            share: Divider::new(plan.slots.spread_bits(), level_bits),
            row_bits: Const::new(row_bits),
            full: Const::new(plan.full_level()),
            fit_numerator: Const::new(plan.fit_numerator()),
            seed_shift: Const::new(SEED_SHIFT),
            centre_fraction: Const::new(CENTRE_FRACTION),
            spread_fraction: Const::new(plan.slots.spread_fraction_bits()),
        }
    }
}

impl Logic for LevelStore {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The row levels of every subframe, with the sums and quotients made from them.");
        self.levels.write.next = self.write.val();
        self.levels.write_address.next =
            (self.subframe.val() << self.row_bits.val()) | self.write_row.val();
        self.levels.write_data[0].next = self.write_level.val();
        self.levels.read.next = true;
        self.levels.read_address.next =
            (self.subframe.val() << self.row_bits.val()) | self.read_row.val();
        self.level.next = self.levels.read_data[0].val();

        self.adding.next = self.write.val();
        self.square.next = self.write_level.val() * self.write_level.val();
        if self.write.val() {
            self.total.next = self.total.val() + self.write_level.val();
            self.end_row.next = self.write_row.val() + 1;
        }
        if self.adding.val() {
            self.squares.next = self.squares.val() + self.square.val();
            self.moment.next = self.moment.val() + self.total.val();
        }

        self.summed.next = self.written.val();
        self.gain.start.next = self.summed.val();
        self.gain.numerator.next = self.fit_numerator.val() + (self.squares.val() >> 1);
        self.gain.denominator.next = self.squares.val();
        self.height.start.next = self.summed.val();
        self.height.numerator.next = self.moment.val() << self.centre_fraction.val();
        self.height.denominator.next = self.total.val();
        self.share.start.next = self.summed.val();
        self.share.numerator.next =
            (self.total.val() << self.spread_fraction.val()) + (self.full.val() >> 1);
        self.share.denominator.next = self.full.val();

        self.done.next = false;
        if self.summed.val() {
            self.dividing.next = true;
        } else if !(self.gain.busy.val() || self.height.busy.val() || self.share.busy.val()) {
            self.dividing.next = false;
            self.done.next = self.dividing.val();
        }
        if self.done.val() {
            self.total.next = 0;
            self.squares.next = 0;
            self.moment.next = 0;
        }
        if self.dividing.val() {
            self.fit_gain.next = self.gain.quotient.val();
            if self.seeding.val() {
                self.fit_gain.next = self.gain.quotient.val() >> self.seed_shift.val();
            }
        }

        self.summaries.write.next = self.done.val();
        self.summaries.write_address.next = self.subframe.val();
        if self.total.val().any() {
            self.summaries.write_data[0].next =
                (self.end_row.val() << self.centre_fraction.val()) - self.height.quotient.val();
            self.summaries.write_data[1].next = self.share.quotient.val();
        } else {
            self.summaries.write_data[0].next = 0;
            self.summaries.write_data[1].next = 1 << self.spread_fraction.val();
        }
        self.summaries.read.next = true;
        self.summaries.read_address.next = self.subframe.val();
        self.centre.next = self.summaries.read_data[0].val();
        self.spread.next = self.summaries.read_data[1].val();
    }
}
