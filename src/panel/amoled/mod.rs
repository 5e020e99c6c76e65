//! An active-matrix OLED panel whose columns each hang on a resistive supply line.
//!
//! ```text
//!  supply ──R──┬──R──┬──R── ··· ──┬──R── supply      (either feed may be absent)
//!             TFT   TFT          TFT
//!             OLED  OLED         OLED
//!            row 0  row 1       row N-1
//! ```
//!
//! A pixel is programmed to a current while its supply is at one voltage, and shines while it is
//! at another. The difference reaches the current through the transistor's output impedance. The
//! model solves Kirchhoff's equations for that circuit.

mod column;
mod device;
#[cfg(test)]
mod spice_tests;
#[cfg(test)]
mod tests;

use self::column::Column;
pub(crate) use self::device::{Device, Oled, Transistor};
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
    /// One for each channel.
    pub devices: Vec<Device>,
}

impl Panel {
    /// Each subpixel's light over a frame, in the order of `drive.codes`.
    ///
    /// `drive` holds linear codes, of which `white_code` programs the peak current; 1.0 is the
    /// light of that current.
    pub fn light(&self, drive: &Frame, white_code: u16) -> Vec<f64> {
        let electrodes = drive.electrodes();
        let mut light = vec![0.0; drive.codes.len()];
        for (electrode, device) in (0..electrodes).zip(self.devices.iter().cycle()) {
            let codes = drive.codes[electrode..].iter().step_by(electrodes);
            let levels = codes.map(|&code| f64::from(code) / f64::from(white_code));
            let column = Column::new(device, self.feed, levels);
            let currents = match self.addressing {
                Addressing::Global { alpha } => column.after_global_addressing(alpha),
                Addressing::Mirror { ratio } => column.under_mirror_addressing(ratio),
            };
            for (light, current) in light[electrode..].iter_mut().step_by(electrodes).zip(currents)
            {
                *light = current;
            }
        }
        light
    }
}
