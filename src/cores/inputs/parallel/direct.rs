//! The path with a fixed delay.

use crate::cores::control::FrameControl;
use crate::cores::part::Site;
use crate::cores::video::{Gate, Pixels};
use crate::hdl::prelude::*;

/// Admits every beat at once, and lets the settings change in the vertical blanking.
///
/// If a blanking is too short for the stages to empty, one frame is dropped to make the time.
#[derive(LogicBlock)]
pub(super) struct Direct {
    /// These four come from the receiver.
    pub(super) pixels: Pixels<In>,
    pub(super) last_column: Input<bool>,
    pub(super) last_row: Input<bool>,
    pub(super) resting: Input<bool>,
    /// A frame that starts now is taken.
    pub(super) ready: Output<bool>,
    pub(super) video: FrameControl<In, Out>,
    pub(super) gate: Gate<Out, In>,
    /// A clock after `gate.admit`. Registered.
    pub(super) pixels_out: Pixels<Out>,
    /// Settings have waited since before the last frame ended.
    overdue: Reg<bool>,
    cut_short: Wire<bool>,
}

impl Direct {
    pub(super) fn new(site: &Site) -> Self {
        let control = FrameControl::<In, Out>::new(site.map);
        Self {
            pixels: site.pixels_in(),
            last_column: Input::default(),
            last_row: Input::default(),
            resting: Input::default(),
            ready: Output::default(),
            video: FrameControl {
                commit: control.commit.registered(),
                started: control.started.registered(),
                errors: control.errors.registered(),
                ..control
            },
            gate: Gate::default(),
            pixels_out: Pixels::registered(site.format, site.bits),
            overdue: Reg::default().only_if(site.map.has_updates()),
            cut_short: Wire::default(),
        }
    }
}

impl Logic for Direct {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Admits every beat at once, and changes the settings in the vertical blanking.");
        Wires::join(&mut self.pixels, &mut self.pixels_out);
        self.gate.admit.next = self.pixels.valid.val();
        self.cut_short.next = self.resting.val() && !self.gate.between_frames.val();
        self.gate.aborted.next = self.cut_short.val();
        if self.pixels.valid.val() {
            self.gate.between_frames.next = self.pixels.last.val() && self.last_row.val();
        } else if self.resting.val() {
            self.gate.between_frames.next = true;
        }
        self.video.started.next = self.pixels.valid.val() && self.pixels.first.val();
        self.video.errors.next =
            (self.pixels.valid.val() && self.pixels.last.val() && !self.last_column.val())
                .to_bits()
                | (self.cut_short.val().to_bits() << 2);

        self.video.commit.next =
            self.video.update.val() && self.resting.val() && self.gate.drained.val();
        self.overdue.next = self.video.update.val()
            && !self.video.commit.val()
            && (self.overdue.val() || self.pixels.valid.val());
        self.ready.next = self.video.enable.val() && !self.overdue.val();
    }
}
