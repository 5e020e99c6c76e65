//! The row drivers: from the pins A to E to the rows that are switched on.

use crate::cores::outputs::hub75::Addressing;

pub(super) struct RowDrivers {
    addressing: Addressing,
    scan: usize,
    /// A shift register, with the latest bit lowest, and the copy of it that some chips show.
    shifted: u64,
    stored: u64,
}

impl RowDrivers {
    pub fn new(addressing: Addressing, scan: usize) -> Self {
        let at_power_up = 0x6D2B_79F5_6D2B_79F5;
        Self { addressing, scan, shifted: at_power_up, stored: at_power_up }
    }

    /// The pins change. Gives the row that is then on, if there is exactly one.
    pub fn step(&mut self, before: u8, pins: u8) -> Option<usize> {
        let [a, b, c] = [0, 1, 2].map(|pin| pins >> pin & 1 != 0);
        let (is_clocked, data) = match self.addressing {
            Addressing::Binary | Addressing::OneCold => (false, false),
            Addressing::ShiftAb => (true, b),
            Addressing::ShiftAc => (true, c),
            Addressing::Sm5266 => (c, b),
            Addressing::Sm5368 => (b, c),
        };
        if is_clocked && a && before & 1 == 0 {
            (self.stored, self.shifted) = (self.shifted, self.shifted << 1 | u64::from(data));
        }
        let on = match self.addressing {
            Addressing::Binary => 1 << pins,
            Addressing::OneCold => !u64::from(pins),
            Addressing::ShiftAb => !self.stored,
            Addressing::ShiftAc | Addressing::Sm5368 => self.shifted,
            Addressing::Sm5266 => (self.shifted & 0xFF) << (8 * (pins >> 3)),
        };
        let on = on & ((1 << self.scan) - 1);
        on.is_power_of_two().then_some(on.trailing_zeros() as usize)
    }
}
