//! Brings levels from another clock, or from none, onto this one.

use super::Value;
use super::inspect::Crossing;
use super::prelude::*;

/// Two registers in a row, so that the first has a clock in which to make up its mind.
///
/// Each bit crosses on its own: bits that change together may arrive a clock apart, and a pulse
/// shorter than a clock may be missed. Send words through an [`AsyncFifo`].
///
/// A value from another clock must come straight from a register, since logic can glitch. An input
/// of the top block that feeds only synchronisers is asynchronous, and is not timed.
#[derive(LogicBlock)]
pub struct Synchroniser<T: Value = bool> {
    /// May change at any time.
    pub raw: Lanes<Input<T>>,
    /// `raw`, two clocks later. Registered.
    pub settled: Lanes<Output<T>>,
    metastable: Lanes<Reg<T>>,
}

impl Synchroniser {
    /// For `count` unrelated flags, which read false after a reset.
    pub fn flags(count: usize) -> Self {
        Self::of(count, Input::default(), Output::flag(), Reg::default())
    }

    /// The flags read `level` after a reset.
    pub fn resets_to(self, level: bool) -> Self {
        let (settled, first) = (Output::flag().resets_to(level), Reg::default().resets_to(level));
        Self::of(self.raw.len(), Input::default(), settled, first)
    }

    /// The flags start at `level` and the reset leaves them alone: for making the reset itself.
    pub fn powers_up_as(self, level: bool) -> Self {
        let settled = Output::flag().powers_up_as(level);
        Self::of(self.raw.len(), Input::default(), settled, Reg::default().powers_up_as(level))
    }
}

impl Synchroniser<i64> {
    /// For one word of `width` bits that changes a bit at a time, as a Gray code does, or that is
    /// read only after it has been steady for three clocks. It reads 0 after a reset.
    pub fn word(width: u32) -> Self {
        Self::of(1, Input::new(width), Output::new(width).registered(), Reg::new(width))
    }
}

impl<T: Value> Synchroniser<T> {
    fn of(lanes: usize, raw: Input<T>, settled: Output<T>, first: Reg<T>) -> Self {
        Self {
            raw: Lanes::new(lanes, raw),
            settled: Lanes::new(lanes, settled.in_crossing(Crossing::Second)),
            metastable: Lanes::new(lanes, first.in_crossing(Crossing::First)),
        }
    }
}

impl<T: Value> Logic for Synchroniser<T> {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Brings levels from another clock, or from none, onto this one.");
        Wires::join(&mut self.raw, &mut self.metastable);
        Wires::join(&mut self.metastable, &mut self.settled);
    }
}
