//! The files that an LCD's configuration names: a table of times, and a measured curve.

use crate::config::Section;
use crate::cores::outputs::lcd::driver::{Entry, Grid, TimeTable};
use crate::formats::table::{Choice, Columns, Heading, Quantity, Table};
use crate::panel::amlcd::Curve;
use crate::{Error, Result};
use std::path::{Path, PathBuf};

/// No liquid crystal takes more; a larger number is in some other unit.
const HIGHEST_V: f64 = 100.0;

/// Reads `gamma_table` for each channel, if it is set.
pub(super) fn times(
    section: &Section,
    channels: usize,
    grey_bits: u32,
    grid: Grid,
) -> Result<Option<Vec<TimeTable>>> {
    let keys =
        ["gamma_sheet", "gamma_code_column", "gamma_positive_column", "gamma_negative_column"];
    let [sheet, code, positive, negative] = keys.map(|key| section.pick(key));
    let picks = [sheet?, code?, positive?, negative?];
    section.needs_file("gamma_table", &keys)?;
    let paths = section.per_channel_paths("gamma_table", channels)?;
    let read = |path: PathBuf| time_table(&path, &picks, grey_bits, grid);
    paths.map(|paths| paths.into_iter().map(read).collect()).transpose()
}

/// `code,positive,negative`, and perhaps `step_positive,step_negative`, in any order of rows.
fn time_table(path: &Path, picks: &[Choice; 4], grey_bits: u32, grid: Grid) -> Result<TimeTable> {
    let [sheet, code, positive, negative] = picks;
    let table = Table::read_sheet(path, sheet)?;
    let columns = Columns::of(&table);
    let column = |names: &[&str], key: &Choice| {
        let role = format!("\"{}\"", names[0]);
        let (values, unit) = match columns.optional(&role, key, Vec::new())? {
            Some(chosen) => (table.column_at(chosen.index)?, chosen.unit),
            None => {
                let advice = |error| Error::input(format!("{error}; `{}` picks a column", key.key));
                let found = table.column(names).map_err(advice)?;
                (found.values, found.unit)
            }
        };
        if Quantity::of_unit(&unit).is_some_and(|quantity| quantity != Quantity::Light) {
            let cause = format!("{role} is in {unit}; the table holds codes and counts of ticks");
            return Err(table.file_error(cause));
        }
        Ok(values)
    };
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
    let codes = column(&["code", "grey", "gray", "level", "greylevel", "graylevel"], code)?;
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
        return Err(table.file_error(format!("code {code} is missing; {needed}")));
    }

    let side = |name: &str, key: &Choice| -> Result<Vec<Entry>> {
        let ticks =
            whole(name, column(&[name, &name[..3]], key)?, grid.longest(), "source.time_bits")?;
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
    let entries = [side("positive", positive)?, side("negative", negative)?];
    Ok(TimeTable { entries })
}

/// Reads the file `NAME_file` for each channel, if it is set.
pub(super) fn curves(
    section: &Section,
    name: &str,
    channels: usize,
    notes: &mut Vec<String>,
) -> Result<Option<Vec<Curve>>> {
    let [file, keys @ ..] =
        ["file", "sheet", "voltage_column", "light_column"].map(|key| format!("{name}_{key}"));
    let keys = keys.each_ref().map(String::as_str);
    let [sheet, voltage_key, light_key] = keys.map(|key| section.pick(key));
    let picks = [sheet?, voltage_key?, light_key?];
    section.needs_file(&file, &keys)?;
    let Some(paths) = section.per_channel_paths(&file, channels)? else { return Ok(None) };
    let curves =
        paths.iter().map(|path| curve(path, name, &picks, notes)).collect::<Result<_>>()?;
    notes.dedup();
    Ok(Some(curves))
}

/// Voltages, and light in any unit.
fn curve(path: &Path, name: &str, picks: &[Choice; 3], notes: &mut Vec<String>) -> Result<Curve> {
    let [sheet, voltage_key, light_key] = picks;
    let records = Table::read_records(path, sheet)?;
    let [table] = &records[..] else {
        let cause = format!("has {} records; set `{name}_sheet` to one's number", records.len());
        return Err(records[0].file_error(cause));
    };
    let columns = Columns::of(table);
    let named = |quantity| columns.named(quantity, |_| true);
    let mut lights = [Quantity::Transmittance, Quantity::Luminance, Quantity::Light].map(named);
    // `T` may be a time or a temperature, so it is the last resort.
    lights.sort_by_key(|found| found.iter().all(|column| column.stem == "t"));
    let lights: Vec<Heading> =
        lights.into_iter().find(|found| !found.is_empty()).unwrap_or_default();
    let (voltages, lights) = match &columns.all[..] {
        [first, second] if columns.is_bare() => (vec![first.clone()], vec![second.clone()]),
        _ => (named(Quantity::Voltage), lights),
    };
    let voltage = columns.one("the voltage", voltage_key, voltages)?;
    let light = columns.one("the light", light_key, lights)?;
    if light_key.names.is_empty() && (columns.is_bare() || columns.all.len() > 2) {
        notes.push(format!(
            "{}: the voltage is from {} and the light from {}; `{name}_voltage_column` and \
             `{name}_light_column` choose others",
            path.display(),
            voltage.label(),
            light.label()
        ));
    }
    let volts = columns.values(&voltage, Quantity::Voltage, voltage_key)?;
    let points: Vec<_> = volts.into_iter().zip(columns.raw(&light)).collect();
    if let Some(row) = points.iter().position(|(volts, light)| (volts + light).is_nan()) {
        return Err(table.error(row, "the voltage or the light has no number"));
    }
    if let Some(row) = points.iter().position(|(volts, _)| !(0.0..=HIGHEST_V).contains(volts)) {
        let cause = format!(
            "{} V is not from 0 to {HIGHEST_V}; give magnitudes, in V or mV",
            points[row].0
        );
        return Err(table.error(row, cause));
    }
    let flat = || table.file_error("the transmittance does not change with the voltage");
    Curve::measured(points).ok_or_else(flat)
}
