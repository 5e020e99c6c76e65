//! The files that an LCD's configuration names: a table of times, and a measured curve.

use crate::config::Section;
use crate::cores::outputs::lcd::driver::{Entry, Grid, TimeTable};
use crate::formats::table::{Choice, Columns, Heading, Quantity, Table};
use crate::panel::amlcd::Curve;
use crate::{Error, Result};

/// No liquid crystal takes more; a larger number is in some other unit.
const HIGHEST_V: f64 = 100.0;

/// Reads `gamma_table`, if it is set: `code,positive,negative`, and perhaps
/// `step_positive,step_negative`, in any order of rows.
pub(super) fn times(section: &Section, grey_bits: u32, grid: Grid) -> Result<Option<TimeTable>> {
    let keys =
        ["gamma_sheet", "gamma_code_column", "gamma_positive_column", "gamma_negative_column"];
    let [sheet, code, positive, negative] = keys.map(|key| section.pick(key));
    let (sheet, code, positive, negative) = (sheet?, code?, positive?, negative?);
    section.needs_file("gamma_table", &keys)?;
    let Some(path) = section.path("gamma_table")? else { return Ok(None) };
    let table = Table::read_sheet(&path, &sheet)?;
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
    let codes = column(&["code", "grey", "gray", "level", "greylevel", "graylevel"], &code)?;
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
    let entries = [side("positive", &positive)?, side("negative", &negative)?];
    Ok(Some(TimeTable { entries }))
}

/// Reads `curve_file`, if it is set: voltages, and light in any unit.
pub(super) fn curve(section: &Section, notes: &mut Vec<String>) -> Result<Option<Curve>> {
    let keys = ["curve_sheet", "curve_voltage_column", "curve_light_column"];
    let [sheet, voltage_key, light_key] = keys.map(|key| section.pick(key));
    let (sheet, voltage_key, light_key) = (sheet?, voltage_key?, light_key?);
    section.needs_file("curve_file", &keys)?;
    let Some(path) = section.path("curve_file")? else { return Ok(None) };
    let records = Table::read_records(&path, &sheet)?;
    let [table] = &records[..] else {
        let cause = format!("has {} records; set `curve_sheet` to one's number", records.len());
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
    let voltage = columns.one("the voltage", &voltage_key, voltages)?;
    let light = columns.one("the light", &light_key, lights)?;
    if light_key.names.is_empty() && (columns.is_bare() || columns.all.len() > 2) {
        notes.push(format!(
            "{}: the voltage is from {} and the light from {}; `curve_voltage_column` and \
             `curve_light_column` choose others",
            path.display(),
            voltage.label(),
            light.label()
        ));
    }
    let volts = columns.values(&voltage, Quantity::Voltage, &voltage_key)?;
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
    Curve::measured(points).map(Some).ok_or_else(flat)
}
