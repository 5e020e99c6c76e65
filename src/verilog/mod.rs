//! From an elaborated block to Verilog-2005 and its companion files.

mod expression;
mod liveness;
mod module;
mod names;
pub(crate) mod package;
pub(crate) mod registers;
mod sources;
mod testbench;

pub(crate) use sources::{Direction, Port, Source, Sources};
pub(crate) use testbench::Recording;
