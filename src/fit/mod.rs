//! From measurements to the values that tables are made of.

pub(crate) mod camera;
mod codebook;
pub(crate) mod gains;
pub(crate) mod response;
pub(crate) mod structures;
pub(crate) mod windows;
