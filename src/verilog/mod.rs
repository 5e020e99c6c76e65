//! From an elaborated block to Verilog-2005 and its companion files.

mod arrays;
mod digest;
mod expression;
mod frames_bench;
mod generate;
mod liveness;
mod logic;
mod memory;
mod module;
mod names;
pub(crate) mod package;
mod references;
pub(crate) mod registers;
mod sources;
mod statements;
mod testbench;
pub(crate) mod timing;

pub(crate) use digest::{Digest, mix};
pub(crate) use frames_bench::{Stimulus, frames_bench};
#[cfg(test)]
pub(crate) use sources::ModuleText;
pub(crate) use sources::{Direction, Port, Sources};
pub(crate) use testbench::Recording;
