//! Named clocks, and the wrapper that puts a block on one.

use super::bundle::Drive;
use super::clock;
use rust_hdl::prelude::{Block, Logic, Probe};
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

/// A clock of the design. A name converts to one: `"vid_in_clk".into()`.
///
/// Clocks of different names are taken to be unrelated, whatever their rates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    /// Its name in the Verilog.
    pub(crate) name: &'static str,
    pub(super) rate: Option<f64>,
}

thread_local! {
    static CURRENT: Cell<Clock> = const { Cell::new(Clock::ACLK) };
}

impl Clock {
    /// The clock of everything that is not put on another.
    pub const ACLK: Self = Self { name: "aclk", rate: Some(1.0) };

    /// The clock called `name`.
    pub(crate) const fn named(name: &'static str) -> Self {
        Self { name, rate: None }
    }

    /// The same clock at `rate` times the frequency of `aclk`: what the timing constraints ask for,
    /// and what a simulation starts with. One mention in a design is enough. Without any it is 1.
    pub const fn at_rate(self, rate: f64) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// The clock of the block that is being elaborated, for a leaf's hand-written Verilog.
    pub(crate) fn current() -> Self {
        CURRENT.get()
    }
}

impl From<&'static str> for Clock {
    fn from(name: &'static str) -> Self {
        Self::named(name)
    }
}

/// Puts every register and memory in a block, or a single register, on a [`Clock`]. The innermost
/// wrapper decides. Logic sees through it: `self.receiver.valid.val()`.
///
/// The top module gets an input of the clock's name, unless it drives a `Wire<bool>` of that name.
///
/// The first edge of `aclk` with `aresetn` low resets the registers at once, whether or not their
/// own clock runs. They start on the third of their own edges after `aclk` has seen it high.
pub struct OnClock<B> {
    clock: Clock,
    block: B,
}

impl<B> OnClock<B> {
    /// `block` on `clock`.
    pub fn new(clock: impl Into<Clock>, block: B) -> Self {
        Self { clock: clock.into(), block }
    }
}

impl<B> Deref for OnClock<B> {
    type Target = B;
    #[inline(always)]
    fn deref(&self) -> &B {
        &self.block
    }
}

impl<B> DerefMut for OnClock<B> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut B {
        &mut self.block
    }
}

impl<B: Drive<Target>, Target> Drive<Target> for OnClock<B> {
    #[inline(always)]
    fn drive(&mut self, target: &mut Target) {
        self.block.drive(target);
    }
}

impl<B> Logic for OnClock<B> {
    fn update(&mut self) {}
}

impl<B: Block> Block for OnClock<B> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {
        clock::on(self.clock.name, || self.block.update_all());
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let outer = CURRENT.replace(self.clock);
        self.block.accept(name, probe);
        CURRENT.set(outer);
    }
}
