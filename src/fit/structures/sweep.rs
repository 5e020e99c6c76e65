//! The readings of a device with two terminals, from the columns of its file.

use super::{Account, Reading, Roles, is_swept, prefer};
use crate::Result;
use crate::formats::table::{Choice, Columns, Heading, Quantity, Table, Terminal};

/// The keys that say how to read a sweep.
#[derive(Debug, Clone, Default)]
pub(crate) struct SweepKeys {
    pub voltage: Choice,
    pub current: Choice,
    /// For an OLED only, like the area.
    pub luminance: Option<Choice>,
    /// The area that turns a current density into a current.
    pub area_m2: Option<f64>,
}

/// Readings in the order of their file.
pub(super) struct Sweep {
    pub readings: Vec<Reading>,
    /// Empty, or one for each reading; NaN where there is none.
    pub luminance: Vec<f64>,
    pub account: Account,
}

/// A record's readings, each with its luminance.
type Rows = Vec<(Reading, f64)>;

impl Sweep {
    /// Reads the records of a file as one sweep.
    pub fn read(records: &[Table], keys: &SweepKeys) -> Result<Self> {
        let (sweeps, mut account) = Account::of(records, |table| rows(table, keys))?;
        if sweeps.len() > 1 {
            account.remarks.push(format!("{} records were fitted as one device", sweeps.len()));
        }
        let (mut rows, total) = (sweeps.concat(), sweeps.iter().map(Vec::len).sum::<usize>());
        rows.retain(|((volts, amperes), _)| volts.is_finite() && amperes.is_finite());
        if rows.is_empty() {
            return Err(records[0].file_error("no row has both a voltage and a current"));
        }
        if rows.len() < total {
            account.remarks.push(format!("{} rows have no reading", total - rows.len()));
        }
        let (readings, mut luminance): (Vec<Reading>, Vec<f64>) = rows.into_iter().unzip();
        if luminance.iter().all(|light| light.is_nan()) {
            luminance.clear();
        }
        Ok(Self { readings, luminance, account })
    }
}

fn rows(table: &Table, keys: &SweepKeys) -> Result<(Rows, Roles)> {
    let columns = Columns::of(table);
    let named = |quantity| {
        columns.named(quantity, |at| !matches!(at, Some(Terminal::Gate | Terminal::Bulk)))
    };
    let (mut voltages, mut currents) = (named(Quantity::Voltage), named(Quantity::Current));
    let densities = named(Quantity::Density);
    if !densities.is_empty() && (currents.is_empty() || keys.area_m2.is_some()) {
        currents = densities;
    }
    if columns.is_bare() && columns.all.len() == 2 {
        let is_turned = keys.voltage.names == ["2"] || keys.current.names == ["1"];
        let [first, second] = [0, 1].map(|at| vec![columns.all[at].clone()]);
        (voltages, currents) = if is_turned { (second, first) } else { (first, second) };
    }
    prefer(&mut voltages, |column| is_swept(&columns, column));
    let voltage = columns.one("the voltage", &keys.voltage, voltages)?;
    prefer(&mut currents, |column| column.tag == voltage.tag);
    prefer(&mut currents, |column| column.terminal == voltage.terminal);
    // `AnodeV` goes with `AnodeI`.
    let place = |column: &Heading| column.stem.trim_end_matches(['v', 'i']).to_owned();
    prefer(&mut currents, |column| !place(column).is_empty() && place(column) == place(&voltage));
    let current = columns.one("the current", &keys.current, currents)?;

    let written = Quantity::of_unit(&current.unit).or(current.quantity);
    let (role, quantity, area) = match (written, keys.area_m2) {
        (Some(Quantity::Density), Some(area)) => ("current density", Quantity::Density, area),
        (Some(Quantity::Density), None) if keys.luminance.is_some() => {
            return Err(table.file_error(format!(
                "{} is a current density; set `subpixel_area_um2` to a subpixel's lit area",
                current.label()
            )));
        }
        (_, Some(_)) => {
            return Err(table.file_error(format!(
                "{} is no current density, so `subpixel_area_um2` has no effect; `oled_area_ratio` \
                 scales a current",
                current.label()
            )));
        }
        _ => ("current", Quantity::Current, 1.0),
    };
    let volts = columns.values(&voltage, Quantity::Voltage, &keys.voltage)?;
    let amperes = columns.values(&current, quantity, &keys.current)?;
    let light = match &keys.luminance {
        Some(key) => {
            let mut lights = named(Quantity::Luminance);
            prefer(&mut lights, |column| column.tag == voltage.tag);
            columns.optional("the luminance", key, lights)?
        }
        None => None,
    };
    let lights = light.iter().flat_map(|column| columns.raw(column));
    let readings = volts.into_iter().zip(amperes.iter().map(|amperes| amperes * area));
    let rows = readings.zip(lights.chain(std::iter::repeat(f64::NAN))).collect();
    let light = Vec::from_iter(light);
    Ok((rows, vec![("voltage", vec![voltage]), (role, vec![current]), ("luminance", light)]))
}
