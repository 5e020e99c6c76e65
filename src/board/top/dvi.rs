//! The pins of a DVI connector.

use crate::cores::outputs::dvi::{SYMBOL_BITS, Serialiser};
use crate::hdl::prelude::*;

/// An ECP5's output cell that sends a bit on each edge of `clock`.
#[derive(LogicBlock)]
struct DoubleRate {
    clock: Input<bool>,
    /// Bit 0 goes first.
    pair: Input,
    pin: Output<bool>,
}

impl Logic for DoubleRate {
    fn update(&mut self) {
        self.pin.next = self.pair.val().get_bit((!self.clock.val()).into());
    }

    fn hdl(&self) -> ast::Verilog {
        ast::Verilog::Custom(
            "// Sends a bit on each edge of the clock.\n`ifdef SYNTHESIS\n  \
             ODDRX1F cell_ (.SCLK(clock), .RST(1'b0), .D0(pair[0]), .D1(pair[1]), .Q(pin));\n\
             `else\n  assign pin = clock ? pair[0] : pair[1];\n`endif\n"
                .into(),
        )
    }
}

/// Sends the three channels and the clock lane, a bit at a time.
#[derive(LogicBlock)]
pub(super) struct DviPins {
    pub(super) symbols: Lanes<Input>,
    /// The serialiser's clock, as a signal.
    pub(super) clock: Input<bool>,
    /// Blue, green, red, and the clock lane.
    pub(super) pins: Lanes<Output<bool>>,
    serialiser: Serialiser,
    cells: Vec<DoubleRate>,
}

impl Default for DviPins {
    fn default() -> Self {
        let cell =
            |_| DoubleRate { clock: Input::default(), pair: Input::new(2), pin: Output::default() };
        Self {
            symbols: Lanes::new(3, Input::new(SYMBOL_BITS)),
            clock: Input::default(),
            pins: Lanes::new(4, Output::default()),
            serialiser: Serialiser::default(),
            cells: (0..4).map(cell).collect(),
        }
    }
}

impl Logic for DviPins {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Sends the symbols of DVI, a bit at a time.");
        Wires::join(&mut self.symbols, &mut self.serialiser.symbols);
        for i in 0..self.cells.len() {
            self.cells[i].clock.next = self.clock.val();
            self.cells[i].pair.next = self.serialiser.pairs[i].val();
            self.pins[i].next = self.cells[i].pin.val();
        }
    }
}
