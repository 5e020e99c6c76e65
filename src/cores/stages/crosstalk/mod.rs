//! Supply-line cross-talk correction for active-matrix OLED panels.
//!
//! The current of every pixel in a column flows through the column's supply line, and the voltage
//! lost there dims each pixel through its transistor's finite output impedance. With `I` in drive
//! codes, the loss at row `n` of `N` is proportional to
//!
//! ```text
//! drop(n) = ramp(n) · total − moment(n)        moment(n) = Σ_{j<n} (n − j) · I(j)
//!
//! fed from   both ends         the top     the bottom
//! total      moment(N)         Σ I(j)      moment(N)
//! ramp(n)    (n+1) / (N+1)     n + 1       1
//! ```
//!
//! Two line stores give `moment` by adding twice. Only `total` needs the whole frame: it comes
//! from a field store, or from the frame before. The pixel is then driven with
//! `I + sensitivity(I) · drop`, less its own addressing current's share for a mirror pixel.
//!
//! Three [`Refinements`] can be built in: the second order, the drop that all columns share, and a
//! guard against totals from before a scene cut.

mod common;
mod corrector;
mod cut_guard;
mod field_store;
mod integrator;
mod lane;
mod line_store;
mod model;
mod plan;
#[cfg(test)]
mod refinement_tests;
mod row_curve;
mod second_order;
mod stage;
mod sums;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use common::CommonLoad;
pub use corrector::Crosstalk;
pub use line_store::LineStore;
pub use plan::Feed;
pub(crate) use plan::{Addressing, CrosstalkPlan, CrosstalkSettings, Refinements, Store, coupling};
pub(crate) use stage::FieldStorePlan;
