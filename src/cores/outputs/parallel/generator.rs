//! Makes the syncs of a video mode.

use super::{Blanking, Timing};
use crate::cores::video::Syncs;
use crate::hdl::prelude::*;

/// Steps through sync, back porch, picture and front porch. After a reset it is at the start of
/// the front porch.
#[derive(LogicBlock)]
struct Axis {
    step: Input<bool>,
    /// All registered.
    in_sync: Output<bool>,
    in_picture: Output<bool>,
    /// The next step begins the sync.
    at_end: Output<bool>,
    position: Reg,
    /// The last position of each part, and the one before the very last.
    sync_end: Const,
    back_porch_end: Const,
    picture_end: Const,
    before_end: Const,
}

impl Axis {
    /// `unit` pixels or lines are a step.
    fn new(picture: usize, blanking: Blanking, unit: usize) -> Self {
        let picture_start = (blanking.sync + blanking.back_porch) / unit;
        let (picture_stop, steps) =
            (picture_start + picture / unit, (picture + blanking.length()) / unit);
        let start = picture_stop % steps;
        Self {
            step: Input::default(),
            in_sync: Output::flag().resets_to(start == 0),
            in_picture: Output::flag(),
            at_end: Output::flag().resets_to(start == steps - 1),
            position: Reg::up_to(steps - 1).resets_to(start as i64),
            sync_end: Const::new(blanking.sync / unit - 1),
            back_porch_end: Const::new(picture_start - 1),
            picture_end: Const::new(picture_stop - 1),
            before_end: Const::new(steps - 2),
        }
    }
}

impl Logic for Axis {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Steps through sync, back porch, picture and front porch.");
        if self.step.val() {
            self.position.next = self.position.val() + 1;
            self.at_end.next = self.position.val() == self.before_end.val();
            if self.at_end.val() {
                self.position.next = 0;
                self.in_sync.next = true;
            } else if self.position.val() == self.sync_end.val() {
                self.in_sync.next = false;
            }
            if self.position.val() == self.back_porch_end.val() {
                self.in_picture.next = true;
            } else if self.position.val() == self.picture_end.val() {
                self.in_picture.next = false;
            }
        }
    }
}

/// The syncs of a mode, which nothing but a reset disturbs. VSYNC changes as HSYNC begins.
#[derive(LogicBlock)]
pub(super) struct Generator {
    /// All registered.
    pub(super) syncs: Syncs<Out>,
    /// High from the vertical blanking up to and with the first beat of the frame.
    pub(super) first: Output<bool>,
    across: Axis,
    down: Axis,
    hsync_positive: Const<bool>,
    vsync_positive: Const<bool>,
}

impl Generator {
    pub(super) fn new(timing: &Timing, pixels_per_clock: usize) -> Self {
        Self {
            syncs: Syncs {
                de: Output::flag(),
                hsync: Output::flag().resets_to(!timing.horizontal.positive),
                vsync: Output::flag().resets_to(!timing.vertical.positive),
            },
            first: Output::flag(),
            across: Axis::new(timing.columns, timing.horizontal, pixels_per_clock),
            down: Axis::new(timing.rows, timing.vertical, 1),
            hsync_positive: Const::flag(timing.horizontal.positive),
            vsync_positive: Const::flag(timing.vertical.positive),
        }
    }
}

impl Logic for Generator {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Makes the syncs of one video mode.");
        self.across.step.next = true;
        self.down.step.next = self.across.at_end.val();
        self.syncs.de.next = self.across.in_picture.val() && self.down.in_picture.val();
        self.syncs.hsync.next = self.across.in_sync.val() == self.hsync_positive.val();
        self.syncs.vsync.next = self.down.in_sync.val() == self.vsync_positive.val();
        self.first.next = !self.down.in_picture.val() || (self.first.val() && !self.syncs.de.val());
    }
}
