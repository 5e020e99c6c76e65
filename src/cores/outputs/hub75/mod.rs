//! HUB75 LED panels: two frame banks, shown as bit planes through the panel's shift registers.
//!
//! ```text
//! pixels ─► writer ─► banks ─► shader for each chain ─► hub75_rgb
//!             │ sums    ▲        ▲ gains
//!             └─────────┼───► dimmer
//!          sequencer ─► shifter ─► hub75_clk
//!              └─► hub75_addr, hub75_lat, hub75_oe_n
//! ```

mod banks;
mod circuit;
mod dimmer;
mod model;
mod placement;
mod plan;
mod protocol;
mod sequencer;
mod shader;
mod shifter;
mod timetable;
mod wall;
mod writer;

pub(crate) use model::{DRIVE_BITS, FULL_DRIVE, Light, REFRESHES, UNITY};
pub(crate) use plan::Hub75Plan;
pub(crate) use protocol::{Addressing, Chip};
pub(crate) use timetable::{Delays, Timetable};
pub(crate) use wall::{ChainLayout, Mapping, Rotation, Wall};
