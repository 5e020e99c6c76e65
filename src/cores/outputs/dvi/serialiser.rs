//! From symbols on the pixel clock to pairs of bits on a clock five times as fast.

use super::{SERIAL_CLOCK, SERIAL_RATE, SYMBOL_BITS};
use crate::hdl::prelude::*;

/// What the clock lane sends for each pixel.
const CLOCK_SYMBOL: i64 = 0x01F;

/// Shifts out the three channels and the clock lane. Both clocks must come from one PLL.
///
/// ```text
/// symbols ─► synchronisers ─► shift registers ─► pairs
/// tick ────► synchroniser ──► ring ─► load ┘
/// ```
///
/// A symbol holds for five serial clocks, and is loaded in the middle of them. The ring that counts
/// them is set by the first tick, and again only if a tick is more than a clock from its place.
#[derive(LogicBlock)]
pub(crate) struct Serialiser {
    /// Straight from registers on `aclk`.
    pub(crate) symbols: Lanes<Input>,
    /// For each channel and then the clock lane, two bits. Bit 0 goes first. From registers.
    pub(crate) pairs: Lanes<Output>,
    /// Changes with every symbol.
    tick: Reg<bool>,
    tick_seen: OnClock<Synchroniser>,
    symbols_seen: OnClock<Vec<Synchroniser<i64>>>,
    tick_before: OnClock<Reg<bool>>,
    ticked: OnClock<Reg<bool>>,
    /// One bit is set, and bit 0 is due with `ticked`.
    ring: OnClock<Reg>,
    out_of_step: OnClock<Reg<bool>>,
    /// One for each lane. Each looks at itself, so that synthesis does not merge them into one.
    load: OnClock<Vec<Reg<bool>>>,
    shifting: OnClock<Vec<Reg>>,
    clock_symbol: Const,
}

impl Default for Serialiser {
    fn default() -> Self {
        let flag = || OnClock::new(SERIAL_CLOCK, Reg::default());
        let words = (0..3).map(|_| Synchroniser::word(SYMBOL_BITS));
        Self {
            symbols: Lanes::new(3, Input::new(SYMBOL_BITS)),
            pairs: Lanes::new(4, Output::new(2)),
            tick: Reg::default(),
            tick_seen: OnClock::new(SERIAL_CLOCK, Synchroniser::flags(1)),
            symbols_seen: OnClock::new(SERIAL_CLOCK, words.collect()),
            tick_before: flag(),
            ticked: flag(),
            ring: OnClock::new(SERIAL_CLOCK, Reg::new(SERIAL_RATE)),
            out_of_step: OnClock::new(SERIAL_CLOCK, Reg::default().resets_to(true)),
            load: OnClock::new(SERIAL_CLOCK, vec![Reg::default().without_reset(); 4]),
            shifting: OnClock::new(SERIAL_CLOCK, vec![Reg::data(SYMBOL_BITS); 4]),
            clock_symbol: Const::new(CLOCK_SYMBOL),
        }
    }
}

impl Logic for Serialiser {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Sends each symbol as five pairs of bits, and a clock lane beside them.");
        self.tick.next = !self.tick.val();
        self.tick_seen.raw[0].next = self.tick.val();
        self.tick_before.next = self.tick_seen.settled[0].val();
        self.ticked.next = self.tick_before.val() != self.tick_seen.settled[0].val();
        self.ring.next = (self.ring.val() << 1) | (self.ring.val() >> 4);
        if self.out_of_step.val() {
            self.ring.next = self.ticked.val().to_bits() << 1;
        }
        if self.ticked.val() {
            self.out_of_step.next = self.ring.val().get_bit(2) || self.ring.val().get_bit(3);
        }

        for i in 0..self.shifting.len() {
            self.load[i].next = self.ring.val().get_bit(0) && !self.load[i].val();
            comment!("The top two bits stay, so that they need no reset input, which is slow.");
            self.shifting[i].next = (self.shifting[i].val() >> 2) | (self.shifting[i].val() & 768);
            self.pairs[i].next = self.shifting[i].val();
        }
        for i in 0..self.symbols.len() {
            self.symbols_seen[i].raw[0].next = self.symbols[i].val();
            if self.load[i].val() {
                self.shifting[i].next = self.symbols_seen[i].settled[0].val();
            }
        }
        if self.load[3].val() {
            self.shifting[3].next = self.clock_symbol.val();
        }
    }
}
