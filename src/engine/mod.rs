//! Clocking a block: the engines, the bench that drives its ports, and waveforms. Every engine
//! gives the same value on every port on every clock.

mod bench;
mod clocks;
mod compiled;
pub(crate) mod cosim;
mod rust;
#[cfg(test)]
mod tests;
mod verilator;
mod waveform;
#[cfg(test)]
mod witness;

pub(crate) use bench::{Bench, Edge, Pin};
pub(crate) use waveform::Waveform;
