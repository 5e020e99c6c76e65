//! Simulation: engines, test benches, waveforms, and the runs behind `paneldrive sim`.

mod bench;
#[cfg(test)]
pub(crate) mod cosim;
mod engine;
mod waveform;

pub(crate) use bench::{Bench, Pin};
pub(crate) use engine::AsBlock;
pub(crate) use waveform::Waveform;
