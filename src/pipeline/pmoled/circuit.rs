//! The top block of the passive-matrix OLED controller.

use super::{Display, PmoledPlan, RowSlots};
use crate::cores::control::{AxiLitePort, ControlPlane, WishbonePort};
use crate::cores::inputs::stream::VideoInput;
use crate::cores::outputs::passive::multi_line::{Factoriser, MlaPlan};
use crate::cores::stages::gamma::Gamma;
use crate::cores::stages::uniformity::{Uniformity, UniformityPorts};
use crate::cores::video::StreamPort;
use crate::hdl::prelude::*;

/// ```text
/// s_axis_video ─► input ─► gamma ─► (uniformity) ─► rows as slots ─► (factoriser) ─► display
///                                                                row and column pins ◄───┘
/// ```
#[derive(LogicBlock)]
pub(crate) struct Pmoled {
    pub(crate) s_axis_video: StreamPort<In, Out>,
    /// The gains of a streamed uniformity map.
    pub(crate) s_axis_map: StreamPort<In, Out>,
    pub(crate) s_axi: AxiLitePort<In, Out>,
    pub(crate) wb: WishbonePort<In, Out>,
    pub(crate) irq: Output<bool>,
    /// Sticky: a short line, a long line, a short frame, pixels outside a frame.
    pub(crate) framing_error: Output,
    /// Sticky: the map's stream broke a framing rule.
    pub(crate) map_error: Output<bool>,
    /// What the analogue side is to multiply each channel's current by, beside `reference`.
    pub(crate) global_factor: Lanes<Output>,
    /// High for a clock before the first drive of a refresh. From a register, as are those below.
    pub(crate) frame_start: Output<bool>,
    pub(crate) row_select: Lanes<Output<bool>>,
    /// Absent without subframes.
    pub(crate) row_level: Lanes<Output>,
    pub(crate) reference: Lanes<Output>,
    pub(crate) column_on: Lanes<Output<bool>>,
    pub(crate) column_discharge: Lanes<Output<bool>>,
    pub(crate) column_precharge: Lanes<Output<bool>>,
    /// With `[mla]`, from `frame_start`: the refresh is by line scan, not by subframes.
    pub(crate) line_scan: Output<bool>,
    /// With `[mla]`, from `frame_start`: the pictures that have reached the panel, modulo 256.
    pub(crate) pictures_shown: Output,
    control: ControlPlane,
    video_in: VideoInput,
    gamma: Gamma,
    uniformity: Vec<Uniformity>,
    first_uniformity_setting: Const,
    uniformity_settings: Const,
    uniformity_events: Const,
    rows: RowSlots,
    factoriser: Vec<Factoriser>,
    display: Display,
    is_planned: Const<bool>,
    is_multi_line: Const<bool>,
}

impl Pmoled {
    pub(crate) fn new(plan: &PmoledPlan) -> Self {
        let (format, map, mla) = (plan.common.format, &plan.map, plan.mla.as_ref());
        let slots = mla.map_or(&plan.display.slots, |mla| &mla.line_scan);
        let factoriser = |mla| Factoriser::new(mla, plan.preparing_clocks() as i64);
        let even = plan.uniformity.as_ref().map(|stage| &stage.plan);
        let ports = UniformityPorts::new(even, map);
        let display = Display::new(&plan.display);
        Self {
            s_axis_video: StreamPort::new(format.lanes(), plan.common.input_bits),
            s_axis_map: ports.s_axis_map,
            s_axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            irq: Output::default().only_if(map.has_bus()),
            framing_error: Output::new(4),
            map_error: ports.map_error,
            global_factor: ports.global_factor,
            frame_start: Output::default(),
            row_select: display.row_select.clone(),
            row_level: display.row_level.clone(),
            reference: display.reference.clone(),
            column_on: display.column_on.clone(),
            column_discharge: display.column_discharge.clone(),
            column_precharge: display.column_precharge.clone(),
            line_scan: Output::flag().only_if(mla.is_some()),
            pictures_shown: Output::up_to(MlaPlan::PICTURE_COUNTS - 1).only_if(mla.is_some()),
            control: ControlPlane::new(map),
            video_in: VideoInput::new(format, plan.common.input_bits, map),
            gamma: Gamma::new(&plan.gamma, map),
            uniformity: even.iter().map(|stage| Uniformity::new(stage, map)).collect(),
            first_uniformity_setting: ports.first_setting,
            uniformity_settings: ports.settings,
            uniformity_events: ports.events,
            rows: RowSlots::new(format, slots, plan.drive_latency()),
            factoriser: mla.into_iter().map(factoriser).collect(),
            display,
            is_planned: Const::flag(plan.display.scan.is_some()),
            is_multi_line: Const::flag(mla.is_some()),
        }
    }
}

impl Logic for Pmoled {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Passive-matrix controller: AXI4-Stream video in, row and column pins out.");
        Wires::join(&mut self.s_axi, &mut self.control.s_axi);
        Wires::join(&mut self.wb, &mut self.control.wb);
        self.irq.next = self.control.irq.val();
        comment!("Sticky, from bit 0: short line, long line, short frame, pixels outside a frame.");
        self.framing_error.next = self.control.framing_error.val();

        Wires::join(&mut self.s_axis_video, &mut self.video_in.stream);
        Wires::join(&mut self.control.video, &mut self.video_in.control);
        self.video_in.allow.next = self.rows.allow.val();
        self.video_in.drained.next = self.rows.drained.val();
        self.rows.admit.next = self.video_in.admit.val();
        self.rows.between_frames.next = self.video_in.between_frames.val();
        Wires::join(&mut self.control.tables, &mut self.gamma.tables);
        Wires::join(&mut self.video_in.pixels, &mut self.gamma.codes);
        Wires::join(&mut self.gamma.drive, &mut self.rows.drive);
        for i in 0..self.uniformity.len() {
            Wires::join(&mut self.control.tables, &mut self.uniformity[i].tables);
            Wires::join(&mut self.gamma.drive, &mut self.uniformity[i].drive);
            Wires::join(&mut self.uniformity[i].corrected, &mut self.rows.drive);
            Wires::join(&mut self.s_axis_map, &mut self.uniformity[i].s_axis_map);
            Wires::join(&mut self.uniformity[i].global_factor, &mut self.global_factor);
            self.map_error.next = self.uniformity[i].map_error.val();
            self.uniformity[i].admit.next = self.video_in.admit.val();
            self.uniformity[i].framing.next = self.video_in.control.errors.val();
            self.uniformity[i].bypass.next = self.control.setting["bypass"].val().any();
            for s in 0..(self.uniformity_settings.index()) {
                self.uniformity[i].setting[s].next =
                    self.control.setting[self.first_uniformity_setting.index() + s].val();
            }
            for e in 0..(self.uniformity_events.index()) {
                self.control.event["map_error"].next = self.uniformity[i].event[e].val();
            }
            self.video_in.allow.next = self.rows.allow.val() && self.uniformity[i].allow.val();
        }
        if !self.is_multi_line.val() {
            Wires::join(&mut self.rows.slots, &mut self.display.slots);
        }
        for i in 0..self.factoriser.len() {
            Wires::join(&mut self.rows.slots, &mut self.factoriser[i].picture);
            Wires::join(&mut self.factoriser[i].slots, &mut self.display.slots);
            self.factoriser[i].sweeps.next = self.control.setting["mla_sweeps"].val();
            self.factoriser[i].error_limit.next = self.control.setting["mla_error_limit"].val();
            self.pictures_shown.next = self.factoriser[i].pictures_shown.val();
            self.line_scan.next =
                self.factoriser[i].has_shown.val() && !self.display.multi_line.val();
            self.control.status["mla_line_scan"].next = self.line_scan.val().into();
            self.control.status["mla_settled"].next = self.factoriser[i].settled.val().into();
            self.control.status["mla_pictures_shown"].next = self.pictures_shown.val();
            self.control.status["mla_error"].next = self.factoriser[i].error.val();
        }

        self.control.refresh_commit.next = self.display.changeover.val();
        self.display.enable.next = self.control.setting["enable"].val().any();
        self.display.flip_horizontal.next = self.control.setting["flip_horizontal"].val().any();
        self.display.flip_vertical.next = self.control.setting["flip_vertical"].val().any();
        self.display.precharge_clocks.next = self.control.setting["precharge_clocks"].val();
        for c in 0..self.reference.len() {
            self.display.contrast[c].next = self.control.setting[("contrast", c)].val();
            if self.is_planned.val() {
                self.display.weights[c].next = self.control.setting[("weight", c)].val();
                self.display.limits[c].next = self.control.setting[("reference_limit", c)].val();
            }
        }
        if !self.is_planned.val() {
            self.display.clocks_per_tick.next = self.control.setting["clocks_per_tick"].val();
            self.display.dead_clocks.next = self.control.setting["dead_clocks"].val();
            self.display.discharge_clocks.next = self.control.setting["discharge_clocks"].val();
            self.display.active_rows.next = self.control.setting["active_rows"].val();
        }

        self.frame_start.next = self.display.frame_start.val();
        Wires::join(&mut self.display.row_select, &mut self.row_select);
        Wires::join(&mut self.display.row_level, &mut self.row_level);
        Wires::join(&mut self.display.reference, &mut self.reference);
        Wires::join(&mut self.display.column_on, &mut self.column_on);
        Wires::join(&mut self.display.column_discharge, &mut self.column_discharge);
        Wires::join(&mut self.display.column_precharge, &mut self.column_precharge);
    }
}
