//! A colourimeter's readings of luminance against code: a table, or ArgyllCMS's .ti3.

use super::table::{Choice, Columns, Table};
use super::{COLOUR_NAMES, text};
use crate::{Error, Result};
use std::path::Path;

const CODE_NAMES: [&str; 8] = ["code", "grey", "gray", "level", "input", "value", "dac", "rgb"];
const LIGHT_NAMES: [&str; 7] = ["luminance", "lv", "nits", "cd/m2", "cd/m²", "brightness", "l"];
const MOST_BYTES: u64 = 1 << 26;

/// The keys that say how to read a table.
pub(crate) struct ResponseKeys {
    pub(crate) sheet: Choice,
    pub(crate) code: Choice,
    pub(crate) luminance: Choice,
    /// The code that drives the panel fully, and the key that sets it.
    pub(crate) top_code: (f64, &'static str),
}

/// One channel's readings, each a code over the top code and a luminance, and what they were.
pub(crate) fn read(
    path: &Path,
    keys: &ResponseKeys,
    channel: usize,
    channels: usize,
) -> Result<(Vec<(f64, f64)>, String)> {
    let content = text::decode(&text::read_bytes(path, MOST_BYTES)?).unwrap_or_default();
    let colour = (channels > 1).then_some(channel);
    match content.contains("BEGIN_DATA_FORMAT") {
        true => patches(&content, colour).map_err(|cause| Error::file(path, cause)),
        false => columns(&Table::read_sheet(path, &keys.sheet)?, keys, colour),
    }
}

fn columns(
    table: &Table,
    keys: &ResponseKeys,
    colour: Option<usize>,
) -> Result<(Vec<(f64, f64)>, String)> {
    let columns = Columns::of(table);
    let named = |names: &[&str]| {
        let find = |name: &&str| {
            table.optional_column(&[name]).transpose().map(|found| (found, name.to_string()))
        };
        let found = names.iter().find_map(find);
        found
            .map(|(found, name)| found.map(|column| (column.values, column.unit, name)))
            .transpose()
    };
    let at = |index: usize| {
        let column = &columns.all[index];
        table.column_at(index).map(|values| (values, column.unit.clone(), column.label()))
    };
    let chosen = |key: &Choice| -> Result<Option<usize>> {
        let all = columns.chosen(key)?.unwrap_or_default();
        Ok(all.get(colour.unwrap_or(0)).or(all.first()).map(|column| column.index))
    };
    let (is_bare, count) = (columns.is_bare(), columns.all.len());
    // CIE Y differs from the chromaticity y only in its case.
    let is_y = |text: &str| text.trim_start().split([' ', '(', '[']).next() == Some("Y");
    let y = columns.all.iter().position(|column| is_y(&column.text));
    let light = match (chosen(&keys.luminance)?.or((is_bare && count == 2).then_some(1)), y) {
        (Some(index), _) => Some(at(index)?),
        (None, Some(index)) => Some(named(&LIGHT_NAMES[..2])?.map_or_else(|| at(index), Ok)?),
        (None, None) => match (named(&LIGHT_NAMES)?, colour) {
            (None, Some(colour)) => named(&COLOUR_NAMES[colour])?,
            (found, _) => found,
        },
    };
    let (lights, _, light_name) =
        light.ok_or_else(|| columns.missing("luminance", &keys.luminance))?;
    let code = match chosen(&keys.code)?.or((is_bare && count == 2).then_some(0)) {
        Some(index) => Some(at(index)?),
        None => named(&CODE_NAMES)?,
    };
    let (codes, unit, code_name) = code.ok_or_else(|| columns.missing("code", &keys.code))?;
    let (top, key) = if unit == "%" { (100.0, keys.top_code.1) } else { keys.top_code };
    if let Some(row) = codes.iter().position(|code| *code < 0.0) {
        return Err(table.error(row, "a code cannot be negative"));
    }
    let largest = codes.iter().copied().fold(0.0, f64::max);
    if largest != top {
        return Err(table.file_error(format!(
            "its largest code is {largest}, and the top code is {top}. Measure that too, or if the \
             codes have another scale, set `{key}`"
        )));
    }
    let readings = codes.iter().map(|code| code / top).zip(lights).collect();
    Ok((readings, format!("{light_name} against {code_name}")))
}

/// The ramp of one colour among the patches of a CGATS file, or where it has none, that of grey.
fn patches(
    content: &str,
    colour: Option<usize>,
) -> std::result::Result<(Vec<(f64, f64)>, String), String> {
    let words = |begin: &str, end: &str| -> Vec<Vec<&str>> {
        let lines = content.lines().map(str::trim).skip_while(|line| *line != begin).skip(1);
        let lines = lines.take_while(|line| *line != end);
        let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        lines.map(split_quoted).collect()
    };
    if !content.lines().any(|line| line.trim() == "END_DATA") {
        return Err("has no line END_DATA; the file may be cut short".into());
    }
    let fields = words("BEGIN_DATA_FORMAT", "END_DATA_FORMAT").concat();
    let mut patches = Vec::new();
    for (index, row) in words("BEGIN_DATA", "END_DATA").iter().enumerate() {
        let value = |name: &str| {
            let at = fields.iter().position(|field| *field == name);
            let at =
                at.ok_or(format!("has no field {name}, so it is no measurement of a display"))?;
            let number = row.get(at).filter(|_| row.len() == fields.len());
            let number = number.and_then(|word| word.parse::<f64>().ok());
            let is_legal = |value: &f64| {
                value.is_finite() && (name == "XYZ_Y" || (0.0..=100.0).contains(value))
            };
            number.filter(is_legal).ok_or(format!("patch {} has no valid {name}", index + 1))
        };
        patches.push(([value("RGB_R")?, value("RGB_G")?, value("RGB_B")?], value("XYZ_Y")?));
    }
    let ramp = |colour: Option<usize>| {
        let is_on = |rgb: &[f64; 3]| match colour {
            Some(colour) => (0..3).all(|other| other == colour || rgb[other] == 0.0),
            None => rgb.iter().all(|each| *each == rgb[0]),
        };
        let on = patches.iter().filter(|(rgb, _)| is_on(rgb));
        Vec::from_iter(on.map(|(rgb, light)| (rgb[colour.unwrap_or(0)] / 100.0, *light)))
    };
    let (own, grey) = (ramp(colour), ramp(None));
    let between = |ramp: &[(f64, f64)]| ramp.iter().filter(|at| at.0 > 0.0 && at.0 < 1.0).count();
    Ok(match colour.filter(|_| between(&own) >= between(&grey).min(7)) {
        Some(colour) => (own, format!("the {} patches", COLOUR_NAMES[colour][0])),
        None => (grey, "the grey patches".into()),
    })
}

/// The words of `line`, of which one in quotes may hold spaces.
fn split_quoted(line: &str) -> Vec<&str> {
    let pieces = line.split('"').enumerate();
    pieces
        .flat_map(
            |(at, piece)| {
                if at % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() }
            },
        )
        .collect()
}
