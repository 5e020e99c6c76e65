//! The LCD output as one block.

use super::LcdPlan;
use super::driver::{ColumnBank, LineReader, Mapper, Sequencer};
use super::trim::{Loops, Selector};
use crate::cores::control::TableLoad;
use crate::cores::part::Site;
use crate::cores::video::Pixels;
use crate::hdl::prelude::*;

/// ```text
/// pixels_in ─► reader ─► (selector) ─► mapper ─► bank ─► column_on, precharge
///                │            └─► (loops) ◄─► sample, too_high, too_low, trim_*
///                └─► sequencer ─► row_select
/// ```
///
/// Every output comes straight from a register of the block that makes it.
#[derive(LogicBlock)]
pub(super) struct Lcd {
    pub(crate) pixels_in: Pixels<In>,
    pub(crate) admit: Input<bool>,
    pub(crate) allow: Output<bool>,
    pub(crate) drained: Output<bool>,
    pub(crate) tables: TableLoad<In>,
    pub(crate) setting: Named<Input>,
    pub(crate) status: Named<Output>,
    pub(crate) event: Named<Output<bool>>,
    /// One clock, just before the first row's gate.
    pub(crate) frame_start: Output<bool>,
    /// At most one, from a clock before `precharge` until the line is sampled and judged.
    pub(crate) row_select: Lanes<Output<bool>>,
    /// In its place, for a gate driver chip: what its shift register takes as the clock rises.
    pub(crate) gate_start: Output<bool>,
    /// It pulses only while `gate_enable` is low.
    pub(crate) gate_clock: Output<bool>,
    /// The selected row's gate is on.
    pub(crate) gate_enable: Output<bool>,
    pub(crate) precharge: Output<bool>,
    /// Never during `precharge`. A bit for each tick, the earliest lowest.
    pub(crate) column_on: Lanes<Output>,
    /// These two change only between lines, before the gate.
    pub(crate) column_sink: Lanes<Output<bool>>,
    pub(crate) column_step: Lanes<Output>,
    /// For each sensed electrode, after the current has ended and the pixel has settled.
    pub(crate) sample: Lanes<Output<bool>>,
    /// Which level's reference applies; it changes with `column_sink`.
    pub(crate) sample_level: Output,
    /// The line is a calibration slot, with every gate off; it changes with `column_sink`.
    pub(crate) calibration_line: Output<bool>,
    /// For each loop; asynchronous, and read `comparator_clocks` after `sample`.
    pub(crate) too_high: Lanes<Input<bool>>,
    pub(crate) too_low: Lanes<Input<bool>>,
    /// For each loop; they never change while a current flows.
    pub(crate) trim_source: Lanes<Output>,
    pub(crate) trim_sink: Lanes<Output>,
    pub(crate) calibration_locked: Output<bool>,
    pub(crate) calibration_saturated: Output<bool>,
    pub(crate) calibration_fault: Output<bool>,
    reader: LineReader,
    selector: Vec<Selector>,
    mapper: Mapper,
    sequencer: Sequencer,
    bank: EdgeOnly<ColumnBank>,
    loops: Vec<Loops>,
    levels: Const,
}

impl Lcd {
    pub(super) fn new(plan: &LcdPlan, site: &Site) -> Self {
        let (source, map, calibration) = (&plan.source, site.map, plan.calibration.as_ref());
        let (format, grid) = (source.format, source.grid);
        let bank = ColumnBank::new(format.electrodes(), grid);
        let (sensors, loops, levels, trim_bits) = calibration
            .map_or((0, 0, 1, 0), |c| (c.sensed.len(), c.loops, c.levels.len(), c.trim_bits));
        let status = || Output::default().only_if(calibration.is_some());
        let shifts = source.timing.gate_pulse_clocks.is_some();
        Self {
            pixels_in: site.pixels_in(),
            admit: Input::default(),
            allow: Output::default(),
            drained: Output::default(),
            tables: site.tables(),
            setting: site.settings(),
            status: site.statuses(),
            event: site.events(),
            frame_start: Output::default(),
            row_select: Lanes::new(if shifts { 0 } else { format.rows }, Output::default()),
            gate_start: Output::default().only_if(shifts),
            gate_clock: Output::default().only_if(shifts),
            gate_enable: Output::default().only_if(shifts),
            precharge: Output::default(),
            column_on: Lanes::new(format.electrodes(), Output::new(grid.ticks_per_clock)),
            column_sink: Lanes::new(format.electrodes(), Output::default()),
            column_step: Lanes::new(bank.column_step.len(), Output::new(grid.current_bits)),
            sample: Lanes::new(sensors, Output::default()),
            sample_level: Output::up_to(levels - 1).only_if(levels > 1),
            calibration_line: Output::flag().only_if(calibration.is_some_and(|c| c.marks_lines)),
            too_high: Lanes::new(loops, Input::default()),
            too_low: Lanes::new(loops, Input::default()),
            trim_source: Lanes::new(loops, Output::new(trim_bits)),
            trim_sink: Lanes::new(loops, Output::new(trim_bits)),
            calibration_locked: status(),
            calibration_saturated: status(),
            calibration_fault: status(),
            reader: LineReader::new(source, plan.trim_lines()),
            selector: calibration.iter().map(|stage| Selector::new(stage, source)).collect(),
            mapper: Mapper::new(source, map),
            sequencer: Sequencer::new(source),
            bank: EdgeOnly::new(bank),
            loops: calibration.iter().map(|stage| Loops::new(stage, source)).collect(),
            levels: Const::new(levels),
        }
    }
}

impl Logic for Lcd {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Drives the gates and the timed column currents of an active-matrix LCD.");
        self.allow.next = self.reader.room.val();
        self.drained.next = self.reader.drained.val();
        self.reader.admit.next = self.admit.val();
        Wires::join(&mut self.pixels_in, &mut self.reader.pixels);
        self.reader.enable.next = self.setting["enable"].val().any();
        self.reader.inversion.next = self.setting["inversion"].val();
        self.reader.swap_pairs.next = self.setting["swap_pairs"].val();
        self.reader.blank_negative.next = self.setting["blank_negative"].val().any();
        self.reader.blank_after_lines.next = self.setting["blank_after_lines"].val();
        self.status["blanked"].next = self.reader.blanked.val().into();
        self.mapper.blank.next = self.reader.line.blank.val();
        self.mapper.blank_entry.next = self.setting["blank_entry"].val();
        self.reader.taken.next = self.sequencer.start.val();

        Wires::join(&mut self.tables, &mut self.mapper.tables);
        Wires::join(&mut self.reader.subpixels, &mut self.mapper.subpixels);
        self.bank.write.next = self.mapper.valid.val();
        self.bank.write_electrode.next = self.mapper.electrode.val();
        self.bank.write_time.next = self.mapper.time.val();
        self.bank.write_step.next = self.mapper.step.val();
        Wires::join(&mut self.reader.negative, &mut self.bank.negative);

        self.sequencer.loaded.next = self.mapper.last.val();
        Wires::join(&mut self.reader.line, &mut self.sequencer.line);
        self.bank.new_line.next = self.sequencer.new_line.val();
        self.bank.precharge_request.next = self.sequencer.precharge_request.val();
        self.bank.start.next = self.sequencer.start.val();

        self.frame_start.next = self.sequencer.frame_start.val();
        Wires::join(&mut self.sequencer.row_select, &mut self.row_select);
        self.gate_start.next = self.sequencer.gate_start.val();
        self.gate_clock.next = self.sequencer.gate_clock.val();
        self.gate_enable.next = self.sequencer.gate_enable.val();
        if self.sequencer.new_line.val() {
            self.calibration_line.next = self.reader.line.trim_line.val();
        }
        self.precharge.next = self.bank.precharge.val();
        Wires::join(&mut self.bank.column_on, &mut self.column_on);
        Wires::join(&mut self.bank.column_sink, &mut self.column_sink);
        Wires::join(&mut self.bank.column_step, &mut self.column_step);

        for i in 0..self.selector.len() {
            for level in 0..self.levels.index() {
                self.selector[i].levels[level].next =
                    self.setting[("calibration_level", level)].val();
            }
            Wires::join(&mut self.reader.line, &mut self.selector[i].line);
            self.selector[i].new_line.next = self.sequencer.new_line.val();
            self.selector[i].start.next = self.sequencer.start.val();
            Wires::join(&mut self.reader.subpixels, &mut self.selector[i].picture);
            Wires::join(&mut self.selector[i].driven, &mut self.mapper.subpixels);
            self.sample_level.next = self.selector[i].sample_level.val();

            Wires::join(&mut self.selector[i].driven, &mut self.loops[i].subpixels);
            self.loops[i].at_level.next = self.selector[i].at_level.val();
            self.loops[i].new_line.next = self.sequencer.new_line.val();
            self.loops[i].sampling.next = self.sequencer.sampling.val();
            self.loops[i].judge.next = self.sequencer.judge.val();
            self.loops[i].freeze.next = self.setting["calibration_freeze"].val().any();
            self.loops[i].bypass.next = self.setting["bypass"].val().any();
            Wires::join(&mut self.too_high, &mut self.loops[i].too_high);
            Wires::join(&mut self.too_low, &mut self.loops[i].too_low);
            Wires::join(&mut self.loops[i].sample, &mut self.sample);
            Wires::join(&mut self.loops[i].trim_source, &mut self.trim_source);
            Wires::join(&mut self.loops[i].trim_sink, &mut self.trim_sink);

            self.calibration_locked.next = self.loops[i].locked.val();
            self.calibration_saturated.next = self.loops[i].saturated.val();
            self.calibration_fault.next = self.loops[i].fault.val();
            self.status["calibration_locked"].next = self.loops[i].locked.val().into();
            self.status["calibration_saturated"].next = self.loops[i].saturated.val().into();
            self.event["calibration_fault"].next = self.loops[i].fault.val();
            self.status["trim_source"].next = self.loops[i].trim_source[0].val();
            self.status["trim_sink"].next = self.loops[i].trim_sink[0].val();
        }
    }
}
