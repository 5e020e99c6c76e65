//! The gates, supply switches and trims of an active-matrix LCD.

mod circuit;
pub(crate) mod driver;
mod plan;
pub(crate) mod trim;

pub(crate) use plan::LcdPlan;
