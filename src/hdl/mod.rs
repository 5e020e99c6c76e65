//! What every circuit is built from.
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
pub(crate) use async_fifo::AsyncFifo;
pub(crate) use bundle::{Drive, Lanes, Wires, bundle};
pub(crate) use clock::{AsBlock, Phase, is_edge, run_pass, run_pass_by_clock};
pub(crate) use constant::Const;
pub(crate) use delay::Delay;
pub(crate) use edge_only::{EdgeOnly, skimming};
pub(crate) use fifo::{Credit, Fifo};
pub(crate) use inspect::{MemoryShape, Role, Shape, sample};
pub(crate) use keywords::is_keyword;
pub(crate) use named::Named;
pub(crate) use on_clock::{Clock, OnClock};
pub(crate) use ram::{Ram, RamStyle};
pub(crate) use signal::{
    Clocked, Combinational, In, Input, Kind, Out, Output, Reg, ResetWire, Signal, Wire,
};
pub(crate) use synchroniser::Synchroniser;
pub(crate) use value::{
    FlagOps, IndexOps, MAX_WIDTH, Meaning, Value, WordOps, mask, signed_width, states, width_of,
};

/// Carries a sentence from `#[hdl_gen]` logic into the Verilog.
macro_rules! comment {
    ($text:literal) => {};
}
pub(crate) use comment;

/// Everything a file of blocks needs.
pub(crate) mod prelude {
    #[allow(unused_imports)]
    pub(crate) use super::{
        AsyncFifo, Clock, Clocked, Combinational, Const, Credit, Delay, EdgeOnly, Fifo, FlagOps,
        In, IndexOps, Input, Kind, Lanes, Named, OnClock, Out, Output, Ram, RamStyle, Reg,
        ResetWire, Signal, Synchroniser, Wire, Wires, WordOps, bundle, comment, mask, signed_width,
        states, width_of,
    };
    pub(crate) use rust_hdl::prelude::{Logic, LogicBlock, ast, block, hdl_gen, logic, probe};
}

#[cfg(test)]
mod tests;
