//! From an address to a register.

use super::RegisterMap;
use super::fields::per_register;
use super::standard::TABLE_COMMIT;
use crate::hdl::prelude::*;
use std::collections::BTreeSet;

/// Words in a block of registers, which is 4 KiB.
const BLOCK_BITS: u32 = 10;

/// Finds the register at an address.
#[derive(LogicBlock)]
pub(super) struct Decoder {
    /// A word address, which holds for the whole access.
    pub(super) address: Input,
    /// For each register in order of address, a clock after `address`.
    pub(super) selected: Lanes<Output<bool>>,
    pub(super) is_commit: Output<bool>,
    /// Two clocks after `address`.
    pub(super) is_register: Output<bool>,
    /// The address is in a block that has a register. A clock after `address`.
    pub(super) among_registers: Output<bool>,
    any_selected: Wire<bool>,
    addresses: Named<Const>,
    commit_address: Const,
    blocks: Vec<Const>,
    block_bits: Const,
}

impl Decoder {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let all = map.finished();
        let blocks: BTreeSet<_> = all.iter().map(|at| at.address >> (BLOCK_BITS + 2)).collect();
        Self {
            address: Input::new(map.address_bits() - 2),
            selected: Lanes::new(all.len(), Output::flag()),
            is_commit: Output::flag(),
            is_register: Output::flag(),
            among_registers: Output::flag(),
            any_selected: Wire::default(),
            addresses: per_register(&all, |register| Const::new(register.address >> 2)),
            commit_address: Const::new(TABLE_COMMIT >> 2),
            blocks: blocks.into_iter().map(Const::new).collect(),
            block_bits: Const::new(BLOCK_BITS),
        }
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds the register at an address.");
        self.any_selected.next = false;
        for r in 0..self.selected.len() {
            self.selected[r].next = self.address.val() == self.addresses[r].val();
            self.any_selected.next = self.any_selected.val() || self.selected[r].val();
        }
        self.is_register.next = self.any_selected.val();
        self.is_commit.next = self.address.val() == self.commit_address.val();
        self.among_registers.next = false;
        for i in 0..self.blocks.len() {
            if self.address.val() >> self.block_bits.val() == self.blocks[i].val() {
                self.among_registers.next = true;
            }
        }
    }
}
