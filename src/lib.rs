//! Display-driver hardware, generated from a description of the panel.

mod board;
pub mod cli;
mod controller;
mod cores;
mod error;
mod files;
mod frame;
mod hdl;
mod panel;
mod report;
mod sim;
mod tool;
mod verilog;

pub use error::{Error, Result};
pub use frame::Frame;
