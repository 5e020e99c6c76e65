//! Which gates the controller's pins turn on.

use crate::Result;
use crate::engine::{Bench, Pin};
use crate::panel::amlcd::GateDriver;

/// The panel's rows, on pins of their own or behind a gate driver chip.
pub(crate) enum Gates {
    Direct(Pin),
    Driver([Pin; 3], GateDriver),
}

impl Gates {
    pub(crate) fn new(bench: &Bench, rows: usize) -> Result<Self> {
        if let Ok(pin) = bench.pin("row_select") {
            return Ok(Self::Direct(pin));
        }
        let pins = [bench.pin("gate_start")?, bench.pin("gate_clock")?, bench.pin("gate_enable")?];
        Ok(Self::Driver(pins, GateDriver::new(rows)))
    }

    /// To be called on every clock. Returns the first two rows whose gates are on.
    pub(crate) fn clock(&mut self, bench: &Bench) -> [Option<usize>; 2] {
        match self {
            Self::Direct(pin) => {
                let mut on = bench.lanes(*pin).iter().enumerate().filter(|(_, gate)| **gate != 0);
                [(); 2].map(|()| on.next().map(|(row, _)| row))
            }
            Self::Driver(pins, chip) => {
                let on = chip.clock(pins.map(|pin| bench.is_high(pin)));
                [0, 1].map(|at| on.get(at).copied())
            }
        }
    }
}
