//! What takes the pixels at the end of a controller, and drives its pins.

pub(crate) mod hub75;
pub(crate) mod lcd;
pub(crate) mod passive;
pub(crate) mod stream;
