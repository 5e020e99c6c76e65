//! Values that are fixed when a block is built.

use super::inspect::{self, Offer};
use super::value::Value;
use num_traits::PrimInt;
use rust_hdl::prelude::{Block, Logic, Probe};

/// A number or flag that the configuration decides. It folds into the logic that reads it.
#[derive(Clone, Default)]
pub struct Const<T: Value = i64>(T);

impl Const {
    /// A constant word.
    pub fn new(value: impl PrimInt) -> Self {
        // Elaboration refuses the stand-in for a value that does not fit.
        Self(value.to_i64().unwrap_or(i64::MAX))
    }

    /// The constant as part of an index: `self.codes[i * self.channels.index() + c]`.
    #[inline(always)]
    pub fn index(&self) -> usize {
        self.0 as usize
    }
}

impl Const<bool> {
    /// A constant flag.
    pub fn flag(value: bool) -> Self {
        Self(value)
    }
}

impl<T: Value> Const<T> {
    /// The value, for logic to read.
    #[inline(always)]
    pub fn val(&self) -> T {
        self.0
    }
}

impl<T: Value> Logic for Const<T> {
    fn update(&mut self) {}
}

impl<T: Value> Block for Const<T> {
    inspect::passive_block!();

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        inspect::offer_leaf(Offer::Constant(self.0.to_word(), T::MEANING), name, self, probe);
    }
}
