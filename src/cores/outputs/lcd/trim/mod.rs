//! The loop that trims a source driver's current until its columns end where the table means.
//!
//! The [`Selector`] finds or makes writes at a known grey; the [`Loops`] sample them and act on the
//! comparators' verdicts. The table is never changed.

mod bank;
mod loops;
#[cfg(test)]
mod model;
mod selector;
mod settings;
mod shared;
#[cfg(test)]
mod tests;
#[expect(clippy::module_inception, reason = "the block that the folder is named for")]
mod trim;

pub(crate) use loops::Loops;
pub(crate) use selector::Selector;
pub(crate) use settings::{Mode, Settings};
pub use trim::Trim;
