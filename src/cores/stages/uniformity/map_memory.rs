//! A map that is kept on the chip.

use super::layout::{Layout, MapKind};
use super::locator::Locator;
use crate::cores::control::{MapWriter, RegisterMap, TableLoad};
use crate::hdl::prelude::*;

/// One table of gains in interleaved banks: ROMs, or with a bus RAMs that change as it writes.
#[derive(LogicBlock)]
struct GainTable {
    tables: TableLoad<In>,
    /// For each bank.
    address: Lanes<Input>,
    /// [`MapMemory::LATENCY`] clocks later. Registered.
    gain: Lanes<Output>,
    writer: Vec<MapWriter>,
    bank: Vec<Ram>,
    /// Feeds no logic, so that the placer can put it beside the memory.
    fetched: Vec<Reg>,
    bank_bits: Const,
}

impl GainTable {
    fn new(map: &RegisterMap, name: &str, banks: usize) -> Self {
        let table = map.declared(name);
        let depth = table.contents.len() / banks;
        let bank = |bank: usize| {
            let gains: Vec<i64> = table.contents[bank..].iter().step_by(banks).copied().collect();
            match map.has_bus() {
                true => Ram::new(depth, 1, table.width).preloaded(if map.preload {
                    &gains
                } else {
                    &[]
                }),
                false => Ram::rom(1, table.width, &gains),
            }
        };
        Self {
            tables: TableLoad::new(map),
            address: Lanes::new(banks, Input::up_to(depth - 1)),
            gain: Lanes::new(banks, Output::data(table.width)),
            writer: Vec::from_iter(map.has_bus().then(|| MapWriter::new(map, name))),
            bank: (0..banks).map(bank).collect(),
            fetched: vec![Reg::data(table.width); banks],
            bank_bits: Const::new(banks.ilog2()),
        }
    }
}

impl Logic for GainTable {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("One table of gains, in banks that are read together.");
        for b in 0..self.bank.len() {
            self.bank[b].read.next = true;
            self.bank[b].read_address.next = self.address[b].val();
            self.fetched[b].next = self.bank[b].read_data[0].val();
            self.gain[b].next = self.fetched[b].val();
        }
        for w in 0..self.writer.len() {
            Wires::join(&mut self.tables, &mut self.writer[w].tables);
            for b in 0..self.bank.len() {
                self.bank[b].write.next = self.writer[w].write.val()
                    && self.writer[w].index.val() & ((1 << self.bank_bits.val()) - 1)
                        == b.to_bits();
                self.bank[b].write_address.next =
                    self.writer[w].index.val() >> self.bank_bits.val();
                self.bank[b].write_data[0].next = self.writer[w].data.val();
            }
        }
    }
}

/// One bank of one table, and the port of the memory that it is joined to.
struct Route {
    table: Const,
    bank: Const,
    port: Const,
}
bundle!(Route { table, bank, port });

/// Reads all the entries that a beat needs in one clock.
#[derive(LogicBlock)]
pub(super) struct MapMemory {
    pub(super) tables: TableLoad<In>,
    /// From the [`Locator`].
    pub(super) address: Lanes<Input>,
    /// By lane, entry and level; [`MapMemory::LATENCY`] clocks later, straight from registers.
    pub(super) gains: Lanes<Output>,
    table: EdgeOnly<Vec<GainTable>>,
    address_route: Vec<Route>,
    gain_route: Vec<Route>,
}

impl MapMemory {
    pub(super) const LATENCY: usize = 3;

    pub(super) fn new(layout: &Layout, map: &RegisterMap) -> Self {
        let (channels, levels, sources) =
            (layout.format.channels, layout.entry_words(), layout.sources());
        let route = |table: usize, bank: usize, port: usize| Route {
            table: Const::new(table),
            bank: Const::new(bank),
            port: Const::new(port),
        };
        let is_by_blocks = matches!(layout.map, MapKind::Block { .. });
        let stores = layout.stores();
        let (mut table, mut address_route) = (Vec::new(), Vec::new());
        for (grid, store) in stores.iter().enumerate() {
            for at in 0..channels * levels {
                let port = |bank| if is_by_blocks { bank } else { grid };
                address_route
                    .extend((0..store.banks).map(|bank| route(table.len(), bank, port(bank))));
                let name = store.table_name(layout, at / levels, at % levels);
                table.push(GainTable::new(map, &name, store.banks));
            }
        }
        let gain = |port: usize| {
            let (lane, source, level) =
                (port / levels / sources, port / levels % sources, port % levels);
            let (grid, bank) = match is_by_blocks {
                true => (0, source),
                false => (source, lane / channels % stores[source].banks),
            };
            route((grid * channels + lane % channels) * levels + level, bank, port)
        };
        let ports = layout.format.lanes() * sources * levels;
        Self {
            tables: TableLoad::new(map),
            address: Lanes::new(sources, Input::new(Locator::address_bits(layout))),
            gains: Lanes::new(ports, Output::new(layout.entry_bits())),
            table: EdgeOnly::new(table),
            address_route,
            gain_route: (0..ports).map(gain).collect(),
        }
    }
}

impl Logic for MapMemory {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Reads all the gains that a beat needs in one clock.");
        for t in 0..self.table.len() {
            Wires::join(&mut self.tables, &mut self.table[t].tables);
        }
        for r in 0..self.address_route.len() {
            self.table[self.address_route[r].table.index()].address
                [self.address_route[r].bank.index()]
            .next = self.address[self.address_route[r].port.index()].val();
        }
        for r in 0..self.gain_route.len() {
            self.gains[self.gain_route[r].port.index()].next =
                self.table[self.gain_route[r].table.index()].gain[self.gain_route[r].bank.index()]
                    .val();
        }
    }
}
