//! From an elaborated block to Verilog-2005 and its companion files.

mod expression;
mod liveness;
mod module;
mod names;
mod sources;
mod testbench;

pub(crate) use sources::{Direction, Port, Source, Sources};
pub(crate) use testbench::Recording;
