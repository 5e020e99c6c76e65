//! The TMDS code of DVI 1.0.

use super::{CONTROL_SYMBOLS, SYMBOL_BITS};
use crate::hdl::prelude::*;

/// Codes one channel, in four clocks.
///
/// Each bit of a byte is chained to the one before by XOR or by XNOR, whichever gives fewer
/// transitions, and bit 8 tells which. Then the eight bits are inverted if that brings the ones and
/// zeros sent so far nearer to balance, and bit 9 tells whether they were.
#[derive(LogicBlock)]
pub(crate) struct Encoder {
    /// High to send `data`, and low to send the two bits of `control`.
    pub(crate) de: Input<bool>,
    pub(crate) data: Input,
    pub(crate) control: Input,
    /// Bit 0 goes first. Registered.
    pub(crate) symbol: Output,
    waiting_de: Vec<Reg<bool>>,
    waiting_control: Vec<Reg>,
    running_xor: Wire,
    data_count: Wire,
    xor_chain: Reg,
    data_ones: Reg,
    /// With its bit 8.
    chained: Reg,
    chained_count: Wire,
    counted: Reg,
    /// Half of the ones less the zeros: in `counted`, and in all that was sent since the blanking.
    excess: Reg,
    disparity: Reg,
    invert: Wire<bool>,
    control_symbol: Vec<Const>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            de: Input::default(),
            data: Input::new(8),
            control: Input::new(2),
            symbol: Output::new(SYMBOL_BITS).registered().resets_to(CONTROL_SYMBOLS[0]),
            waiting_de: vec![Reg::default(); 3],
            waiting_control: vec![Reg::new(2); 3],
            running_xor: Wire::new(8),
            data_count: Wire::new(4),
            xor_chain: Reg::data(8),
            data_ones: Reg::data(4),
            chained: Reg::data(9),
            chained_count: Wire::new(4),
            counted: Reg::data(9),
            excess: Reg::data(4).signed(),
            disparity: Reg::new(4).signed(),
            invert: Wire::default(),
            control_symbol: CONTROL_SYMBOLS.map(Const::new).into(),
        }
    }
}

impl Logic for Encoder {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Codes one channel of DVI: few transitions, and as many ones as zeros.");
        self.waiting_de[0].next = self.de.val();
        self.waiting_control[0].next = self.control.val();
        for i in 1..self.waiting_de.len() {
            self.waiting_de[i].next = self.waiting_de[i - 1].val();
            self.waiting_control[i].next = self.waiting_control[i - 1].val();
        }

        self.running_xor.next = 0;
        self.data_count.next = 0;
        self.chained_count.next = 0;
        for i in 0..8 {
            self.running_xor.next = self.running_xor.val() ^ (self.data.val() << i.to_bits());
            self.data_count.next = self.data_count.val() + ((self.data.val() >> i.to_bits()) & 1);
            self.chained_count.next =
                self.chained_count.val() + ((self.chained.val() >> i.to_bits()) & 1);
        }
        self.xor_chain.next = self.running_xor.val();
        self.data_ones.next = self.data_count.val();

        comment!("A chain of XNOR is the chain of XOR with every other bit inverted.");
        self.chained.next = self.xor_chain.val() | 256;
        if self.data_ones.val() > 4
            || (self.data_ones.val() == 4 && !self.xor_chain.val().get_bit(0))
        {
            self.chained.next = self.xor_chain.val() ^ 170;
        }
        self.counted.next = self.chained.val();
        self.excess.next = self.chained_count.val() - 4;

        self.invert.next = (self.disparity.val() < 0) == (self.excess.val() < 0);
        if self.disparity.val() == 0 || self.excess.val() == 0 {
            self.invert.next = !self.counted.val().get_bit(8);
        }
        if !self.waiting_de[2].val() {
            self.disparity.next = 0;
            for i in 0..self.control_symbol.len() {
                if self.waiting_control[2].val() == i.to_bits() {
                    self.symbol.next = self.control_symbol[i].val();
                }
            }
        } else if self.invert.val() {
            self.symbol.next = (self.counted.val() ^ 255) | 512;
            self.disparity.next =
                self.disparity.val() - self.excess.val() + (self.counted.val() >> 8);
        } else {
            self.symbol.next = self.counted.val();
            self.disparity.next =
                self.disparity.val() + self.excess.val() + (self.counted.val() >> 8) - 1;
        }
    }
}
