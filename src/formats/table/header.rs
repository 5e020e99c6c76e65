//! Finding columns by name, apart from their letter case and their units.

use super::cell::Separator;
use super::layout::quote;
use super::{Table, at_line};
use crate::Result;

/// One column of a table; every value is finite.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Column {
    /// From the top down.
    pub values: Vec<f64>,
    /// The unit in the header, such as `mA`; empty if there is none.
    pub unit: String,
}

impl Table {
    /// The column headed by the first of `names` that the table has. Letter case, punctuation
    /// and a unit after the name are ignored.
    pub fn column(&self, names: &[&str]) -> Result<Column> {
        self.optional_column(names)?.ok_or_else(|| {
            let wanted = names.iter().map(|name| quote(name)).collect::<Vec<_>>().join(" or ");
            let (line, found) = match self.headers.first() {
                Some((line, cells)) => {
                    (*line, format!("the line above the data has {}", quote(&cells.join(", "))))
                }
                None => (self.lines[0], "there is no header above the data".into()),
            };
            at_line(&self.path, line, format!("no column is named {wanted}; {found}"))
        })
    }

    /// Like [`Table::column`], but `None` if no column has any of the names.
    pub fn optional_column(&self, names: &[&str]) -> Result<Option<Column>> {
        let mut misfit = None;
        for (nearness, (line, cells)) in self.headers.iter().enumerate() {
            let named = |name: &&str| -> Vec<(usize, &str)> {
                let units = cells.iter().map(|cell| unit_after(cell, name)).enumerate();
                units.filter_map(|(at, unit)| Some((at, unit?))).collect()
            };
            let Some(found) = names.iter().map(named).find(|found| !found.is_empty()) else {
                continue;
            };
            let (at, unit) = found[0];
            // Spare names head empty columns, unless spaces have split a name in two.
            let has_spare = cells.len() > self.width && self.separator != Separator::Spaces;
            if cells.len() != self.width && !(has_spare && at < self.width) {
                let cause = format!(
                    "names {} columns, and the rows have {} values",
                    cells.len(),
                    self.width
                );
                // A title may hold a column's name too; only what has several names is a header.
                misfit = misfit.or((cells.len() > 1).then(|| at_line(&self.path, *line, cause)));
                continue;
            }
            if found.len() > 1 {
                return Err(at_line(
                    &self.path,
                    *line,
                    format!("two columns are named {}", quote(&cells[at])),
                ));
            }
            // Units may have a row of their own under the names.
            let below = nearness.checked_sub(1).map(|nearer| &self.headers[nearer].1);
            let below = below
                .filter(|units| units.len() == cells.len())
                .map_or("", |units| bare(&units[at]));
            let unit = if unit.is_empty() { below } else { unit }.to_owned();
            return Ok(Some(Column { values: self.column_at(at)?, unit }));
        }
        misfit.map_or(Ok(None), Err)
    }
}

/// The cells of a line that may be a header, without empty ones at the end.
pub(super) fn names(line: &str, separator: Separator, width: usize) -> Vec<String> {
    let line = narrow(line.trim_start_matches(['#', '%']));
    if separator == Separator::Spaces {
        // Names with a space in them stand further apart.
        let apart = line.split('\t').flat_map(|part| part.split("  ")).map(str::trim);
        let apart: Vec<&str> = apart.filter(|name| !name.is_empty()).collect();
        if apart.len() == width {
            return apart.iter().map(|name| name.trim_matches('"').into()).collect();
        }
    }
    let mut names: Vec<String> = Vec::new();
    for cell in separator.split(&line) {
        match names.last_mut() {
            // `Voltage (V)` is one name even where spaces separate the columns.
            Some(name)
                if separator == Separator::Spaces
                    && cell.starts_with(['(', '['])
                    && !name.ends_with([')', ']']) =>
            {
                name.push_str(&cell)
            }
            _ => names.push(cell.into_owned()),
        }
    }
    names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
    names
}

/// The text with the full-width brackets, letters, digits and unit signs of East Asian keyboards
/// as ordinary ones.
pub(super) fn narrow(text: &str) -> String {
    let ascii = |letter: char| match letter {
        '，' | '；' => letter,
        '！'..='～' => char::from_u32(u32::from(letter) - 0xfee0).unwrap_or(letter),
        '【' | '〔' => '[',
        '】' | '〕' => ']',
        '\u{3000}' => ' ',
        _ => letter,
    };
    let units = [
        ("㎀", "pA"),
        ("㎁", "nA"),
        ("㎂", "µA"),
        ("㎃", "mA"),
        ("㎷", "mV"),
        ("㎟", "mm2"),
        ("㎠", "cm2"),
        ("㎡", "m2"),
    ];
    let text = String::from_iter(text.chars().map(ascii));
    units.iter().fold(text, |text, (sign, unit)| text.replace(sign, unit))
}

/// If the heading is `name`, the unit that follows it: `Current (mA)`, `current_ma`, `Current/mA`.
fn unit_after<'a>(heading: &'a str, name: &str) -> Option<&'a str> {
    let letters =
        |text: &str| text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
    let (stem, unit) = heading.split_once(['(', '[', '/']).unwrap_or((heading, ""));
    if letters(stem) == letters(name) {
        return Some(bare(unit));
    }
    let (stem, unit) = heading.rsplit_once(['_', ' '])?;
    let is_unit = unit.len() <= 5 && unit.chars().all(char::is_alphabetic);
    (is_unit && letters(stem) == letters(name)).then_some(unit)
}

/// A unit without its brackets.
fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', ')', '[', ']', ' '])
}
