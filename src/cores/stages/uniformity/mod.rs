//! Uniformity correction: each subpixel's drive is multiplied by a gain that evens out the panel.
//!
//! `fit::gains` turns luminance maps into [`Tables`] for a [`Layout`]. With the bypass they
//! make a [`UniformityPlan`], which is the integer model and from which the circuit is built.

mod arithmetic;
mod blend;
mod codebook;
mod drive_queue;
pub(crate) mod layout;
mod locator;
mod map_file;
mod map_memory;
mod map_stream;
pub(crate) mod model;
mod registers;
mod share;
mod stage;
mod subpixel;
pub(crate) mod tables;
#[cfg(test)]
mod tests;

pub use arithmetic::GainMultiplier;
pub(crate) use blend::Blend;
pub(crate) use layout::{GlobalFactor, Layout, MapKind};
pub(crate) use model::{Bypass, UniformityPlan};
pub(crate) use tables::Tables;
