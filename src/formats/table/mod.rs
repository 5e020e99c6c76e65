//! The one reader of numeric tables and matrices, as instruments, cameras and spreadsheets save
//! them.
//!
//! It works out the encoding, the separator, the decimal mark and where the data begins. What it
//! cannot work out it refuses, naming the line.

mod cell;
mod decimal;
mod header;
mod heading;
mod layout;
mod matrix;
mod records;
mod roles;
mod source;
#[cfg(test)]
mod tests;
mod unit;
mod workbook;

use std::fmt::Display;
use std::path::{Path, PathBuf};

pub(crate) use self::heading::{Heading, Terminal};
use self::layout::{Fault, Layout, quote};
pub(crate) use self::roles::Columns;
pub(crate) use self::source::Choice;
use self::source::Source;
pub(crate) use self::unit::Quantity;
use super::text;
use crate::{Error, Result};

const MAX_BYTES: u64 = 1 << 30;
const MAX_LINES: usize = 1 << 20;
const MAX_LINE_BYTES: usize = 1 << 22;
const MAX_VALUES: usize = 1 << 27;

/// A file's block of numbers. Use [`Columns`] for a measurement, [`Table::column`] for columns
/// with fixed names, or [`Table::into_matrix`].
#[derive(Debug, Clone)]
pub(crate) struct Table {
    path: PathBuf,
    separator: cell::Separator,
    width: usize,
    /// Row after row; NaN where a cell is empty or holds no number.
    values: Vec<f64>,
    /// Each row's line in the file.
    lines: Vec<usize>,
    /// The lines just above the data, nearest first: each one's number and cells.
    headers: Vec<(usize, Vec<String>)>,
    /// Whether the nearest of those lines is a comment.
    under_comment: bool,
    notes: Vec<String>,
    /// The first row as it was written.
    first_row: Vec<String>,
    /// Which sheet or record of its file this is.
    origin: Option<String>,
}

impl Table {
    /// Reads a text file, or the sheet of a workbook that `choice` names.
    pub fn read_sheet(path: &Path, choice: &Choice) -> Result<Self> {
        let Source { text, sheet } = Source::read(path, choice)?;
        choice.needs_sheets(path, sheet.is_some())?;
        Self::parse(&text, Source::name(path, sheet.as_deref()))
    }

    /// Reads decoded text; `path` names it in errors.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_text(text, path).map_err(|(line, cause)| at_line(path, line, cause))
    }

    fn from_text(text: &str, path: &Path) -> std::result::Result<Self, Fault> {
        if text.lines().enumerate().any(|(at, line)| at >= MAX_LINES || line.len() > MAX_LINE_BYTES)
        {
            return Err((
                0,
                format!("exceeds the limit of {MAX_LINES} lines of {MAX_LINE_BYTES} bytes"),
            ));
        }
        let layout = Layout::find(text)?;
        if layout.rows.len() * layout.width > MAX_VALUES {
            return Err((0, format!("exceeds the limit of {MAX_VALUES} values")));
        }
        let mark = decimal::mark(&layout)?;
        // A spreadsheet's block need not begin in its first column.
        let indent = |line: &layout::Line| {
            layout.separator.split(line.text).iter().take_while(|cell| cell.is_empty()).count()
        };
        let margin = if indent(&layout.rows[0]) == 0 {
            0
        } else {
            layout.rows.iter().map(indent).min().unwrap_or(0)
        };
        let mut values = Vec::with_capacity(layout.rows.len() * layout.width);
        for line in &layout.rows {
            for cell in &layout.separator.split(line.text)[margin..layout.width] {
                values.push(match cell::number(cell, mark) {
                    Some(value) if value.is_finite() => value,
                    None if cell::is_number(cell) => {
                        return Err((
                            line.number,
                            format!(
                                "{} does not use the decimal mark \"{mark}\" of the other values",
                                quote(cell)
                            ),
                        ));
                    }
                    _ => f64::NAN,
                });
            }
        }
        let headers = layout.above.iter().take(4).map(|line| {
            let names = header::names(line.text, layout.separator, layout.width);
            (line.number, names.into_iter().skip(margin).collect())
        });
        let first_row = layout.separator.split(layout.rows[0].text).into_iter().skip(margin);
        let mut notes = layout.notes.clone();
        notes.extend(
            (margin > 0).then(|| format!("{margin} empty columns at the left were skipped")),
        );
        Ok(Self {
            path: path.into(),
            separator: layout.separator,
            width: layout.width - margin,
            values,
            lines: layout.rows.iter().map(|line| line.number).collect(),
            headers: headers.collect(),
            under_comment: layout.above.first().is_some_and(layout::Line::is_comment),
            notes,
            first_row: first_row.map(String::from).collect(),
            origin: None,
        })
    }

    /// An error that names the file and the line of data row `row`, counted from 0.
    pub fn error(&self, row: usize, cause: impl Display) -> Error {
        at_line(&self.path, self.lines.get(row).copied().unwrap_or(0), cause)
    }

    /// An error that names the file.
    pub fn file_error(&self, cause: impl Display) -> Error {
        Error::file(&self.path, cause)
    }

    /// The values of the column at `index`, counted from 0; every one must be a number.
    pub fn column_at(&self, index: usize) -> Result<Vec<f64>> {
        let value = |(row, values): (usize, &[f64])| {
            let value = values.get(index).copied().filter(|value| value.is_finite());
            value.ok_or_else(|| self.error(row, format!("column {} has no number", index + 1)))
        };
        self.values.chunks(self.width).enumerate().map(value).collect()
    }
}

fn at_line(path: &Path, line: usize, cause: impl Display) -> Error {
    if line == 0 {
        Error::file(path, cause)
    } else {
        Error::input(format!("{}:{line}: {cause}", path.display()))
    }
}
