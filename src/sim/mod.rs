//! Drivers for streams and buses, and the runs behind `paneldrive sim`.

pub(crate) mod amlcd;
mod amoled;
pub(crate) mod bus;
mod exercise;
pub(crate) mod gamma;
pub(crate) mod hub75;
mod parallel;
pub(crate) mod pmoled;
mod rig;
mod run;
mod stimulus;
mod stream;
pub(crate) mod structures;
mod test_card;
pub(crate) mod uniformity;
mod windows;

pub(crate) use exercise::Exercise;
pub(crate) use rig::Rig;
pub(crate) use run::{Engine, Run, Scenario, ShowFlat, Verdict};
pub(crate) use stream::{Pauses, Receiver, Sender};
pub(crate) use test_card::{test_card, text_card};
