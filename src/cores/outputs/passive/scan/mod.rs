//! Colour-weighted scan time: each slot gets a share of the refresh that follows its weighted
//! peaks, and its references and codes are scaled to keep the light.

mod arithmetic;
mod channel;
pub(crate) mod model;
mod peaks;
mod plan_store;
mod planner;
mod scaler;
mod settings;
mod timetable;

pub(crate) use planner::Planner;
pub(crate) use scaler::Scaler;
pub(crate) use settings::{PlanFormat, ScanSettings, Weighting};
