//! What a module's row drivers and column drivers expect.

/// How the pins A to E choose a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Addressing {
    Binary,
    /// One of A to D is low.
    OneCold,
    /// A clocks a word with one 0 in from B, and one more clock shows it.
    ShiftAb,
    /// A clocks a word with one 1 in from C.
    ShiftAc,
    /// While C is high, A clocks 8 bits with one 1 in from B. D and E choose a group of 8 rows.
    Sm5266,
    /// While B is high, A moves the 1 on by a row. C puts it in.
    Sm5368,
}

pub(super) const ADDRESS_PINS: u32 = 5;
const A: i64 = 1;
const B: i64 = 2;
const C: i64 = 4;

impl Addressing {
    /// The levels of A to E, one after another, that choose `row`. Every row has as many.
    pub fn words(self, row: usize, scan: usize) -> Vec<i64> {
        let clocked = |count: usize, data: &dyn Fn(usize) -> i64| {
            Vec::from_iter((0..count).rev().flat_map(|at| [data(at), data(at) | A]))
        };
        let group = (row as i64 / 8) << 3;
        match self {
            Self::Binary => vec![row as i64],
            Self::OneCold => vec![0b1111 ^ (1 << row)],
            Self::ShiftAb => {
                [clocked(scan, &|at| B * i64::from(at != row)), vec![B, B | A]].concat()
            }
            Self::ShiftAc => [clocked(scan, &|at| C * i64::from(at == row)), vec![0]].concat(),
            Self::Sm5266 => {
                let bits = clocked(8, &|at| group | C | (B * i64::from(at == row % 8)));
                [bits, vec![group | C, group]].concat()
            }
            Self::Sm5368 => [clocked(1, &|_| B | (C * i64::from(row == 0))), vec![B, 0]].concat(),
        }
    }
}

/// The column drivers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Chip {
    /// A shift register and a latch, with nothing to set.
    Plain,
    Fm6126a,
    /// The ICN2038S too.
    Fm6124,
    Fm6127,
}

impl Chip {
    /// Positions in one chip.
    pub const LENGTH: usize = 16;

    /// Each start-up word, and for how many of the last shift clocks the latch is high.
    pub(super) fn words(self) -> &'static [(u16, usize)] {
        match self {
            Self::Plain => &[],
            Self::Fm6126a => &[(0x7FFF, 11), (0x0040, 12)],
            Self::Fm6124 => &[(0x07E0, 11), (0x0040, 12)],
            Self::Fm6127 => &[(0xFFCE, 11), (0xE062, 12), (0x5F00, 10)],
        }
    }
}
