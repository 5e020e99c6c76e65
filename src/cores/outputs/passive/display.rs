//! Everything between a frame of slots and the panel's pins.

use super::DisplayPlan;
use crate::cores::outputs::passive::pwm::{
    ColumnDriver, DriverSettings, FrameStore, PwmSettings, RowDriver, Sequencer, Slots,
    WHITE_REFERENCE,
};
use crate::cores::outputs::passive::scan::{Planner, Scaler, ScanSettings};
use crate::hdl::prelude::*;

/// Shows the last whole frame of slots, over and over.
///
/// ```text
/// slots ─┬─► frame store ─► (scaler) ─► column driver ─► column_on, _discharge, _precharge
///        └─► (planner) ───► sequencer ─► row driver ───► row_select, row_level, reference
/// ```
#[derive(LogicBlock)]
pub(crate) struct Display {
    pub(crate) slots: Slots<In, Out>,
    /// When this falls, the slot is cut short and the panel goes dark.
    pub(crate) enable: Input<bool>,
    /// High for a clock between refreshes. The settings below may change two clocks later.
    pub(crate) changeover: Output<bool>,
    pub(crate) flip_horizontal: Input<bool>,
    pub(crate) flip_vertical: Input<bool>,
    pub(crate) contrast: Lanes<Input>,
    pub(crate) precharge_clocks: Input,
    /// These four are absent with a planner, whose refresh has a fixed length.
    pub(crate) clocks_per_tick: Input,
    pub(crate) dead_clocks: Input,
    pub(crate) discharge_clocks: Input,
    pub(crate) active_rows: Input,
    /// These two are absent without a planner.
    pub(crate) weights: Lanes<Input>,
    pub(crate) limits: Lanes<Input>,
    /// The frame on show is multi-line. From a register, as are the pins below.
    pub(crate) multi_line: Output<bool>,
    pub(crate) frame_start: Output<bool>,
    pub(crate) row_select: Lanes<Output<bool>>,
    pub(crate) row_level: Lanes<Output>,
    pub(crate) reference: Lanes<Output>,
    pub(crate) column_on: Lanes<Output<bool>>,
    pub(crate) column_discharge: Lanes<Output<bool>>,
    pub(crate) column_precharge: Lanes<Output<bool>>,
    store: FrameStore,
    planner: Vec<Planner>,
    scaler: Vec<Scaler>,
    sequencer: Sequencer,
    row_driver: EdgeOnly<RowDriver>,
    column_driver: EdgeOnly<ColumnDriver>,
    scanned_rows: Reg,
    is_planned: Const<bool>,
    rows: Const,
    row_ticks: Const,
    fixed_rows: Const,
    fixed_tick: Const,
    fixed_dead: Const,
    fixed_discharge: Const,
}

impl Display {
    pub(crate) fn new(plan: &DisplayPlan) -> Self {
        let DisplayPlan { pwm, slots, .. } = plan;
        let PwmSettings { columns, rows, channels, timing, active_low, .. } = *pwm;
        let planned = plan.planned();
        let count_bits = planned.map_or(pwm.code_bits(), |format| format.tick_bits());
        let driver = DriverSettings {
            channels,
            variable_length: planned.is_some(),
            active_low,
            ..DriverSettings::bare(columns, count_bits, pwm.order)
        };
        let adjustable = |bits| Input::new(bits).only_if(planned.is_none());
        let for_planner = |bits| Lanes::new(channels, Input::new(bits).only_if(planned.is_some()));
        let electrodes = Lanes::new(columns * channels, Output::default());
        let period = planned.map(|format| format.refresh_clocks);
        let longest = mask(count_bits);
        Self {
            slots: Slots::new(slots),
            enable: Input::default(),
            changeover: Output::default(),
            flip_horizontal: Input::default(),
            flip_vertical: Input::default(),
            contrast: Lanes::new(channels, Input::up_to(WHITE_REFERENCE)),
            precharge_clocks: Input::new(timing.bits()),
            clocks_per_tick: adjustable(timing.bits()),
            dead_clocks: adjustable(timing.bits()),
            discharge_clocks: adjustable(timing.bits()),
            active_rows: adjustable(width_of(rows)),
            weights: for_planner(ScanSettings::WEIGHT_BITS),
            limits: for_planner(plan.reference_bits()),
            multi_line: Output::default().only_if(slots.is_multi_line()),
            frame_start: Output::default(),
            row_select: Lanes::new(rows, Output::default()),
            row_level: Lanes::new(rows, Output::new(slots.level_bits)),
            reference: Lanes::new(channels, Output::new(plan.reference_bits())),
            column_on: electrodes.clone(),
            column_discharge: electrodes.clone(),
            column_precharge: electrodes,
            store: FrameStore::new(slots),
            planner: planned.iter().map(Planner::new).collect(),
            scaler: planned.iter().map(Scaler::new).collect(),
            sequencer: Sequencer::new(&timing, slots.slots(), longest, plan.load_clocks(), period),
            row_driver: EdgeOnly::new(RowDriver::new(
                slots,
                plan.reference_bits(),
                active_low.row_select,
            )),
            column_driver: EdgeOnly::new(ColumnDriver::new(&driver)),
            scanned_rows: Reg::up_to(rows).only_if(planned.is_none()),
            is_planned: Const::flag(planned.is_some()),
            rows: Const::new(rows),
            row_ticks: Const::new(pwm.row_ticks()),
            fixed_rows: Const::new(pwm.active_rows),
            fixed_tick: Const::new(timing.clocks_per_tick),
            fixed_dead: Const::new(timing.dead_clocks),
            fixed_discharge: Const::new(timing.discharge_clocks),
        }
    }
}

impl Logic for Display {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Shows the last whole frame on a passive matrix, over and over.");
        for i in 0..self.planner.len() {
            Wires::join(&mut self.slots, &mut self.planner[i].slots);
            self.planner[i].front.next = self.store.front.val();
            Wires::join(&mut self.weights, &mut self.planner[i].weights);
            Wires::join(&mut self.contrast, &mut self.planner[i].contrast);
            Wires::join(&mut self.limits, &mut self.planner[i].limits);
            self.planner[i].changeover.next = self.sequencer.changeover.val();
            self.planner[i].position.next = self.sequencer.position.val();
            self.store.swap.next = self.planner[i].swap.val();
            self.store.discard.next = self.planner[i].discard.val();
            self.store.overdriven.next = self.planner[i].overdriven.val();
            self.store.slot.next = self.planner[i].entry.slot.val();
            self.store.active_rows.next = self.fixed_rows.val();
            self.sequencer.slots.next = self.planner[i].length.val();
            self.sequencer.ticks.next = self.planner[i].entry.ticks.val();
            self.sequencer.clocks_per_tick.next = self.fixed_tick.val();
            self.sequencer.dead_clocks.next = self.fixed_dead.val();
            self.sequencer.discharge_clocks.next = self.fixed_discharge.val();
            Wires::join(&mut self.planner[i].entry.references, &mut self.row_driver.next_reference);
            self.scaler[i].valid.next = self.store.shift.val();
            Wires::join(&mut self.store.drives, &mut self.scaler[i].drives);
            Wires::join(&mut self.planner[i].entry.gains, &mut self.scaler[i].gains);
            self.scaler[i].ticks.next = self.planner[i].entry.ticks.val();
            self.column_driver.shift.next = self.scaler[i].shift.val();
            Wires::join(&mut self.scaler[i].codes, &mut self.column_driver.codes);
            self.column_driver.first_count.next = self.scaler[i].first_count.val();
        }
        if !self.is_planned.val() {
            self.scanned_rows.next = self.active_rows.val();
            if self.active_rows.val() > self.rows.val() {
                self.scanned_rows.next = self.rows.val();
            }
            self.store.swap.next = self.sequencer.changeover.val();
            self.store.slot.next = self.sequencer.position.val();
            self.store.active_rows.next = self.scanned_rows.val();
            self.sequencer.slots.next = self.scanned_rows.val();
            self.sequencer.ticks.next = self.row_ticks.val();
            self.sequencer.clocks_per_tick.next = self.clocks_per_tick.val();
            self.sequencer.dead_clocks.next = self.dead_clocks.val();
            self.sequencer.discharge_clocks.next = self.discharge_clocks.val();
            Wires::join(&mut self.contrast, &mut self.row_driver.next_reference);
            self.column_driver.shift.next = self.store.shift.val();
            Wires::join(&mut self.store.drives, &mut self.column_driver.codes);
        }

        Wires::join(&mut self.slots, &mut self.store.slots);
        self.store.fetch.next = self.sequencer.fetch.val();
        self.store.flip_horizontal.next = self.flip_horizontal.val();
        self.store.flip_vertical.next = self.flip_vertical.val();
        self.multi_line.next = self.store.multi_line.val();

        self.sequencer.enable.next = self.enable.val();
        self.sequencer.has_frame.next = self.store.has_frame.val();
        self.sequencer.precharge_clocks.next = self.precharge_clocks.val();
        self.changeover.next = self.sequencer.changeover.val();
        self.frame_start.next = self.sequencer.frame_start.val();

        self.row_driver.load.next = self.sequencer.load.val();
        self.row_driver.row.next = self.store.row.val();
        self.row_driver.select.next = self.sequencer.select.val();
        self.row_driver.conducting.next = self.column_driver.conducting.val();
        self.row_driver.multi_line.next = self.store.multi_line.val();
        self.row_driver.shift.next = self.store.level_shift.val();
        self.row_driver.level.next = self.store.level.val();
        Wires::join(&mut self.row_driver.row_select, &mut self.row_select);
        Wires::join(&mut self.row_driver.row_level, &mut self.row_level);
        Wires::join(&mut self.row_driver.reference, &mut self.reference);

        self.column_driver.load.next = self.sequencer.load.val();
        self.column_driver.run.next = self.sequencer.run.val();
        self.column_driver.tick.next = self.sequencer.tick.val();
        self.column_driver.precharge.next = self.sequencer.precharge.val();
        self.column_driver.park.next = self.sequencer.park.val();
        Wires::join(&mut self.column_driver.column_on, &mut self.column_on);
        Wires::join(&mut self.column_driver.column_discharge, &mut self.column_discharge);
        Wires::join(&mut self.column_driver.column_precharge, &mut self.column_precharge);
    }
}
