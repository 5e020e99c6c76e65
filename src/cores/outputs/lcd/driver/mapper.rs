//! The one table from grey to time that all columns share.

use super::{Settings, Subpixels};
use crate::cores::control::{Lookup, RegisterMap, TableLoad};
use crate::hdl::prelude::*;

/// Address bits of a piece of table in gates: as much as one level of wide multiplexers selects.
const GATE_PIECE_BITS: u32 = 7;

/// Looks each subpixel up in the table of its polarity and colour.
///
/// ```text
/// address ──►▯──┬──►▯──┬──►▯── …
///             piece  piece
///               └─►▯───┴─►▯── … ──► time, step
/// ```
///
/// The table is a row of pieces, which the address passes one a clock; the piece that holds the
/// entry puts it on its way. In memories there is a piece for each table. A fixed table in gates
/// is cut finer, so that no path is long and no address bit has many loads.
#[derive(LogicBlock)]
pub(crate) struct Mapper {
    pub(crate) tables: TableLoad<In>,
    pub(crate) subpixels: Subpixels<In>,
    /// While high, every subpixel gets `blank_entry`. It holds until the line's last has left.
    pub(crate) blank: Input<bool>,
    pub(crate) blank_entry: Input,
    /// The subpixel's entry, a fixed number of clocks later. All straight from registers.
    pub(crate) valid: Output<bool>,
    pub(crate) last: Output<bool>,
    pub(crate) electrode: Output,
    pub(crate) time: Output,
    pub(crate) step: Output,
    memories: Vec<Lookup>,
    /// Two for each piece, by the top bit of its address.
    gates: Vec<Ram>,
    /// `(colour << 1 | negative) << grey_bits | grey`, as it passes each piece.
    address: Vec<Reg>,
    offered: Vec<Wire>,
    found: Vec<Reg>,
    flags: Delay,
    place: Delay,
    grey_bits: Const,
    time_bits: Const,
    piece_bits: Const,
    piece_latency: Const,
    last_piece: Const,
}

impl Mapper {
    /// The most clocks from a subpixel to its entry, with a bus or without.
    pub(super) fn longest_latency(settings: &Settings) -> usize {
        let pieces = (2 * settings.tables.len())
            << (settings.grey_bits - Self::piece_bits(settings, settings.table_style));
        pieces + Lookup::LATENCY + 1
    }

    fn piece_bits(settings: &Settings, style: RamStyle) -> u32 {
        match style {
            RamStyle::Logic => settings.grey_bits.min(GATE_PIECE_BITS),
            _ => settings.grey_bits,
        }
    }

    pub(crate) fn new(settings: &Settings, map: &RegisterMap) -> Self {
        let Settings { grid, grey_bits, table_style, .. } = *settings;
        let width = grid.time_bits + grid.current_bits;
        let (mut memories, mut gates) = (Vec::new(), Vec::new());
        let (mut piece_bits, mut piece_latency) = (grey_bits, Lookup::LATENCY);
        let names = settings.table_names();
        if table_style == RamStyle::Logic && !map.has_bus() {
            (piece_bits, piece_latency) = (Self::piece_bits(settings, table_style), 1);
            let halves = names
                .iter()
                .flat_map(|name| map.declared(name).contents.chunks(1 << (piece_bits - 1)));
            gates.extend(halves.map(|half| Ram::rom(1, width, half).with_style(table_style)));
        } else {
            memories.extend(names.iter().map(|name| Lookup::with_style(map, name, 1, table_style)));
        }
        let pieces = memories.len() + gates.len() / 2;
        let latency = pieces + piece_latency + 1;
        let electrode_bits = width_of(settings.format.electrodes() - 1);
        Self {
            tables: TableLoad::new(map),
            subpixels: Subpixels::new(settings),
            blank: Input::default().only_if(settings.blanking.possible),
            blank_entry: Input::new(width).only_if(settings.blanking.possible),
            valid: Output::default(),
            last: Output::default(),
            electrode: Output::new(electrode_bits),
            time: Output::new(grid.time_bits),
            step: Output::new(grid.current_bits),
            memories,
            gates,
            address: vec![Reg::data(grey_bits + width_of(names.len() - 1)); pieces + piece_latency],
            offered: vec![Wire::new(width); pieces],
            found: vec![Reg::data(width); pieces],
            flags: Delay::with_reset(latency, 2, 1),
            place: Delay::new(latency, 1, electrode_bits),
            grey_bits: Const::new(grey_bits),
            time_bits: Const::new(grid.time_bits),
            piece_bits: Const::new(piece_bits),
            piece_latency: Const::new(piece_latency),
            last_piece: Const::new(pieces - 1),
        }
    }
}

impl Logic for Mapper {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Turns greys into times, by a table in pieces that the address passes in turn.");
        self.address[0].next = (self.subpixels.colour.val() << (self.grey_bits.val() + 1))
            | (self.subpixels.negative.val().to_bits() << self.grey_bits.val())
            | self.subpixels.grey.val();
        for i in 1..self.address.len() {
            self.address[i].next = self.address[i - 1].val();
        }
        for i in 0..self.memories.len() {
            Wires::join(&mut self.tables, &mut self.memories[i].tables);
            self.memories[i].index[0].next = self.address[i].val();
            self.offered[i].next = self.memories[i].value[0].val();
        }
        for i in 0..self.gates.len() {
            self.gates[i].read.next = true;
            self.gates[i].read_address.next = self.address[i / 2].val();
        }
        for i in 0..(self.gates.len() / 2) {
            self.offered[i].next = self.gates[2 * i].read_data[0].val();
            if self.address[i + 1].val().get_bit(self.piece_bits.val() - 1) {
                self.offered[i].next = self.gates[2 * i + 1].read_data[0].val();
            }
        }
        self.found[0].next = self.offered[0].val();
        for i in 1..self.found.len() {
            if self.address[i + self.piece_latency.index()].val() >> self.piece_bits.val()
                == i.to_bits()
            {
                self.found[i].next = self.offered[i].val();
            } else {
                self.found[i].next = self.found[i - 1].val();
            }
        }
        if self.blank.val() {
            self.found[self.last_piece.index()].next = self.blank_entry.val();
        }
        self.time.next = self.found[self.last_piece.index()].val();
        self.step.next = self.found[self.last_piece.index()].val() >> self.time_bits.val();

        self.flags.early[0].next = self.subpixels.valid.val().into();
        self.flags.early[1].next = self.subpixels.last.val().into();
        self.place.early[0].next = self.subpixels.electrode.val();
        self.valid.next = self.flags.late[0].val().any();
        self.last.next = self.flags.late[1].val().any();
        self.electrode.next = self.place.late[0].val();
    }
}
