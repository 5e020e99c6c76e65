//! The top block of the active-matrix LCD controller.

use super::AmlcdPlan;
use crate::cores::control::{AxiLitePort, ControlPlane, WishbonePort};
use crate::cores::inputs::stream::VideoInput;
use crate::cores::outputs::lcd::driver::{ColumnBank, LineReader, Mapper, Sequencer};
use crate::cores::outputs::lcd::trim::{Loops, Selector};
use crate::cores::video::StreamPort;
use crate::hdl::prelude::*;

/// ```text
/// s_axis_video ─► input ─► reader ─► (selector) ─► mapper ─► bank ─► column_on, precharge
///                            │            └─► (loops) ◄─► sample, too_high, too_low, trim_*
///                            └─► sequencer ─► row_select
/// ```
///
/// Every output comes straight from a register of the block that makes it.
#[derive(LogicBlock)]
pub(crate) struct Amlcd {
    pub(crate) s_axis_video: StreamPort<In, Out>,
    pub(crate) s_axi: AxiLitePort<In, Out>,
    pub(crate) wb: WishbonePort<In, Out>,
    pub(crate) irq: Output<bool>,
    pub(crate) framing_error: Output,
    /// One clock, just before the first row's gate.
    pub(crate) frame_start: Output<bool>,
    /// At most one, from a clock before `precharge` until the line is sampled and judged.
    pub(crate) row_select: Lanes<Output<bool>>,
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
    /// For each loop; asynchronous, and read `comparator_clocks` after `sample`.
    pub(crate) too_high: Lanes<Input<bool>>,
    pub(crate) too_low: Lanes<Input<bool>>,
    /// For each loop; they never change while a current flows.
    pub(crate) trim_source: Lanes<Output>,
    pub(crate) trim_sink: Lanes<Output>,
    pub(crate) calibration_locked: Output<bool>,
    pub(crate) calibration_saturated: Output<bool>,
    pub(crate) calibration_fault: Output<bool>,
    control: ControlPlane,
    video_in: VideoInput,
    reader: LineReader,
    selector: Vec<Selector>,
    mapper: Mapper,
    sequencer: Sequencer,
    bank: EdgeOnly<ColumnBank>,
    loops: Vec<Loops>,
    levels: Const,
}

impl Amlcd {
    pub(crate) fn new(plan: &AmlcdPlan) -> Self {
        let (source, map, calibration) = (&plan.source, &plan.map, plan.calibration.as_ref());
        let (format, grid) = (source.format, source.grid);
        let bank = ColumnBank::new(format.electrodes(), grid);
        let (sensors, loops, levels, trim_bits) = calibration
            .map_or((0, 0, 1, 0), |c| (c.sensed.len(), c.loops, c.levels.len(), c.trim_bits));
        let status = || Output::default().only_if(calibration.is_some());
        Self {
            s_axis_video: StreamPort::new(format.lanes(), source.grey_bits),
            s_axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            irq: Output::default().only_if(map.has_bus()),
            framing_error: Output::new(4),
            frame_start: Output::default(),
            row_select: Lanes::new(format.rows, Output::default()),
            precharge: Output::default(),
            column_on: Lanes::new(format.electrodes(), Output::new(grid.ticks_per_clock)),
            column_sink: Lanes::new(format.electrodes(), Output::default()),
            column_step: Lanes::new(bank.column_step.len(), Output::new(grid.current_bits)),
            sample: Lanes::new(sensors, Output::default()),
            sample_level: Output::up_to(levels - 1).only_if(levels > 1),
            too_high: Lanes::new(loops, Input::default()),
            too_low: Lanes::new(loops, Input::default()),
            trim_source: Lanes::new(loops, Output::new(trim_bits)),
            trim_sink: Lanes::new(loops, Output::new(trim_bits)),
            calibration_locked: status(),
            calibration_saturated: status(),
            calibration_fault: status(),
            control: ControlPlane::new(map),
            video_in: VideoInput::new(format, source.grey_bits, map),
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

impl Logic for Amlcd {
    #[hdl_gen]
    fn update(&mut self) {
        comment!(
            "Active-matrix LCD controller: AXI4-Stream video in, gates and timed currents out."
        );
        Wires::join(&mut self.s_axi, &mut self.control.s_axi);
        Wires::join(&mut self.wb, &mut self.control.wb);
        self.irq.next = self.control.irq.val();
        comment!("Sticky, from bit 0: short line, long line, short frame, pixels outside a frame.");
        self.framing_error.next = self.control.framing_error.val();

        Wires::join(&mut self.s_axis_video, &mut self.video_in.stream);
        Wires::join(&mut self.control.video, &mut self.video_in.control);
        self.video_in.allow.next = self.reader.room.val();
        self.video_in.drained.next = self.reader.drained.val();
        self.reader.admit.next = self.video_in.admit.val();
        Wires::join(&mut self.video_in.pixels, &mut self.reader.pixels);
        self.reader.enable.next = self.control.setting["enable"].val().any();
        self.reader.inversion.next = self.control.setting["inversion"].val();
        self.reader.swap_pairs.next = self.control.setting["swap_pairs"].val();
        self.reader.taken.next = self.sequencer.start.val();

        Wires::join(&mut self.control.tables, &mut self.mapper.tables);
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
        self.precharge.next = self.bank.precharge.val();
        Wires::join(&mut self.bank.column_on, &mut self.column_on);
        Wires::join(&mut self.bank.column_sink, &mut self.column_sink);
        Wires::join(&mut self.bank.column_step, &mut self.column_step);

        for i in 0..self.selector.len() {
            for level in 0..self.levels.index() {
                self.selector[i].levels[level].next =
                    self.control.setting[("calibration_level", level)].val();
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
            self.loops[i].freeze.next = self.control.setting["calibration_freeze"].val().any();
            self.loops[i].bypass.next = self.control.setting["bypass"].val().any();
            Wires::join(&mut self.too_high, &mut self.loops[i].too_high);
            Wires::join(&mut self.too_low, &mut self.loops[i].too_low);
            Wires::join(&mut self.loops[i].sample, &mut self.sample);
            Wires::join(&mut self.loops[i].trim_source, &mut self.trim_source);
            Wires::join(&mut self.loops[i].trim_sink, &mut self.trim_sink);

            self.calibration_locked.next = self.loops[i].locked.val();
            self.calibration_saturated.next = self.loops[i].saturated.val();
            self.calibration_fault.next = self.loops[i].fault.val();
            self.control.status["calibration_locked"].next = self.loops[i].locked.val().into();
            self.control.status["calibration_saturated"].next =
                self.loops[i].saturated.val().into();
            self.control.event["calibration_fault"].next = self.loops[i].fault.val();
            self.control.status["trim_source"].next = self.loops[i].trim_source[0].val();
            self.control.status["trim_sink"].next = self.loops[i].trim_sink[0].val();
        }
    }
}
