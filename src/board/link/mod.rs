//! The serial link: the bridge on the board, the protocol, and the host's side.

mod bridge;
mod bus_driver;
mod framing;
mod host;
mod protocol;
#[cfg(test)]
mod tests;
mod uart;
mod video_tap;

pub(crate) use bridge::Bridge;
pub(crate) use host::Link;
pub(crate) use protocol::VideoLayout;

use crate::{Error, Result};

/// A receiver that samples in the middle of each bit tolerates about 5 % between the two ends.
pub(super) const BAUD_TOLERANCE: f64 = 0.025;
/// The bridge takes a byte's checksum one bit a clock, and needs a few clocks to find the middle.
const LEAST_CLOCKS_PER_BIT: f64 = 4.0;

/// The divider that makes `baud` from a clock.
pub(crate) fn clocks_per_bit(clock_mhz: f64, baud: u32) -> Result<u32> {
    let exact = clock_mhz * 1e6 / f64::from(baud);
    if exact < LEAST_CLOCKS_PER_BIT || (exact.round() / exact - 1.0).abs() > BAUD_TOLERANCE {
        let safe = (clock_mhz * 1e6 * 2.0 * BAUD_TOLERANCE).floor();
        let reason = format!(
            "a clock of {clock_mhz} MHz cannot make {baud} baud; any rate up to {safe} works"
        );
        return Err(Error::setting("board.baud", reason));
    }
    Ok(exact.round() as u32)
}
