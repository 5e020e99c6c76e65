//! The top block of the active-matrix OLED controller.

use super::AmoledPlan;
use crate::cores::control::{AxiLitePort, ControlPlane, WishbonePort};
use crate::cores::inputs::stream::VideoInput;
use crate::cores::outputs::stream::VideoOutput;
use crate::cores::stages::crosstalk::{Crosstalk, FieldStore, Store};
use crate::cores::stages::gamma::Gamma;
use crate::cores::stages::uniformity::{Uniformity, UniformityPorts};
use crate::cores::video::{Pixels, StreamPort};
use crate::hdl::prelude::*;

/// ```text
/// s_axis_video ─► input ─► gamma ─► (uniformity) ─► (field store) ─► (cross-talk) ─► output
///                                                                     m_axis_video ◄───┘
/// ```
#[derive(LogicBlock)]
pub(crate) struct Amoled {
    pub(crate) s_axis_video: StreamPort<In, Out>,
    /// Linear drive codes.
    pub(crate) m_axis_video: StreamPort<Out, In>,
    /// The gains of a streamed uniformity map.
    pub(crate) s_axis_map: StreamPort<In, Out>,
    pub(crate) s_axi: AxiLitePort<In, Out>,
    pub(crate) wb: WishbonePort<In, Out>,
    pub(crate) irq: Output<bool>,
    /// Sticky: a short line, a long line, a short frame, pixels outside a frame.
    pub(crate) framing_error: Output,
    /// Sticky: the map's stream broke a framing rule.
    pub(crate) map_error: Output<bool>,
    /// What the analogue reference or the supply is to multiply the current by.
    pub(crate) global_factor: Lanes<Output>,
    control: ControlPlane,
    video_in: VideoInput,
    gamma: Gamma,
    uniformity: Vec<Uniformity>,
    first_uniformity_setting: Const,
    uniformity_settings: Const,
    uniformity_events: Const,
    /// The drive after the latest stage wired so far.
    drive: Pixels<Combinational>,
    /// The store at the end of the pipeline can take a beat.
    room: Wire<bool>,
    aborted: Vec<Delay>,
    field_store: Vec<FieldStore>,
    crosstalk: Vec<Crosstalk>,
    video_out: VideoOutput,
}

impl Amoled {
    pub(crate) fn new(plan: &AmoledPlan) -> Self {
        let (format, map) = (plan.common.format, &plan.map);
        let stored = plan.crosstalk.iter().filter(|_| plan.store() == Some(Store::Field));
        let even = plan.uniformity.as_ref().map(|stage| &stage.plan);
        let ports = UniformityPorts::new(even, map);
        let front = Gamma::LATENCY + even.map_or(0, |stage| stage.latency());
        let back = plan.crosstalk.as_ref().map_or(0, |_| Crosstalk::LATENCY);
        // The output's queue covers the pipeline from the last place that can wait.
        let before_back = match plan.store() {
            Some(Store::Field) => FieldStore::LATENCY,
            _ => VideoInput::LATENCY + front,
        };
        Self {
            s_axis_video: StreamPort::new(format.lanes(), plan.common.input_bits),
            m_axis_video: StreamPort::new(format.lanes(), plan.output_bits),
            s_axis_map: ports.s_axis_map,
            s_axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            irq: Output::default().only_if(map.has_bus()),
            framing_error: Output::new(4),
            map_error: ports.map_error,
            global_factor: ports.global_factor,
            control: ControlPlane::new(map),
            video_in: VideoInput::new(format, plan.common.input_bits, map),
            gamma: Gamma::new(&plan.gamma, map),
            uniformity: even.iter().map(|stage| Uniformity::new(stage, map)).collect(),
            first_uniformity_setting: ports.first_setting,
            uniformity_settings: ports.settings,
            uniformity_events: ports.events,
            drive: Pixels::new(format, even.map_or(plan.gamma.drive_bits, |_| plan.output_bits)),
            room: Wire::default(),
            aborted: stored.clone().map(|_| Delay::with_reset(front, 1, 1)).collect(),
            field_store: stored
                .map(|stage| FieldStore::new(stage, VideoInput::LATENCY + front))
                .collect(),
            crosstalk: plan.crosstalk.iter().map(|stage| Crosstalk::new(stage, map)).collect(),
            video_out: VideoOutput::new(format, plan.output_bits, before_back + back),
        }
    }
}

impl Logic for Amoled {
    #[hdl_gen]
    fn update(&mut self) {
        comment!(
            "Active-matrix OLED controller: AXI4-Stream video in, corrected linear drive out."
        );
        Wires::join(&mut self.s_axi, &mut self.control.s_axi);
        Wires::join(&mut self.wb, &mut self.control.wb);
        self.irq.next = self.control.irq.val();
        comment!("Sticky, from bit 0: short line, long line, short frame, pixels outside a frame.");
        self.framing_error.next = self.control.framing_error.val();

        Wires::join(&mut self.s_axis_video, &mut self.video_in.stream);
        Wires::join(&mut self.control.video, &mut self.video_in.control);
        Wires::join(&mut self.control.tables, &mut self.gamma.tables);
        Wires::join(&mut self.video_in.pixels, &mut self.gamma.codes);
        Wires::join(&mut self.gamma.drive, &mut self.drive);
        for i in 0..self.uniformity.len() {
            Wires::join(&mut self.control.tables, &mut self.uniformity[i].tables);
            Wires::join(&mut self.gamma.drive, &mut self.uniformity[i].drive);
            Wires::join(&mut self.uniformity[i].corrected, &mut self.drive);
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
        }

        self.room.next = self.video_out.room.val();
        self.video_in.drained.next = self.video_out.idle.val();
        self.video_out.entering.next = self.video_in.admit.val();
        Wires::join(&mut self.drive, &mut self.video_out.pixels);
        for i in 0..self.crosstalk.len() {
            Wires::join(&mut self.control.tables, &mut self.crosstalk[i].tables);
            self.crosstalk[i].bypass.next = self.control.setting["bypass"].val().any();
            Wires::join(&mut self.drive, &mut self.crosstalk[i].drive);
            Wires::join(&mut self.crosstalk[i].corrected, &mut self.video_out.pixels);
        }
        for i in 0..self.field_store.len() {
            self.room.next = self.field_store[i].room.val();
            self.video_in.drained.next =
                self.field_store[i].idle.val() && self.video_out.idle.val();
            self.field_store[i].entering.next = self.video_in.admit.val();
            Wires::join(&mut self.drive, &mut self.field_store[i].drive);
            self.aborted[i].early[0].next = self.video_in.aborted.val().into();
            self.field_store[i].aborted.next = self.aborted[i].late[0].val().any();
            self.field_store[i].allow.next = self.video_out.room.val();
            self.video_out.entering.next = self.field_store[i].leaving.val();
            Wires::join(&mut self.field_store[i].delayed, &mut self.crosstalk[i].drive);
            Wires::join(&mut self.field_store[i].totals, &mut self.crosstalk[i].totals);
            self.crosstalk[i].totals_known.next = self.field_store[i].totals_known.val();
        }
        self.video_in.allow.next = self.room.val();
        for i in 0..self.uniformity.len() {
            self.video_in.allow.next = self.room.val() && self.uniformity[i].allow.val();
        }
        Wires::join(&mut self.video_out.stream, &mut self.m_axis_video);
    }
}
