//! Drivers for streams and buses, and the runs behind `paneldrive sim`.

mod amlcd;
mod amoled;
mod bus;
mod exercise;
pub(crate) mod pmoled;
mod rig;
mod run;
mod stream;
mod test_card;
mod uniformity;

pub(crate) use exercise::exercise;
pub(crate) use rig::Rig;
pub(crate) use run::{Engine, Run, Scenario, Verdict};
pub(crate) use stream::{Pauses, Receiver, Sender};
pub(crate) use test_card::test_card;
