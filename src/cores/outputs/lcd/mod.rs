//! The gates, supply switches and trims of an active-matrix LCD.

pub(crate) mod driver;
pub(crate) mod trim;
