//! Device values from test structures: a transistor's output curves, an OLED's sweep and a strip
//! of supply metal.
//!
//! Every slope is a median of slopes, so a few wild readings do not move it.

mod line;
mod oled;
mod strip;
#[cfg(test)]
mod tests;
mod transistor;

pub(crate) use self::oled::OledFit;
pub(crate) use self::strip::StripFit;
pub(crate) use self::transistor::TransistorFit;
use crate::Result;
use crate::formats::table::{Column, Table};

/// A voltage and a current, in volts and amperes.
pub(crate) type Reading = (f64, f64);

const VOLTAGE: [&str; 6] = ["voltage", "v", "u", "volts", "bias", "spannung"];
const CURRENT: [&str; 4] = ["current", "i", "amps", "strom"];

/// The readings of a two-terminal sweep: its named columns, or the two of a bare table.
fn sweep(table: &Table) -> Result<Vec<Reading>> {
    let is_bare = table.columns() == 2
        && table.heading(0).is_none()
        && !matches!(table.optional_column(&VOLTAGE), Ok(Some(_)));
    let (volts, amperes) = if is_bare {
        (table.column_at(0)?, table.column_at(1)?)
    } else {
        (named(table, &VOLTAGE, "V")?, named(table, &CURRENT, "A")?)
    };
    Ok(volts.into_iter().zip(amperes).collect())
}

/// A named column's values in `unit`, whatever prefix its header gives that unit.
fn named(table: &Table, names: &[&str], unit: &str) -> Result<Vec<f64>> {
    let Column { values, unit: written } = table.column(names)?;
    let scale = if written.is_empty() { Some(1.0) } else { scale(&written, unit) };
    let scale = scale.ok_or_else(|| {
        table.file_error(format!(
            "a column is in {written:?}; it must be in {unit}, m{unit}, µ{unit}, n{unit} or p{unit}"
        ))
    })?;
    Ok(values.iter().map(|value| value * scale).collect())
}

/// The values of the column at `index` in `unit`, which its heading may name with a prefix.
fn placed(table: &Table, index: usize, unit: &str) -> Result<Vec<f64>> {
    let mut words =
        table.heading(index).unwrap_or("").rsplit(|letter: char| !letter.is_alphanumeric());
    let scale = words.find_map(|word| scale(word, unit)).unwrap_or(1.0);
    Ok(table.column_at(index)?.iter().map(|value| value * scale).collect())
}

/// How many of `unit` the unit `written` is. Nothing here is measured in mega-anything, so `MA`
/// is `mA` in capitals.
fn scale(written: &str, unit: &str) -> Option<f64> {
    match written.to_lowercase().strip_suffix(&unit.to_lowercase())? {
        "" => Some(1.0),
        "m" => Some(1e-3),
        "u" | "µ" | "μ" => Some(1e-6),
        "n" => Some(1e-9),
        "p" => Some(1e-12),
        _ => None,
    }
}
