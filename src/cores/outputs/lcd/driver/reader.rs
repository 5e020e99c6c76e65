//! From pixels to whole lines of subpixels.

use super::polarity::Polarity;
use super::settings::SWAP_BITS;
use super::{Line, Settings, Subpixels};
use crate::cores::video::Pixels;
use crate::hdl::prelude::*;

/// Pixels that may wait: enough for one on every clock.
const QUEUE_DEPTH: usize = 16;

/// The extra lines, with every gate off, that calibration asks for.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TrimLines {
    pub(crate) at_startup: usize,
    /// One after each frame.
    pub(crate) after_frames: bool,
}

states! {
    enum Reading { Idle, Open, Fetch, Pad, Full }
}

/// Reads one line, electrode by electrode, and then waits until it is taken.
///
/// ```text
/// pixels ──► queue ──► channel by channel ──► subpixels
///                      row, trim line ──► line ──► Polarity ──► negative
/// ```
///
/// A short line is filled up with black. A line that a new frame interrupts is dropped.
#[derive(LogicBlock)]
pub(crate) struct LineReader {
    /// A pixel is admitted on this edge, and is on `pixels` on the next clock.
    pub(crate) admit: Input<bool>,
    pub(crate) pixels: Pixels<In>,
    /// A pixel may be admitted. Registered.
    pub(crate) room: Output<bool>,
    /// Nothing is waiting that needs the tables or the settings. From two registers.
    pub(crate) drained: Output<bool>,
    /// While low, no trim line is begun.
    pub(crate) enable: Input<bool>,
    pub(crate) inversion: Input,
    pub(crate) swap_pairs: Input,
    /// One clock: the line's current has started, so the next may be read.
    pub(crate) taken: Input<bool>,
    /// All registered. `negative` is for the even and the odd electrodes, and holds like `line`.
    pub(crate) subpixels: Subpixels<Out>,
    pub(crate) line: Line<Out>,
    pub(crate) negative: Lanes<Output<bool>>,
    credit: Credit,
    queue: Fifo,
    polarity: Polarity,
    state: Reg<Reading>,
    /// Trim lines to come, less one: negative when there is none.
    trim_lines_left: Reg,
    electrode: Reg,
    at_last_electrode: Reg<bool>,
    /// One bit for each channel, of which one is set.
    channel: Reg,
    /// No pixel of the line has left the queue.
    fresh: Reg<bool>,
    resting: Reg<bool>,
    starts_frame: Wire<bool>,
    accepts: Wire<bool>,
    emits: Wire<bool>,
    last_channel: Const,
    /// -1 if there is only one.
    electrode_before_last: Const,
    last_row: Const,
    trim_line_after_frames: Const<bool>,
}

impl LineReader {
    pub(crate) fn new(settings: &Settings, trim_lines: TrimLines) -> Self {
        let format = settings.format;
        Self {
            admit: Input::default(),
            pixels: Pixels::new(format, settings.grey_bits),
            room: Output::default(),
            drained: Output::default(),
            enable: Input::default(),
            inversion: Input::new(3),
            swap_pairs: Input::new(SWAP_BITS),
            taken: Input::default(),
            subpixels: Subpixels::registered(settings),
            line: Line {
                row: Output::up_to(format.rows - 1).registered(),
                last_row: Output::flag(),
                trim_line: Output::flag(),
            },
            negative: Lanes::new(2, Output::default()),
            credit: Credit::new(QUEUE_DEPTH),
            queue: Fifo::new(QUEUE_DEPTH, format.channels, settings.grey_bits, 2),
            polarity: Polarity::new(settings),
            state: Reg::default(),
            trim_lines_left: Reg::new(signed_width(trim_lines.at_startup))
                .signed()
                .resets_to(trim_lines.at_startup as i64 - 1),
            electrode: Reg::up_to(format.electrodes() - 1),
            at_last_electrode: Reg::default(),
            channel: Reg::new(format.channels as u32).resets_to(1),
            fresh: Reg::default(),
            resting: Reg::default(),
            starts_frame: Wire::default(),
            accepts: Wire::default(),
            emits: Wire::default(),
            last_channel: Const::new(format.channels - 1),
            electrode_before_last: Const::new(format.electrodes() as i64 - 2),
            last_row: Const::new(format.rows - 1),
            trim_line_after_frames: Const::flag(trim_lines.after_frames),
        }
    }
}

impl Logic for LineReader {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Reads one line, electrode by electrode, and waits until it is taken.");
        self.queue.push.next = self.pixels.valid.val();
        Wires::join(&mut self.pixels.codes, &mut self.queue.push_data);
        self.queue.push_tag.next =
            (self.pixels.last.val().to_bits() << 1) | self.pixels.first.val().to_bits();
        self.starts_frame.next = self.queue.valid.val() && self.queue.tag.val().get_bit(0);
        self.accepts.next = self.state.val() == Reading::Fetch
            && (self.fresh.val() || !self.queue.tag.val().get_bit(0));
        self.queue.ready.next =
            self.accepts.val() && self.channel.val().get_bit(self.last_channel.val());
        self.credit.spend.next = self.admit.val();
        self.credit.refund.next = self.queue.valid.val() && self.queue.ready.val();
        self.room.next = self.credit.room.val();

        comment!("An empty queue in mid-line counts: between frames, that line is never finished.");
        self.resting.next = self.state.val() == Reading::Fetch
            || (self.state.val() == Reading::Idle
                && (self.trim_lines_left.val() < 0 || !self.enable.val()));
        self.drained.next = self.resting.val() && self.credit.idle.val();

        self.polarity.inversion.next = self.inversion.val();
        self.polarity.swap_pairs.next = self.swap_pairs.val();
        self.polarity.new_frame.next = self.state.val() == Reading::Idle
            && self.trim_lines_left.val() < 0
            && self.starts_frame.val();
        self.polarity.trim_line_taken.next = self.taken.val() && self.line.trim_line.val();
        Wires::join(&mut self.line, &mut self.polarity.line);
        Wires::join(&mut self.polarity.negative, &mut self.negative);

        self.emits.next =
            self.state.val() == Reading::Pad || (self.accepts.val() && self.queue.valid.val());
        self.subpixels.valid.next = self.emits.val();
        self.subpixels.last.next = self.emits.val() && self.at_last_electrode.val();
        self.subpixels.electrode.next = self.electrode.val();
        self.subpixels.negative.next = self.negative[0].val();
        if self.electrode.val().get_bit(0) {
            self.subpixels.negative.next = self.negative[1].val();
        }
        self.subpixels.grey.next = 0;
        for c in 0..self.queue.data.len() {
            if self.state.val() == Reading::Fetch && self.channel.val().get_bit(c.to_bits()) {
                self.subpixels.grey.next = self.queue.data[c].val();
            }
        }
        if self.emits.val() {
            self.electrode.next = self.electrode.val() + 1;
            self.at_last_electrode.next = self.electrode.val() == self.electrode_before_last.val();
            self.channel.next =
                (self.channel.val() << 1) | (self.channel.val() >> self.last_channel.val());
        }
        if self.credit.refund.val() {
            self.fresh.next = false;
        }

        self.line.last_row.next = self.line.row.val() == self.last_row.val();
        if self.state.val() == Reading::Idle {
            self.line.trim_line.next = self.trim_lines_left.val() >= 0;
            if self.polarity.new_frame.val() {
                self.line.row.next = 0;
            }
            if (self.trim_lines_left.val() >= 0 && self.enable.val())
                || (self.trim_lines_left.val() < 0 && self.queue.valid.val())
            {
                self.state.next = Reading::Open;
            }
        } else if self.state.val() == Reading::Open {
            self.electrode.next = 0;
            self.at_last_electrode.next = self.electrode_before_last.val() < 0;
            self.fresh.next = true;
            self.channel.next = 1;
            self.state.next = Reading::Fetch;
            if self.line.trim_line.val() {
                self.state.next = Reading::Pad;
            }
        } else if self.state.val() == Reading::Full {
            if self.taken.val() {
                self.state.next = Reading::Idle;
                if self.line.trim_line.val() {
                    self.trim_lines_left.next = self.trim_lines_left.val() - 1;
                } else if !self.line.last_row.val() {
                    self.line.row.next = self.line.row.val() + 1;
                } else if self.trim_line_after_frames.val() {
                    self.trim_lines_left.next = 0;
                }
            }
        } else if self.emits.val() && self.at_last_electrode.val() {
            self.state.next = Reading::Full;
        } else if self.credit.refund.val() && self.queue.tag.val().get_bit(1) {
            self.state.next = Reading::Pad;
        } else if self.starts_frame.val() && !self.emits.val() {
            self.state.next = Reading::Idle;
        }
    }
}
