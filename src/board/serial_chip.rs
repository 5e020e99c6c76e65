//! The baud rates that a board's USB serial chip can make.

use super::link::BAUD_TOLERANCE;

/// An FTDI chip. It divides its top rate by 1, by 1.5, or by 2 and more in steps of an eighth.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct SerialChip {
    pub(super) name: &'static str,
    top_baud: u32,
}

impl SerialChip {
    pub(super) const ALL: [Self; 7] = [
        Self { name: "ft230x", top_baud: 3_000_000 },
        Self { name: "ft231x", top_baud: 3_000_000 },
        Self { name: "ft232r", top_baud: 3_000_000 },
        Self { name: "ft2232d", top_baud: 3_000_000 },
        Self { name: "ft232h", top_baud: 12_000_000 },
        Self { name: "ft2232h", top_baud: 12_000_000 },
        Self { name: "ft4232h", top_baud: 12_000_000 },
    ];

    /// The nearest rate that the chip makes, if that is too far from `baud`.
    pub(super) fn misses(&self, baud: u32) -> Option<f64> {
        let (top, baud) = (f64::from(self.top_baud), f64::from(baud));
        let fine = ((8.0 * top / baud).round() / 8.0).max(2.0);
        let rates = [1.0, 1.5, fine].map(|divisor| top / divisor).into_iter();
        let nearest = rates.min_by(|a, b| (a - baud).abs().total_cmp(&(b - baud).abs()));
        nearest.filter(|rate| (rate / baud - 1.0).abs() > BAUD_TOLERANCE)
    }
}
