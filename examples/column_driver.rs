//! Simulates the PWM column driver alone, and writes its Verilog and a waveform.
//!
//! `cargo run --example column_driver -- DIR`

use paneldrive::blocks::{self, Order};
use paneldrive::{Capture, Result, Simulator};
use std::path::Path;
use std::process::ExitCode;

const BITS: u32 = 4;
const ROWS: [[i64; 4]; 4] = [[0, 5, 10, 15], [3, 3, 12, 12], [15, 1, 0, 7], [8, 8, 8, 8]];

/// Shows one row, and returns the clocks for which each column was on.
fn show(simulator: &mut Simulator, codes: [i64; 4]) -> Result<[i64; 4]> {
    for code in codes {
        simulator.set("codes", code)?;
        simulator.pulse("shift")?;
    }
    simulator.pulse("load")?;
    simulator.run(2);
    // Here a tick is one clock. A row has 15 of them and one clock more, and the pins follow `run`
    // by two clocks.
    let mut lit = [0; 4];
    for clock in 0..(1 << BITS) + 2 {
        simulator.set("tick", clock < (1 << BITS) - 1)?;
        simulator.set("run", clock < 1 << BITS)?;
        simulator.run(1);
        lit.iter_mut().zip(simulator.lanes("column_on")?).for_each(|(lit, on)| *lit += on);
    }
    Ok(lit)
}

fn run(folder: &Path) -> Result<()> {
    let driver = blocks::column_driver(ROWS[0].len(), BITS, Order::Adaptive)?;
    let capture = Capture::new().waveform(folder.join("wave.vcd"), 50.0);
    let mut simulator = Simulator::new("column_driver", driver, capture)?;
    for codes in ROWS {
        let lit = show(&mut simulator, codes)?;
        println!("codes {codes:?} were on for {lit:?} clocks");
        assert_eq!(lit, codes);
    }
    simulator.write_verilog(folder)?;
    simulator.finish()
}

fn main() -> ExitCode {
    let Some(folder) = std::env::args_os().nth(1) else {
        eprintln!("usage: column_driver DIR");
        return ExitCode::from(2);
    };
    run(folder.as_ref()).map_err(|error| eprintln!("error: {error}")).map_or(1, |()| 0).into()
}
