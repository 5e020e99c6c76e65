//! A gate driver chip: a shift register with an output for each row, and an enable.

use std::collections::VecDeque;

#[derive(Debug, Clone)]
pub(crate) struct GateDriver {
    rows: usize,
    /// The rows whose bits are set, from the top.
    selected: VecDeque<usize>,
    clock_was_high: bool,
}

impl GateDriver {
    /// Such a chip has no reset, so it starts in the worst state: with every bit set.
    pub(crate) fn new(rows: usize) -> Self {
        Self { rows, selected: (0..rows).collect(), clock_was_high: false }
    }

    /// One clock of its three pins. Returns the rows whose gates are on.
    pub(crate) fn clock(&mut self, [start, clock, enable]: [bool; 3]) -> &[usize] {
        if clock && !self.clock_was_high {
            self.selected.iter_mut().for_each(|row| *row += 1);
            self.selected.retain(|&row| row < self.rows);
            if start {
                self.selected.push_front(0);
            }
        }
        self.clock_was_high = clock;
        if enable { self.selected.make_contiguous() } else { &[] }
    }
}
