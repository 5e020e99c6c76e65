//! The control plane: one description of a controller's registers and tables, and the circuit
//! that serves it.
//!
//! A core takes part in three steps.
//!
//! 1. Its plan declares registers and tables in the [`RegisterMap`].
//! 2. The controller builds a [`ControlPlane`] from the finished map, and the core builds a
//!    [`Lookup`] for each small table and a [`MapWriter`] for each large one.
//! 3. The controller's logic connects fields by name, such as
//!    `self.control.setting["dead_time"]`, and joins `control.tables` to the core.
//!
//! With no bus the same wiring holds, and the settings are constants.

mod access;
mod axi4lite;
mod decoder;
mod events;
mod fields;
mod identity;
mod lookup;
mod map;
mod plane;
mod ports;
mod programmer;
mod readback;
mod settings;
pub(crate) mod standard;
mod table_store;
#[cfg(test)]
mod tests;
mod updates;
mod wishbone;

pub(crate) use identity::Identity;
pub(crate) use lookup::{Lookup, MapWriter};
pub(crate) use map::{Access, Bus, Register, Table, WishboneStyle};
pub use map::{Domain, Field, RegisterMap};
pub(crate) use plane::ControlPlane;
pub(crate) use ports::{AxiLitePort, FrameControl, TableLoad, WishbonePort};
pub(crate) use programmer::{RegisterPort, TableSet};
