//! The row and column pins of a passive matrix.

mod circuit;
mod display;
mod display_plan;
mod divider;
pub(crate) mod exact;
mod first_refresh;
mod handover;
pub(crate) mod multi_line;
mod plan;
pub(crate) mod pwm;
mod row_slots;
pub(crate) mod scan;

pub(crate) use display::Display;
pub(crate) use display_plan::DisplayPlan;
pub(crate) use plan::PassivePlan;
