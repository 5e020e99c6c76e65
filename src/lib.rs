//! Display-driver hardware, generated from a description of the panel.
//!
//! Most users need only the `paneldrive` command. The library reads a configuration into a
//! [`Design`], which gives its Verilog, or becomes a [`Core`]: a block for your own rust-hdl
//! design. `examples/embed.rs` shows one.

#![warn(missing_docs)]

mod benchmark;
mod board;
pub mod cli;
mod config;
mod cores;
mod embed;
mod engine;
mod error;
mod fit;
mod formats;
mod frame;
mod hdl;
mod panel;
mod pipeline;
mod registry;
mod report;
mod sim;
mod stack;
mod tool;
mod verilog;

pub use embed::{Core, Design};
pub use error::{Error, Result};
pub(crate) use frame::Frame;
