//! Ordered dither: drops a code's lowest bits, and keeps their mean.

use crate::Frame;
use crate::cores::part::{History, Part, Site, Stage};
use crate::cores::video::Pixels;
use crate::hdl::AsBlock;
use crate::hdl::prelude::*;

/// The thresholds of a tile of 4×4 pixels, row after row: a Bayer matrix.
const THRESHOLDS: [i64; 16] = [0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5];

/// Adds a threshold to each code, and drops the fraction. Every tile has each threshold once, so a
/// flat field has the same mean on every frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DitherPlan {
    /// Of a code that comes out.
    pub(crate) bits: u32,
    /// The bits below those in a code that goes in; at most [`DitherPlan::FRACTION_BITS`].
    pub(crate) fraction_bits: u32,
    /// Whether each pixel also goes through all the thresholds, one a frame.
    pub(crate) is_temporal: bool,
}

impl DitherPlan {
    pub(crate) const FRACTION_BITS: u32 = 4;
    /// Of a tile, in pixels.
    pub(crate) const SIDE: usize = 4;

    /// The frames after which the thresholds repeat.
    pub(crate) fn period(&self) -> u64 {
        if self.is_temporal { THRESHOLDS.len() as u64 } else { 1 }
    }

    /// The integer model, for the frame of this number since the reset.
    pub(crate) fn apply(&self, frame: &Frame, number: u64) -> Frame {
        // The highest bit changes fastest, which makes the flicker as quick as it can be.
        let turn = i64::from(((number % self.period()) as u8).reverse_bits() >> 4);
        Frame::from_fn(frame.columns, frame.rows, frame.channels, |column, row, channel| {
            let threshold = THRESHOLDS[row % Self::SIDE * Self::SIDE + column % Self::SIDE] ^ turn;
            let sum = i64::from(frame.code(column, row, channel))
                + (threshold >> (Self::FRACTION_BITS - self.fraction_bits));
            (sum >> self.fraction_bits).min(mask(self.bits)) as u16
        })
    }
}

impl Part for DitherPlan {
    fn name(&self) -> &str {
        "dither"
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(EdgeOnly::new(Dither::new(self, site)))
    }
}

impl Stage for DitherPlan {
    fn latency(&self) -> usize {
        3
    }

    fn bits(&self, _: u32) -> u32 {
        self.bits
    }

    fn model(&self, frame: &Frame, history: History) -> Frame {
        self.apply(frame, history.frames)
    }
}

#[derive(LogicBlock)]
struct Dither {
    pixels_in: Pixels<In>,
    /// Three clocks later, straight from registers.
    pixels_out: Pixels<Out>,
    placed: Pixels<Clocked>,
    matched: Pixels<Clocked>,
    /// The low bits of the place of the beat in `placed`, and of its frame's number.
    column: Reg,
    row: Reg,
    frame: Reg,
    line_ended: Reg<bool>,
    turn: Wire,
    /// For each pixel of the beat in `matched`.
    threshold: Vec<Reg>,
    sum: Vec<Wire>,
    thresholds: Vec<Const>,
    pixels: Const,
    channels: Const,
    unused_bits: Const,
    fraction_bits: Const,
    bits: Const,
}

impl Dither {
    fn new(plan: &DitherPlan, site: &Site) -> Self {
        let (format, fine_bits) = (site.format, plan.bits + plan.fraction_bits);
        Self {
            pixels_in: Pixels::new(format, fine_bits),
            pixels_out: Pixels::registered(format, plan.bits),
            placed: Pixels::stage(format, fine_bits),
            matched: Pixels::stage(format, fine_bits),
            column: Reg::new(2),
            row: Reg::new(2),
            frame: Reg::new(4).resets_to(15).only_if(plan.is_temporal),
            line_ended: Reg::default(),
            turn: Wire::new(4),
            threshold: vec![Reg::data(plan.fraction_bits); format.pixels_per_clock],
            sum: vec![Wire::new(plan.bits + 1); format.lanes()],
            thresholds: THRESHOLDS.map(Const::new).into(),
            pixels: Const::new(format.pixels_per_clock),
            channels: Const::new(format.channels),
            unused_bits: Const::new(DitherPlan::FRACTION_BITS - plan.fraction_bits),
            fraction_bits: Const::new(plan.fraction_bits),
            bits: Const::new(plan.bits),
        }
    }
}

impl Logic for Dither {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Drops each code's lowest bits, and keeps their mean over 4x4 pixels.");
        Wires::join(&mut self.pixels_in, &mut self.placed);
        if self.pixels_in.valid.val() {
            self.line_ended.next = self.pixels_in.last.val();
            if self.pixels_in.first.val() {
                self.column.next = 0;
                self.row.next = 0;
                self.frame.next = self.frame.val() + 1;
            } else if self.line_ended.val() {
                self.column.next = 0;
                self.row.next = self.row.val() + 1;
            } else {
                self.column.next = self.column.val() + self.pixels.val();
            }
        }

        Wires::join(&mut self.placed, &mut self.matched);
        comment!("The frame's number with its bits reversed.");
        self.turn.next = ((self.frame.val() & 1) << 3)
            | ((self.frame.val() & 2) << 1)
            | ((self.frame.val() & 4) >> 1)
            | (self.frame.val() >> 3);
        for p in 0..self.threshold.len() {
            for t in 0..self.thresholds.len() {
                if (self.row.val() << 2) | self.column.val() | p.to_bits() == t.to_bits() {
                    self.threshold[p].next =
                        (self.thresholds[t].val() ^ self.turn.val()) >> self.unused_bits.val();
                }
            }
        }

        self.pixels_out.valid.next = self.matched.valid.val();
        self.pixels_out.first.next = self.matched.first.val();
        self.pixels_out.last.next = self.matched.last.val();
        for i in 0..self.sum.len() {
            self.sum[i].next = (self.matched.codes[i].val()
                + self.threshold[i / self.channels.index()].val())
                >> self.fraction_bits.val();
            self.pixels_out.codes[i].next = self.sum[i].val();
            if self.sum[i].val().get_bit(self.bits.val()) {
                self.pixels_out.codes[i].next = (1 << self.bits.val()) - 1;
            }
        }
    }
}
