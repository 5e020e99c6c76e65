//! The one reader of numeric tables and matrices, as instruments, cameras and spreadsheets save
//! them.
//!
//! It works out the encoding, the separator, the decimal mark and where the data begins. What it
//! cannot work out it refuses, naming the line.

mod cell;
mod decimal;
mod header;
mod layout;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use self::layout::{Fault, Layout, quote};
use super::text;
use crate::{Error, Result};

const MAX_BYTES: u64 = 1 << 30;
const MAX_LINES: usize = 1 << 20;
const MAX_LINE_BYTES: usize = 1 << 22;
const MAX_VALUES: usize = 1 << 27;

/// A file's block of numbers. Use [`Table::column`] for named columns, or [`Table::into_matrix`].
#[derive(Debug, Clone)]
pub(crate) struct Table {
    path: PathBuf,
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
}

/// One column of a table; every value is finite.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Column {
    /// From the top down.
    pub values: Vec<f64>,
    /// The unit in the header, such as `mA`; empty if there is none.
    pub unit: String,
}

/// A table as a picture of numbers, such as a luminance map.
#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    /// Values in a row.
    pub columns: usize,
    /// Rows of values.
    pub rows: usize,
    /// Row after row; NaN where a cell is empty, `NaN` or infinite.
    pub values: Vec<f64>,
    /// What was skipped that might have been data. Show these to the user.
    pub notes: Vec<String>,
}

impl Table {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path, MAX_BYTES)?, path)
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
            (
                line.number,
                header::names(line.text, layout.separator).into_iter().skip(margin).collect(),
            )
        });
        let mut notes = layout.notes.clone();
        notes.extend(
            (margin > 0).then(|| format!("{margin} empty columns at the left were skipped")),
        );
        Ok(Self {
            path: path.into(),
            width: layout.width - margin,
            values,
            lines: layout.rows.iter().map(|line| line.number).collect(),
            headers: headers.collect(),
            under_comment: layout.above.first().is_some_and(layout::Line::is_comment),
            notes,
        })
    }

    /// Rows of data.
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// Values in a row.
    pub fn columns(&self) -> usize {
        self.width
    }

    /// An error that names the file and the line of data row `row`, counted from 0.
    pub fn error(&self, row: usize, cause: impl Display) -> Error {
        at_line(&self.path, self.lines.get(row).copied().unwrap_or(0), cause)
    }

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
        for (name, (nearness, (line, cells))) in names
            .iter()
            .flat_map(|name| self.headers.iter().enumerate().map(move |header| (name, header)))
        {
            let mut found = cells
                .iter()
                .enumerate()
                .filter_map(|(at, cell)| Some((at, header::unit_after(cell, name)?)));
            let Some((at, unit)) = found.next() else { continue };
            if cells.len() < self.width || at >= self.width {
                let cause = format!(
                    "names {} columns, and the rows have {} values",
                    cells.len(),
                    self.width
                );
                // A title may hold a column's name too; only what has several names is a header.
                misfit = misfit.or((cells.len() > 1).then(|| at_line(&self.path, *line, cause)));
                continue;
            }
            if found.next().is_some() {
                return Err(at_line(
                    &self.path,
                    *line,
                    format!("two columns are named {}", quote(name)),
                ));
            }
            // Units may have a row of their own under the names.
            let below = nearness
                .checked_sub(1)
                .map(|nearer| &self.headers[nearer].1)
                .filter(|units| units.len() > 1);
            let below = below.and_then(|units| units.get(at)).map_or("", |unit| header::bare(unit));
            let unit = if unit.is_empty() { below } else { unit }.to_owned();
            return Ok(Some(Column { values: self.column_at(at)?, unit }));
        }
        misfit.map_or(Ok(None), Err)
    }

    /// The values of the column at `index`, counted from 0; every one must be a number.
    pub fn column_at(&self, index: usize) -> Result<Vec<f64>> {
        let value = |(row, values): (usize, &[f64])| {
            let value = values.get(index).copied().filter(|value| value.is_finite());
            value.ok_or_else(|| self.error(row, format!("column {} has no number", index + 1)))
        };
        self.values.chunks(self.width).enumerate().map(value).collect()
    }

    /// The table as a matrix, without the row and column numbers that some programs add.
    pub fn into_matrix(self) -> Result<Matrix> {
        let Self { path, width, mut values, lines, headers, under_comment, mut notes } = self;
        let header = headers
            .first()
            .filter(|(_, cells)| cells.len() == width && width > 1 && !under_comment);
        let numbered = header.map(|(line, cells)| {
            (*line, cells[1..].iter().map(|cell| cell::either(cell)).collect::<Option<Vec<f64>>>())
        });
        let (first, second) = (&values[..width], values.get(width..2 * width).unwrap_or(&[]));
        let has_corner = first[0].is_nan() && counts(first[1..].iter());
        let skip_row = header.is_none()
            && !second.is_empty()
            && (has_corner || (width > 2 && counts(first.iter()) && second[1] != second[0] + 1.0));
        let mut skip_column = has_corner && skip_row;
        if let Some((line, Some(numbers))) = numbered {
            if !counts(numbers.iter()) && width > 2 {
                return Err(at_line(
                    &path,
                    line,
                    "column 1 is not a number; correct it, or remove the line if it is not data",
                ));
            }
            skip_column = true;
        }
        if skip_row {
            values.drain(..width);
            notes.push(format!("line {} was taken for column numbers", lines[0]));
        }
        let first_column = || values.iter().step_by(width);
        let (rows, mut columns) = (values.len() / width, width);
        if skip_column && (counts(first_column()) || first_column().all(|value| value.is_nan())) {
            values = values.chunks(width).flat_map(|row| &row[1..]).copied().collect();
            columns -= 1;
            notes.push("the first column was taken for row numbers".into());
        }
        let notes = notes.iter().map(|note| format!("{}: {note}", path.display())).collect();
        Ok(Matrix { columns, rows, values, notes })
    }
}

/// Whether there are several values and they count up from 0 or 1.
fn counts<'a>(mut values: impl ExactSizeIterator<Item = &'a f64>) -> bool {
    let several = values.len() > 1;
    let Some(&first) = values.next().filter(|&&first| first == 0.0 || first == 1.0) else {
        return false;
    };
    several && values.zip(1..).all(|(&value, step)| value == first + f64::from(step))
}

fn at_line(path: &Path, line: usize, cause: impl Display) -> Error {
    if line == 0 {
        Error::file(path, cause)
    } else {
        Error::input(format!("{}:{line}: {cause}", path.display()))
    }
}
