//! Exact multi-line addressing: neighbouring rows are lit together with what they have in common,
//! and each row alone with its rest.
//!
//! The rows are taken in aligned fours, then in even pairs, then in odd pairs. What a group has in
//! common is each electrode's lowest drive. That is cut off at a *cap*, becomes a slot, and is
//! subtracted from the group's rows. All slots run at one pixel current, so each lasts as long as
//! its largest drive, and the cap is chosen to make the group's slots together shortest. Since
//! the slots add up to the picture, the only error is the rounding of pulses to whole ticks.
//!
//! [`split`] is the arithmetic on the host, and [`Splitter`] the circuit.

mod bank;
mod chooser;
mod lane;
mod model;
mod plan;
mod schedule;
mod splitter;
#[cfg(test)]
mod tests;

pub(crate) use model::{Part, split};
pub(crate) use plan::{declare, room, slot_format};
pub(crate) use splitter::Splitter;
