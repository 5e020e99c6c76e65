//! The row and column pins of a passive matrix.

mod divider;
pub(crate) mod multi_line;
pub(crate) mod pwm;
pub(crate) mod scan;
