//! Devices, boards, the tool flows that build for them, and the serial link to a running board.

mod advice;
mod connector;
mod constraints;
mod description;
mod device;
pub(crate) mod flow;
pub(crate) mod link;
mod reference;
mod serial_chip;
mod top;
mod wiring;

pub(crate) use advice::advise;
pub(crate) use description::Board;
pub(crate) use device::{Area, Device, Family};
pub(crate) use reference::Reference;
pub(crate) use top::{BoardPlan, core_sources};
