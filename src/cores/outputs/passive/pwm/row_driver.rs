//! The row pins, and the references that change with them.

use super::SlotFormat;
use crate::hdl::prelude::*;

/// Selects a slot's rows. Its pins cannot change while a column conducts, whatever its inputs do.
///
/// ```text
/// row ───────────────────► decode ─┬─► row_select
/// level ─► shift latches ─► row_level
/// ```
#[derive(LogicBlock)]
pub(crate) struct RowDriver {
    /// The row strobe. `row` and `next_reference` are taken on the clock after it.
    pub(crate) load: Input<bool>,
    pub(crate) row: Input,
    pub(crate) next_reference: Lanes<Input>,
    /// `row_select` follows this by two clocks.
    pub(crate) select: Input<bool>,
    /// From the column driver.
    pub(crate) conducting: Input<bool>,
    /// The shifted levels choose the rows, not `row`. Absent without subframes.
    pub(crate) multi_line: Input<bool>,
    /// `level` enters the shift latches on this edge, row 0 first. Absent without subframes.
    pub(crate) shift: Input<bool>,
    pub(crate) level: Input,
    /// Registered, as are the other outputs.
    pub(crate) row_select: Lanes<Output<bool>>,
    /// Changes, like `reference`, as the last slot's rows are released.
    pub(crate) row_level: Lanes<Output>,
    pub(crate) reference: Lanes<Output>,
    loading: Reg<bool>,
    selecting: Reg<bool>,
    held_row: Reg,
    shifted: Vec<Reg>,
    full_level: Const,
    last_row: Const,
    has_levels: Const<bool>,
    is_low: Const<bool>,
}

impl RowDriver {
    pub(crate) fn new(format: &SlotFormat, reference_bits: u32, active_low: bool) -> Self {
        let SlotFormat { rows, channels, level_bits, .. } = *format;
        let has_levels = format.is_multi_line();
        Self {
            load: Input::default(),
            row: Input::up_to(rows - 1),
            next_reference: Lanes::new(channels, Input::new(reference_bits)),
            select: Input::default(),
            conducting: Input::default(),
            multi_line: Input::default().only_if(has_levels),
            shift: Input::default().only_if(has_levels),
            level: Input::new(level_bits),
            row_select: Lanes::new(rows, Output::flag().resets_to(active_low)),
            row_level: Lanes::new(rows, Output::new(level_bits).registered()),
            reference: Lanes::new(channels, Output::new(reference_bits).registered()),
            loading: Reg::default(),
            selecting: Reg::default(),
            held_row: Reg::up_to(rows - 1),
            shifted: vec![Reg::data(level_bits); if has_levels { rows } else { 0 }],
            full_level: Const::new(mask(level_bits)),
            last_row: Const::new(rows - 1),
            has_levels: Const::flag(has_levels),
            is_low: Const::flag(active_low),
        }
    }
}

impl Logic for RowDriver {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Selects rows, and never changes them while a column conducts.");
        self.loading.next = self.load.val();
        self.selecting.next = self.select.val();
        if self.has_levels.val() && self.shift.val() {
            for i in 0..self.last_row.index() {
                self.shifted[i].next = self.shifted[i + 1].val();
            }
            self.shifted[self.last_row.index()].next = self.level.val();
        }

        if self.loading.val() && !self.conducting.val() {
            self.held_row.next = self.row.val();
            for c in 0..self.reference.len() {
                self.reference[c].next = self.next_reference[c].val();
            }
            for i in 0..self.shifted.len() {
                if self.multi_line.val() {
                    self.row_level[i].next = self.shifted[i].val();
                } else if self.row.val() == i.to_bits() {
                    self.row_level[i].next = self.full_level.val();
                } else {
                    self.row_level[i].next = 0;
                }
            }
        }
        if !self.conducting.val() {
            for i in 0..self.row_select.len() {
                if self.has_levels.val() {
                    self.row_select[i].next =
                        (self.selecting.val() && self.row_level[i].val().any()) ^ self.is_low.val();
                } else {
                    self.row_select[i].next = (self.selecting.val()
                        && self.held_row.val() == i.to_bits())
                        ^ self.is_low.val();
                }
            }
        }
    }
}
