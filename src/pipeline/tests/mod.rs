//! Whole controllers against their integer models and their Verilog.

mod lcd;
mod passive;
pub(crate) mod stream;
