//! The controller's pins joined to the panel model, clock by clock.

use super::Gates;
use crate::cores::outputs::lcd::trim;
use crate::engine::Pin;
use crate::panel::amlcd::{Array, Design, Feedback, Panel, Pins, Sensing, Wiring};
use crate::sim::Rig;
use crate::sim::amlcd::AmlcdPlan;
use crate::{Error, Frame, Result};

/// Samples after which the analogue loop, which has no lock flag, is taken to have settled.
const ANALOGUE_SAMPLES: usize = 64;
/// Samples for which a fault must last to be final. A search may overshoot to the end of its range.
const FAULT_SAMPLES: usize = 16;
/// Lines at the start of a frame, and points in each, that the waveform keeps.
const WAVEFORM_LINES: usize = 4;
const WAVEFORM_POINTS: usize = 400;

/// When the calibration last settled.
#[derive(Debug, Clone, Copy)]
pub(super) struct Settled {
    /// Of the loop that had had the most, in both polarities together.
    pub(super) samples: usize,
    /// Frames begun by then.
    pub(super) frames: usize,
}

/// The analogue side of the calibration, on its pins.
pub(super) struct Closed {
    pub(super) sensing: Sensing,
    /// The same panel with its currents left untrimmed. The trims do not affect the other pins, so
    /// one run of the circuit drives both.
    pub(super) untrimmed: Array,
    pub(super) settled: Option<Settled>,
    /// For each loop's source and sink, its samples before the calibration first settled.
    pub(super) searching: Option<Vec<[usize; 2]>>,
    pub(super) saturated: bool,
    pub(super) fault: bool,
    /// The samples there had been when `fault` was last low.
    sound_at: usize,
    feedback: Feedback,
    sample: Pin,
    level: Option<Pin>,
    /// Without it, a calibration line is known by its gates, which are all off.
    slot: Option<Pin>,
    verdicts: [Pin; 2],
    trims: [Pin; 2],
    /// Locked, saturated, fault.
    flags: [Pin; 3],
}

/// A controller that drives a panel.
pub(super) struct Display {
    pub(super) rig: Rig,
    pub(super) array: Array,
    pub(super) closed: Option<Closed>,
    /// Frames begun.
    pub(super) frames: usize,
    /// From the latest frame's start: clocks, and the voltages of two neighbouring columns.
    pub(super) waveform: Vec<(usize, [f64; 2])>,
    pub(super) probed: [usize; 2],
    frame_clocks: usize,
    line_clocks: usize,
    patience: usize,
    frame_start: Pin,
    gates: Gates,
    /// Two gates have been on together.
    clashed: bool,
    precharge: Pin,
    column_on: Pin,
    column_sink: Pin,
    column_step: Option<Pin>,
}

impl Display {
    pub(super) fn new(rig: Rig, plan: &AmlcdPlan, panel: &Panel) -> Result<Self> {
        let (format, grid) = (plan.output.source.format, plan.output.source.grid);
        let design = Design {
            electrodes: format.electrodes(),
            rows: format.rows,
            tick_s: plan.output.tick_s(),
            ticks_per_clock: grid.ticks_per_clock,
            precharge_v: plan.output.ramp.precharge_v,
            amperes: plan
                .output
                .ramp
                .volts_per_tick
                .map(|volts| panel.amperes_for(volts, plan.output.tick_s())),
            current_steps: grid.steps(),
        };
        let array = Array::new(panel, &design);
        let close = |stage| Closed::new(&rig, plan, stage, panel, array.clone());
        let (pin, line_clocks) = (|name| rig.bench.pin(name), plan.output.source.line_clocks());
        let middle = (format.electrodes() - 1) / 2;
        Ok(Self {
            closed: plan.output.calibration.as_ref().map(close).transpose()?,
            frames: 0,
            waveform: Vec::new(),
            probed: [middle, (middle + 1).min(format.electrodes() - 1)],
            frame_clocks: 0,
            line_clocks,
            patience: (plan.output.trim_lines().at_startup + plan.output.frame_lines() + 4)
                * 2
                * line_clocks,
            frame_start: pin("frame_start")?,
            gates: Gates::new(&rig.bench, format.rows)?,
            clashed: false,
            precharge: pin("precharge")?,
            column_on: pin("column_on")?,
            column_sink: pin("column_sink")?,
            column_step: pin("column_step").ok(),
            array,
            rig,
        })
    }

    /// Sends `picture`, and runs until its last row is written.
    pub(super) fn show(&mut self, picture: &Frame) -> Result<()> {
        self.rig.send(picture);
        let mut on_last_row = false;
        for _ in 0..self.patience {
            let row = self.step();
            if self.clashed {
                return Err(Error::failed("the circuit turned two gates on together"));
            } else if on_last_row && row.is_none() {
                return Ok(());
            }
            on_last_row = row == Some(picture.rows - 1);
        }
        Err(Error::failed(format!("the circuit drew no frame within {} clocks", self.patience)))
    }

    /// Runs one clock, and returns the row whose gate is on.
    pub(super) fn step(&mut self) -> Option<usize> {
        self.rig.step();
        let bench = &self.rig.bench;
        if bench.is_high(self.frame_start) {
            (self.frames, self.frame_clocks) = (self.frames + 1, 0);
            self.waveform.clear();
        }
        let [row, second_row] = self.gates.clock(bench);
        self.clashed |= second_row.is_some();
        let pins = Pins {
            precharge: bench.is_high(self.precharge),
            row,
            column_on: bench.lanes(self.column_on),
            column_sink: bench.lanes(self.column_sink),
            column_step: self.column_step.map_or(&[], |pin| bench.lanes(pin)),
        };
        self.array.clock(&pins);
        if self.frame_clocks < WAVEFORM_LINES * self.line_clocks
            && self.frame_clocks.is_multiple_of(self.line_clocks.div_ceil(WAVEFORM_POINTS))
        {
            let volts = self.probed.map(|electrode| self.array.column_v(electrode));
            self.waveform.push((self.frame_clocks, volts));
        }
        self.frame_clocks += 1;

        let Some(closed) = &mut self.closed else { return row };
        closed.untrimmed.clock(&pins);
        let level = closed.level.map_or(0, |pin| bench.get(pin) as usize);
        let is_slot = closed.slot.map_or(row.is_none(), |pin| bench.is_high(pin));
        closed.sensing.clock(bench.lanes(closed.sample), level, is_slot, &pins, &self.array);
        closed.sensing.trim(closed.trims.map(|pin| bench.lanes(pin)), &mut self.array);
        closed.follow_flags(closed.flags.map(|pin| bench.is_high(pin)), self.frames);
        let [too_high, too_low] = closed.verdicts;
        self.rig.bench.lanes_mut(too_high).copy_from_slice(&closed.sensing.too_high);
        self.rig.bench.lanes_mut(too_low).copy_from_slice(&closed.sensing.too_low);
        row
    }
}

impl Closed {
    fn new(
        rig: &Rig,
        plan: &AmlcdPlan,
        stage: &trim::Settings,
        panel: &Panel,
        untrimmed: Array,
    ) -> Result<Self> {
        let wiring = Wiring {
            sensed: stage.sensed.clone(),
            loop_of: (0..plan.output.source.format.electrodes())
                .map(|at| stage.loop_of(at))
                .collect(),
            swing_v: stage.levels.iter().map(|&grey| plan.output.swing_v(0, grey)).collect(),
            trim_bits: stage.trim_bits,
        };
        let pin = |name| rig.bench.pin(name);
        Ok(Self {
            sensing: Sensing::new(panel, wiring),
            untrimmed,
            settled: None,
            searching: None,
            saturated: false,
            fault: false,
            sound_at: 0,
            feedback: panel.feedback,
            sample: pin("sample")?,
            level: pin("sample_level").ok(),
            slot: pin("calibration_line").ok(),
            verdicts: [pin("too_high")?, pin("too_low")?],
            trims: [pin("trim_source")?, pin("trim_sink")?],
            flags: [
                pin("calibration_locked")?,
                pin("calibration_saturated")?,
                pin("calibration_fault")?,
            ],
        })
    }

    /// Whether a fault has lasted so long that waiting will not end it.
    pub(super) fn has_failed(&self) -> bool {
        self.sensing.most_samples() >= self.sound_at + FAULT_SAMPLES
    }

    fn follow_flags(&mut self, [locked, saturated, fault]: [bool; 3], frames: usize) {
        let samples = self.sensing.most_samples();
        let settled = match self.feedback {
            Feedback::Analogue => samples >= ANALOGUE_SAMPLES,
            Feedback::Digital => {
                (self.saturated, self.fault) = (saturated, fault);
                locked
            }
        };
        if !self.fault {
            self.sound_at = samples;
        }
        if settled && self.searching.is_none() {
            let counts = self.sensing.errors.iter().map(|of| of.each_ref().map(Vec::len));
            self.searching = Some(counts.collect());
        }
        self.settled = settled.then(|| self.settled.unwrap_or(Settled { samples, frames }));
    }
}
