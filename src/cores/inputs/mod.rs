//! The ways in which video enters a controller.

pub(crate) mod parallel;
pub(crate) mod stream;
