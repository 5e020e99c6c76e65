//! Turns a frame's peaks into a time, references and gains for each slot.

use super::channel::{Channel, Step};
use super::peaks::Peaks;
use super::plan_store::{Entry, PlanStore};
use super::timetable::Timetable;
use super::{PlanFormat, ScanSettings};
use crate::cores::outputs::passive::pwm::{Slots, WHITE_REFERENCE};
use crate::hdl::prelude::*;

/// Plans each new frame before it goes on show, and otherwise plans the frame on show again, so
/// that new settings reach a still picture.
///
/// ```text
/// slots ─► peaks ─► channels: floors ─► timetable: ticks ─► channels: references, gains ─► plan
/// ```
#[derive(LogicBlock)]
pub(crate) struct Planner {
    /// A copy of what is written into the frame store. The signals that run back are not used.
    pub(crate) slots: Slots<In, Out>,
    /// The frame store's bank on show.
    pub(crate) front: Input<bool>,
    pub(crate) weights: Lanes<Input>,
    pub(crate) contrast: Lanes<Input>,
    pub(crate) limits: Lanes<Input>,
    /// High for a clock between refreshes: a finished plan goes on show.
    pub(crate) changeover: Input<bool>,
    /// These three go to the frame store's inputs of the same names. Each is high for a clock.
    pub(crate) swap: Output<bool>,
    pub(crate) discard: Output<bool>,
    pub(crate) overdriven: Output<bool>,
    /// Slots on show; blank ones are left out.
    pub(crate) length: Output,
    pub(crate) position: Input,
    /// The slot at `position`, two clocks later.
    pub(crate) entry: Entry<Out>,
    step: Reg<Step>,
    /// The frame being planned is not yet on show.
    is_new: Reg<bool>,
    bank: Reg<bool>,
    count: Reg,
    slot: Reg,
    on_last_slot: Reg<bool>,
    /// Clocks into the step for this slot.
    elapsed: Reg,
    divide: Reg<bool>,
    keep: Reg<bool>,
    peaks: Peaks,
    channels: Vec<Channel>,
    timetable: Timetable,
    plan: PlanStore,
    active_rows: Const,
    divide_clock: Const,
    keep_clock: Const,
}

impl Planner {
    /// The clock of a step on which everything that is divided has settled.
    fn divide_clock() -> usize {
        (2 + Channel::SETTLING).max(Peaks::LATENCY).max(Timetable::LATENCY + 1)
    }

    /// The last clock of a step.
    fn keep_clock(format: &PlanFormat) -> usize {
        let floors = Channel::dividing(format) + Timetable::KEEPING;
        Self::divide_clock() + floors.max(Timetable::dividing(format))
    }

    /// The most clocks that a plan takes: four steps for each slot, and the search.
    pub(crate) fn clocks(format: &PlanFormat) -> i64 {
        let slots = format.slots.slots();
        let search = format.tick_bits() as usize * (slots + Timetable::LATENCY + 1) + 2;
        ((1 + 4 * slots) * (Self::keep_clock(format) + 1) + search) as i64
    }

    pub(crate) fn new(format: &PlanFormat) -> Self {
        let (slots, channels) = (format.slots.slots(), format.slots.channels);
        let multi_line = format.slots.is_multi_line();
        Self {
            slots: Slots::new(&format.slots),
            front: Input::default(),
            weights: Lanes::new(channels, Input::new(ScanSettings::WEIGHT_BITS)),
            contrast: Lanes::new(channels, Input::up_to(WHITE_REFERENCE)),
            limits: Lanes::new(channels, Input::new(format.reference_bits)),
            changeover: Input::default(),
            swap: Output::flag(),
            discard: Output::flag().only_if(multi_line),
            overdriven: Output::flag().only_if(multi_line),
            length: Output::up_to(slots),
            position: Input::up_to(slots - 1),
            entry: Entry::new(format),
            step: Reg::default(),
            is_new: Reg::default(),
            bank: Reg::default(),
            count: Reg::up_to(slots),
            slot: Reg::up_to(slots - 1),
            on_last_slot: Reg::default(),
            elapsed: Reg::up_to(Self::keep_clock(format)),
            divide: Reg::default(),
            keep: Reg::default(),
            peaks: Peaks::new(format),
            channels: (0..channels).map(|_| Channel::new(format)).collect(),
            timetable: Timetable::new(format),
            plan: PlanStore::new(format),
            active_rows: Const::new(format.active_rows),
            divide_clock: Const::new(Self::divide_clock()),
            keep_clock: Const::new(Self::keep_clock(format)),
        }
    }
}

impl Logic for Planner {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Plans a refresh: a time for each slot, a reference and a gain for each colour.");
        self.slots.open.next = true;
        self.slots.refused.next = false;
        self.peaks.valid.next = self.slots.valid.val();
        self.peaks.address.next = (self.slots.slot.val() << 1) | (!self.front.val()).to_bits();
        self.peaks.column.next = self.slots.column.val();
        self.peaks.reversed.next = self.slots.reversed.val();
        Wires::join(&mut self.slots.drives, &mut self.peaks.drives);
        self.peaks.written_spread.next = self.slots.spread.val();
        Wires::join(&mut self.weights, &mut self.peaks.weights);
        self.peaks.read_address.next = (self.slot.val() << 1) | self.bank.val().to_bits();

        self.timetable.step.next = self.step.val();
        self.timetable.slot.next = self.slot.val();
        self.timetable.slots.next = self.count.val();
        self.timetable.weight.next = self.peaks.weight.val();
        self.timetable.divide.next = self.divide.val();
        self.timetable.keep.next = self.keep.val();
        for c in 0..self.channels.len() {
            self.channels[c].step.next = self.step.val();
            self.channels[c].contrast.next = self.contrast[c].val();
            self.channels[c].limit.next = self.limits[c].val();
            self.channels[c].peak.next = self.peaks.peaks[c].val();
            self.channels[c].spread.next = self.peaks.spread.val();
            self.channels[c].ticks.next = self.timetable.ticks.val();
            self.channels[c].divide.next = self.divide.val();
            self.timetable.floors[c].next = self.channels[c].floor.val();
            self.plan.appended.references[c].next = self.channels[c].reference.val();
            self.plan.appended.gains[c].next = self.channels[c].gain.val();
        }
        self.plan.appended.slot.next = self.slot.val();
        self.plan.appended.ticks.next = self.timetable.ticks.val();
        self.plan.clear.next = self.step.val() == Step::Start;
        self.plan.append.next =
            self.step.val() == Step::Gain && self.keep.val() && self.timetable.ticks.val().any();
        self.plan.adopt.next = self.step.val() == Step::Ready && self.changeover.val();
        self.plan.position.next = self.position.val();
        self.length.next = self.plan.length.val();
        Wires::join(&mut self.plan.entry, &mut self.entry);

        comment!("Each step gives a slot a fixed time: to settle, to divide, to keep the result.");
        self.elapsed.next = self.elapsed.val() + 1;
        self.divide.next = self.elapsed.val() == self.divide_clock.val() - 1;
        self.keep.next = self.elapsed.val() == self.keep_clock.val() - 1;
        self.on_last_slot.next = self.slot.val() + 1 == self.count.val();
        self.swap.next = self.plan.adopt.val() && self.is_new.val();
        self.discard.next = false;
        self.overdriven.next = false;
        if self.slots.done.val() {
            self.step.next = Step::Start;
            self.elapsed.next = 0;
            self.keep.next = false;
            self.is_new.next = true;
            self.bank.next = !self.front.val();
            self.count.next = self.active_rows.val();
            if self.slots.multi_line.val() {
                self.count.next = self.slots.count.val();
            }
        } else if self.step.val() == Step::Idle || self.step.val() == Step::Ready {
            self.elapsed.next = 0;
            if self.plan.adopt.val() {
                self.step.next = Step::Start;
                self.is_new.next = false;
            }
        } else if self.step.val() == Step::Search {
            self.elapsed.next = 0;
            if !self.timetable.fits.val() {
                self.step.next = Step::Idle;
                self.discard.next = self.is_new.val();
                self.overdriven.next = !self.is_new.val();
            } else if self.timetable.found.val() {
                self.step.next = Step::Reference;
            }
        } else if self.keep.val() {
            self.elapsed.next = 0;
            self.slot.next = self.slot.val() + 1;
            if self.on_last_slot.val() {
                self.slot.next = 0;
            }
            if self.step.val() == Step::Start {
                self.step.next = Step::Floor;
                self.slot.next = 0;
            } else if self.step.val() == Step::Reference {
                self.step.next = Step::Gain;
                self.slot.next = self.slot.val();
            } else if !self.on_last_slot.val() {
                if self.step.val() == Step::Gain {
                    self.step.next = Step::Reference;
                }
            } else if self.step.val() == Step::Floor {
                self.step.next = Step::Share;
            } else if self.step.val() == Step::Share {
                self.step.next = Step::Search;
            } else {
                self.step.next = Step::Ready;
            }
        }
    }
}
