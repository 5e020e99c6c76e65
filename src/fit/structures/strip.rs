//! The resistance of a strip of supply metal, from a sweep.

use super::line::Line;
use super::sweep::{Sweep, SweepKeys};
use super::{Account, Reading, limit, reach};
use crate::Result;
use crate::formats::table::Table;

/// A strip's readings and the line through them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StripFit {
    pub readings: Vec<Reading>,
    /// Current against voltage. Its intercept absorbs the meter's offset.
    pub line: Line,
    pub account: Account,
}

impl StripFit {
    /// Fits a sweep. A single reading is taken to lie on a line through zero.
    pub fn new(records: &[Table], keys: &SweepKeys) -> Result<Self> {
        let table = &records[0];
        let Sweep { mut readings, mut account, .. } = Sweep::read(records, keys)?;
        if let Some(at) = limit::of_sweep(&readings) {
            readings.retain(|reading| !limit::is_held(reading.1, at));
            let held = format!("sit at the instrument's current limit of {}", limit::in_words(at));
            if readings.iter().all(|reading| reading.0 == 0.0) {
                return Err(table.file_error(format!("the readings {held}")));
            }
            account.remarks.push(format!("some readings {held}, and were left out"));
        }
        let line = Line::through(&readings).or_else(|| Line::through(&[(0.0, 0.0), readings[0]]));
        let reach = reach(readings.iter().map(|reading| reading.1));
        let line = line.filter(|line| line.slope > 0.0 && line.scatter(&readings) < 0.05 * reach);
        let line = line.ok_or_else(|| {
            table.file_error(
                "is not a resistor's sweep: the current does not rise in proportion to the voltage",
            )
        })?;
        Ok(Self { readings, line, account })
    }

    /// The whole strip's resistance.
    pub fn ohms(&self) -> f64 {
        self.line.slope.recip()
    }
}
