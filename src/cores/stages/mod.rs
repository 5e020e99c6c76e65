//! What a controller does to pixels between its input and its output.

pub(crate) mod crosstalk;
pub(crate) mod dither;
pub(crate) mod encode;
pub(crate) mod gamma;
pub(crate) mod uniformity;
