//! The files that an LCD's configuration names: a table of times, and a measured curve.

use std::path::Path;

use crate::cores::outputs::lcd::driver::{Entry, Grid, TimeTable};
use crate::formats::table::Table;
use crate::panel::amlcd::Curve;
use crate::{Error, Result};

/// No liquid crystal takes more; a larger number is in some other unit.
const HIGHEST_V: f64 = 100.0;

/// Reads `code,positive,negative`, and perhaps `step_positive,step_negative`, in any order of rows.
pub(super) fn times(path: &Path, grey_bits: u32, grid: Grid) -> Result<TimeTable> {
    let table = Table::read(path)?;
    let whole = |name: &str, values: Vec<f64>, largest: i64, limit: &str| {
        let check = |(row, value): (usize, f64)| {
            if value.fract() == 0.0 && (0.0..=largest as f64).contains(&value) {
                return Ok(value as i64);
            }
            let range = format!("`{limit}` allows whole numbers from 0 to {largest}");
            Err(table.error(row, format!("{name} is {value}, but {range}")))
        };
        values.into_iter().enumerate().map(check).collect::<Result<Vec<i64>>>()
    };

    let greys = 1usize << grey_bits;
    let codes = table.column(&["code", "grey", "gray"])?.values;
    let mut row_of = vec![None; greys];
    for (row, code) in whole("code", codes, greys as i64 - 1, "input.bits")?.into_iter().enumerate()
    {
        if row_of[code as usize].replace(row).is_some() {
            return Err(table.error(row, format!("code {code} is listed twice")));
        }
    }
    if let Some(code) = row_of.iter().position(Option::is_none) {
        let needed =
            format!("`input.bits` = {grey_bits} needs a row for each from 0 to {}", greys - 1);
        return Err(Error::file(path, format!("code {code} is missing; {needed}")));
    }

    let side = |name: &str| -> Result<Vec<Entry>> {
        let ticks = whole(name, table.column(&[name])?.values, grid.longest(), "source.time_bits")?;
        let step_name = format!("step_{name}");
        let steps = match table.optional_column(&[&step_name])? {
            Some(steps) => {
                whole(&step_name, steps.values, grid.steps() - 1, "source.current_bits")?
            }
            None => vec![grid.steps() - 1; greys],
        };
        Ok(row_of
            .iter()
            .flatten()
            .map(|&row| Entry { ticks: ticks[row], step: steps[row] })
            .collect())
    };
    Ok(TimeTable { entries: [side("positive")?, side("negative")?] })
}

/// Reads `voltage,transmittance`. The light may be in any unit.
pub(super) fn curve(path: &Path) -> Result<Curve> {
    let table = Table::read(path)?;
    let volts = table.column(&["voltage", "volts", "vrms", "v"])?;
    let light = table.column(&["transmittance", "transmission", "luminance", "light", "t"])?;
    let per_volt = match volts.unit.to_lowercase().as_str() {
        "" | "-" | "v" | "vrms" | "v rms" | "rms" | "volts" => 1.0,
        "mv" => 1e3,
        _ => {
            return Err(Error::file(
                path,
                format!("the voltage is in \"{}\"; use V or mV", volts.unit),
            ));
        }
    };
    let points: Vec<_> =
        volts.values.iter().map(|value| value / per_volt).zip(light.values).collect();
    if let Some(row) = points.iter().position(|(volts, _)| !(0.0..=HIGHEST_V).contains(volts)) {
        let cause = format!(
            "{} V is not from 0 to {HIGHEST_V}; give magnitudes, in V or mV",
            points[row].0
        );
        return Err(table.error(row, cause));
    }
    Curve::measured(points)
        .ok_or_else(|| Error::file(path, "the transmittance does not change with the voltage"))
}
