//! Joins a controller to the circuit that supports it on a board.

use super::BoardPlan;
use super::circuit::Support;
use crate::cores::outputs::dvi::SERIAL_CLOCK;
use crate::hdl::{AsBlock, Assembly, Terminal};
use crate::verilog::Direction;

impl BoardPlan<'_> {
    /// The board's top block.
    pub(crate) fn block(&self) -> Box<dyn AsBlock> {
        let summary =
            "A controller on a board, with a test picture, a self-test and a serial link.";
        let mut top = Assembly::new(summary);
        let support = top.add("support", Box::new(Support::new(self)));
        let core = top.add("core", self.config.controller().block());
        let divided = self.add_ticks(&mut top, &support, &core);
        let named = |name: &str| core.iter().find(|port| port.name == name);
        let row = |direction| -> Vec<&Terminal> {
            self.panel.row(direction).filter_map(|(port, _)| named(&port.name)).collect()
        };
        for port in &support {
            match (port.name.as_str(), port.name.strip_prefix("core_").and_then(named)) {
                (_, Some(other)) if port.is_input() => top.connect(&[other], port),
                (_, Some(other)) => top.connect(&[port], other),
                ("clock", _) => top.clock_from(divided.as_ref().unwrap_or(port), "aclk"),
                ("serial_clock", _) => top.clock_from(port, SERIAL_CLOCK.name),
                ("pll_locked", _) => {}
                ("running", _) => top.reset_from(port),
                ("to_panel", _) => top.connect_bits(&row(Direction::Output), &[port]),
                ("from_panel", _) => top.connect_bits(&[port], &row(Direction::Input)),
                _ => top.expose(port),
            }
        }
        Box::new(top)
    }
}
