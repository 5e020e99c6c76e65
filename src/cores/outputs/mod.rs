//! What takes the pixels at the end of a controller, and drives its pins.

pub(crate) mod dvi;
pub(crate) mod hub75;
pub(crate) mod lcd;
pub(crate) mod parallel;
pub(crate) mod passive;
mod stream;
pub(crate) mod video;
