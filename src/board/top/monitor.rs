//! The pins that a monitor needs beside the controller's own ports.

use super::pll::PllPlan;
use crate::board::constraints::Placement;
use crate::board::wiring::{self, Connection, PanelPorts};
use crate::board::{Board, Family};
use crate::config::Config;
use crate::{Error, Result};

/// How parallel video leaves the board.
#[derive(Debug, Clone)]
pub(super) enum Monitor {
    /// As it is, with its clock on this pin.
    Parallel(String),
    /// As DVI, on the positive pins of four pairs: blue, green, red and the clock.
    Serial(Vec<String>),
}

impl Monitor {
    /// None unless the video has pins.
    pub(super) fn new(
        panel: &PanelPorts,
        config: &Config,
        board: &Board,
        connections: &[Connection],
    ) -> Result<Option<Self>> {
        let connector = wiring::connector(panel, config, board);
        if let Some(connector) = connector.filter(|connector| connector.serial) {
            let pins =
                connector.signals.iter().flat_map(|signal| &signal.pins).chain(&connector.clock);
            let pins = Vec::from_iter(pins.cloned());
            let is_dvi = pins.len() == 4 && connector.signals[0].port == "tmds_symbols";
            if !is_dvi || board.device.family != Family::Ecp5 {
                return Err(Error::input(format!(
                    "the serial connector `{}` of {} needs an ECP5, three pins for `tmds_symbols` and a `clock`",
                    connector.name, board.name
                )));
            }
            return Ok(Some(Self::Serial(pins)));
        } else if !connections
            .iter()
            .any(|connection| connection.signal.starts_with("vid_out_data"))
        {
            return Ok(None);
        }
        let pins = board.headers.iter().flat_map(|header| &header.pins).map(|(_, pin)| pin);
        let mut free = pins.filter(|pin| connections.iter().all(|other| other.pin != **pin));
        let pin = connector.and_then(|connector| connector.clock.as_ref()).or_else(|| free.next());
        let reason = format!("{} has no header pin left for the pixel clock", board.name);
        Ok(Some(Self::Parallel(pin.ok_or(Error::setting("board.ports", reason))?.clone())))
    }

    pub(super) fn is_serial(&self) -> bool {
        matches!(self, Self::Serial(_))
    }

    /// A clock can reach a pin only from a PLL.
    pub(super) fn pll(&self, board: &Board, mhz: f64) -> Result<PllPlan> {
        PllPlan::always(board, mhz, self.is_serial())
    }

    pub(super) fn placements(&self) -> Vec<Placement> {
        let place = |port, pin: &String| Placement {
            port,
            pin: pin.clone(),
            pull_up: None,
            is_pair: self.is_serial(),
        };
        match self {
            Self::Parallel(pin) => vec![place("pixel_clock".into(), pin)],
            Self::Serial(pins) => {
                pins.iter().enumerate().map(|(at, pin)| place(format!("tmds[{at}]"), pin)).collect()
            }
        }
    }

    /// A sentence for the page on wiring.
    pub(super) fn describe(&self) -> String {
        match self {
            Self::Parallel(pin) => {
                format!("The pixel clock is on FPGA pin {pin}. The video is steady as it rises.\n")
            }
            Self::Serial(pins) => format!(
                "Blue, green, red and the clock of DVI are on the pairs of pins {}.\n",
                pins.join(", ")
            ),
        }
    }
}
