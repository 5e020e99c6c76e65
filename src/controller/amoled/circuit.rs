//! The top block of the active-matrix OLED controller.

use super::AmoledPlan;
use crate::cores::control::{AxiLitePort, ControlPlane, WishbonePort};
use crate::cores::crosstalk::{Crosstalk, FieldStore, Store};
use crate::cores::video::{Gamma, Pixels, StreamPort, VideoInput, VideoOutput};
use crate::hdl::prelude::*;

/// ```text
/// s_axis_video ─► input ─► gamma ─► (field store) ─► (cross-talk) ─► output ─► m_axis_video
/// ```
#[derive(LogicBlock)]
pub(crate) struct Amoled {
    pub(crate) s_axis_video: StreamPort<In, Out>,
    /// Linear drive codes.
    pub(crate) m_axis_video: StreamPort<Out, In>,
    pub(crate) s_axi: AxiLitePort<In, Out>,
    pub(crate) wb: WishbonePort<In, Out>,
    pub(crate) irq: Output<bool>,
    /// Sticky: a short line, a long line, a short frame, pixels outside a frame.
    pub(crate) framing_error: Output,
    control: ControlPlane,
    video_in: VideoInput,
    gamma: Gamma,
    /// The drive after the latest stage wired so far.
    drive: Pixels<Combinational>,
    aborted: Vec<Delay>,
    field_store: Vec<FieldStore>,
    crosstalk: Vec<Crosstalk>,
    video_out: VideoOutput,
}

impl Amoled {
    pub(crate) fn new(plan: &AmoledPlan) -> Self {
        let (format, map) = (plan.common.format, &plan.map);
        let stored = plan.crosstalk.iter().filter(|_| plan.store() == Some(Store::Field));
        let front = Gamma::LATENCY;
        let back = plan.crosstalk.as_ref().map_or(0, |_| Crosstalk::LATENCY);
        // The output's queue covers the pipeline from the last place that can wait.
        let before_back = match plan.store() {
            Some(Store::Field) => FieldStore::LATENCY,
            _ => VideoInput::LATENCY + front,
        };
        Self {
            s_axis_video: StreamPort::new(format.lanes(), plan.common.input_bits),
            m_axis_video: StreamPort::new(format.lanes(), plan.output_bits),
            s_axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            irq: Output::default().only_if(map.has_bus()),
            framing_error: Output::new(4),
            control: ControlPlane::new(map),
            video_in: VideoInput::new(format, plan.common.input_bits, map),
            gamma: Gamma::new(&plan.gamma, map),
            drive: Pixels::new(format, plan.gamma.drive_bits),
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

        self.video_in.allow.next = self.video_out.room.val();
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
            self.video_in.allow.next = self.field_store[i].room.val();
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
        Wires::join(&mut self.video_out.stream, &mut self.m_axis_video);
    }
}
