//! A board's connectors for one kind of panel or monitor, whose pins are named by port.

use crate::verilog::Port;

/// Pins whose meaning is fixed by what is plugged in.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Connector {
    pub(super) name: String,
    pub(super) signals: Vec<PortPins>,
    /// The pin that takes the pixel clock, which is no port of a controller.
    pub(super) clock: Option<String>,
    /// Each pin is the positive one of a pair, and carries its lane's bits one after another.
    pub(super) serial: bool,
}

/// The pins of one port, lowest bit first.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct PortPins {
    pub(super) port: String,
    pub(super) pins: Vec<String>,
    /// The port is this many equal fields, such as colours, and the top bits of each get pins.
    pub(super) fields: Option<usize>,
}

impl PortPins {
    /// The bits of `port` that get pins, each with its pin. None if the port does not suit them.
    pub(super) fn lay(&self, port: &Port) -> Option<Vec<(usize, &String)>> {
        let bits = port.lanes * port.lane_width as usize;
        let Some(fields) = self.fields else {
            return (bits <= self.pins.len()).then(|| (0..bits).zip(&self.pins).collect());
        };
        let width = bits / fields;
        let top =
            self.pins.chunks(self.pins.len() / fields).enumerate().flat_map(|(field, pins)| {
                (field * width..(field + 1) * width).rev().zip(pins.iter().rev()).rev()
            });
        bits.is_multiple_of(fields).then(|| top.collect())
    }
}
