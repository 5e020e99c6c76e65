//! The circuit that looks a drive up, and interpolates.

use super::{DRIVE_BITS, EncodePlan};
use crate::cores::control::{Lookup, TableLoad};
use crate::cores::part::Site;
use crate::cores::video::Pixels;
use crate::hdl::prelude::*;

/// The arithmetic around the table, for one subpixel.
///
/// ```text
/// drive ─► octave ─┬─► index ─► (table) ─► entry ─► value + rise × share ─► code
///                  └─► share ──────────────────────────────────┘
/// ```
#[derive(LogicBlock)]
struct Segments {
    drive: Input,
    /// Two clocks after `drive`. Registered.
    index: Output,
    /// The table's, for `index`.
    entry: Input,
    /// [`Segments::LATENCY`] clocks after `drive`. Registered.
    code: Output,
    held_drive: Reg,
    octave: Reg,
    /// Element `i` is `i` clocks behind `index`.
    share: Vec<Reg>,
    value: Vec<Reg>,
    rise: Reg,
    climbed: Reg,
    sum: Reg,
    octaves: Const,
    mantissa_bits: Const,
    share_bits: Const,
    value_bits: Const,
    guard_bits: Const,
}

impl Segments {
    const LATENCY: usize = 2 + Lookup::LATENCY + 4;

    fn new(plan: &EncodePlan) -> Self {
        Self {
            drive: Input::new(DRIVE_BITS),
            index: Output::data(width_of(plan.tables[0].len() - 1)),
            entry: Input::new(plan.value_bits() + plan.rise_bits()),
            code: Output::data(plan.bits),
            held_drive: Reg::data(DRIVE_BITS),
            octave: Reg::data(width_of(plan.octaves)),
            share: vec![Reg::data(plan.share_bits()); Lookup::LATENCY + 2],
            value: vec![Reg::data(plan.value_bits()), Reg::data(plan.value_bits() + 1)],
            rise: Reg::data(plan.rise_bits()),
            climbed: Reg::data(plan.rise_bits()),
            sum: Reg::data(plan.bits + 1),
            octaves: Const::new(plan.octaves),
            mantissa_bits: Const::new(plan.mantissa_bits),
            share_bits: Const::new(plan.share_bits()),
            value_bits: Const::new(plan.value_bits()),
            guard_bits: Const::new(plan.guard_bits),
        }
    }
}

impl Logic for Segments {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds a drive's entry in the table, and goes its share of the way to the next.");
        self.held_drive.next = self.drive.val();
        self.octave.next = 0;
        for e in 1..(self.octaves.index() + 1) {
            if self.drive.val().get_bit(self.mantissa_bits.val() + e.to_bits()) {
                self.octave.next = e.to_bits();
            }
        }

        self.index.next = self.held_drive.val();
        self.share[0].next = 0;
        for e in 1..(self.octaves.index() + 1) {
            if self.octave.val() == e.to_bits() {
                self.index.next = ((e.to_bits() + 1) << self.mantissa_bits.val())
                    | ((self.held_drive.val() >> e.to_bits())
                        & ((1 << self.mantissa_bits.val()) - 1));
                self.share[0].next =
                    (self.held_drive.val() << self.share_bits.val()) >> e.to_bits();
            }
        }
        for i in 1..self.share.len() {
            self.share[i].next = self.share[i - 1].val();
        }

        self.value[0].next = self.entry.val();
        self.rise.next = self.entry.val() >> self.value_bits.val();
        self.value[1].next = self.value[0].val() + ((1 << self.guard_bits.val()) >> 1);
        self.climbed.next = (self.rise.val() * self.share[3].val()) >> self.share_bits.val();
        self.sum.next = (self.value[1].val() + self.climbed.val()) >> self.guard_bits.val();
        self.code.next = self.sum.val();
        if self.sum.val().get_bit(self.value_bits.val() - self.guard_bits.val()) {
            self.code.next = (1 << (self.value_bits.val() - self.guard_bits.val())) - 1;
        }
    }
}

/// Turns every drive into its channel's code.
#[derive(LogicBlock)]
pub(super) struct Encode {
    tables: TableLoad<In>,
    pixels_in: Pixels<In>,
    /// Straight from registers.
    pixels_out: Pixels<Out>,
    curve: EdgeOnly<Vec<Lookup>>,
    /// None where every drive has an entry of its own.
    lane: EdgeOnly<Vec<Segments>>,
    flags: EdgeOnly<Delay>,
    channels: Const,
}

impl Encode {
    pub(super) fn latency(plan: &EncodePlan) -> usize {
        if plan.octaves == 0 { Lookup::LATENCY } else { Segments::LATENCY }
    }

    pub(super) fn new(plan: &EncodePlan, site: &Site) -> Self {
        let format = site.format;
        let curve = |c| Lookup::new(site.map, &plan.table_name(c), format.pixels_per_clock);
        let lanes = (0..format.lanes()).filter(|_| plan.octaves > 0);
        Self {
            tables: site.tables(),
            pixels_in: Pixels::new(format, plan.octaves + plan.mantissa_bits + 1),
            pixels_out: Pixels::new(format, plan.bits),
            curve: EdgeOnly::new((0..format.channels).map(curve).collect()),
            lane: EdgeOnly::new(lanes.map(|_| Segments::new(plan)).collect()),
            flags: EdgeOnly::new(Delay::with_reset(Self::latency(plan), 3, 1)),
            channels: Const::new(format.channels),
        }
    }
}

impl Logic for Encode {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Turns light into the codes of the panel's driver.");
        for c in 0..self.curve.len() {
            Wires::join(&mut self.tables, &mut self.curve[c].tables);
        }
        for i in 0..self.pixels_in.codes.len() {
            self.curve[i % self.channels.index()].index[i / self.channels.index()].next =
                self.pixels_in.codes[i].val();
            self.pixels_out.codes[i].next =
                self.curve[i % self.channels.index()].value[i / self.channels.index()].val();
        }
        for i in 0..self.lane.len() {
            self.lane[i].drive.next = self.pixels_in.codes[i].val();
            self.curve[i % self.channels.index()].index[i / self.channels.index()].next =
                self.lane[i].index.val();
            self.lane[i].entry.next =
                self.curve[i % self.channels.index()].value[i / self.channels.index()].val();
            self.pixels_out.codes[i].next = self.lane[i].code.val();
        }
        self.flags.early[0].next = self.pixels_in.valid.val().into();
        self.flags.early[1].next = self.pixels_in.first.val().into();
        self.flags.early[2].next = self.pixels_in.last.val().into();
        self.pixels_out.valid.next = self.flags.late[0].val().any();
        self.pixels_out.first.next = self.flags.late[1].val().any();
        self.pixels_out.last.next = self.flags.late[2].val().any();
    }
}
