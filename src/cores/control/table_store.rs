//! The tables' side of the bus.

use super::map::{PAGE_BITS, WINDOW_BITS};
use super::{RegisterMap, Table, TableLoad};
use crate::hdl::prelude::*;

/// The most words that a converter from a wider bus reads in place of one.
const WIDEST_BUS_WORDS: usize = 4;

/// Stages the small tables, copies them to the banks that are not in use, and passes writes on to
/// the large maps.
///
/// ```text
/// bus ◄──► staging memory ──► copy ──► idle bank of every Lookup ──► swap at a frame start
/// ```
///
/// Software sees only the staging memory, so it can change one entry and read any back.
#[derive(LogicBlock)]
pub(super) struct TableStore {
    /// A word address, which holds for the whole access.
    pub(super) address: Input,
    pub(super) data: Input,
    /// Where `address` points, two clocks after it.
    pub(super) in_table: Output<bool>,
    pub(super) in_map: Output<bool>,
    /// It is in a small table, or in the rest of the wide word that holds the last entry.
    pub(super) readable: Output<bool>,
    /// A clock's pulse. No write may come while `copying`.
    pub(super) write: Input<bool>,
    /// A clock's pulse. `entry` has the word two clocks later.
    pub(super) read: Input<bool>,
    pub(super) entry: Output,
    /// A clock's pulse starts the copy, or starts it over.
    pub(super) commit: Input<bool>,
    /// From the clock after `commit`; `ready` rises on the clock on which it falls.
    pub(super) copying: Output<bool>,
    /// For each domain: a copied bank waits for the swap.
    pub(super) ready: Output,
    /// For each domain: swap now, if a bank is `ready`.
    pub(super) swap: Input,
    pub(super) load: TableLoad<Out>,
    staging: Vec<Ram>,
    table_hit: Named<Reg<bool>>,
    table_page: Named<Const>,
    table_entries: Named<Const>,
    table_span: Named<Const>,
    table_start: Named<Const>,
    map_hit: Named<Reg<bool>>,
    map_window: Named<Const>,
    map_entries: Named<Const>,
    any_table: Wire<bool>,
    any_map: Wire<bool>,
    /// Of `address` in the staging memory.
    place: Reg,
    fetching: Reg<bool>,
    fetch_place: Reg,
    fetched: Reg<bool>,
    fetched_place: Reg,
    last_place: Const,
    page_bits: Const,
    window_bits: Const,
}

impl TableStore {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let staged = map.staged();
        let maps: Vec<_> = map.tables.iter().filter(|table| table.domain.is_none()).collect();
        let mut contents = Vec::new();
        for (table, start) in &staged {
            contents.resize(*start, 0);
            contents.extend(table.contents.iter().map(|value| value & mask(table.width)));
        }
        let width = staged.iter().map(|(table, _)| table.width).max().unwrap_or(0);
        let last_place = contents.len().saturating_sub(1);
        let staging = (!contents.is_empty()).then(|| {
            Ram::new(contents.len(), 1, width).preloaded(if map.preload { &contents } else { &[] })
        });
        let small = |value: fn(&Table, usize) -> usize| {
            (staged
                .iter()
                .map(|(table, start)| (table.name.clone(), Const::new(value(table, *start)))))
            .collect()
        };
        let large = |value: fn(&Table) -> usize| {
            maps.iter().map(|table| (table.name.clone(), Const::new(value(table)))).collect()
        };
        let load = TableLoad::<Out>::new(map);
        // Preloaded banks outlast a reset, so the choice between them must too.
        let banks = load.banks.registered();
        Self {
            address: Input::new(map.address_bits() - 2),
            data: Input::new(32),
            in_table: Output::flag(),
            in_map: Output::flag(),
            readable: Output::flag(),
            write: Input::default(),
            read: Input::default(),
            entry: Output::data(width),
            commit: Input::default(),
            copying: Output::flag(),
            ready: Output::new(2).registered(),
            swap: Input::new(2),
            load: TableLoad {
                copy: Output::flag(),
                write: Output::flag(),
                address: load.address.registered().without_reset(),
                data: load.data.registered().without_reset(),
                banks: if map.preload { banks.powers_up_as(0) } else { banks },
            },
            staging: staging.into_iter().collect(),
            table_hit: staged
                .iter()
                .map(|(table, _)| (table.name.clone(), Reg::default()))
                .collect(),
            table_page: small(|table, _| table.address as usize >> (PAGE_BITS + 2)),
            table_entries: small(|table, _| table.contents.len()),
            table_span: small(|table, _| table.contents.len().next_multiple_of(WIDEST_BUS_WORDS)),
            table_start: small(|_, start| start),
            map_hit: maps.iter().map(|table| (table.name.clone(), Reg::default())).collect(),
            map_window: large(|table| table.address as usize >> (WINDOW_BITS + 2)),
            map_entries: large(|table| table.contents.len()),
            any_table: Wire::default(),
            any_map: Wire::default(),
            place: Reg::up_to(last_place),
            fetching: Reg::default(),
            fetch_place: Reg::up_to(last_place),
            fetched: Reg::default(),
            fetched_place: Reg::data(width_of(last_place)),
            last_place: Const::new(last_place),
            page_bits: Const::new(PAGE_BITS),
            window_bits: Const::new(WINDOW_BITS),
        }
    }
}

impl Logic for TableStore {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Stages the small tables and copies them to their idle banks.");
        self.any_table.next = false;
        self.readable.next = false;
        for i in 0..self.table_hit.len() {
            if self.address.val() >> self.page_bits.val() == self.table_page[i].val()
                && self.address.val() & ((1 << self.page_bits.val()) - 1) < self.table_span[i].val()
            {
                self.readable.next = true;
            }
            self.table_hit[i].next = self.address.val() >> self.page_bits.val()
                == self.table_page[i].val()
                && self.address.val() & ((1 << self.page_bits.val()) - 1)
                    < self.table_entries[i].val();
            self.any_table.next = self.any_table.val() || self.table_hit[i].val();
            if self.table_hit[i].val() {
                self.place.next = self.table_start[i].val()
                    | (self.address.val() & ((1 << self.page_bits.val()) - 1));
            }
        }
        self.any_map.next = false;
        for i in 0..self.map_hit.len() {
            self.map_hit[i].next = self.address.val() >> self.window_bits.val()
                == self.map_window[i].val()
                && self.address.val() & ((1 << self.window_bits.val()) - 1)
                    < self.map_entries[i].val();
            self.any_map.next = self.any_map.val() || self.map_hit[i].val();
        }
        self.in_table.next = self.any_table.val();
        self.in_map.next = self.any_map.val();

        self.load.write.next = self.write.val() && self.in_map.val();
        self.load.address.next = self.address.val();
        self.load.data.next = self.data.val();
        for i in 0..self.staging.len() {
            self.staging[i].write.next = self.write.val() && self.in_table.val();
            self.staging[i].write_address.next = self.place.val();
            self.staging[i].write_data[0].next = self.data.val();
            self.staging[i].read.next = true;
            self.staging[i].read_address.next = self.fetch_place.val();
            if self.read.val() {
                self.staging[i].read_address.next = self.place.val();
            }
            self.entry.next = self.staging[i].read_data[0].val();
        }

        comment!("The copy yields the memory to a read from the bus.");
        self.fetched.next = self.fetching.val() && !self.read.val();
        self.fetched_place.next = self.fetch_place.val();
        if self.fetching.val() && !self.read.val() {
            self.fetch_place.next = self.fetch_place.val() + 1;
            self.fetching.next = self.fetch_place.val() != self.last_place.val();
        }
        self.load.copy.next = self.fetched.val();
        for i in 0..self.staging.len() {
            if self.fetched.val() {
                self.load.address.next = self.fetched_place.val();
                self.load.data.next = self.staging[i].read_data[0].val();
            }
        }

        if self.swap.val().any() {
            self.load.banks.next = self.load.banks.val() ^ (self.swap.val() & self.ready.val());
            self.ready.next = self.ready.val() & (self.swap.val() ^ 3);
        }
        if self.commit.val() {
            self.copying.next = true;
            self.fetching.next = true;
            self.fetch_place.next = 0;
            self.ready.next = 0;
        } else if self.copying.val() && !self.fetching.val() && !self.fetched.val() {
            self.copying.next = false;
            self.ready.next = 3;
        }
    }
}
