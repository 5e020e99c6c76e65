//! Simulation: engines, test benches, waveforms, and the runs behind `paneldrive sim`.

mod amlcd;
mod amoled;
mod bench;
mod bus;
#[cfg(test)]
pub(crate) mod cosim;
mod engine;
mod exercise;
pub(crate) mod pmoled;
mod rig;
mod run;
mod stream;
mod test_card;
mod uniformity;
mod waveform;

pub(crate) use bench::{Bench, Pin};
pub(crate) use exercise::exercise;
pub(crate) use rig::Rig;
pub(crate) use run::{Engine, Run, Scenario, Verdict};
pub(crate) use stream::{Pauses, Sink, Source};
pub(crate) use test_card::test_card;
pub(crate) use waveform::Waveform;
