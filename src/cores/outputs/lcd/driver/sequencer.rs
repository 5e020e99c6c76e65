//! The timing of one line, and the gate scan.

use super::gates::GateShifter;
use super::{Line, Settings};
use crate::hdl::prelude::*;

states! {
    enum Phase { Idle, Precharge, Gap, Drive, Sample, Compare, Rest, Shift }
}

/// Drives each line that is wholly loaded, and is idle otherwise.
///
/// ```text
///          │ Precharge │ Gap │ Drive, settle │ Sample │ Compare │ Rest │
/// gate     ▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▁▁▁▁▁▁▁
/// pulses   new_line          start                              judge
/// ```
///
/// With a gate driver chip, its register is shifted between `new_line` and the precharge.
/// A line that has begun needs nothing more from outside, so it always ends, with the gate off.
#[derive(LogicBlock)]
pub(crate) struct Sequencer {
    /// One clock: the bank holds the whole of `line`, which stays valid until `start`.
    pub(crate) loaded: Input<bool>,
    pub(crate) line: Line<In>,
    /// One clock, the first of a line.
    pub(crate) new_line: Output<bool>,
    pub(crate) precharge_request: Output<bool>,
    /// One clock: the counters start, and the next line may be loaded.
    pub(crate) start: Output<bool>,
    /// High one clock ahead of the sample pulse.
    pub(crate) sampling: Output<bool>,
    /// One clock: the synchronised comparators hold the sample's verdict.
    pub(crate) judge: Output<bool>,
    /// One clock, just before the first row's gate.
    pub(crate) frame_start: Output<bool>,
    /// Decoded from one row number, so at most one is high.
    pub(crate) row_select: Lanes<Output<bool>>,
    /// With a gate driver chip, these three stand for `row_select`. The enable has its timing.
    pub(crate) gate_start: Output<bool>,
    pub(crate) gate_clock: Output<bool>,
    pub(crate) gate_enable: Output<bool>,
    shifter: Vec<GateShifter>,
    phase: Reg<Phase>,
    /// Clocks left in the phase, less two: negative on its last clock.
    timer: Reg,
    waiting: Reg<bool>,
    gap_ended: Reg<bool>,
    row: Reg,
    has_gate: Reg<bool>,
    gate: Reg<bool>,
    samples: Const<bool>,
    shifts: Const<bool>,
    precharge_clocks: Const,
    gap_clocks: Const,
    drive_clocks: Const,
    sample_clocks: Const,
    compare_clocks: Const,
    rest_clocks: Const,
}

impl Sequencer {
    pub(crate) fn new(settings: &Settings) -> Self {
        let clocks = settings.phase_clocks();
        let longest = clocks.into_iter().max().unwrap_or(1);
        let [precharge, gap, drive, sample, compare, rest] = clocks.map(Const::new);
        let (rows, pulse) = (settings.format.rows, settings.timing.gate_pulse_clocks);
        let shifts = pulse.is_some();
        Self {
            loaded: Input::default(),
            line: Line::new(settings),
            new_line: Output::flag(),
            precharge_request: Output::flag(),
            start: Output::flag(),
            sampling: Output::flag(),
            judge: Output::flag(),
            frame_start: Output::flag(),
            row_select: Lanes::new(if shifts { 0 } else { rows }, Output::flag()),
            gate_start: Output::default().only_if(shifts),
            gate_clock: Output::default().only_if(shifts),
            gate_enable: Output::flag().only_if(shifts),
            shifter: Vec::from_iter(pulse.map(|clocks| GateShifter::new(rows, clocks))),
            phase: Reg::default(),
            timer: Reg::new(signed_width(longest)).signed(),
            waiting: Reg::default(),
            gap_ended: Reg::default(),
            row: Reg::up_to(rows - 1),
            has_gate: Reg::default(),
            gate: Reg::default(),
            samples: Const::flag(settings.timing.sampling.is_some()),
            shifts: Const::flag(shifts),
            precharge_clocks: precharge,
            gap_clocks: gap,
            drive_clocks: drive,
            sample_clocks: sample,
            compare_clocks: compare,
            rest_clocks: rest,
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Times each line: precharge, current, sample. Scans the gates.");
        self.timer.next = self.timer.val() - 1;
        if self.phase.val() == Phase::Idle {
            self.timer.next = self.precharge_clocks.val() - 2;
            if self.waiting.val() && self.shifts.val() {
                self.phase.next = Phase::Shift;
            } else if self.waiting.val() {
                self.phase.next = Phase::Precharge;
            }
        } else if self.shifts.val() && self.phase.val() == Phase::Shift {
            self.timer.next = self.precharge_clocks.val() - 2;
        } else if self.timer.val() < 0 {
            if self.phase.val() == Phase::Precharge {
                self.phase.next = Phase::Gap;
                self.timer.next = self.gap_clocks.val() - 2;
            } else if self.phase.val() == Phase::Gap {
                self.phase.next = Phase::Drive;
                self.timer.next = self.drive_clocks.val() - 2;
            } else if self.samples.val() && self.phase.val() == Phase::Drive {
                self.phase.next = Phase::Sample;
                self.timer.next = self.sample_clocks.val() - 2;
            } else if self.samples.val() && self.phase.val() == Phase::Sample {
                self.phase.next = Phase::Compare;
                self.timer.next = self.compare_clocks.val() - 2;
            } else if self.phase.val() == Phase::Rest {
                self.phase.next = Phase::Idle;
            } else {
                self.phase.next = Phase::Rest;
                self.timer.next = self.rest_clocks.val() - 2;
            }
        }

        self.waiting.next = self.loaded.val() || (self.waiting.val() && !self.new_line.val());
        self.new_line.next = self.phase.val() == Phase::Idle && self.waiting.val();
        self.precharge_request.next = self.phase.val() == Phase::Precharge;
        self.gap_ended.next = self.phase.val() == Phase::Gap && self.timer.val() < 0;
        self.start.next = self.gap_ended.val();
        self.sampling.next = self.phase.val() == Phase::Sample;
        self.judge.next = self.phase.val() == Phase::Compare && self.timer.val() < 0;

        if self.phase.val() == Phase::Idle {
            self.row.next = self.line.row.val();
            self.has_gate.next = !self.line.trim_line.val();
        }
        self.frame_start.next = self.new_line.val() && self.has_gate.val() && !self.row.val().any();
        self.gate.next = self.has_gate.val()
            && self.phase.val() != Phase::Idle
            && self.phase.val() != Phase::Rest
            && !(self.shifts.val() && self.phase.val() == Phase::Shift);
        for i in 0..self.shifter.len() {
            self.shifter[i].new_line.next = self.new_line.val();
            self.shifter[i].row.next = self.row.val();
            self.shifter[i].has_gate.next = self.has_gate.val();
            self.gate_start.next = self.shifter[i].gate_start.val();
            self.gate_clock.next = self.shifter[i].gate_clock.val();
            self.gate_enable.next = self.gate.val();
            if self.phase.val() == Phase::Shift && self.shifter[i].shifted.val() {
                self.phase.next = Phase::Precharge;
            }
        }
        for i in 0..self.row_select.len() {
            self.row_select[i].next = self.gate.val() && self.row.val() == i.to_bits();
        }
    }
}
