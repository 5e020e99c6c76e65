//! The circuits, each with its settings and its integer model. Cores read no files and print
//! nothing.

pub(crate) mod control;
pub(crate) mod inputs;
pub(crate) mod outputs;
pub(crate) mod part;
pub(crate) mod stages;
pub(crate) mod transfer;
pub(crate) mod video;
