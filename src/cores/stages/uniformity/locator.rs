//! What the stage needs to know from a beat's place in the frame.

use super::layout::{Layout, MapKind};
use crate::cores::video::{MirrorPort, Raster};
use crate::hdl::prelude::*;

/// Turns a beat's place into addresses in the map, distances in its block, and whether each of
/// its pixels is in the bypass window. Every output is [`Locator::LATENCY`] clocks after the beat,
/// and registered.
#[derive(LogicBlock)]
pub(super) struct Locator {
    pub(super) valid: Input<bool>,
    pub(super) first: Input<bool>,
    pub(super) last: Input<bool>,
    pub(super) mirror: MirrorPort<In>,
    /// The window's edges in the picture; `right` and `bottom` are outside it.
    pub(super) left: Input,
    pub(super) right: Input,
    pub(super) top: Input,
    pub(super) bottom: Input,
    /// For each entry that a pixel needs, its address in its bank. Absent for a streamed map.
    pub(super) address: Lanes<Output>,
    /// Pixels from the block's even corners. Absent for other maps.
    pub(super) down: Output,
    pub(super) across: Lanes<Output>,
    pub(super) in_rows: Output<bool>,
    pub(super) in_columns: Lanes<Output<bool>>,
    raster: Raster,
    /// The address at which the row begins, or for blocks its row of 2×2 corners.
    line_start: Reg,
    /// The same, for the row on the glass. It is multiplied out only if that can be flipped.
    start: Wire,
    /// Each pixel's column in the picture, and then its place on the glass.
    picture_column: Vec<Wire>,
    column: Vec<Wire>,
    row: Wire,
    is_mirrored: Const<bool>,
    last_column: Const,
    period_bits: Const,
    is_by_lines: Const<bool>,
    is_by_blocks: Const<bool>,
    is_by_modules: Const<bool>,
    /// The column and the row at which each module but the first begins.
    module_lefts: Vec<Const>,
    module_tops: Vec<Const>,
    module_column: Wire,
    stride: Const,
    /// A row's low bits that are all 1 when the next row is a `stride` further on.
    period_mask: Const,
    shift: Const,
    side: Const,
    pixel_bits: Const,
}

impl Locator {
    pub(super) const LATENCY: usize = Raster::LATENCY + 1;

    /// Bits of an address.
    pub(super) fn address_bits(layout: &Layout) -> u32 {
        layout.stores().iter().map(|store| width_of(store.depth - 1)).max().unwrap_or(0)
    }

    pub(super) fn new(layout: &Layout) -> Self {
        let (format, shift, address_bits) =
            (layout.format, layout.block_shift(), Self::address_bits(layout));
        let (pixels, is_by_lines) = (format.pixels_per_clock, layout.map == MapKind::RowColumn);
        let distance = Output::data(shift + 1).only_if(shift > 0);
        let flag = Output::flag().without_reset();
        let module = match layout.map {
            MapKind::Module { columns, rows } => Some([columns, rows]),
            _ => None,
        };
        let edges = |axis: usize, size: usize| {
            let each = module.map_or(size, |module| module[axis]);
            (each..size).step_by(each).map(Const::new).collect()
        };
        let counts_lines = !is_by_lines && module.is_none() && layout.mirror.is_none();
        Self {
            valid: Input::default(),
            first: Input::default(),
            last: Input::default(),
            mirror: MirrorPort::new(layout.mirror, format.rows),
            left: Input::up_to(format.columns),
            right: Input::up_to(format.columns),
            top: Input::up_to(format.rows),
            bottom: Input::up_to(format.rows),
            address: Lanes::new(layout.sources(), Output::data(address_bits)),
            down: distance.clone(),
            across: Lanes::new(pixels, distance),
            in_rows: flag.clone(),
            in_columns: Lanes::new(pixels, flag),
            raster: Raster::new(format),
            line_start: Reg::new(address_bits).only_if(counts_lines),
            start: Wire::new(address_bits).only_if(!is_by_lines),
            picture_column: vec![Wire::up_to(format.columns - 1); pixels],
            row: Wire::up_to(format.rows - 1),
            is_mirrored: Const::flag(layout.mirror.is_some()),
            last_column: Const::new(format.columns - 1),
            period_bits: Const::new(if shift > 0 { shift + 1 } else { 0 }),
            column: vec![Wire::up_to(format.columns - 1); pixels],
            is_by_lines: Const::flag(is_by_lines),
            is_by_blocks: Const::flag(shift > 0),
            is_by_modules: Const::flag(module.is_some()),
            module_lefts: edges(0, format.columns),
            module_tops: edges(1, format.rows),
            module_column: Wire::new(address_bits).only_if(module.is_some()),
            stride: Const::new(match shift {
                0 if module.is_some() => layout.grids()[0].0,
                0 => format.line_beats(),
                _ => layout.grids()[0].0.div_ceil(2),
            }),
            period_mask: Const::new(if shift > 0 { mask(shift + 1) } else { 0 }),
            shift: Const::new(shift),
            side: Const::new(1 << shift),
            pixel_bits: Const::new(pixels.ilog2()),
        }
    }
}

impl Logic for Locator {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Turns a beat's place into addresses in the map, and tests the bypass window.");
        self.raster.valid.next = self.valid.val();
        self.raster.first.next = self.first.val();
        self.raster.last.next = self.last.val();
        if self.valid.val() && self.first.val() {
            self.line_start.next = 0;
        } else if self.valid.val()
            && self.raster.at.last.val()
            && self.raster.at.row.val() & self.period_mask.val() == self.period_mask.val()
        {
            self.line_start.next = self.line_start.val() + self.stride.val();
        }

        self.in_rows.next = self.raster.at.row.val() >= self.top.val()
            && self.raster.at.row.val() < self.bottom.val();
        self.row.next = self.raster.at.row.val();
        if self.mirror.vertical.val() && self.raster.at.row.val() < self.mirror.rows.val() {
            self.row.next = self.mirror.rows.val() - 1 - self.raster.at.row.val();
        }
        self.start.next = self.line_start.val();
        if self.is_mirrored.val() {
            self.start.next = (self.row.val() >> self.period_bits.val()) * self.stride.val();
        }
        self.down.next = self.row.val() & (self.side.val() - 1);
        if self.row.val() & self.side.val() != 0 {
            self.down.next = self.side.val() - (self.row.val() & (self.side.val() - 1));
        }
        for p in 0..self.column.len() {
            self.picture_column[p].next =
                (self.raster.at.column.val() << self.pixel_bits.val()) | p.to_bits();
            self.in_columns[p].next = self.picture_column[p].val() >= self.left.val()
                && self.picture_column[p].val() < self.right.val();
            self.column[p].next = self.picture_column[p].val();
            if self.mirror.horizontal.val() {
                self.column[p].next = self.last_column.val() - self.picture_column[p].val();
            }
            self.across[p].next = self.column[p].val() & (self.side.val() - 1);
            if self.column[p].val() & self.side.val() != 0 {
                self.across[p].next =
                    self.side.val() - (self.column[p].val() & (self.side.val() - 1));
            }
        }

        if self.is_by_blocks.val() {
            comment!("Bank 2r + c holds the corners whose row has parity r and column parity c.");
            for bank in 0..4 {
                self.address[bank].next = self.start.val()
                    + (((self.column[0].val() >> self.shift.val()) + 1 - (bank.to_bits() & 1))
                        >> 1);
                if bank.to_bits() < 2 && self.row.val() & self.side.val() != 0 {
                    self.address[bank].next = self.start.val()
                        + self.stride.val()
                        + (((self.column[0].val() >> self.shift.val()) + 1 - (bank.to_bits() & 1))
                            >> 1);
                }
            }
        } else if self.is_by_modules.val() {
            self.module_column.next = 0;
            for m in 0..self.module_lefts.len() {
                if self.column[0].val() >= self.module_lefts[m].val() {
                    self.module_column.next = m.to_bits() + 1;
                }
            }
            for m in 0..self.module_tops.len() {
                if self.row.val() >= self.module_tops[m].val() {
                    self.start.next = (m.to_bits() + 1) * self.stride.val();
                }
            }
            self.address[0].next = self.start.val() + self.module_column.val();
        } else if self.is_by_lines.val() {
            self.address[0].next = self.row.val();
            self.address[1].next = self.column[0].val() >> self.pixel_bits.val();
        } else {
            self.address[0].next =
                self.start.val() + (self.column[0].val() >> self.pixel_bits.val());
        }
    }
}
