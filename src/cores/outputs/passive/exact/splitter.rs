//! Exact multi-line addressing as one block.

use super::bank::Bank;
use super::chooser::Chooser;
use super::plan::{GROUP_ROWS, STEPS};
use super::schedule::Schedule;
use crate::cores::outputs::passive::handover::{COUNT_BITS, Handover};
use crate::cores::outputs::passive::pwm::{FrameStore, SlotFormat, Slots, WHITE_REFERENCE};
use crate::cores::outputs::passive::scan::PlanFormat;
use crate::hdl::prelude::*;

states! {
    /// A step is `Fetch`, `Write` for a single row, or `Measure`, `Choose` and perhaps `Write`.
    enum Phase { Idle, Next, Fetch, Measure, Choose, Write, Close, Done }
}

/// Turns each picture into a frame of slots that light one, two or four rows. It keeps the picture,
/// and splits it again when the current limits change.
///
/// ```text
/// picture ─► inbox ─► bank ─┬─► slots
///                      ▲    ▼
///          schedule ───┴─ chooser
/// ```
#[derive(LogicBlock)]
pub(crate) struct Splitter {
    /// A slot for each row.
    pub(crate) picture: Slots<In, Out>,
    pub(crate) slots: Slots<Out, In>,
    /// The display's settings of these names.
    pub(crate) contrast: Lanes<Input>,
    pub(crate) limits: Lanes<Input>,
    /// These two are the handover's.
    pub(crate) pictures_shown: Output,
    pub(crate) has_shown: Output<bool>,
    /// Slots of several rows in the frame that was written last. Registered.
    pub(crate) shared_slots: Output,
    inbox: FrameStore,
    schedule: Schedule,
    bank: Bank,
    chooser: Chooser,
    handover: Handover,
    phase: Reg<Phase>,
    /// The rows that every column can feed at white's current: 1, 2 or 4.
    room: Reg,
    /// The same, as it was when the split began.
    used_room: Reg,
    /// Slots written so far.
    count: Reg,
    levelling: Reg<bool>,
    level_row: Reg,
    ones: Const,
    rows: Const,
}

impl Splitter {
    /// The most clocks from when a picture is in and the display is open until `slots.done`.
    pub(crate) fn clocks(format: &SlotFormat) -> i64 {
        /// To change steps, and to fill and drain the bank.
        const PASS_OVERHEAD: usize = 20;
        let pass = format.columns + PASS_OVERHEAD;
        let write = format.columns.max(format.rows) + PASS_OVERHEAD;
        let groups = STEPS.iter().filter(|step| step.rows > 1).count();
        let block = GROUP_ROWS * pass + groups * (pass + Chooser::CLOCKS) + STEPS.len() * write;
        ((format.rows / GROUP_ROWS + 1) * block) as i64
    }

    /// `line_scan` is the format of the pictures.
    pub(crate) fn new(line_scan: &SlotFormat, format: &PlanFormat) -> Self {
        let slots = &format.slots;
        Self {
            picture: Slots::new(line_scan),
            slots: Slots::new(slots),
            contrast: Lanes::new(slots.channels, Input::up_to(WHITE_REFERENCE)),
            limits: Lanes::new(slots.channels, Input::new(format.reference_bits)),
            pictures_shown: Output::new(COUNT_BITS),
            has_shown: Output::default(),
            shared_slots: Output::up_to(slots.subframes).registered(),
            inbox: FrameStore::new(line_scan),
            schedule: Schedule::new(slots.rows),
            bank: Bank::new(slots),
            chooser: Chooser::new(format),
            handover: Handover::new(0),
            phase: Reg::default(),
            room: Reg::up_to(GROUP_ROWS),
            used_room: Reg::up_to(GROUP_ROWS),
            count: Reg::up_to(slots.subframes),
            levelling: Reg::default(),
            level_row: Reg::up_to(slots.rows - 1),
            ones: Const::new(mask(slots.drive_bits())),
            rows: Const::new(slots.rows),
        }
    }
}

impl Logic for Splitter {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Splits a picture into what neighbouring rows share, and each row's rest.");
        self.room.next = 4;
        for c in 0..self.limits.len() {
            if (self.contrast[c].val() << 2) > self.limits[c].val() {
                self.room.next = 2;
            }
        }
        for c in 0..self.limits.len() {
            if (self.contrast[c].val() << 1) > self.limits[c].val() {
                self.room.next = 1;
            }
        }

        Wires::join(&mut self.picture, &mut self.inbox.slots);
        self.inbox.swap.next = self.phase.val() == Phase::Idle && self.slots.open.val();
        self.inbox.slot.next = self.schedule.first.val();
        self.inbox.flip_horizontal.next = false;
        self.inbox.flip_vertical.next = false;
        self.inbox.active_rows.next = self.rows.val();
        self.bank.fill.next = self.inbox.shift.val();
        Wires::join(&mut self.inbox.drives, &mut self.bank.fetched);
        Wires::join(&mut self.schedule.active, &mut self.bank.active);
        Wires::join(&mut self.schedule.odd_block, &mut self.bank.odd_block);
        self.bank.subtract.next = self.phase.val() == Phase::Write;
        self.bank.cap.next = self.ones.val();
        if self.phase.val() == Phase::Write && self.schedule.rows.val() != 1 {
            self.bank.cap.next = self.chooser.cap.val();
        }
        Wires::join(&mut self.schedule.active, &mut self.chooser.active);
        Wires::join(&mut self.bank.peaks, &mut self.chooser.peaks);
        Wires::join(&mut self.bank.rest_peaks, &mut self.chooser.rest_peaks);
        self.chooser.stretch.next = 1;
        if self.used_room.val() == 1 {
            self.chooser.stretch.next = self.schedule.rows.val();
        } else if self.used_room.val() < self.schedule.rows.val() {
            self.chooser.stretch.next = 2;
        }

        self.slots.valid.next = self.bank.valid.val() && self.phase.val() == Phase::Write;
        self.slots.slot.next = self.count.val();
        self.slots.column.next = self.bank.column.val();
        Wires::join(&mut self.bank.shared, &mut self.slots.drives);
        self.slots.spread.next = self.schedule.rows.val();
        self.slots.level_valid.next = self.levelling.val();
        self.slots.level_slot.next = self.count.val();
        self.slots.level_row.next = self.level_row.val();
        self.slots.level.next = (self.level_row.val() >= self.schedule.first.val()
            && self.level_row.val() < self.schedule.first.val() + self.schedule.rows.val())
        .into();
        self.slots.done.next = self.phase.val() == Phase::Done;
        self.slots.count.next = self.count.val();
        self.slots.multi_line.next = self.count.val() != self.rows.val();
        self.level_row.next = 0;
        if self.levelling.val() {
            self.level_row.next = self.level_row.val() + 1;
            self.levelling.next = self.level_row.val() != self.rows.val() - 1;
        }

        self.handover.loaded.next = self.inbox.swap.val() && !self.inbox.slots.open.val();
        self.handover.done.next = self.slots.done.val();
        self.handover.open.next = self.slots.open.val();
        self.handover.refused.next = self.slots.refused.val();
        self.pictures_shown.next = self.handover.pictures_shown.val();
        self.has_shown.next = self.handover.has_shown.val();

        self.schedule.restart.next = false;
        self.schedule.advance.next = false;
        self.inbox.fetch.next = false;
        self.bank.start.next = false;
        self.chooser.start.next = false;
        if self.phase.val() == Phase::Idle {
            if self.handover.loaded.val()
                || (self.slots.open.val()
                    && self.inbox.has_frame.val()
                    && (self.slots.refused.val() || self.room.val() != self.used_room.val()))
            {
                self.phase.next = Phase::Next;
                self.schedule.restart.next = true;
                self.used_room.next = self.room.val();
                self.count.next = 0;
            }
        } else if self.phase.val() == Phase::Next {
            if self.schedule.ready.val() {
                if self.schedule.finished.val() {
                    self.phase.next = Phase::Done;
                } else if !self.schedule.exists.val() {
                    self.schedule.advance.next = true;
                } else if self.schedule.fetches.val() {
                    self.phase.next = Phase::Fetch;
                    self.inbox.fetch.next = true;
                } else if self.schedule.rows.val() == 1 {
                    self.phase.next = Phase::Write;
                    self.bank.start.next = true;
                    self.levelling.next = true;
                } else {
                    self.phase.next = Phase::Measure;
                    self.bank.start.next = true;
                }
            }
        } else if self.phase.val() == Phase::Fetch {
            if self.bank.done.val() {
                self.phase.next = Phase::Next;
                self.schedule.advance.next = true;
            }
        } else if self.phase.val() == Phase::Measure {
            if self.bank.done.val() {
                self.phase.next = Phase::Choose;
                self.chooser.start.next = true;
            }
        } else if self.phase.val() == Phase::Choose {
            if self.chooser.done.val() && self.chooser.cap.val().any() {
                self.phase.next = Phase::Write;
                self.bank.start.next = true;
                self.levelling.next = true;
            } else if self.chooser.done.val() {
                self.phase.next = Phase::Next;
                self.schedule.advance.next = true;
            }
        } else if self.phase.val() == Phase::Write {
            if self.bank.done.val() {
                self.phase.next = Phase::Close;
            }
        } else if self.phase.val() == Phase::Close {
            if !self.levelling.val() {
                self.phase.next = Phase::Next;
                self.schedule.advance.next = true;
                self.count.next = self.count.val() + 1;
            }
        } else {
            self.phase.next = Phase::Idle;
            self.shared_slots.next = self.count.val() - self.rows.val();
        }
    }
}
