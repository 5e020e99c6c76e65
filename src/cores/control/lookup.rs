//! Where the cores' tables live.

use super::map::WINDOW_BITS;
use super::{Domain, RegisterMap, TableLoad};
use crate::hdl::prelude::*;

/// A small table with several read ports. On a bus it has two banks, of which the control plane
/// fills the idle one; otherwise it is a ROM, or only wires if it is a multiplication by a power
/// of two.
#[derive(LogicBlock)]
pub(crate) struct Lookup {
    pub(crate) tables: TableLoad<In>,
    /// Read on every clock.
    pub(crate) index: Lanes<Input>,
    /// The entry at `index`, [`Lookup::LATENCY`] clocks later. Registered.
    pub(crate) value: Lanes<Output>,
    memory: Vec<Ram>,
    held_index: Vec<Reg>,
    /// A local copy of the write, because the memories may be far from the control plane.
    writing: Reg<bool>,
    write_address: Reg,
    write_data: Reg,
    bank: Wire<bool>,
    domain: Const,
    index_bits: Const,
    /// The bits of the staging address above the index.
    place: Const,
    shift: Const,
}

impl Lookup {
    pub(crate) const LATENCY: usize = 2;

    /// The table declared as `name`, with `ports` read ports.
    pub(crate) fn new(map: &RegisterMap, name: &str, ports: usize) -> Self {
        Self::with_style(map, name, ports, RamStyle::Automatic)
    }

    pub(crate) fn with_style(map: &RegisterMap, name: &str, ports: usize, style: RamStyle) -> Self {
        let table = map.declared(name);
        let (index_bits, bus) = (table.index_bits(), map.has_bus());
        let start = map.staged().iter().find(|(other, _)| other.name == name).map_or(0, |at| at.1);
        let is_shift = |by: &u32| (0..).zip(&table.contents).all(|(i, value)| *value == i << by);
        let shift = (0..table.width).find(is_shift).filter(|_| !bus);
        let memory =
            || {
                let memory =
                    match bus {
                        true => Ram::new(2 << index_bits, 1, table.width)
                            .preloaded(if map.preload { &table.contents } else { &[] }),
                        false => Ram::rom(1, table.width, &table.contents),
                    };
                memory.with_style(style)
            };
        let value = Output::data(table.width);
        Self {
            tables: TableLoad::new(map),
            index: Lanes::new(ports, Input::new(index_bits)),
            value: Lanes::new(ports, if table.signed { value.signed() } else { value }),
            memory: (0..ports).filter(|_| shift.is_none()).map(|_| memory()).collect(),
            held_index: vec![Reg::data(index_bits); if shift.is_some() { ports } else { 0 }],
            writing: Reg::default().only_if(bus),
            write_address: Reg::data(index_bits + 1).only_if(bus),
            write_data: Reg::data(table.width).only_if(bus),
            bank: Wire::default(),
            domain: Const::new(table.domain.unwrap_or(Domain::Input) as u32),
            index_bits: Const::new(index_bits),
            place: Const::new(start >> index_bits),
            shift: Const::new(shift.unwrap_or(0)),
        }
    }
}

impl Logic for Lookup {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A table with a latency of two clocks.");
        self.bank.next = self.tables.banks.val().get_bit(self.domain.val());
        self.writing.next = self.tables.copy.val()
            && self.tables.address.val() >> self.index_bits.val() == self.place.val();
        self.write_address.next = ((!self.bank.val()).to_bits() << self.index_bits.val())
            | (self.tables.address.val() & ((1 << self.index_bits.val()) - 1));
        self.write_data.next = self.tables.data.val();
        for i in 0..self.memory.len() {
            self.memory[i].write.next = self.writing.val();
            self.memory[i].write_address.next = self.write_address.val();
            self.memory[i].write_data[0].next = self.write_data.val();
            self.memory[i].read.next = true;
            self.memory[i].read_address.next =
                (self.bank.val().to_bits() << self.index_bits.val()) | self.index[i].val();
            self.value[i].next = self.memory[i].read_data[0].val();
        }
        for i in 0..self.held_index.len() {
            self.held_index[i].next = self.index[i].val();
            self.value[i].next = self.held_index[i].val() << self.shift.val();
        }
    }
}

/// Picks the bus's writes to one large map, for the write port of the core's own memory.
#[derive(LogicBlock)]
pub(crate) struct MapWriter {
    pub(crate) tables: TableLoad<In>,
    /// High for a clock: `data` belongs at `index`. All three are registered.
    pub(crate) write: Output<bool>,
    pub(crate) index: Output,
    pub(crate) data: Output,
    window: Const,
    window_bits: Const,
}

impl MapWriter {
    /// For the map declared as `name`. Build one only where there is a bus.
    pub(crate) fn new(map: &RegisterMap, name: &str) -> Self {
        let table = map.declared(name);
        Self {
            tables: TableLoad::new(map),
            write: Output::flag(),
            index: Output::data(table.index_bits()),
            data: Output::data(table.width),
            window: Const::new(table.address >> (WINDOW_BITS + 2)),
            window_bits: Const::new(WINDOW_BITS),
        }
    }
}

impl Logic for MapWriter {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Picks the bus's writes to one map.");
        self.write.next = self.tables.write.val()
            && self.tables.address.val() >> self.window_bits.val() == self.window.val();
        self.index.next = self.tables.address.val();
        self.data.next = self.tables.data.val();
    }
}
