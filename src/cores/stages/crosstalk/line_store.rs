//! A word for every column, which each beat reads and may replace.

use crate::cores::video::VideoFormat;
use crate::hdl::prelude::*;

/// Clocks between a memory's read and the first read that sees what was written back.
const ROUND_TRIP: usize = LineStore::LATENCY + 2;

/// A line store. Its read sees what the row above wrote even when rows follow one another with no
/// gap: a line too short for a memory's round trip is kept in registers instead.
#[derive(LogicBlock)]
pub struct LineStore {
    /// The column to read.
    pub column: Input,
    /// Read 0 instead.
    pub clear: Input<bool>,
    /// The word of that column, [`LineStore::LATENCY`] clocks later.
    pub stored: Lanes<Output>,
    /// On the clock on which `stored` has the word: replace it by `replacement`.
    pub replace: Input<bool>,
    /// The new word, with `replace`.
    pub replacement: Lanes<Input>,
    memory: Vec<Ram>,
    registers: Vec<Reg>,
    column_of: Vec<Const>,
    fetch_column: Reg,
    fetch_clear: Reg<bool>,
    /// A block RAM's output takes most of a clock, so this register feeds no logic and the placer
    /// is free to put it beside the memory.
    fetched_word: Lanes<Reg>,
    fetched_column: Reg,
    fetched_clear: Reg<bool>,
    stored_column: Reg,
    stored_clear: Reg<bool>,
    writing: Reg<bool>,
    write_column: Reg,
    write_word: Lanes<Reg>,
    lanes: Const,
}

impl LineStore {
    /// Clocks from `column` to `stored`.
    pub const LATENCY: usize = 3;

    pub(crate) fn new(format: VideoFormat, width: u32) -> Self {
        let (words, lanes) = (format.line_beats(), format.lanes());
        // Only a line that is long enough for a memory has `stored` registered.
        let long = words >= ROUND_TRIP;
        let registers = if long { 0 } else { words * lanes };
        let column = || Reg::data(width_of(words - 1));
        Self {
            column: Input::up_to(words - 1),
            clear: Input::default(),
            stored: Lanes::new(lanes, if long { Output::data(width) } else { Output::new(width) }),
            replace: Input::default(),
            replacement: Lanes::new(lanes, Input::new(width)),
            memory: Vec::from_iter(long.then(|| Ram::new(words, lanes, width))),
            registers: vec![Reg::data(width); registers],
            column_of: (0..registers).map(|i| Const::new(i / lanes)).collect(),
            fetch_column: column(),
            fetch_clear: Reg::default().without_reset(),
            fetched_word: Lanes::new(lanes, Reg::data(width)),
            fetched_column: column(),
            fetched_clear: Reg::default().without_reset(),
            stored_column: column(),
            stored_clear: Reg::default().without_reset(),
            writing: Reg::default(),
            write_column: column(),
            write_word: Lanes::new(lanes, Reg::data(width)),
            lanes: Const::new(lanes),
        }
    }
}

impl Logic for LineStore {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A word for every column, which each beat reads and may replace.");
        self.fetch_column.next = self.column.val();
        self.fetch_clear.next = self.clear.val();
        self.fetched_column.next = self.fetch_column.val();
        self.fetched_clear.next = self.fetch_clear.val();
        self.stored_column.next = self.fetched_column.val();
        self.stored_clear.next = self.fetched_clear.val();
        for m in 0..self.memory.len() {
            self.memory[m].read.next = true;
            self.memory[m].read_address.next = self.column.val();
            Wires::join(&mut self.memory[m].read_data, &mut self.fetched_word);
            if self.fetched_clear.val() {
                for i in 0..self.stored.len() {
                    self.stored[i].next = 0;
                }
            } else {
                Wires::join(&mut self.fetched_word, &mut self.stored);
            }
            self.writing.next = self.replace.val();
            self.write_column.next = self.stored_column.val();
            Wires::join(&mut self.replacement, &mut self.write_word);
            self.memory[m].write.next = self.writing.val();
            self.memory[m].write_address.next = self.write_column.val();
            Wires::join(&mut self.write_word, &mut self.memory[m].write_data);
        }
        for i in 0..self.registers.len() {
            if self.column_of[i].val() == 0 {
                self.stored[i].next = 0;
            }
            if self.stored_column.val() == self.column_of[i].val() {
                if !self.stored_clear.val() {
                    self.stored[i % self.lanes.index()].next = self.registers[i].val();
                }
                if self.replace.val() {
                    self.registers[i].next = self.replacement[i % self.lanes.index()].val();
                }
            }
        }
    }
}
