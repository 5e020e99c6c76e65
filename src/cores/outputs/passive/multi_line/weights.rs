//! From a row's level to the factor by which the lanes multiply.

use super::bank::{Command, Op};
use super::plan::{GAIN_BITS, MlaPlan};
use crate::hdl::prelude::*;

/// Completes a walk's operations with their row's weight: its share of the full level to restore,
/// minus that to remove, and its level over the sum of the squared levels to fit.
#[derive(LogicBlock)]
pub(super) struct Weights {
    pub(super) op: Input<Op>,
    pub(super) address: Input,
    /// Of the operation's row, two clocks after `op`.
    pub(super) level: Input,
    /// Holds throughout a fit.
    pub(super) fit_gain: Input,
    /// [`Weights::LATENCY`] clocks after `op`. Registered.
    pub(super) command: Command<Out>,
    waiting: Vec<Reg<Op>>,
    waiting_address: Delay,
    gain: Reg,
    product: Reg,
    weight: Wire,
    unit_gain: Const,
    level_bits: Const,
    half: Const,
}

impl Weights {
    pub(super) const LATENCY: usize = 4;

    pub(super) fn new(plan: &MlaPlan) -> Self {
        let level_bits = plan.settings.level_bits;
        Self {
            op: Input::default(),
            address: Input::up_to(plan.depth() - 1),
            level: Input::new(level_bits),
            fit_gain: Input::new(GAIN_BITS),
            command: Command::registered(plan),
            waiting: vec![Reg::default(); Self::LATENCY - 1],
            waiting_address: Delay::new(Self::LATENCY - 1, 1, width_of(plan.depth() - 1)),
            gain: Reg::data(GAIN_BITS),
            product: Reg::data(GAIN_BITS + level_bits),
            weight: Wire::new(GAIN_BITS),
            unit_gain: Const::new(plan.unit_gain()),
            level_bits: Const::new(level_bits),
            half: Const::new(1 << (level_bits - 1)),
        }
    }
}

impl Logic for Weights {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Scales a row's level into the weight that the lanes multiply by.");
        self.waiting[0].next = self.op.val();
        for i in 1..self.waiting.len() {
            self.waiting[i].next = self.waiting[i - 1].val();
        }
        self.waiting_address.early[0].next = self.address.val();
        self.gain.next = self.unit_gain.val();
        if self.waiting[0].val() == Op::Fit || self.waiting[0].val() == Op::FitMore {
            self.gain.next = self.fit_gain.val();
        }
        self.product.next = self.level.val() * self.gain.val();
        self.weight.next = (self.product.val() + self.half.val()) >> self.level_bits.val();

        self.command.op.next = self.waiting[2].val();
        self.command.address.next = self.waiting_address.late[0].val();
        self.command.lane.next = 0;
        self.command.scalar.next = self.weight.val();
        if self.waiting[2].val() == Op::Remove {
            self.command.scalar.next = -self.weight.val();
        }
    }
}
