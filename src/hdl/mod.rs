//! What every circuit is built from. Import the [`prelude`] to write one.
//!
//! A block is a rust-hdl struct (`#[derive(LogicBlock)]`, `#[hdl_gen]`) whose fields are this
//! module's signals and other blocks. The signals take their widths at run time and give the
//! logic one meaning, which the Rust simulation and the Verilog both keep:
//!
//! - **Arithmetic is exact.** A word reads as an `i64`; nothing wraps inside an expression. A
//!   value is cut to a signal's width only when it is assigned to that signal.
//! - **The clock and the reset are implicit.** A register takes `next` on the rising edge of
//!   `aclk`, or of the clock that an [`OnClock`] puts it on, and keeps its value where `next` is
//!   not assigned.
//! - **Constants fold.** A branch on a [`Const`] or a loop index leaves only the taken side.
//! - **A signal of width 0 is absent.** It reads 0 and does not appear in the Verilog.
//!
//! What cannot keep that meaning is refused when the block is elaborated, which every simulation
//! does first: a result that may not fit 64 bits, `!` on a word, `match` (rust-hdl drops its
//! guards), a wire that is read before it is assigned or is not assigned on every path, a write
//! to an input, a combinational loop, a value that crosses to another clock without a
//! [`Synchroniser`] or an [`AsyncFifo`], and rust-hdl's own fixed-width signals.
//!
//! Inside `#[hdl_gen]` there is no `let` and no `if` expression: use a [`Wire`]. Loops are
//! `for i in 0..self.lanes.len()`, never `..=`, and a computed bound needs parentheses. An index
//! is arithmetic on literals, loop indices and `self.constant.index()`. An optional block is a
//! `Vec` of none or one. The first `comment!` heads the Verilog module; a later one describes the
//! next signal assigned.
//!
//! ```
//! use paneldrive::hdl::prelude::*;
//! use paneldrive::{Capture, Simulator};
//!
//! #[derive(LogicBlock)]
//! struct Counter {
//!     enable: Input<bool>,
//!     count: Output,
//!     last: Const,
//! }
//!
//! impl Logic for Counter {
//!     #[hdl_gen]
//!     fn update(&mut self) {
//!         comment!("Counts up to its last value, and starts again.");
//!         if self.enable.val() && self.count.val() == self.last.val() {
//!             self.count.next = 0;
//!         } else if self.enable.val() {
//!             self.count.next = self.count.val() + 1;
//!         }
//!     }
//! }
//!
//! let (count, last) = (Output::up_to(9).registered(), Const::new(9));
//! let counter = Counter { enable: Input::default(), count, last };
//! let mut simulator = Simulator::new("counter", counter, Capture::new())?;
//! simulator.set("enable", true)?;
//! simulator.run(14);
//! assert_eq!(simulator.get("count")?, 3);
//! # Ok::<(), paneldrive::Error>(())
//! ```

mod assembly;
mod async_fifo;
mod bundle;
mod clock;
mod constant;
mod delay;
mod edge_only;
mod fifo;
mod inspect;
mod keywords;
mod named;
pub(crate) mod netlist;
mod on_clock;
mod ram;
mod signal;
mod synchroniser;
mod value;

pub(crate) use assembly::{Assembly, Terminal};
pub(crate) use clock::{Phase, is_edge, run_pass, run_pass_by_clock};
pub(crate) use edge_only::skimming;
pub(crate) use inspect::{MemoryShape, Role, Shape, sample};
pub(crate) use keywords::is_keyword;
pub(crate) use prelude::*;
pub(crate) use signal::GARBAGE;
pub(crate) use value::MAX_WIDTH;
// For the macros.
#[doc(hidden)]
pub use {bundle::Drive, signal::Kind, value::Meaning, value::Value};

/// Carries a sentence from `#[hdl_gen]` logic into the Verilog.
#[doc(hidden)]
#[macro_export]
macro_rules! paneldrive_comment {
    ($text:literal) => {};
}

/// Everything a file of blocks needs.
pub mod prelude {
    pub use super::async_fifo::AsyncFifo;
    pub use super::bundle::{Lanes, Wires};
    pub use super::clock::AsBlock;
    pub use super::constant::Const;
    pub use super::delay::Delay;
    pub use super::edge_only::EdgeOnly;
    pub use super::fifo::{Credit, Fifo};
    pub use super::named::Named;
    pub use super::on_clock::{Clock, OnClock};
    pub use super::ram::{Ram, RamStyle};
    pub use super::signal::{Clocked, Combinational, In, Kind, Out};
    pub use super::signal::{Input, Output, Reg, ResetWire, Signal, Wire};
    pub use super::synchroniser::Synchroniser;
    pub use super::value::{FlagOps, IndexOps, WordOps, mask, signed_width, width_of};
    #[doc(inline)]
    pub use crate::{
        paneldrive_bundle as bundle, paneldrive_comment as comment, paneldrive_states as states,
    };
    #[doc(no_inline)]
    pub use rust_hdl::prelude::{Logic, LogicBlock, ast, block, hdl_gen, logic, probe};
}

#[cfg(test)]
mod tests;
