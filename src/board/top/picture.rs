//! The picture that a board shows until a host sends another.

use crate::Frame;
use crate::cores::video::{StreamPort, VideoFormat};
use crate::hdl::prelude::*;

/// A value that runs from black to white over `steps` positions.
#[derive(Clone, Copy)]
struct Ramp {
    fraction_bits: u32,
    step: i64,
}

impl Ramp {
    fn new(steps: usize, bits: u32) -> Self {
        let fraction_bits = width_of(steps);
        let span = (mask(bits) as u64) << fraction_bits;
        Self { fraction_bits, step: span.div_ceil(steps.max(2) as u64 - 1) as i64 }
    }

    fn at(self, position: usize) -> i64 {
        (position as i64 * self.step) >> self.fraction_bits
    }
}

/// What [`TestPicture`] sends. Red rises to the right, green downwards, and blue is their exclusive
/// or. One channel rises three times as fast to the right as downwards.
pub(crate) fn test_picture(format: VideoFormat, bits: u32) -> Frame {
    let (across, down) = (Ramp::new(format.columns, bits), Ramp::new(format.rows, bits));
    Frame::from_fn(format.columns, format.rows, format.channels, |column, row, channel| {
        let (across, down) = (across.at(column), down.at(row));
        let grey = (3 * across + down) >> 2;
        (if format.channels == 1 { grey } else { [across, down, across ^ down][channel] }) as u16
    })
}

/// Sends [`test_picture`] again and again, with no gap.
///
/// ```text
/// column, row ──► two ramps ──► stream
/// ```
#[derive(LogicBlock)]
pub(super) struct TestPicture {
    /// Registered. `tvalid` is high from the second clock after the reset.
    pub(super) stream: StreamPort<Out, In>,
    /// No frame is begun while this is high.
    pub(super) stop: Input<bool>,
    beats_left: Reg,
    rows_left: Reg,
    starts_frame: Reg<bool>,
    /// For each pixel of the next beat, the ramp across, with a fraction.
    across: Vec<Reg>,
    down: Reg,
    across_step: Const,
    across_fraction: Const,
    down_step: Const,
    down_fraction: Const,
    pixels: Const,
    last_beat: Const,
    last_row: Const,
    is_grey: Const<bool>,
}

impl TestPicture {
    pub(super) fn new(format: VideoFormat, bits: u32) -> Self {
        let (across, down) = (Ramp::new(format.columns, bits), Ramp::new(format.rows, bits));
        let (last_beat, last_row) = (format.line_beats() - 1, format.rows - 1);
        let start = |pixel| Reg::new(bits + across.fraction_bits).resets_to(pixel * across.step);
        Self {
            stream: StreamPort::registered(format.lanes(), bits),
            stop: Input::default(),
            beats_left: Reg::up_to(last_beat).resets_to(last_beat as i64),
            rows_left: Reg::up_to(last_row).resets_to(last_row as i64),
            starts_frame: Reg::default().resets_to(true),
            across: (0..format.pixels_per_clock as i64).map(start).collect(),
            down: Reg::new(bits + down.fraction_bits),
            across_step: Const::new(across.step),
            across_fraction: Const::new(across.fraction_bits),
            down_step: Const::new(down.step),
            down_fraction: Const::new(down.fraction_bits),
            pixels: Const::new(format.pixels_per_clock),
            last_beat: Const::new(last_beat),
            last_row: Const::new(last_row),
            is_grey: Const::flag(format.channels == 1),
        }
    }
}

impl Logic for TestPicture {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Sends a picture of ramps again and again.");
        if self.stream.tready.val() || !self.stream.tvalid.val() {
            self.stream.tvalid.next = false;
            if !(self.stop.val() && self.starts_frame.val()) {
                self.stream.tvalid.next = true;
                self.stream.tuser.next = self.starts_frame.val();
                self.stream.tlast.next = self.beats_left.val() == 0;
                for i in 0..self.across.len() {
                    if self.is_grey.val() {
                        self.stream.tdata[i].next = ((self.across[i].val()
                            >> self.across_fraction.val())
                            + ((self.across[i].val() >> self.across_fraction.val()) << 1)
                            + (self.down.val() >> self.down_fraction.val()))
                            >> 2;
                    } else {
                        self.stream.tdata[3 * i].next = self.down.val() >> self.down_fraction.val();
                        self.stream.tdata[3 * i + 1].next = (self.across[i].val()
                            >> self.across_fraction.val())
                            ^ (self.down.val() >> self.down_fraction.val());
                        self.stream.tdata[3 * i + 2].next =
                            self.across[i].val() >> self.across_fraction.val();
                    }
                    if self.beats_left.val() == 0 {
                        self.across[i].next = i.to_bits() * self.across_step.val();
                    } else {
                        self.across[i].next =
                            self.across[i].val() + self.pixels.val() * self.across_step.val();
                    }
                }

                self.starts_frame.next = false;
                self.beats_left.next = self.beats_left.val() - 1;
                if self.beats_left.val() == 0 {
                    self.beats_left.next = self.last_beat.val();
                    self.rows_left.next = self.rows_left.val() - 1;
                    self.down.next = self.down.val() + self.down_step.val();
                    if self.rows_left.val() == 0 {
                        self.rows_left.next = self.last_row.val();
                        self.down.next = 0;
                        self.starts_frame.next = true;
                    }
                }
            }
        }
    }
}
