//! Whole controllers against their integer models and their Verilog.

mod coded;
mod lcd;
mod parallel;
mod passive;
pub(crate) mod stream;
