//! A colourimeter's readings of the window pictures, from a table.

use super::Window;
use crate::Result;
use crate::formats::table::{Choice, Columns, Heading, Quantity, Table};

/// The names of a column of picture numbers.
const PICTURE_NAMES: [&str; 5] = ["picture", "window", "pattern", "patch", "image"];

/// The keys that name the columns.
#[derive(Debug, Clone, Default)]
pub(crate) struct WindowKeys {
    pub picture: Choice,
    pub luminance: Choice,
}

/// Each reading's picture, counted from 0, and its luminance; and which columns they came from.
pub(super) fn read(table: &Table, keys: &WindowKeys) -> Result<(Vec<(usize, f64)>, String)> {
    let columns = Columns::of(table);
    let having = |test: &dyn Fn(&Heading) -> bool| {
        Vec::from_iter(columns.all.iter().filter(|one| test(one)).cloned())
    };
    let width = columns.all.len();
    // Of X, Y and Z or x, y and Y, the capital Y is the luminance.
    let is_y = |one: &Heading| one.stem == "y" && one.text.contains('Y');
    let lights = [
        having(&|one| columns.is_bare() && width <= 2 && one.index == width - 1),
        having(&is_y),
        columns.named(Quantity::Luminance, |_| true),
        columns.named(Quantity::Light, |_| true),
    ];
    let lights = lights.into_iter().find(|found| !found.is_empty()).unwrap_or_default();
    let light = columns.one("the luminance", &keys.luminance, lights)?;
    let numbers = having(&|one| match columns.is_bare() {
        true => width == 2 && one.index != light.index,
        false => PICTURE_NAMES.iter().any(|name| one.stem.starts_with(name)),
    });
    let number = columns.optional("the picture's number", &keys.picture, numbers)?;

    let luminances: Vec<f64> = columns.raw(&light).collect();
    let (count, rows) = (Window::COUNT, luminances.len());
    let numbers: Vec<f64> = match &number {
        Some(number) => columns.raw(number).collect(),
        None if rows == count => (1..=count).map(|number| number as f64).collect(),
        None => {
            let cause = format!(
                "has {rows} readings for {count} pictures, and no column `picture` with their numbers"
            );
            return Err(columns.refuse(&cause, &keys.picture));
        }
    };
    let reading = |(row, (number, luminance)): (usize, (f64, f64))| {
        if number.fract() != 0.0 || !(1.0..=count as f64).contains(&number) {
            Err(table.error(row, format!("the picture must be a plain number from 1 to {count}")))
        } else if luminance > 0.0 {
            Ok((number as usize - 1, luminance))
        } else {
            Err(table.error(row, format!("{} must be a luminance above 0", light.label())))
        }
    };
    let readings = numbers.into_iter().zip(luminances).enumerate().map(reading);
    let readings = readings.collect::<Result<Vec<_>>>()?;
    if let Some(missing) = (0..count).find(|at| readings.iter().all(|reading| reading.0 != *at)) {
        return Err(table.file_error(format!("has no reading of picture {}", missing + 1)));
    }
    let order = number.map_or("the order of the rows".into(), |number| number.label());
    Ok((readings, format!("luminance from {}; picture from {order}", light.label())))
}
