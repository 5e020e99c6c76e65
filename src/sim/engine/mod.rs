//! The two ways to clock a design. Both give the same value on every port on every clock.

mod rust;
mod verilator;

pub(super) use rust::RustEngine;
pub(super) use verilator::VerilatorEngine;
