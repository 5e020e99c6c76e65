//! Devices, boards, the tool flows that build for them, and the serial link to a running board.

mod device;
pub(crate) mod flow;
mod reference;

pub(crate) use device::{Area, Device, Family};
pub(crate) use reference::Reference;
