//! An active-matrix OLED panel whose columns each hang on a resistive supply line.
//!
//! ```text
//!  supply ──R──┬──R──┬──R── ··· ──┬──R── supply      (either feed may be absent)
//!             TFT   TFT          TFT
//!             OLED  OLED         OLED
//!            row 0  row 1       row N-1
//! ```
//!
//! The feeds of all columns meet, and reach the supply through one common resistance.
//!
//! A pixel is programmed to a current while its supply is at one voltage, and shines while it is
//! at another. The difference reaches the current through the transistor's output impedance. The
//! model solves Kirchhoff's equations for that circuit.

mod column;
mod device;
mod shown;
#[cfg(test)]
mod spice_tests;
#[cfg(test)]
mod tests;

pub(crate) use self::device::{Device, Oled, Transistor};
use self::shown::Shown;
use crate::Frame;

/// What the supply line carries while pixels are being programmed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Addressing {
    /// All rows are programmed, each drawing `alpha` times its current; then all shine.
    Global { alpha: f64 },
    /// All rows shine while one after another is programmed and draws `ratio` times its current
    /// in addition.
    Mirror { ratio: f64 },
}

/// The ends at which a column's supply line is fed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Feed {
    Both,
    Top,
    Bottom,
}

/// The panel's electrical make-up. Its size is that of the frame it is shown.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Panel {
    pub addressing: Addressing,
    pub feed: Feed,
    /// Between the supply and all the feeds. It carries the whole panel's current.
    pub common_ohms: f64,
    /// One for each channel.
    pub devices: Vec<Device>,
}

impl Panel {
    /// Each subpixel's light over a frame, in the order of `drive.codes`.
    ///
    /// `drive` holds linear codes, of which `white_code` programs the peak current; 1.0 is the
    /// light of that current.
    pub fn light(&self, drive: &Frame, white_code: u16) -> Vec<f64> {
        let shown = Shown { panel: self, drive, white_code };
        match self.addressing {
            Addressing::Global { alpha } => shown.after_global_addressing(alpha),
            Addressing::Mirror { ratio } => shown.under_mirror_addressing(ratio),
        }
    }
}
