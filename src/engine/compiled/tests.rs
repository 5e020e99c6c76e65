//! The machine code against the structs.

use crate::cores::outputs::lcd::driver::{ColumnBank, Grid};
use crate::cores::outputs::passive::pwm::{ColumnDriver, DriverSettings, Order};
use crate::engine::{Bench, Waveform};
use crate::hdl::{AsBlock, AsyncFifo, Delay, Ram};
use crate::verilog::Direction;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The waveform of `block` under random inputs, with resets and any other clock's rate changing.
fn waveform(block: Box<dyn AsBlock>, is_compiled: bool) -> String {
    let (file, mut bench) =
        (tempfile::NamedTempFile::new().unwrap(), Bench::boxed(block, "top").unwrap());
    bench.trace(Waveform::new(file.reopen().unwrap(), 100.0, 0..u64::MAX)).unwrap();
    assert!(!is_compiled || bench.compile());
    let (mut random, ports) = (ChaCha8Rng::seed_from_u64(1), bench.ports().to_vec());
    for clock in 0..1500 {
        for port in ports.iter().filter(|port| port.direction == Direction::Input) {
            if random.gen_bool(0.4) {
                let pin = bench.pin(&port.name).unwrap();
                bench.lanes_mut(pin).fill_with(|| random.gen_range(0..1 << port.lane_width));
            }
        }
        bench.poke("aresetn", clock % 170 > 1);
        let _ = bench.set_rate("far", [1.0, 0.37, 0.0, 2.6][clock / 60 % 4]);
        bench.cycle();
    }
    bench.take_waveform().unwrap().finish().unwrap();
    std::fs::read_to_string(file.path()).unwrap()
}

#[test]
fn every_signal_is_that_of_the_structs_with_undefined_words_and_two_clocks() {
    let blocks: [fn() -> Box<dyn AsBlock>; 4] = [
        || Box::new(Ram::new(5, 2, 7).preloaded(&[1, 100]).signed()),
        || Box::new(Ram::new(6, 2, 7).with_one_port()),
        || Box::new(AsyncFifo::new("far", "aclk", 4, 2, 5, 1)),
        || Box::new(AsyncFifo::new("aclk", "far", 8, 1, 9, 0)),
    ];
    for block in blocks {
        let structs = waveform(block(), false);
        assert!(structs.len() > 20_000 && structs == waveform(block(), true));
    }
}

/// Flags that share words, with a last word that is full, nearly empty, and of one flag.
#[test]
fn rows_of_flags_are_those_of_the_structs() {
    let blocks: [fn() -> Box<dyn AsBlock>; 4] = [
        || Box::new(ColumnDriver::new(&DriverSettings::bare(64, 2, Order::Adaptive))),
        || Box::new(ColumnDriver::new(&DriverSettings::bare(65, 2, Order::Alternate))),
        || {
            Box::new(ColumnBank::new(
                70,
                Grid { time_bits: 4, ticks_per_clock: 2, current_bits: 1 },
            ))
        },
        || Box::new(Delay::with_reset(9, 9, 1)),
    ];
    for block in blocks {
        let structs = waveform(block(), false);
        assert!(structs.len() > 20_000 && structs == waveform(block(), true));
    }
}
