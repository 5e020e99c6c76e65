//! From video to words for the banks.

use super::Hub75Plan;
use super::model::{DRIVE_BITS, FULL_DRIVE, STORED_BITS};
use super::placement::Placement;
use crate::cores::part::Site;
use crate::cores::video::{Pixels, Raster};
use crate::hdl::prelude::*;

/// A ROM of `words`, in gates if it is small enough not to be worth a block RAM.
pub(super) fn small_rom(lanes: usize, words: &[i64]) -> Ram {
    let rom = Ram::rom(lanes, width_of(words.iter().copied().max().unwrap_or(0)), words);
    if words.len() <= 512 * lanes { rom.with_style(RamStyle::Logic) } else { rom }
}

/// Finds each pixel's place in the banks, shortens its drives, and adds them up.
///
/// ```text
/// pixels ─► raster ─► lines ─► offsets ─► + ─► chain, index
///        └► round ──► exponent and mantissa ─► codes
///             └─────► sums
/// ```
#[derive(LogicBlock)]
pub(super) struct Writer {
    pub(super) pixels: Pixels<In>,
    /// `codes` belong at `index` of `chain`, [`Writer::LATENCY`] clocks after the pixel. All
    /// outputs are registered.
    pub(super) write: Output<bool>,
    pub(super) chain: Output,
    pub(super) index: Output,
    pub(super) codes: Lanes<Output>,
    /// With the last write of a frame that had all its pixels.
    pub(super) done: Output<bool>,
    /// Each colour's sum over the frame, from `done` until the next frame. It starts at the
    /// value that rounds its top 16 bits up.
    pub(super) sums: Lanes<Output>,
    raster: Raster,
    lines: Ram,
    offsets: Ram,
    along: Reg,
    first_word: Reg,
    word: Wire,
    /// The bits of a drive that are not kept.
    dropped: Vec<Wire>,
    held: Vec<Reg>,
    rounded: Vec<Reg>,
    shortened: Vec<Reg>,
    is_rounded: Reg<bool>,
    flags: Delay,
    by_columns: Const<bool>,
    index_bits: Const,
    mean_shift: Const,
    full: Const,
}

impl Writer {
    pub(super) const LATENCY: usize = 4;

    pub(super) fn new(plan: &Hub75Plan, site: &Site, has_limit: bool) -> Self {
        let Placement { by_columns, index_bits, word_bits, lines, offsets } =
            Placement::new(&plan.wall);
        let mean_shift = plan.load_scale().mean_shift;
        let longest = site.format.columns.max(site.format.rows);
        Self {
            pixels: site.pixels_in(),
            write: Output::flag(),
            chain: Output::data(word_bits - index_bits),
            index: Output::data(index_bits),
            codes: Lanes::new(3, Output::data(STORED_BITS)),
            done: Output::flag(),
            sums: Lanes::new(3, Output::data(16 + mean_shift).only_if(has_limit)),
            raster: Raster::new(site.format),
            lines: small_rom(2, lines.as_flattened()),
            offsets: small_rom(1, &offsets),
            along: Reg::data(width_of(longest - 1)),
            first_word: Reg::data(word_bits),
            word: Wire::new(word_bits),
            dropped: vec![Wire::new(DRIVE_BITS - 8); 3],
            held: vec![Reg::data(DRIVE_BITS); 3],
            rounded: vec![Reg::data(DRIVE_BITS); 3],
            shortened: vec![Reg::data(STORED_BITS); 3],
            is_rounded: Reg::default(),
            flags: Delay::with_reset(2, 2, 1),
            by_columns: Const::flag(by_columns),
            index_bits: Const::new(index_bits),
            mean_shift: Const::new(mean_shift),
            full: Const::new(FULL_DRIVE),
        }
    }
}

impl Logic for Writer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds each pixel's place in the banks, shortens its drives, and adds them up.");
        self.raster.valid.next = self.pixels.valid.val();
        self.raster.first.next = self.pixels.first.val();
        self.raster.last.next = self.pixels.last.val();
        self.lines.read.next = true;
        if self.by_columns.val() {
            self.lines.read_address.next = self.raster.at.column.val();
            self.along.next = self.raster.at.row.val();
        } else {
            self.lines.read_address.next = self.raster.at.row.val();
            self.along.next = self.raster.at.column.val();
        }
        self.offsets.read.next = true;
        self.offsets.read_address.next = self.lines.read_data[1].val() + self.along.val();
        self.first_word.next = self.lines.read_data[0].val();
        self.word.next = self.first_word.val() + self.offsets.read_data[0].val();
        self.index.next = self.word.val();
        self.chain.next = self.word.val() >> self.index_bits.val();

        self.flags.early[0].next = self.raster.at.valid.val().into();
        self.flags.early[1].next = self.raster.at.whole.val().into();
        self.is_rounded.next = self.raster.at.valid.val();
        self.write.next = self.flags.late[0].val().any();
        self.done.next = self.flags.late[0].val().any() && self.flags.late[1].val().any();

        for c in 0..3 {
            self.dropped[c].next = 0;
            self.shortened[c].next = self.rounded[c].val();
            for shift in 1..7 {
                if self.held[c].val().get_bit(7 + shift.to_bits()) {
                    self.dropped[c].next = (1 << shift.to_bits()) - 1;
                }
                if self.rounded[c].val().get_bit(7 + shift.to_bits()) {
                    self.shortened[c].next = ((shift.to_bits() + 1) << 7)
                        | ((self.rounded[c].val() >> shift.to_bits()) & 127);
                }
            }
            self.held[c].next = self.pixels.codes[c].val();
            if self.pixels.codes[c].val() >= self.full.val() {
                self.held[c].next = self.full.val();
            }
            self.rounded[c].next = (self.held[c].val()
                + (self.dropped[c].val() ^ (self.dropped[c].val() >> 1)))
                & (self.dropped[c].val() ^ 16383);
            self.codes[c].next = self.shortened[c].val();

            if self.raster.at.valid.val() && self.raster.at.first.val() {
                self.sums[c].next = (1 << self.mean_shift.val()) - 1;
            } else if self.is_rounded.val() {
                self.sums[c].next = self.sums[c].val() + self.rounded[c].val();
            }
        }
    }
}
