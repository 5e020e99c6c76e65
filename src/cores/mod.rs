//! The circuits, each with its settings and its integer model. Cores read no files and print
//! nothing.

pub(crate) mod calibration;
pub(crate) mod control;
pub(crate) mod crosstalk;
mod divider;
pub(crate) mod mla;
pub(crate) mod pwm;
pub(crate) mod scan;
pub(crate) mod source;
pub(crate) mod uniformity;
pub(crate) mod video;
