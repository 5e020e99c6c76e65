//! From measurements to the values that tables are made of.

mod codebook;
pub(crate) mod gains;
pub(crate) mod structures;
