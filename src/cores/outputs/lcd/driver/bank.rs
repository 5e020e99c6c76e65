//! The column counters.

use super::Grid;
use crate::hdl::prelude::*;

/// A counter for each electrode, which holds its supply switch closed for an exact time.
///
/// ```text
/// write_* ──► staged time ──► count, in clocks ──► sign ─┐
///             (next line)     fraction, in ticks ────────┴─► column_on
/// ```
///
/// A counter follows its staged time until `start`, so the next line may be written from then on.
/// `precharge` passes through here so that it stops the counters on its way: no sequence of inputs
/// closes a supply switch during precharge.
#[derive(LogicBlock)]
pub struct ColumnBank {
    /// `write_time` and `write_step` are staged for `write_electrode`, two clocks from now.
    pub write: Input<bool>,
    /// With `write`.
    pub write_electrode: Input,
    /// With `write`: the ticks for which the supply switch is to be closed.
    pub write_time: Input,
    /// With `write`: the step of current. Absent if there is only one.
    pub write_step: Input,
    /// One clock, ahead of precharge: `column_sink` and `column_step` take the staged line's values.
    pub new_line: Input<bool>,
    /// The polarities of the even and the odd electrodes. Read with `new_line`.
    pub negative: Lanes<Input<bool>>,
    /// High for as long as the columns are to be precharged.
    pub precharge_request: Input<bool>,
    /// One clock. The first word of `column_on` is two clocks later.
    pub start: Input<bool>,
    /// `precharge_request`, two clocks later.
    pub precharge: Output<bool>,
    /// A bit for each tick of this clock, the earliest lowest.
    pub column_on: Lanes<Output>,
    /// High for negative polarity. Changes a clock after `new_line`.
    pub column_sink: Lanes<Output<bool>>,
    /// Each electrode's step of current. Changes with `column_sink`.
    pub column_step: Lanes<Output>,
    stopping: Reg<bool>,
    offered_time: Reg,
    offered_step: Reg,
    selected: Vec<Reg<bool>>,
    staged_time: Vec<Reg>,
    staged_step: Vec<Reg>,
    running: Vec<Reg<bool>>,
    whole_clocks: Vec<Wire>,
    /// Whole clocks left after this one. Negative on the clock in which the switch opens.
    count: Vec<Reg>,
    fraction: Vec<Reg>,
    fraction_bits: Const,
    whole_word: Const,
}

impl ColumnBank {
    pub(crate) fn new(electrodes: usize, grid: Grid) -> Self {
        let fraction_bits = grid.ticks_per_clock.ilog2();
        let count_bits = grid.time_bits.saturating_sub(fraction_bits) + 1;
        Self {
            write: Input::default(),
            write_electrode: Input::up_to(electrodes - 1),
            write_time: Input::new(grid.time_bits),
            write_step: Input::new(grid.current_bits),
            new_line: Input::default(),
            negative: Lanes::new(2, Input::default()),
            precharge_request: Input::default(),
            start: Input::default(),
            precharge: Output::flag(),
            column_on: Lanes::new(electrodes, Output::new(grid.ticks_per_clock).registered()),
            column_sink: Lanes::new(electrodes, Output::flag()),
            column_step: Lanes::new(
                if grid.current_bits > 0 { electrodes } else { 0 },
                Output::new(grid.current_bits).registered(),
            ),
            stopping: Reg::default(),
            offered_time: Reg::data(grid.time_bits),
            offered_step: Reg::data(grid.current_bits),
            selected: vec![Reg::default().without_reset(); electrodes],
            staged_time: vec![Reg::data(grid.time_bits); electrodes],
            staged_step: vec![
                Reg::data(grid.current_bits);
                if grid.current_bits > 0 { electrodes } else { 0 }
            ],
            running: vec![Reg::default(); electrodes],
            whole_clocks: vec![Wire::new(count_bits).signed(); electrodes],
            count: vec![Reg::data(count_bits).signed(); electrodes],
            fraction: vec![Reg::data(fraction_bits); electrodes],
            fraction_bits: Const::new(fraction_bits),
            whole_word: Const::new(mask(grid.ticks_per_clock)),
        }
    }
}

impl Logic for ColumnBank {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A counter for each electrode holds its supply switch closed for an exact time.");
        self.stopping.next = self.precharge_request.val();
        self.precharge.next = self.stopping.val();
        self.offered_time.next = self.write_time.val();
        self.offered_step.next = self.write_step.val();

        for i in 0..self.column_on.len() {
            self.selected[i].next = self.write.val() && self.write_electrode.val() == i.to_bits();
            if self.selected[i].val() {
                self.staged_time[i].next = self.offered_time.val();
            }

            if self.running[i].val() {
                self.whole_clocks[i].next = self.count[i].val();
            } else {
                self.whole_clocks[i].next = self.staged_time[i].val() >> self.fraction_bits.val();
                self.fraction[i].next = self.staged_time[i].val();
            }
            self.count[i].next = self.whole_clocks[i].val() - 1;
            self.running[i].next = !self.precharge_request.val()
                && (self.start.val() || (self.running[i].val() && self.count[i].val() >= 0));

            if !self.running[i].val() {
                self.column_on[i].next = 0;
            } else if self.count[i].val() >= 0 {
                self.column_on[i].next = self.whole_word.val();
            } else {
                self.column_on[i].next =
                    (self.whole_word.val() << self.fraction[i].val()) ^ self.whole_word.val();
            }
            if self.new_line.val() {
                self.column_sink[i].next = self.negative[i % 2].val();
            }
        }
        for i in 0..self.column_step.len() {
            if self.selected[i].val() {
                self.staged_step[i].next = self.offered_step.val();
            }
            if self.new_line.val() {
                self.column_step[i].next = self.staged_step[i].val();
            }
        }
    }
}
