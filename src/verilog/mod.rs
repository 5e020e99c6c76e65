//! From an elaborated block to Verilog-2005 and its companion files.

mod expression;
mod liveness;
mod module;
mod names;
pub(crate) mod package;
mod parts;
pub(crate) mod registers;
mod roll;
mod sources;
mod statements;
mod testbench;
pub(crate) mod timing;

#[cfg(test)]
pub(crate) use sources::ModuleText;
pub(crate) use sources::{Direction, Port, Sources};
pub(crate) use testbench::Recording;
