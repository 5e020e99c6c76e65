//! DVI: the TMDS code that turns a byte into ten bits, and the serialiser that sends them.

mod encoder;
mod serialiser;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use encoder::Encoder;
pub(crate) use serialiser::Serialiser;

use crate::hdl::Clock;

pub(crate) const SYMBOL_BITS: u32 = 10;
/// Clocks of the serialiser in one of the pixels. Each carries two bits.
pub(crate) const SERIAL_RATE: u32 = SYMBOL_BITS / 2;
pub(crate) const SERIAL_CLOCK: Clock = Clock::named("serial_clk").at_rate(SERIAL_RATE as f64);
/// The symbols of the blanking, for each value of a channel's two control bits.
const CONTROL_SYMBOLS: [i64; 4] = [0x354, 0x0AB, 0x154, 0x2AB];
