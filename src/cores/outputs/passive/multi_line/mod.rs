//! Multi-line addressing: a picture as a few subframes, each of which lights many rows at once.
//!
//! The picture X (rows × electrodes) is approximated by the sum over subframes of G·F, where G is
//! a level for each row, F a drive for each electrode, and neither is negative. The circuit keeps
//! the residual R = X − ΣG·F and improves one subframe at a time:
//!
//! 1. restore: R += G·F
//! 2. correlate: G = max(0, R·F), scaled so that its largest level is full
//! 3. fit: F = G·R / G·G, held between black and white
//! 4. remove: R −= G·F
//!
//! Steps 1 and 4 round alike, so the residual never drifts. [`Model`] is the same arithmetic on
//! the host, and [`Factoriser`] the circuit.

mod bank;
mod budget;
mod cursor;
mod factoriser;
mod inbox;
mod level_store;
mod leveller;
mod model;
mod order;
mod plan;
mod publisher;
mod regions;
mod scores;
mod sequencer;
#[cfg(test)]
mod tests;
mod walk;
mod weights;

pub(crate) use factoriser::Factoriser;
pub(crate) use model::{Model, Outcome, Subframe};
pub(crate) use plan::{MlaPlan, MlaSettings};
