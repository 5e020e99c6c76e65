//! Display-driver hardware, generated from a description of the panel.
//!
//! Most users need only the `paneldrive` command. The library is for building on it:
//!
//! | To | Use | Example |
//! |---|---|---|
//! | Turn a configuration into Verilog, or into a block of a rust-hdl design | [`Design`], [`Core`] | `examples/embed.rs` |
//! | Use one of the circuits alone | [`blocks`] | `examples/column_driver.rs` |
//! | Write a circuit | [`hdl`] | |
//! | Put a stage of your own into a controller | [`stage`], [`Pipeline`] | `examples/own_stage.rs` |
//! | Clock any of these, with waveforms and a check of the Verilog | [`Simulator`] | |

#![warn(missing_docs)]

mod benchmark;
mod board;
pub mod cli;
mod config;
mod cores;
mod engine;
mod error;
mod fit;
mod formats;
mod frame;
pub mod hdl;
mod library;
mod panel;
mod pipeline;
mod registry;
mod report;
mod sim;
mod stack;
mod tool;
mod verilog;

pub use cores::video::VideoFormat;
pub use error::{Error, Result};
pub use frame::Frame;
pub use library::builder::{ControlBus, Pipeline, PipelineBuilder};
pub use library::embed::{Core, Design};
pub use library::settings::{Gains, Pwm, Supply};
pub use library::simulator::{Capture, Simulator};
pub use library::{blocks, stage};
