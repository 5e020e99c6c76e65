//! The checksum of a controller's outputs: the circuit, and the same sum on the host.

use crate::hdl::prelude::*;

/// The generator of CRC-32, without its top term.
const POLYNOMIAL: u32 = 0x04C1_1DB7;

/// What a sound controller gives after a reset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Expected {
    /// How many samples of the outputs are summed.
    pub(crate) samples: u64,
    pub(crate) checksum: u32,
}

/// Sums a fixed number of samples of any number of bits, and compares.
///
/// ```text
///          bit 0      bit 1             bit n
///            ▼          ▼                 ▼
/// chain:    [ ] ──► ⊕ [ ] ──► … ──► ⊕ [ ] ──► CRC-32 ──► = expected?
/// ```
///
/// Each bit joins the chain a sample later than its neighbour, so that the same fault in two
/// columns does not cancel, and no wire is longer than a neighbour's distance.
#[derive(LogicBlock)]
pub(super) struct SelfTest {
    /// `bits` are a sample on this clock.
    pub(super) valid: Input<bool>,
    pub(super) bits: Lanes<Input<bool>>,
    /// At most one of these two rises, and stays until the reset. Registered.
    pub(super) passed: Output<bool>,
    pub(super) failed: Output<bool>,
    chain: Lanes<Reg<bool>>,
    /// Negative once every sample is in the chain.
    samples_left: Reg,
    /// Negative once the chain has run out into the checksum.
    drain_left: Reg,
    checksum: Reg,
    equal: Reg<bool>,
    compared: Reg<bool>,
    step: Wire<bool>,
    last: Const,
    polynomial: Const,
    expected: Const,
}

impl SelfTest {
    pub(super) fn new(bits: usize, expected: Expected) -> Self {
        let countdown = |count: i64| Reg::new(signed_width(count)).signed().resets_to(count - 1);
        Self {
            valid: Input::default(),
            bits: Lanes::new(bits, Input::default()),
            passed: Output::flag(),
            failed: Output::flag(),
            chain: Lanes::new(bits, Reg::default()),
            samples_left: countdown(expected.samples as i64),
            drain_left: countdown(bits as i64),
            checksum: Reg::new(32).resets_to(u32::MAX.into()),
            equal: Reg::default(),
            compared: Reg::default(),
            step: Wire::default(),
            last: Const::new(bits - 1),
            polynomial: Const::new(POLYNOMIAL),
            expected: Const::new(expected.checksum),
        }
    }
}

impl Logic for SelfTest {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Compares a checksum of the outputs since the reset with the simulated one.");
        self.step.next =
            self.drain_left.val() >= 0 && (self.valid.val() || self.samples_left.val() < 0);
        if self.step.val() {
            self.chain[0].next = self.bits[0].val() && self.samples_left.val() >= 0;
            for i in 1..self.chain.len() {
                self.chain[i].next =
                    self.chain[i - 1].val() ^ (self.bits[i].val() && self.samples_left.val() >= 0);
            }
            if self.chain[self.last.index()].val() ^ self.checksum.val().get_bit(31) {
                self.checksum.next = (self.checksum.val() << 1) ^ self.polynomial.val();
            } else {
                self.checksum.next = self.checksum.val() << 1;
            }
            if self.samples_left.val() >= 0 {
                self.samples_left.next = self.samples_left.val() - 1;
            } else {
                self.drain_left.next = self.drain_left.val() - 1;
            }
        }
        self.equal.next = self.checksum.val() == self.expected.val();
        self.compared.next = self.drain_left.val() < 0;
        self.passed.next = self.compared.val() && self.equal.val();
        self.failed.next = self.compared.val() && !self.equal.val();
    }
}

/// The sum that [`SelfTest`] forms.
pub(super) struct Checksum {
    bits: usize,
    chain: Vec<u64>,
    samples: u64,
    crc: u32,
}

impl Checksum {
    pub(super) fn new(bits: usize) -> Self {
        Self { bits, chain: vec![0; bits.div_ceil(64) + 1], samples: 0, crc: u32::MAX }
    }

    /// Adds one sample, given as values with their widths, the lowest first.
    pub(super) fn add(&mut self, fields: impl IntoIterator<Item = (i64, u32)>) {
        self.shift();
        let mut at = 0;
        for (value, width) in fields {
            let shifted = ((value & mask(width)) as u128) << (at % 64);
            self.chain[at / 64] ^= shifted as u64;
            self.chain[at / 64 + 1] ^= (shifted >> 64) as u64;
            at += width as usize;
        }
        self.samples += 1;
    }

    fn shift(&mut self) {
        let last = self.bits - 1;
        let leaves = (self.chain[last / 64] >> (last % 64)) as u32;
        self.crc = (self.crc << 1) ^ (POLYNOMIAL * ((leaves ^ (self.crc >> 31)) & 1));
        let mut carry = 0;
        for word in &mut self.chain {
            (*word, carry) = ((*word << 1) | carry, *word >> 63);
        }
    }

    pub(super) fn finish(mut self) -> Expected {
        (0..self.bits).for_each(|_| self.shift());
        Expected { samples: self.samples, checksum: self.crc }
    }
}
