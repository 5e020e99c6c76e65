//! From pixels to whole lines of subpixels.

use super::polarity::Polarity;
use super::settings::{SWAP_BITS, TIMEOUT_BITS};
use super::watchdog::Watchdog;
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
///
/// When the [`Watchdog`] asks and no pixel is at hand, a blank line is made for every row. What is
/// left of a frame that this interrupts is dropped when it comes.
#[derive(LogicBlock)]
pub(crate) struct LineReader {
    /// A pixel is admitted on this edge, and is on `pixels` on the next clock.
    pub(crate) admit: Input<bool>,
    pub(crate) pixels: Pixels<In>,
    /// A pixel may be admitted. Registered.
    pub(crate) room: Output<bool>,
    /// Nothing is waiting that needs the tables or the settings. From two registers.
    pub(crate) drained: Output<bool>,
    /// While low, no trim line is begun, and the panel is blanked once the pixels run out.
    pub(crate) enable: Input<bool>,
    pub(crate) inversion: Input,
    pub(crate) swap_pairs: Input,
    pub(crate) blank_negative: Input<bool>,
    /// Line times without video after which the panel is blanked; 0 is never.
    pub(crate) blank_after_lines: Input,
    /// No picture is on the panel. Registered.
    pub(crate) blanked: Output<bool>,
    /// One clock: the line's current has started, so the next may be read.
    pub(crate) taken: Input<bool>,
    /// All registered. `negative` is for the even and the odd electrodes, and holds like `line`.
    pub(crate) subpixels: Subpixels<Out>,
    pub(crate) line: Line<Out>,
    pub(crate) negative: Lanes<Output<bool>>,
    credit: Credit,
    queue: Fifo,
    polarity: Polarity,
    watchdog: Vec<Watchdog>,
    state: Reg<Reading>,
    /// From a blanking to the next frame's start.
    discarding: Reg<bool>,
    starved: Wire<bool>,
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
        let (format, blanks) = (settings.format, settings.blanking.possible);
        Self {
            admit: Input::default(),
            pixels: Pixels::new(format, settings.grey_bits),
            room: Output::default(),
            drained: Output::default(),
            enable: Input::default(),
            inversion: Input::new(3),
            swap_pairs: Input::new(SWAP_BITS),
            blank_negative: Input::default().only_if(blanks),
            blank_after_lines: Input::new(TIMEOUT_BITS).only_if(blanks),
            blanked: Output::default().only_if(blanks),
            taken: Input::default(),
            subpixels: Subpixels::registered(settings),
            line: Line {
                row: Output::up_to(format.rows - 1).registered(),
                last_row: Output::flag(),
                trim_line: Output::flag(),
                blank: Output::flag().only_if(blanks),
            },
            negative: Lanes::new(2, Output::default()),
            credit: Credit::new(QUEUE_DEPTH),
            queue: Fifo::new(QUEUE_DEPTH, format.channels, settings.grey_bits, 2),
            polarity: Polarity::new(settings),
            watchdog: Vec::from_iter(blanks.then(|| Watchdog::new(settings))),
            state: Reg::default(),
            discarding: Reg::default().only_if(blanks),
            starved: Wire::default().only_if(blanks),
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
        self.queue.ready.next = (self.accepts.val()
            && self.channel.val().get_bit(self.last_channel.val()))
            || (self.discarding.val() && self.queue.valid.val() && !self.starts_frame.val());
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
        self.polarity.blank_negative.next = self.blank_negative.val();
        self.polarity.new_frame.next = self.state.val() == Reading::Idle
            && !self.line.blank.val()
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
        self.subpixels.colour.next = self.channel.val() >> 1;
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
        if self.line.blank.val() && self.state.val() == Reading::Idle {
            self.state.next = Reading::Open;
        } else if self.state.val() == Reading::Idle {
            self.line.trim_line.next = self.trim_lines_left.val() >= 0;
            if self.polarity.new_frame.val() {
                self.line.row.next = 0;
                self.discarding.next = false;
            }
            if (self.trim_lines_left.val() >= 0 && self.enable.val())
                || (self.trim_lines_left.val() < 0
                    && self.queue.valid.val()
                    && (!self.discarding.val() || self.starts_frame.val()))
            {
                self.state.next = Reading::Open;
            }
        } else if self.state.val() == Reading::Open {
            self.electrode.next = 0;
            self.at_last_electrode.next = self.electrode_before_last.val() < 0;
            self.fresh.next = true;
            self.channel.next = 1;
            self.state.next = Reading::Fetch;
            if self.line.trim_line.val() || self.line.blank.val() {
                self.state.next = Reading::Pad;
            }
        } else if self.state.val() == Reading::Full {
            if self.taken.val() {
                self.state.next = Reading::Idle;
                if self.line.trim_line.val() {
                    self.trim_lines_left.next = self.trim_lines_left.val() - 1;
                } else if !self.line.last_row.val() {
                    self.line.row.next = self.line.row.val() + 1;
                } else if self.line.blank.val() {
                    self.line.blank.next = false;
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

        for i in 0..self.watchdog.len() {
            self.watchdog[i].enable.next = self.enable.val();
            self.watchdog[i].timeout.next = self.blank_after_lines.val();
            self.watchdog[i].taken.next = self.taken.val();
            Wires::join(&mut self.line, &mut self.watchdog[i].line);
            self.blanked.next = self.watchdog[i].blanked.val();
            if self.state.val() == Reading::Idle && self.trim_lines_left.val() >= 0 {
                self.starved.next = !self.enable.val();
            } else {
                self.starved.next = !self.queue.valid.val()
                    && (self.state.val() == Reading::Idle || self.state.val() == Reading::Fetch);
            }
            if self.watchdog[i].due.val() && self.starved.val() && !self.line.blank.val() {
                self.state.next = Reading::Idle;
                self.line.blank.next = true;
                self.line.trim_line.next = false;
                self.line.row.next = 0;
                self.discarding.next = true;
            }
        }
    }
}
