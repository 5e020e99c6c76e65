//! The control plane on its own, with registers and tables that no core has.

use crate::cores::control::standard::*;
use crate::cores::control::{Bus, ControlPlane, Domain, Field, RegisterMap, Table, WishboneStyle};
use crate::cores::video::VideoFormat;
use crate::engine::Bench;
use crate::sim::bus::BusMaster;

const WISHBONE: Bus =
    Bus::Wishbone(WishboneStyle { word_addresses: false, acknowledge_always: false });
const LITEX: Bus = Bus::Wishbone(WishboneStyle { word_addresses: true, acknowledge_always: true });
const TABLE: u32 = 0x1_0000;
const MAP: u32 = 0x40_0000;

/// A register with no neighbour, and a table and a map of three entries.
fn map(bus: Bus) -> RegisterMap {
    let format = VideoFormat { columns: 3, rows: 2, channels: 1, pixels_per_clock: 1 };
    let mut map = RegisterMap::new("test", format, bus, true);
    map.word(0x104, Field::immediate("lonely", 8, 5, ""));
    map.table(Table::small(0, "small", 8, Domain::Input, "").holding(vec![7, 8, 9]));
    map.table(Table::large(1, "large", 8, "").holding(vec![0; 3]));
    map
}

struct Desk {
    bench: Bench<ControlPlane>,
    master: BusMaster,
    strobes: &'static str,
    /// Writes that have reached the large map.
    map_writes: i64,
}

impl Desk {
    fn new(map: &RegisterMap) -> Self {
        let mut bench = Bench::new(ControlPlane::new(map), "plane").unwrap();
        let master = BusMaster::new(&mut bench, map.bus).unwrap().unwrap();
        bench.reset();
        let strobes = if map.bus == Bus::Axi4Lite { "s_axi_wstrb" } else { "wb_sel_i" };
        Self { bench, master, strobes, map_writes: 0 }
    }

    fn access(&mut self, address: u32, word: Option<u32>, strobes: i64) -> Option<u32> {
        self.bench.poke(self.strobes, strobes);
        self.master.push(address, word);
        for _ in 0..16 {
            self.master.drive(&mut self.bench);
            self.bench.cycle();
            self.master.observe(&self.bench);
            self.map_writes += self.bench.peek("tables_write");
        }
        self.master.answers.pop().expect("no answer").ok()
    }

    /// A read as a converter from 64 bits makes it: both halves, and an error if either has one.
    fn read(&mut self, address: u32) -> Option<u32> {
        let halves = [0, 4].map(|half| self.access(address & !7 | half, None, 15));
        halves[0].and(halves[1]).and(halves[address as usize / 4 % 2])
    }

    /// A write likewise: the word in both halves, and the strobes in its own.
    fn write(&mut self, address: u32, word: u32) -> bool {
        let halves = [address & !7, address | 4]
            .map(|half| self.access(half, Some(word), if half == address { 15 } else { 0 }));
        halves.iter().all(Option::is_some)
    }
}

fn through_a_converter(bus: Bus) -> Desk {
    let map = map(bus);
    let mut desk = Desk::new(&map);
    assert_eq!([SIZE, 0x104, TABLE + 8].map(|at| desk.read(at)), [0x2_0003, 5, 9].map(Some));
    assert_eq!([SIZE + 4, 0x100, TABLE + 12].map(|at| desk.read(at)), [Some(0); 3]);
    assert!(desk.write(0x104, 6) && desk.read(0x104) == Some(6));
    // The key's neighbour is `table_commit`, which needs the key.
    assert!(desk.write(TABLE_KEY, 1) && desk.write(TABLE_KEY, map.signature()));
    assert!(desk.write(TABLE, 1) && desk.write(TABLE + 8, 3) && desk.write(MAP + 8, 4));
    assert_eq!([0, 4, 8].map(|at| desk.read(TABLE + at)), [1, 8, 3].map(Some));
    assert_eq!([STATUS, ERROR].map(|at| desk.read(at)), [Some(0); 2]);
    assert_eq!(desk.map_writes, 1);
    desk
}

#[test]
fn every_access_of_a_converter_from_64_bits_succeeds_and_touches_one_word() {
    for bus in [Bus::Axi4Lite, WISHBONE] {
        let mut desk = through_a_converter(bus);
        assert!([MAP, TABLE + 16, 0x2000].iter().all(|at| desk.read(*at).is_none()));
        assert!([0x100, TABLE + 12, MAP + 12].iter().all(|at| !desk.write(*at, 1)));
    }
}

#[test]
fn word_addresses_drop_two_bits_and_a_failed_access_can_be_acknowledged() {
    let mut desk = through_a_converter(LITEX);
    assert_eq!(desk.access(0x104, Some(9), 3), Some(6), "acknowledged");
    assert_eq!((desk.read(0x104), desk.read(MAP)), (Some(6), Some(0)));
    let width =
        |desk: &Desk| desk.bench.ports().iter().find(|port| port.name == "wb_adr_i").unwrap().width;
    assert_eq!((width(&desk), width(&Desk::new(&map(WISHBONE)))), (21, 23));

    for (port, value) in [("wb_adr_i", 8), ("wb_cyc_i", 1), ("wb_stb_i", 1)] {
        desk.bench.poke(port, value);
    }
    desk.bench.run(8);
    assert_eq!(desk.bench.peek("wb_dat_o"), 0x2_0003, "word 8 is `size`");
}

#[test]
fn cores_may_declare_many_status_fields_and_events_at_any_free_address() {
    let addresses = [0x100_0000, 0x2_0004, SIZE + 4, 0xFFFC, 0x100];
    let mut map = map(Bus::Axi4Lite);
    for (r, address) in addresses.into_iter().enumerate() {
        let pair = |n: u32| {
            let event = Field::event(&format!("e{r}x{n}"), "").at(4 * n);
            [event, Field::status(&format!("s{r}x{n}"), 3, "").at(4 * n + 1)]
        };
        map.register(address, &format!("r{r}"), (0..8).flat_map(pair));
    }
    let mut desk = Desk::new(&map);
    assert!(desk.write(INTERRUPT_ENABLE, 8));
    for (r, address) in addresses.into_iter().enumerate() {
        for n in 0..8 {
            desk.bench.poke(&format!("status_s{r}x{n}"), 5);
            for level in [true, false] {
                desk.bench.poke(&format!("event_e{r}x{n}"), level);
                desk.bench.cycle();
            }
            assert_eq!((desk.read(address), desk.bench.peek("irq")), (Some(11 << (4 * n)), 1));
            desk.bench.poke(&format!("status_s{r}x{n}"), 0);
            assert!(desk.write(address, 1 << (4 * n)));
            assert_eq!((desk.read(address), desk.bench.peek("irq")), (Some(0), 0));
        }
    }
}
