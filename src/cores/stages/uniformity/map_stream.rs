//! A map that arrives on its own AXI4-Stream.
//!
//! Between the two streams lies a ring that only ever holds whole maps. What is missing from the
//! map is written as gains of 1, and what is missing from the picture is read and thrown away, so
//! beat `n` of a map always meets the picture's beat in place `n`.

use super::layout::Layout;
use crate::cores::control::{Bus, RegisterMap};
use crate::cores::inputs::stream::VideoInput;
use crate::cores::video::{StreamPort, VideoFormat};
use crate::hdl::prelude::*;

/// Beats in the ring: more than the clocks that a place takes to come round.
const DEPTH: usize = 32;

/// Steps through whole frames beside a [`VideoInput`]: once for each beat that it admits, and on
/// its own for each beat that a short line or frame left out. Every step uses up a token.
#[derive(LogicBlock)]
struct Pacer {
    /// A token is gained.
    token: Input<bool>,
    /// The input's `admit`, and its framing errors.
    admit: Input<bool>,
    framing: Input,
    /// The input may admit a beat.
    allow: Output<bool>,
    /// A step: on the clock after `admit`, or while `making_up`.
    step: Output<bool>,
    /// The rest of a line or a frame is being stepped through. Registered.
    making_up: Output<bool>,
    to_end_of_frame: Reg<bool>,
    admitted: Reg<bool>,
    tokens: Reg,
    has_token: Wire<bool>,
    granted: Reg<bool>,
    open: Reg<bool>,
    cut: Wire<bool>,
    column: Reg,
    row: Reg,
    at_last_column: Reg<bool>,
    at_last_row: Reg<bool>,
    /// -1 if there is only one.
    column_before_last: Const,
    row_before_last: Const,
}

impl Pacer {
    fn new(format: VideoFormat, tokens: usize) -> Self {
        Self {
            token: Input::default(),
            admit: Input::default(),
            framing: Input::new(4),
            allow: Output::default(),
            step: Output::default(),
            making_up: Output::flag(),
            to_end_of_frame: Reg::default(),
            admitted: Reg::default(),
            tokens: Reg::up_to(DEPTH).resets_to(tokens as i64),
            has_token: Wire::default(),
            granted: Reg::default(),
            open: Reg::default(),
            cut: Wire::default(),
            column: Reg::up_to(format.line_beats() - 1),
            row: Reg::up_to(format.rows - 1),
            at_last_column: Reg::default().resets_to(format.line_beats() == 1),
            at_last_row: Reg::default().resets_to(format.rows == 1),
            column_before_last: Const::new(format.line_beats() as i64 - 2),
            row_before_last: Const::new(format.rows as i64 - 2),
        }
    }
}

impl Logic for Pacer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Steps through whole frames, making up for the beats that a stream leaves out.");
        self.cut.next = self.framing.val().get_bit(0) || self.framing.val().get_bit(2);
        self.allow.next = self.open.val() && !self.cut.val();
        self.admitted.next = self.admit.val();
        self.step.next = self.admitted.val() || (self.making_up.val() && self.granted.val());

        if self.token.val() && !self.step.val() {
            self.tokens.next = self.tokens.val() + 1;
        } else if self.step.val() && !self.token.val() {
            self.tokens.next = self.tokens.val() - 1;
        }
        comment!("The count is two steps behind, so the last tokens are granted one at a time.");
        self.has_token.next = self.tokens.val() >> 2 != 0
            || (self.tokens.val().any() && !self.granted.val() && !self.admitted.val());
        self.granted.next = self.has_token.val();
        self.open.next = self.has_token.val() && !self.making_up.val() && !self.cut.val();

        if self.step.val() && self.at_last_column.val() {
            self.column.next = 0;
            self.at_last_column.next = self.column_before_last.val() < 0;
            self.row.next = self.row.val() + 1;
            self.at_last_row.next = self.row.val() == self.row_before_last.val();
            self.making_up.next = self.to_end_of_frame.val();
            if self.at_last_row.val() {
                self.row.next = 0;
                self.at_last_row.next = self.row_before_last.val() < 0;
                self.making_up.next = false;
                self.to_end_of_frame.next = false;
            }
        } else if self.step.val() {
            self.column.next = self.column.val() + 1;
            self.at_last_column.next = self.column.val() == self.column_before_last.val();
        }
        if self.cut.val() {
            self.making_up.next = true;
            self.to_end_of_frame.next = self.framing.val().get_bit(2);
        }
    }
}

/// Takes the map's stream, and lets the picture in only as far as the map has come.
///
/// ```text
/// stream ──► VideoInput ──► pad ──► ring ──► skip ──► gains
///                 ▲──── Pacer ◄──────┴──────► Pacer ────► allow
/// ```
#[derive(LogicBlock)]
pub(super) struct MapStream {
    /// `tready` is registered.
    pub(super) stream: StreamPort<In, Out>,
    /// Those of the picture's [`VideoInput`].
    pub(super) admit: Input<bool>,
    pub(super) framing: Input,
    pub(super) allow: Output<bool>,
    /// By lane and level, a fixed number of clocks after `admit`. Registered.
    pub(super) gains: Lanes<Output>,
    /// High for a clock when the map's stream breaks a framing rule. Registered.
    pub(super) error: Output<bool>,
    receiver: VideoInput,
    writer: Pacer,
    reader: Pacer,
    ring: Ram,
    writing: Reg<bool>,
    written: Vec<Reg>,
    write_position: Reg,
    reading: Delay,
    read_position: Reg,
    unity: Const,
}

impl MapStream {
    /// Gives each beat's gains `latency` clocks after its `admit`; at least 4.
    pub(super) fn new(layout: &Layout, latency: usize) -> Self {
        let (lanes, bits, format) = (layout.stream_lanes(), layout.entry_bits(), layout.format);
        // To the input, each gain is a pixel of one channel.
        let as_video = VideoFormat {
            columns: format.line_beats() * lanes,
            channels: 1,
            pixels_per_clock: lanes,
            ..format
        };
        let no_registers = RegisterMap::new("map", as_video, Bus::None, true);
        Self {
            stream: StreamPort::new(lanes, bits),
            admit: Input::default(),
            framing: Input::new(4),
            allow: Output::default(),
            gains: Lanes::new(lanes, Output::data(bits)),
            error: Output::flag(),
            receiver: VideoInput::new(as_video, bits, &no_registers),
            writer: Pacer::new(format, DEPTH),
            reader: Pacer::new(format, 0),
            ring: Ram::new(DEPTH, lanes, bits),
            writing: Reg::default(),
            written: vec![Reg::data(bits); lanes],
            write_position: Reg::up_to(DEPTH - 1),
            // The pacer, the ring and `gains` take a clock each.
            reading: Delay::with_reset(latency - 3, 1, 1),
            read_position: Reg::up_to(DEPTH - 1),
            unity: Const::new(if layout.codebook_bits.is_some() { 0 } else { layout.unity() }),
        }
    }
}

impl Logic for MapStream {
    #[hdl_gen]
    fn update(&mut self) {
        comment!(
            "Takes the map's stream, and lets the picture in only as far as the map has come."
        );
        Wires::join(&mut self.stream, &mut self.receiver.s_axis_video);
        self.receiver.video.enable.next = true;
        self.receiver.gate.drained.next = true;
        self.receiver.gate.allow.next = self.writer.allow.val();
        self.error.next = self.receiver.video.errors.val().any();
        self.writer.admit.next = self.receiver.gate.admit.val();
        self.writer.framing.next = self.receiver.video.errors.val();
        self.writer.token.next = self.reading.late[0].val().any();

        self.writing.next = self.writer.step.val();
        self.ring.write.next = self.writing.val();
        self.ring.write_address.next = self.write_position.val();
        self.write_position.next = self.write_position.val() + self.writing.val().to_bits();
        for i in 0..self.written.len() {
            self.written[i].next = self.receiver.pixels_out.codes[i].val();
            if self.writer.making_up.val() {
                self.written[i].next = self.unity.val();
            }
            self.ring.write_data[i].next = self.written[i].val();
        }

        self.reader.token.next = self.writing.val();
        self.reader.admit.next = self.admit.val();
        self.reader.framing.next = self.framing.val();
        self.allow.next = self.reader.allow.val();
        self.reading.early[0].next = self.reader.step.val().into();
        self.ring.read.next = true;
        self.ring.read_address.next = self.read_position.val();
        self.read_position.next = self.read_position.val() + self.reading.late[0].val();
        Wires::join(&mut self.ring.read_data, &mut self.gains);
    }
}
