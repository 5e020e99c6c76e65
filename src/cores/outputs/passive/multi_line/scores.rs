//! The sum of a pass's totals for each row.

use super::bank::Bank;
use super::plan::MlaPlan;
use super::walk::Walk;
use crate::hdl::prelude::*;

/// Adds up the lanes' totals row by row, and finds the best row and the sum over all of them.
#[derive(LogicBlock)]
pub(super) struct Scores {
    /// Forgets the last pass's `best` and `energy`.
    pub(super) clear: Input<bool>,
    /// From the walk, with its operation.
    pub(super) scoring: Input<bool>,
    pub(super) first_group: Input<bool>,
    pub(super) last_group: Input<bool>,
    pub(super) row: Input,
    /// From the lanes, [`Walk::latency`] clocks later.
    pub(super) total: Input,
    /// Between passes, `score` is this row's two clocks later.
    pub(super) read_row: Input,
    pub(super) score: Output,
    /// The largest score and the first row that has it; 0 if none is positive.
    pub(super) best: Output,
    pub(super) best_row: Output,
    /// Whether a score is positive.
    pub(super) found: Output<bool>,
    /// The sum of the scores of a pass of squares.
    pub(super) energy: Output,
    memory: Ram,
    /// `scoring`, and whether it is the row's first, two clocks before the total.
    reading: Delay,
    reading_row: Delay,
    starts_row: Reg<bool>,
    /// `scoring`, and whether it is the row's last, on the clock after the total.
    writing: Delay,
    writing_row: Delay,
    sum: Reg,
}

impl Scores {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        let (bits, row_bits) = (plan.score_bits(), width_of(plan.rows - 1));
        let latency = Walk::latency(plan);
        Self {
            clear: Input::default(),
            scoring: Input::default(),
            first_group: Input::default(),
            last_group: Input::default(),
            row: Input::new(row_bits),
            total: Input::new(Bank::total_bits(plan)).signed(),
            read_row: Input::new(row_bits),
            score: Output::data(bits).signed(),
            best: Output::new(bits - 1).registered(),
            best_row: Output::new(row_bits).registered(),
            found: Output::flag(),
            energy: Output::new(plan.energy_bits()).registered(),
            memory: Ram::new(plan.rows, 1, bits).signed(),
            reading: Delay::with_reset(latency - 2, 2, 1),
            reading_row: Delay::new(latency - 2, 1, row_bits),
            starts_row: Reg::default(),
            writing: Delay::with_reset(latency + 1, 2, 1),
            writing_row: Delay::new(3, 1, row_bits),
            sum: Reg::data(bits).signed(),
        }
    }
}

impl Logic for Scores {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Adds up the totals of each row over the groups of columns.");
        self.reading.early[0].next = self.scoring.val().into();
        self.reading.early[1].next = (self.scoring.val() && self.first_group.val()).into();
        self.writing.early[0].next = self.scoring.val().into();
        self.writing.early[1].next = (self.scoring.val() && self.last_group.val()).into();
        self.reading_row.early[0].next = self.row.val();
        self.writing_row.early[0].next = self.reading_row.late[0].val();

        self.memory.read.next = true;
        self.memory.read_address.next = self.read_row.val();
        if self.reading.late[0].val().any() {
            self.memory.read_address.next = self.reading_row.late[0].val();
        }
        self.starts_row.next = self.reading.late[1].val().any();
        self.score.next = self.memory.read_data[0].val();
        if self.starts_row.val() {
            self.score.next = 0;
        }
        self.sum.next = self.score.val() + self.total.val();
        self.memory.write.next = self.writing.late[0].val().any();
        self.memory.write_address.next = self.writing_row.late[0].val();
        self.memory.write_data[0].next = self.sum.val();

        self.found.next = self.best.val().any();
        if self.clear.val() {
            self.best.next = 0;
            self.energy.next = 0;
        } else if self.writing.late[1].val().any() {
            self.energy.next = self.energy.val() + self.sum.val();
            if self.sum.val() > self.best.val() {
                self.best.next = self.sum.val();
                self.best_row.next = self.writing_row.late[0].val();
            }
        }
    }
}
