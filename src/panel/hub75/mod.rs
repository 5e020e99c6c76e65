//! A wall of HUB75 modules, which knows only its pins: shift registers, latches and row drivers.

mod light;
mod rows;
mod wiring;

pub(crate) use light::{Pulse, Recording};
pub(crate) use wiring::Wiring;

use crate::cores::outputs::hub75::{Addressing, Chip, Wall};
use rows::RowDrivers;
use std::collections::VecDeque;
use std::rc::Rc;

/// The levels on the cable.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Pins {
    /// Six bits a chain.
    pub data: u128,
    pub clock: bool,
    pub latch: bool,
    pub is_enabled: bool,
    /// A to E.
    pub address: u8,
}

/// The electronics of a wall.
pub(crate) struct Panel {
    /// What was shifted first is at the front.
    register: VecDeque<u128>,
    latched: Rc<[u128]>,
    rows: RowDrivers,
    takes_on_fall: bool,
    needs_settings: bool,
    /// Shift clocks since the latch rose.
    latch_clocks: usize,
    /// What was written to the column drivers' registers: the clocks that chose one, and its word.
    pub settings: Vec<(usize, u16)>,
    last: Pins,
    /// Clocks so far.
    pub now: u64,
    /// The row that is on, the one that was on last time, and when that was switched off.
    row: Option<usize>,
    fading: Option<usize>,
    switched_at: u64,
    pulses: Vec<Pulse>,
    /// The first thing that a real panel would have shown wrongly.
    pub fault: Option<String>,
}

impl Panel {
    /// A wall at power-up, with every register full of ones.
    pub fn new(wall: &Wall, addressing: Addressing, chip: Chip, takes_on_fall: bool) -> Self {
        let register = vec![u128::MAX; wall.size[0] * wall.size[1] / (2 * wall.scan * wall.chains)];
        Self {
            latched: register.as_slice().into(),
            register: register.into(),
            rows: RowDrivers::new(addressing, wall.scan),
            takes_on_fall,
            needs_settings: chip != Chip::Plain,
            latch_clocks: 0,
            settings: Vec::new(),
            last: Pins { clock: takes_on_fall, ..Pins::default() },
            now: 0,
            row: None,
            fading: None,
            switched_at: 0,
            pulses: Vec::new(),
            fault: None,
        }
    }

    /// The pins hold these levels for one clock of the controller.
    pub fn step(&mut self, pins: Pins) {
        let last = std::mem::replace(&mut self.last, pins);
        if (pins.is_enabled || last.is_enabled)
            && (pins.latch || last.latch || pins.address != last.address)
        {
            self.fail("the latch or the address moved while a row was lit");
        }
        if pins.clock != last.clock && last.clock == self.takes_on_fall {
            if (pins.data, pins.latch) != (last.data, last.latch) {
                self.fail("the data or the latch changed on the shift clock's edge");
            }
            self.register.pop_front();
            self.register.push_back(pins.data);
            self.latch_clocks += usize::from(pins.latch);
        }
        if last.latch && !pins.latch {
            match std::mem::take(&mut self.latch_clocks) {
                clocks @ 4.. if self.needs_settings => self.take_setting(clocks),
                _ => self.latched = self.register.iter().copied().collect(),
            }
        }
        if pins.address != last.address || self.now == 0 {
            let row = self.rows.step(last.address, pins.address);
            if std::mem::replace(&mut self.row, row) != row {
                self.fading = self.pulses.last().map_or(self.fading, |pulse| Some(pulse.row));
                self.switched_at = self.now;
            }
        }
        match self.pulses.last_mut() {
            Some(pulse) if pins.is_enabled && last.is_enabled => pulse.clocks += 1,
            _ if pins.is_enabled => self.light(),
            _ => {}
        }
        self.now += 1;
    }

    fn light(&mut self) {
        let is_set = |register, bits| {
            self.settings
                .iter()
                .rfind(|word| word.0 == register)
                .is_some_and(|word| word.1 & bits != 0)
        };
        // Register 11 sets the current, and bit 6 of register 12 turns the outputs on.
        if self.needs_settings && !(is_set(11, u16::MAX) && is_set(12, 0x40)) {
            return self.fail("the column drivers were enabled before their start-up words");
        }
        let Some(row) = self.row else {
            return self.fail("the columns were enabled with no row chosen, or with several");
        };
        self.pulses.push(Pulse {
            start: self.now,
            clocks: 1,
            row,
            fading: self.fading.filter(|fading| *fading != row),
            settled: self.now - self.switched_at,
            columns: self.latched.clone(),
        });
    }

    /// Every chip on the first line takes the 16 bits that it holds.
    fn take_setting(&mut self, clocks: usize) {
        let word = |chip: &[u128]| chip.iter().fold(0, |word, bits| word << 1 | (bits & 1) as u16);
        let mut words = Vec::from_iter(self.register.make_contiguous().chunks(16).map(word));
        words.dedup();
        if words.len() > 1 || self.register.iter().any(|bits| (bits + 1) & bits != 0) {
            self.fail("the column drivers got different start-up words");
        }
        self.settings.push((clocks, words[0]));
    }

    fn fail(&mut self, what: &str) {
        self.fault.get_or_insert_with(|| format!("at clock {}, {what}", self.now));
    }

    /// The pulses since the last call. Take them while the panel is dark.
    pub fn take_pulses(&mut self) -> Vec<Pulse> {
        self.fading = self.pulses.last().map_or(self.fading, |pulse| Some(pulse.row));
        std::mem::take(&mut self.pulses)
    }
}
