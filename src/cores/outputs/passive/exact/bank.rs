//! The rows that are being worked on, and what they have in common.

use super::lane::{Lane, Largest};
use super::plan::GROUP_ROWS;
use crate::cores::outputs::passive::pwm::SlotFormat;
use crate::hdl::prelude::*;

/// Passes over a group of rows, a column on each clock.
///
/// ```text
/// four lanes ─► lowest of each two ─► common ─► no higher than the cap ─┬─► shared
///      ▲────────────────────────────────────────────────────────────────┘
/// ```
#[derive(LogicBlock)]
pub(super) struct Bank {
    /// These four hold through a pass. The first two are the schedule's.
    pub(super) active: Lanes<Input<bool>>,
    pub(super) odd_block: Lanes<Input<bool>>,
    pub(super) cap: Input,
    /// The pass takes `shared` out of the rows. Otherwise it only finds their peaks.
    pub(super) subtract: Input<bool>,
    /// High for a clock to begin a pass.
    pub(super) start: Input<bool>,
    /// `fetched` is the next column of the active lane's row. Not during a pass.
    pub(super) fill: Input<bool>,
    pub(super) fetched: Lanes<Input>,
    /// `shared` is that of `column`. All three come from registers.
    pub(super) valid: Output<bool>,
    pub(super) column: Output,
    pub(super) shared: Lanes<Output>,
    /// High for a clock after a pass or a fetched row. The peaks then hold until `start`.
    pub(super) done: Output<bool>,
    pub(super) peaks: Lanes<Output>,
    pub(super) rest_peaks: Lanes<Output>,
    lanes: Vec<Lane>,
    reading: Reg<bool>,
    read_column: Reg,
    reading_beside: Delay,
    upper: Vec<Reg>,
    lower: Vec<Reg>,
    common: Vec<Reg>,
    closing: Delay,
    last_column: Const,
}

impl Bank {
    pub(super) fn new(format: &SlotFormat) -> Self {
        let (columns, channels, bits) = (format.columns, format.channels, format.drive_bits());
        let pixel = vec![Reg::data(bits); channels];
        Self {
            active: Lanes::new(GROUP_ROWS, Input::default()),
            odd_block: Lanes::new(GROUP_ROWS, Input::default()),
            cap: Input::new(bits),
            subtract: Input::default(),
            start: Input::default(),
            fill: Input::default(),
            fetched: Lanes::new(channels, Input::new(bits)),
            valid: Output::default(),
            column: Output::up_to(columns - 1).registered(),
            shared: Lanes::new(channels, Output::data(bits)),
            done: Output::default(),
            peaks: Lanes::new(GROUP_ROWS, Output::new(bits)),
            rest_peaks: Lanes::new(GROUP_ROWS, Output::new(bits)),
            lanes: (0..GROUP_ROWS).map(|_| Lane::new(format)).collect(),
            reading: Reg::default(),
            read_column: Reg::up_to(columns - 1),
            reading_beside: Delay::with_reset(2 + Lane::SHARING, 1, 1),
            upper: pixel.clone(),
            lower: pixel.clone(),
            common: pixel,
            closing: Delay::with_reset(Largest::LATENCY, 1, 1),
            last_column: Const::new(columns - 1),
        }
    }
}

impl Logic for Bank {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds what a group of rows has in common, and takes it out of them.");
        if self.start.val() {
            self.reading.next = true;
            self.read_column.next = 0;
        } else if self.reading.val() {
            self.reading.next = self.read_column.val() != self.last_column.val();
            self.read_column.next = self.read_column.val() + 1;
        }
        self.reading_beside.early[0].next = self.reading.val().into();
        self.valid.next = self.reading_beside.late[0].val().any();
        self.closing.early[0].next = 0;
        if self.valid.val() || self.fill.val() {
            self.column.next = self.column.val() + 1;
            if self.column.val() == self.last_column.val() {
                self.column.next = 0;
                self.closing.early[0].next = 1;
            }
        }
        self.done.next = self.closing.late[0].val().any();

        for i in 0..self.lanes.len() {
            self.lanes[i].active.next = self.active[i].val();
            self.lanes[i].odd_block.next = self.odd_block[i].val();
            self.lanes[i].clear.next = self.start.val();
            self.lanes[i].read.next = self.reading.val();
            self.lanes[i].read_column.next = self.read_column.val();
            self.lanes[i].valid.next = self.valid.val();
            self.lanes[i].column.next = self.column.val();
            self.lanes[i].subtract.next = self.subtract.val();
            self.lanes[i].fill.next = self.fill.val();
            for c in 0..self.shared.len() {
                self.lanes[i].shared[c].next = self.shared[c].val();
                self.lanes[i].fetched[c].next = self.fetched[c].val();
            }
            self.peaks[i].next = self.lanes[i].peak.val();
            self.rest_peaks[i].next = self.lanes[i].rest_peak.val();
        }

        for c in 0..self.shared.len() {
            self.upper[c].next = self.lanes[0].drives[c].val();
            if self.lanes[1].drives[c].val() < self.lanes[0].drives[c].val() {
                self.upper[c].next = self.lanes[1].drives[c].val();
            }
            self.lower[c].next = self.lanes[2].drives[c].val();
            if self.lanes[3].drives[c].val() < self.lanes[2].drives[c].val() {
                self.lower[c].next = self.lanes[3].drives[c].val();
            }
            self.common[c].next = self.upper[c].val();
            if self.lower[c].val() < self.upper[c].val() {
                self.common[c].next = self.lower[c].val();
            }
            self.shared[c].next = self.common[c].val();
            if self.cap.val() < self.common[c].val() {
                self.shared[c].next = self.cap.val();
            }
        }
    }
}
