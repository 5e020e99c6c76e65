//! Panel physics in floating point. Nothing here knows how a core corrects.

pub(crate) mod amlcd;
pub(crate) mod amoled;
pub(crate) mod hub75;
pub(crate) mod mura;
pub(crate) mod pmoled;
