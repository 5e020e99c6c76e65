//! AXI4-Stream video in: framing, and the moment at which settings change.

use crate::cores::control::{FrameControl, RegisterMap};
use crate::cores::part::{InputPart, Part, Site};
use crate::cores::video::{Gate, Pixels, StreamPort, VideoFormat};
use crate::hdl::AsBlock;
use crate::hdl::prelude::*;

/// AXI4-Stream video as a controller's input.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamInput;

impl Part for StreamInput {
    fn name(&self) -> &str {
        "video_in"
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(VideoInput::new(site.format, site.bits, site.map))
    }
}

impl InputPart for StreamInput {
    fn latency(&self) -> usize {
        1
    }
}

/// Takes AXI4-Stream video and passes on only what lies inside a frame.
///
/// ```text
/// stream ──► spare ──► head ──► (inside a frame, and allowed?) ──► pixels
/// ```
///
/// A short line or frame is passed on as it is; the excess of a long one is dropped. Between two
/// frames, once the pipeline is `drained`, it lets the control plane change the settings.
#[derive(LogicBlock)]
pub(crate) struct VideoInput {
    /// Grey codes, in the order G, B, R, the leftmost pixel first. `tready` is registered.
    pub(crate) s_axis_video: StreamPort<In, Out>,
    pub(crate) video: FrameControl<In, Out>,
    pub(crate) gate: Gate<Out, In>,
    /// A clock after `gate.admit`. Registered.
    pub(crate) pixels_out: Pixels<Out>,
    head: Pixels<Clocked>,
    /// The beat that arrives while `tready` is on its way down.
    spare: Pixels<Clocked>,
    take: Wire<bool>,
    arrives: Wire<bool>,
    /// A frame starts before the last one has ended.
    cut_short: Wire<bool>,
    begin_commit: Wire<bool>,
    /// The line has had all its beats, and its `tlast` is still to come.
    overlong: Reg<bool>,
    ends_line: Wire<bool>,
    /// The counters hold from the second column and row on. Flags stand for the first, which keeps
    /// `admit`, the longest path, out of the counters' resets.
    column: Reg,
    at_first_column: Reg<bool>,
    at_first_row: Reg<bool>,
    at_last_column: Reg<bool>,
    row: Reg,
    at_last_row: Reg<bool>,
    may_start: Reg<bool>,
    /// A 1 that moves up while a commit takes effect.
    settling: Reg,
    /// The frame that waits has had its commit, and goes first even if more has been written.
    committed: Reg<bool>,
    wire_lane: Vec<Const>,
    /// -1 if there is only one.
    column_before_last: Const,
    row_before_last: Const,
}

impl VideoInput {
    pub(crate) fn new(format: VideoFormat, bits: u32, map: &RegisterMap) -> Self {
        let control = FrameControl::<In, Out>::new(map);
        Self {
            s_axis_video: StreamPort {
                tready: Output::flag(),
                ..StreamPort::new(format.lanes(), bits)
            },
            video: FrameControl {
                commit: control.commit.registered(),
                started: control.started.registered(),
                errors: control.errors.registered(),
                ..control
            },
            gate: Gate::default(),
            pixels_out: Pixels::registered(format, bits),
            head: Pixels::stage(format, bits),
            spare: Pixels::stage(format, bits),
            take: Wire::default(),
            arrives: Wire::default(),
            cut_short: Wire::default(),
            begin_commit: Wire::default(),
            overlong: Reg::default(),
            ends_line: Wire::default(),
            column: Reg::up_to(format.line_beats() - 1).without_reset(),
            at_first_column: Reg::default().resets_to(true),
            at_first_row: Reg::default().resets_to(true),
            at_last_column: Reg::default().resets_to(format.line_beats() == 1),
            row: Reg::up_to(format.rows - 1).without_reset(),
            at_last_row: Reg::default().resets_to(format.rows == 1),
            may_start: Reg::default(),
            settling: Reg::new(6).only_if(map.has_updates()),
            committed: Reg::default().only_if(map.has_updates()),
            wire_lane: format.wire_lanes(),
            column_before_last: Const::new(format.line_beats() as i64 - 2),
            row_before_last: Const::new(format.rows as i64 - 2),
        }
    }
}

impl Logic for VideoInput {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Takes AXI4-Stream video and passes on only what lies inside a frame.");
        if self.head.first.val() {
            self.gate.admit.next = self.head.valid.val()
                && self.gate.between_frames.val()
                && self.may_start.val()
                && self.gate.allow.val();
            self.take.next = self.gate.admit.val();
        } else if self.gate.between_frames.val() || self.overlong.val() {
            self.gate.admit.next = false;
            self.take.next = self.head.valid.val();
        } else {
            self.gate.admit.next = self.head.valid.val() && self.gate.allow.val();
            self.take.next = self.gate.admit.val();
        }

        self.arrives.next = self.s_axis_video.tvalid.val() && self.s_axis_video.tready.val();
        if self.s_axis_video.tready.val() {
            self.spare.first.next = self.s_axis_video.tuser.val() && self.s_axis_video.tvalid.val();
            self.spare.last.next = self.s_axis_video.tlast.val() && self.s_axis_video.tvalid.val();
            Wires::join(&mut self.s_axis_video.tdata, &mut self.spare.codes);
        }
        if self.take.val() || !self.head.valid.val() {
            if self.spare.valid.val() {
                Wires::join(&mut self.spare, &mut self.head);
            } else {
                self.head.valid.next = self.arrives.val();
                self.head.first.next = self.s_axis_video.tuser.val() && self.arrives.val();
                self.head.last.next = self.s_axis_video.tlast.val() && self.arrives.val();
                Wires::join(&mut self.s_axis_video.tdata, &mut self.head.codes);
            }
            self.spare.valid.next = false;
            self.s_axis_video.tready.next = true;
        } else if self.arrives.val() {
            self.spare.valid.next = true;
            self.s_axis_video.tready.next = false;
        }

        self.pixels_out.valid.next = self.gate.admit.val();
        self.pixels_out.first.next = self.head.first.val();
        self.ends_line.next = self.head.last.val() || self.at_last_column.val();
        self.pixels_out.last.next = self.ends_line.val();
        for i in 0..self.pixels_out.codes.len() {
            self.pixels_out.codes[i].next = self.head.codes[self.wire_lane[i].index()].val();
        }

        self.cut_short.next = self.head.first.val() && !self.gate.between_frames.val();
        self.gate.aborted.next = self.cut_short.val();
        if self.cut_short.val() {
            self.gate.between_frames.next = true;
            self.at_first_column.next = true;
            self.at_last_column.next = self.column_before_last.val() < 0;
            self.at_first_row.next = true;
            self.at_last_row.next = self.row_before_last.val() < 0;
        } else if self.gate.admit.val() {
            self.gate.between_frames.next = self.ends_line.val() && self.at_last_row.val();
            self.at_first_column.next = self.ends_line.val();
            if self.ends_line.val() {
                self.at_last_column.next = self.column_before_last.val() < 0;
                self.at_first_row.next = self.at_last_row.val();
                if self.at_last_row.val() {
                    self.at_last_row.next = self.row_before_last.val() < 0;
                } else if self.at_first_row.val() {
                    self.at_last_row.next = self.row_before_last.val() == 0;
                } else {
                    self.at_last_row.next = self.row.val() == self.row_before_last.val();
                }
            } else if self.at_first_column.val() {
                self.at_last_column.next = self.column_before_last.val() == 0;
            } else {
                self.at_last_column.next = self.column.val() == self.column_before_last.val();
            }
        }
        if self.at_first_column.val() {
            self.column.next = 1;
        } else if self.gate.admit.val() {
            self.column.next = self.column.val() + 1;
        }
        if self.at_first_row.val() {
            self.row.next = 1;
        } else if self.gate.admit.val() && self.ends_line.val() {
            self.row.next = self.row.val() + 1;
        }
        if self.take.val() {
            self.overlong.next = !self.head.last.val()
                && ((self.gate.admit.val() && self.at_last_column.val())
                    || (!self.gate.admit.val() && self.overlong.val()));
        }

        self.video.started.next = self.gate.admit.val() && self.head.first.val();
        self.video.errors.next =
            (self.gate.admit.val() && self.head.last.val() && !self.at_last_column.val()).to_bits()
                | ((self.gate.admit.val() && !self.head.last.val() && self.at_last_column.val())
                    .to_bits()
                    << 1)
                | (self.cut_short.val().to_bits() << 2)
                | ((self.take.val() && !self.gate.admit.val() && !self.overlong.val()).to_bits()
                    << 3);

        self.begin_commit.next = self.video.update.val()
            && self.gate.between_frames.val()
            && self.gate.drained.val()
            && !self.may_start.val()
            && !self.committed.val()
            && !self.settling.val().any();
        self.video.commit.next = self.begin_commit.val();
        self.settling.next = (self.settling.val() << 1) | self.begin_commit.val().to_bits();
        if self.gate.admit.val() || !self.video.enable.val() {
            self.committed.next = false;
        } else if self.settling.val().get_bit(5) {
            self.committed.next = self.head.first.val();
        }
        self.may_start.next = self.video.enable.val()
            && !self.settling.val().any()
            && (self.committed.val() || !self.video.update.val());
    }
}
