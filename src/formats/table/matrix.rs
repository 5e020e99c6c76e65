//! A table as a matrix.

use super::{Table, at_line, cell};
use crate::Result;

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
    /// The table as a matrix, without the row and column numbers that some programs add.
    pub fn into_matrix(self) -> Result<Matrix> {
        let Self { path, width, mut values, lines, headers, under_comment, mut notes, .. } = self;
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
