//! The lanes: a memory and a multiplier each, all under one command.

use super::plan::{MlaPlan, WEIGHT_FRACTION};
use crate::hdl::prelude::*;

states! {
    /// What every lane does with its word at an address. R is that word, and F the drive that was
    /// fetched last.
    pub(super) enum Op {
        Idle,
        /// F takes the word.
        Fetch,
        /// R += F × scalar.
        Restore,
        /// The same with a negative scalar, rounded so that it undoes `Restore` exactly.
        Remove,
        /// The total is Σ R × F.
        Correlate,
        /// The total is Σ R².
        Square,
        /// The total is Σ R² over the lanes where R is positive.
        SquareLack,
        /// The lane's sum becomes R × scalar.
        Fit,
        /// The lane's sum grows by R × scalar.
        FitMore,
        /// The word takes the sum, held between black and white.
        Commit,
        /// One lane's word takes the scalar.
        Store,
        /// The total is one lane's word times the scalar.
        Pick,
    }
}

/// One clock's work for the lanes.
pub(super) struct Command<K: Kind> {
    pub(super) op: Signal<K, Op>,
    pub(super) address: Signal<K>,
    /// For `Store` and `Pick`.
    pub(super) lane: Signal<K>,
    /// Signed. A weight has 16 fraction bits.
    pub(super) scalar: Signal<K>,
}
bundle!(Command<K> { op, address, lane, scalar });

const SCALAR_BITS: u32 = WEIGHT_FRACTION + 2;

impl<K: Kind> Command<K> {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        Self {
            op: Signal::default(),
            address: Signal::up_to(plan.depth() - 1),
            lane: Signal::up_to(plan.settings.multipliers - 1),
            scalar: Signal::new(SCALAR_BITS).signed(),
        }
    }
}

impl Command<Out> {
    /// Ports straight from registers, of which only `op` has a reset.
    pub(super) fn registered(plan: &MlaPlan) -> Self {
        let Self { op, address, lane, scalar } = Self::new(plan);
        let data = |port: Output| port.registered().without_reset();
        Self { op: op.registered(), address: data(address), lane: data(lane), scalar: data(scalar) }
    }
}

/// Holds the residual and the drives, and does all the arithmetic on them. Lane `l` has the columns
/// `l`, `l + lanes` and so on.
///
/// ```text
///            ┌─────────── carried ───────────┐
/// memory ─► word ─┬─► left ──┐               ▼
///   ▲             ├─► right ─┴─► product ─► sum ─► result ─┐
///   │           drive               └─► tree ─► total      │
///   └──────────────────────────────────────────────────────┘
/// ```
#[derive(LogicBlock)]
pub(super) struct Bank {
    /// Taken on every clock. A word that it changes may be read seven clocks later.
    pub(super) command: Command<In>,
    /// The sum of the lanes' products, [`Bank::latency`] clocks after the command.
    pub(super) total: Output,
    memory: Vec<Ram>,
    /// The command at each stage, from the one after the memory's read.
    op: Vec<Reg<Op>>,
    lane_at_read: Reg,
    scalar_at_read: Reg,
    scalar: Reg,
    lane_at_sum: Delay,
    write_address: Delay,
    fetching: Reg<bool>,
    updating: Reg<bool>,
    correlating: Reg<bool>,
    squaring: Reg<bool>,
    positive_only: Reg<bool>,
    /// What a sum starts from when it is not a residual: the word to store, or 0.
    start: Reg,
    rounding: Reg,
    accumulating: Reg<bool>,
    holding: Reg<bool>,
    committing: Reg<bool>,
    muted: Vec<Reg<bool>>,
    word: Vec<Reg>,
    drive: Vec<Reg>,
    left: Vec<Reg>,
    right: Vec<Reg>,
    carried: Vec<Reg>,
    product: Vec<Reg>,
    base: Vec<Reg>,
    addend: Vec<Wire>,
    /// With 16 fraction bits.
    sum: Vec<Reg>,
    result: Vec<Reg>,
    writing: Vec<Reg<bool>>,
    /// The adder tree without its root, as a heap: the inputs of node `n` are `2n + 2` and `2n + 3`.
    node: Vec<Reg>,
    /// The nodes, then the products, then zeros.
    branch: Vec<Wire>,
    nodes: Const,
    lanes: Const,
    fraction: Const,
    half: Const,
    ceiling: Const,
}

impl Bank {
    /// Clocks from a command to its `total`.
    pub(super) fn latency(plan: &MlaPlan) -> usize {
        4 + width_of(plan.settings.multipliers - 1) as usize
    }

    /// Bits of `total`, which is signed.
    pub(super) fn total_bits(plan: &MlaPlan) -> u32 {
        2 * plan.residual_bits() + width_of(plan.settings.multipliers - 1)
    }

    pub(super) fn new(plan: &MlaPlan) -> Self {
        let lanes = plan.settings.multipliers;
        let (lane_bits, residual_bits) = (width_of(lanes - 1), plan.residual_bits());
        let signed = |bits| Reg::data(bits).signed();
        // The weights of a fit add up to less than the square root of the rows.
        let sum_bits = residual_bits + WEIGHT_FRACTION + width_of(plan.rows).div_ceil(2);
        let nodes = (1 << lane_bits) - 2;
        let node = |n: usize| signed(Self::total_bits(plan) - (n + 2).ilog2());
        Self {
            command: Command::new(plan),
            total: Output::data(Self::total_bits(plan)).signed(),
            memory: (0..lanes).map(|_| Ram::new(plan.depth(), 1, residual_bits).signed()).collect(),
            op: vec![Reg::default(); 5],
            lane_at_read: Reg::data(lane_bits),
            scalar_at_read: signed(SCALAR_BITS),
            scalar: signed(SCALAR_BITS),
            lane_at_sum: Delay::new(4, 1, lane_bits),
            write_address: Delay::new(6, 1, width_of(plan.depth() - 1)),
            fetching: Reg::default(),
            updating: Reg::default(),
            correlating: Reg::default(),
            squaring: Reg::default(),
            positive_only: Reg::default(),
            start: Reg::data(plan.light_bits()),
            rounding: Reg::data(WEIGHT_FRACTION),
            accumulating: Reg::default(),
            holding: Reg::default(),
            committing: Reg::default(),
            muted: vec![Reg::default(); lanes],
            word: vec![signed(residual_bits); lanes],
            drive: vec![Reg::data(plan.light_bits()); lanes],
            left: vec![signed(residual_bits); lanes],
            right: vec![signed(SCALAR_BITS); lanes],
            carried: vec![signed(residual_bits); lanes],
            product: vec![signed(residual_bits + SCALAR_BITS); lanes],
            base: vec![signed(residual_bits); lanes],
            addend: vec![Wire::new(sum_bits).signed(); lanes],
            sum: vec![signed(sum_bits); lanes],
            result: vec![Reg::data(residual_bits); lanes],
            writing: vec![Reg::default(); lanes],
            node: (0..nodes).map(node).collect(),
            branch: vec![Wire::new(Self::total_bits(plan)).signed(); 2 * nodes + 2],
            nodes: Const::new(nodes),
            lanes: Const::new(lanes),
            fraction: Const::new(WEIGHT_FRACTION),
            half: Const::new(1 << (WEIGHT_FRACTION - 1)),
            ceiling: Const::new(plan.ceiling()),
        }
    }
}

impl Logic for Bank {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The residual and the drives, with a multiplier for each lane of columns.");
        self.op[0].next = self.command.op.val();
        for i in 1..self.op.len() {
            self.op[i].next = self.op[i - 1].val();
        }
        self.lane_at_read.next = self.command.lane.val();
        self.lane_at_sum.early[0].next = self.lane_at_read.val();
        self.write_address.early[0].next = self.command.address.val();
        self.scalar_at_read.next = self.command.scalar.val();
        self.scalar.next = self.scalar_at_read.val();

        self.fetching.next = self.op[0].val() == Op::Fetch;
        self.updating.next = self.op[0].val() == Op::Restore || self.op[0].val() == Op::Remove;
        self.correlating.next = self.op[0].val() == Op::Correlate;
        self.squaring.next = self.op[0].val() == Op::Square || self.op[0].val() == Op::SquareLack;
        self.positive_only.next = self.op[0].val() == Op::SquareLack;
        self.start.next = 0;
        if self.op[0].val() == Op::Store {
            self.start.next = self.scalar_at_read.val();
        }
        comment!("A half, or just under, so that removing rounds the opposite way to restoring.");
        self.rounding.next = self.half.val() - (self.op[2].val() == Op::Remove).to_bits();
        self.accumulating.next = self.op[2].val() == Op::FitMore;
        self.holding.next = self.op[2].val() == Op::Commit;
        self.committing.next = self.holding.val();

        for l in 0..self.memory.len() {
            self.memory[l].read.next = self.command.op.val() != Op::Idle;
            self.memory[l].read_address.next = self.command.address.val();
            self.word[l].next = self.memory[l].read_data[0].val();
            self.muted[l].next = self.op[0].val() == Op::Store
                || (self.op[0].val() == Op::Pick && self.lane_at_read.val() != l.to_bits());

            if self.fetching.val() {
                self.drive[l].next = self.word[l].val();
            }
            if self.updating.val() {
                self.left[l].next = self.drive[l].val();
                self.carried[l].next = self.word[l].val();
            } else {
                self.left[l].next = self.word[l].val();
                self.carried[l].next = self.start.val();
            }
            if self.muted[l].val() || (self.positive_only.val() && self.word[l].val() < 0) {
                self.left[l].next = 0;
            }
            if self.correlating.val() {
                self.right[l].next = self.drive[l].val();
            } else if self.squaring.val() {
                self.right[l].next = self.word[l].val();
            } else {
                self.right[l].next = self.scalar.val();
            }

            self.product[l].next = self.left[l].val() * self.right[l].val();
            self.base[l].next = self.carried[l].val();

            self.addend[l].next = (self.base[l].val() << self.fraction.val()) | self.rounding.val();
            if self.accumulating.val() {
                self.addend[l].next = self.sum[l].val();
            }
            if !self.holding.val() {
                self.sum[l].next = self.addend[l].val() + self.product[l].val();
            }

            if self.committing.val() && self.sum[l].val() < 0 {
                self.result[l].next = 0;
            } else if self.committing.val()
                && (self.sum[l].val() >> self.fraction.val()) > self.ceiling.val()
            {
                self.result[l].next = self.ceiling.val();
            } else {
                self.result[l].next = self.sum[l].val() >> self.fraction.val();
            }
            self.writing[l].next = self.op[4].val() == Op::Restore
                || self.op[4].val() == Op::Remove
                || self.op[4].val() == Op::Commit
                || (self.op[4].val() == Op::Store && self.lane_at_sum.late[0].val() == l.to_bits());

            self.memory[l].write.next = self.writing[l].val();
            self.memory[l].write_address.next = self.write_address.late[0].val();
            self.memory[l].write_data[0].next = self.result[l].val();
        }

        for n in 0..self.branch.len() {
            if n.to_bits() < self.nodes.val() {
                self.branch[n].next = self.node[n].val();
            } else if n.to_bits() < self.nodes.val() + self.lanes.val() {
                self.branch[n].next = self.product[n - self.nodes.index()].val();
            } else {
                self.branch[n].next = 0;
            }
        }
        for n in 0..self.node.len() {
            self.node[n].next = self.branch[2 * n + 2].val() + self.branch[2 * n + 3].val();
        }
        self.total.next = self.branch[0].val() + self.branch[1].val();
    }
}
