//! Display-driver hardware, generated from a description of the panel.

mod error;
mod files;
mod frame;
mod panel;
mod report;

pub use error::{Error, Result};
pub use frame::Frame;
