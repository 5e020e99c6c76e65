//! An active-matrix liquid-crystal panel, with the analogue half of its source driver.
//!
//! It sees only the driver's pins, a clock at a time. Voltages are relative to the common
//! electrode, and a pair of values is for positive polarity and then negative.

mod array;
mod column;
mod curve;
mod gates;
mod sensing;
#[cfg(test)]
mod tests;

pub(crate) use array::Array;
pub(crate) use curve::Curve;
pub(crate) use gates::GateDriver;
pub(crate) use sensing::{Comparators, Feedback, Sensing, Stuck, Wiring};

use column::Load;

/// The glass and the current sources, as they turned out.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Panel {
    /// For each colour.
    pub(crate) curves: Vec<Curve>,
    /// A pixel falls by this much when its gate closes.
    pub(crate) feed_through_v: f64,
    pub(crate) series_ohms: f64,
    pub(crate) transistor_ohms: f64,
    pub(crate) column_pf: f64,
    pub(crate) pixel_pf: f64,
    /// The fraction by which a pixel's capacitance exceeds `pixel_pf`, which the design assumes.
    pub(crate) pixel_error: f64,
    /// The error in I/C that all sources share, and all sinks, as a fraction.
    pub(crate) error: [f64; 2],
    /// Standard deviations from column to column, as fractions.
    pub(crate) current_spread: f64,
    pub(crate) capacitance_spread: f64,
    /// The fraction by which every current grows in a second.
    pub(crate) drift_per_s: f64,
    /// The fraction by which a trim at the end of its range changes the current.
    pub(crate) trim_range: f64,
    pub(crate) feedback: Feedback,
    pub(crate) comparators: Comparators,
    pub(crate) seed: u64,
}

impl Panel {
    /// The light of `subpixel`, counted row after row, with `volts` across it.
    pub(crate) fn light(&self, subpixel: usize, volts: f64) -> f64 {
        self.curves[subpixel % self.curves.len()].light(volts)
    }

    fn nominal_load(&self) -> Load {
        Load {
            series_ohms: self.series_ohms,
            transistor_ohms: self.transistor_ohms,
            column_farads: self.column_pf * 1e-12,
            pixel_farads: self.pixel_pf * 1e-12 * (1.0 + self.pixel_error),
        }
    }

    /// The full current that makes a nominal column and pixel rise by `volts` in `seconds`.
    pub(crate) fn amperes_for(&self, volts: f64, seconds: f64) -> f64 {
        (self.column_pf + self.pixel_pf) * 1e-12 * volts / seconds
    }

    /// How much further a nominal column moves with every gate off than with a pixel on it.
    pub(crate) fn unloaded_ratio(&self) -> f64 {
        1.0 + self.pixel_pf / self.column_pf
    }

    /// An upper bound on the slower time constant of a nominal column and its pixel.
    pub(crate) fn time_constant_s(&self) -> f64 {
        let Load { series_ohms, transistor_ohms, column_farads, pixel_farads } =
            self.nominal_load();
        series_ohms * (column_farads + pixel_farads) + transistor_ohms * pixel_farads
    }
}

/// What the analogue half of the driver was designed to do.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Design {
    pub(crate) electrodes: usize,
    pub(crate) rows: usize,
    pub(crate) tick_s: f64,
    pub(crate) ticks_per_clock: u32,
    pub(crate) precharge_v: [f64; 2],
    /// At the highest step; negative for a sink.
    pub(crate) amperes: [f64; 2],
    pub(crate) current_steps: i64,
}

impl Design {
    /// 1 if a column of this polarity is driven by its sink, and 0 if by its source.
    fn supply(&self, negative: bool) -> usize {
        usize::from(self.amperes[usize::from(negative)] < 0.0)
    }
}

/// The driver's outputs during one clock, with an element for each electrode.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pins<'a> {
    pub(crate) precharge: bool,
    /// The row whose gate is on.
    pub(crate) row: Option<usize>,
    pub(crate) column_on: &'a [i64],
    pub(crate) column_sink: &'a [i64],
    /// Empty if there is only one current.
    pub(crate) column_step: &'a [i64],
}
