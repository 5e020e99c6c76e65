//! What is left to show of every fourth row.

use crate::cores::outputs::passive::pwm::SlotFormat;
use crate::hdl::prelude::*;

/// The largest of all channels' values since `clear`, [`Self::LATENCY`] clocks after the last.
#[derive(LogicBlock)]
pub(super) struct Largest {
    clear: Input<bool>,
    valid: Input<bool>,
    values: Lanes<Input>,
    largest: Output,
    held: Vec<Reg>,
    highest: Wire,
    held_highest: Reg,
    valid_beside: Delay,
}

impl Largest {
    pub(super) const LATENCY: usize = 3;

    fn new(channels: usize, bits: u32) -> Self {
        Self {
            clear: Input::default(),
            valid: Input::default(),
            values: Lanes::new(channels, Input::new(bits)),
            largest: Output::new(bits).registered(),
            held: vec![Reg::data(bits); channels],
            highest: Wire::new(bits),
            held_highest: Reg::data(bits),
            valid_beside: Delay::with_reset(Self::LATENCY - 1, 1, 1),
        }
    }
}

impl Logic for Largest {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds the largest value of a row, whatever its colour.");
        self.highest.next = 0;
        for c in 0..self.held.len() {
            self.held[c].next = self.values[c].val();
            if self.held[c].val() > self.highest.val() {
                self.highest.next = self.held[c].val();
            }
        }
        self.held_highest.next = self.highest.val();
        self.valid_beside.early[0].next = self.valid.val().into();
        if self.clear.val() {
            self.largest.next = 0;
        } else if self.valid_beside.late[0].val().any()
            && self.held_highest.val() > self.largest.val()
        {
            self.largest.next = self.held_highest.val();
        }
    }
}

/// Holds a row of each of two blocks, and takes a shared part out of one of them.
///
/// ```text
/// memory ─► drives ─► delay ─┬─────────────► peak
///    ▲               shared ─► − ─┬────────► rest_peak
///    └────────────────────────────┘
/// ```
#[derive(LogicBlock)]
pub(super) struct Lane {
    /// The step works on a row of this lane, and on which. Both hold through the step.
    pub(super) active: Input<bool>,
    pub(super) odd_block: Input<bool>,
    /// Forgets the peaks.
    pub(super) clear: Input<bool>,
    pub(super) read: Input<bool>,
    pub(super) read_column: Input,
    /// Two clocks after `read`. The highest there can be if the lane is not active.
    pub(super) drives: Lanes<Output>,
    /// `shared` is that of `column`, [`Self::SHARING`] clocks after its `drives`.
    pub(super) valid: Input<bool>,
    pub(super) column: Input,
    pub(super) shared: Lanes<Input>,
    /// With `valid`: the rest replaces the drives.
    pub(super) subtract: Input<bool>,
    /// `fetched` replaces the drives of `column`.
    pub(super) fill: Input<bool>,
    pub(super) fetched: Lanes<Input>,
    /// The largest of the row's drives, and of those less `shared`.
    pub(super) peak: Output,
    pub(super) rest_peak: Output,
    memory: Ram,
    waiting: Delay,
    of_drives: Largest,
    of_rests: Largest,
    ones: Const,
}

impl Lane {
    pub(super) const SHARING: usize = 3;

    pub(super) fn new(format: &SlotFormat) -> Self {
        let (columns, channels, bits) = (format.columns, format.channels, format.drive_bits());
        Self {
            active: Input::default(),
            odd_block: Input::default(),
            clear: Input::default(),
            read: Input::default(),
            read_column: Input::up_to(columns - 1),
            drives: Lanes::new(channels, Output::data(bits)),
            valid: Input::default(),
            column: Input::up_to(columns - 1),
            shared: Lanes::new(channels, Input::new(bits)),
            subtract: Input::default(),
            fill: Input::default(),
            fetched: Lanes::new(channels, Input::new(bits)),
            peak: Output::new(bits),
            rest_peak: Output::new(bits),
            memory: Ram::new(2 * columns, channels, bits),
            waiting: Delay::new(Self::SHARING, channels, bits),
            of_drives: Largest::new(channels, bits),
            of_rests: Largest::new(channels, bits),
            ones: Const::new(mask(bits)),
        }
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Keeps what is left of a row, and finds its peak with and without a shared part.");
        self.memory.read.next = self.read.val() && self.active.val();
        self.memory.read_address.next =
            (self.read_column.val() << 1) | self.odd_block.val().to_bits();
        self.memory.write.next =
            self.active.val() && (self.fill.val() || (self.valid.val() && self.subtract.val()));
        self.memory.write_address.next = (self.column.val() << 1) | self.odd_block.val().to_bits();
        for c in 0..self.drives.len() {
            self.drives[c].next = self.ones.val();
            if self.active.val() {
                self.drives[c].next = self.memory.read_data[c].val();
            }
            self.waiting.early[c].next = self.drives[c].val();
            self.of_drives.values[c].next = self.waiting.late[c].val();
            self.of_rests.values[c].next = self.waiting.late[c].val() - self.shared[c].val();
            self.memory.write_data[c].next = self.of_rests.values[c].val();
            if self.fill.val() {
                self.memory.write_data[c].next = self.fetched[c].val();
            }
        }
        self.of_drives.clear.next = self.clear.val();
        self.of_drives.valid.next = self.valid.val();
        self.peak.next = self.of_drives.largest.val();
        self.of_rests.clear.next = self.clear.val();
        self.of_rests.valid.next = self.valid.val();
        self.rest_peak.next = self.of_rests.largest.val();
    }
}
