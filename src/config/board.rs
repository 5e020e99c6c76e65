//! The `[board]` section.

use super::Section;
use crate::Result;

/// How a controller is connected to a board's headers.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct BoardSettings {
    /// The ports that get pins, in order. `None` leaves the choice to the kind of panel.
    pub(crate) ports: Option<Vec<String>>,
    /// Those of them that are inverted at the pin.
    pub(crate) active_low: Vec<String>,
    /// Of the serial link.
    pub(crate) baud: u32,
}

impl BoardSettings {
    pub(super) fn read(root: &Section) -> Result<Self> {
        let board = root.child_or_empty("board")?;
        let ports = board.texts("ports")?;
        let active_low = board.texts("active_low")?.unwrap_or_default();
        Ok(Self { ports, active_low, baud: board.integer("baud", 300..=12_000_000, 500_000)? })
    }
}
