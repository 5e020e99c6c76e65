//! The resistance of a strip of supply metal, from a sweep.

use super::line::Line;
use super::{Reading, sweep};
use crate::Result;
use crate::formats::table::Table;

/// A strip's readings and the line through them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StripFit {
    pub readings: Vec<Reading>,
    /// Current against voltage. Its intercept absorbs the meter's offset.
    pub line: Line,
}

impl StripFit {
    /// Fits a sweep. A single reading is taken to lie on a line through zero.
    pub fn new(table: &Table) -> Result<Self> {
        let readings = sweep(table)?;
        let line = Line::through(&readings).or_else(|| Line::through(&[(0.0, 0.0), readings[0]]));
        let reach = readings.iter().map(|reading| reading.1.abs()).fold(0.0, f64::max);
        let line = line.filter(|line| line.slope > 0.0 && line.scatter(&readings) < 0.05 * reach);
        let line = line.ok_or_else(|| {
            table.file_error(
                "is not a resistor's sweep: the current does not rise in proportion to the voltage",
            )
        })?;
        Ok(Self { readings, line })
    }

    /// The whole strip's resistance.
    pub fn ohms(&self) -> f64 {
        self.line.slope.recip()
    }
}
