//! Hands the controller from the test picture to a host.

use crate::board::wiring::PanelPorts;
use crate::cores::video::StreamPort;
use crate::hdl::prelude::*;
use crate::pipeline::Common;

/// Passes the test picture until the host offers a beat, and from the end of that frame the host's
/// video. Of the controller's output, the host sees only the frames that it sent.
///
/// ```text
/// picture ──┐
///           ├──► video ──► (controller) ──► drive ──► (the host's frame?) ──► result
/// host ─────┘
/// ```
#[derive(LogicBlock)]
pub(super) struct Changeover {
    pub(super) picture: StreamPort<In, Out>,
    /// The picture's source is to begin no other frame. Registered.
    pub(super) stop: Output<bool>,
    pub(super) host: StreamPort<In, Out>,
    pub(super) video: StreamPort<Out, In>,
    /// Both absent unless the controller gives out video.
    pub(super) drive: StreamPort<In, Out>,
    pub(super) result: StreamPort<Out, In>,
    is_hosts: Reg<bool>,
    /// Frames of the test picture that have begun to enter the controller but not to leave it.
    frames_inside: Reg,
    results_began: Reg<bool>,
    is_result: Wire<bool>,
    enters: Wire<bool>,
    leaves: Wire<bool>,
}

impl Changeover {
    pub(super) fn new(common: &Common, panel: &PanelPorts) -> Self {
        let (lanes, bits) = (common.format.lanes(), common.input_bits);
        // A frame may be far shorter than the pipeline.
        let most_inside = 3 + 256 / common.format.frame_beats();
        Self {
            picture: StreamPort::new(lanes, bits),
            stop: Output::flag(),
            host: StreamPort::new(lanes, bits),
            video: StreamPort::new(lanes, bits),
            drive: panel.stream(),
            result: panel.stream(),
            is_hosts: Reg::default(),
            frames_inside: Reg::up_to(most_inside),
            results_began: Reg::default(),
            is_result: Wire::default(),
            enters: Wire::default(),
            leaves: Wire::default(),
        }
    }
}

impl Logic for Changeover {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Changes from the test picture to the host's video, between two frames.");
        self.stop.next = self.stop.val() || self.host.tvalid.val();
        self.is_hosts.next = self.stop.val() && !self.picture.tvalid.val();
        self.picture.tready.next = self.video.tready.val();
        self.host.tready.next = self.video.tready.val() && self.is_hosts.val();
        if self.is_hosts.val() {
            Wires::join(&mut self.host.tdata, &mut self.video.tdata);
            self.video.tvalid.next = self.host.tvalid.val();
            self.video.tuser.next = self.host.tuser.val();
            self.video.tlast.next = self.host.tlast.val();
        } else {
            Wires::join(&mut self.picture.tdata, &mut self.video.tdata);
            self.video.tvalid.next = self.picture.tvalid.val();
            self.video.tuser.next = self.picture.tuser.val();
            self.video.tlast.next = self.picture.tlast.val();
        }

        self.is_result.next =
            self.results_began.val() || (self.drive.tuser.val() && self.frames_inside.val() == 0);
        Wires::join(&mut self.drive.tdata, &mut self.result.tdata);
        self.result.tvalid.next = self.drive.tvalid.val() && self.is_result.val();
        self.result.tuser.next = self.drive.tuser.val();
        self.result.tlast.next = self.drive.tlast.val();
        self.drive.tready.next = self.result.tready.val() || !self.is_result.val();
        self.results_began.next = self.results_began.val() || self.result.tvalid.val();

        self.enters.next =
            self.picture.tvalid.val() && self.video.tready.val() && self.picture.tuser.val();
        self.leaves.next =
            self.drive.tvalid.val() && self.drive.tuser.val() && !self.is_result.val();
        self.frames_inside.next =
            self.frames_inside.val() + self.enters.val().to_bits() - self.leaves.val().to_bits();
    }
}
