//! Clocking a block: the engines, the bench that drives its ports, and waveforms. Every engine
//! gives the same value on every port on every clock.

mod bench;
mod clocks;
#[cfg(test)]
pub(crate) mod cosim;
mod rust;
mod verilator;
mod waveform;

pub(crate) use bench::{Bench, Edge, Pin};
pub(crate) use waveform::Waveform;
