//! Time-reversed PWM for passive matrices: the column driver, the row driver, the sequencer that
//! paces them, and the double-buffered store they show.
//!
//! A refresh is a series of *slots*. A slot is one row or, with multi-line addressing, several
//! rows at once; it has a code for each electrode, a length in ticks and a reference per channel.

mod column_driver;
mod frame_store;
#[cfg(test)]
pub(crate) mod model;
mod row_driver;
mod sequencer;
mod settings;
mod slot_memory;
mod slots;

pub use column_driver::ColumnDriver;
pub(crate) use column_driver::DriverSettings;
pub(crate) use frame_store::FrameStore;
pub(crate) use row_driver::RowDriver;
pub(crate) use sequencer::Sequencer;
pub use settings::Order;
pub(crate) use settings::{ActiveLow, PwmSettings, Timing, WHITE_REFERENCE};
pub(crate) use slots::{SlotFormat, Slots};

#[cfg(test)]
mod tests;
