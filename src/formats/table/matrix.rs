//! A table as a matrix, without the labels of its rows and columns.

use std::path::Path;

use super::cell::{self, Separator};
use super::{Choice, Source, Table, at_line};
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
    /// The numbers that label the columns and the rows; empty where there are none.
    pub labels: [Vec<f64>; 2],
    /// What was skipped that might have been data. Show these to the user.
    pub notes: Vec<String>,
}

impl Table {
    /// Reads a file whose labels of columns may lack the corner cell above the labels of its rows.
    pub fn read_map(path: &Path, sheet: &Choice) -> Result<Self> {
        Self::read_sheet(path, sheet).or_else(|error| {
            let source = Source::read(path, sheet).ok().filter(|_| sheet.names.is_empty());
            let text = source.and_then(|source| with_corner(&source.text));
            text.and_then(|text| Self::parse(&text, path).ok()).ok_or(error)
        })
    }

    /// The values row after row, and each column's heading, which may be empty.
    pub fn cells(&self) -> (&[f64], Vec<&str>) {
        // The nearest line may hold only units.
        let lines = self.headers.iter().take(2).filter(|(_, cells)| cells.len() == self.width);
        let heading = |at: usize| lines.clone().next_back().map_or("", |line| line.1[at].as_str());
        (&self.values, (0..self.width).map(heading).collect())
    }

    /// The table as a matrix. The `expected` columns and rows help to tell labels from values.
    pub fn into_matrix(self, expected: [usize; 2]) -> Result<Matrix> {
        let Self { path, width, mut values, lines, headers, under_comment, mut notes, .. } = self;
        let header = headers
            .first()
            .filter(|(_, cells)| cells.len() == width && width > 1 && !under_comment);
        let numbered = header.and_then(|(line, cells)| {
            let numbers = cells[1..].iter().map(|cell| cell::either(cell));
            Some((*line, numbers.collect::<Option<Vec<f64>>>()?))
        });
        let has_spare_column = width == expected[0] + 1;
        let has_spare_row = values.len() == width * (expected[1] + 1);
        let mut labels = [Vec::new(), Vec::new()];
        // Whether the labels of the columns leave room for a column of labels.
        let mut has_corner = false;
        if let Some((line, numbers)) = numbered {
            let fits = (has_spare_column && !has_spare_row) || numbers.len() < 5;
            if width > 2 && !counts(&numbers) && !are_labels(&numbers, &values[1..width], fits) {
                let cause =
                    "column 1 is not a number; correct it, or remove the line if it is not data";
                return Err(at_line(&path, line, cause));
            }
            (labels[0], has_corner) = (numbers, true);
        } else if let Some(second) = values.get(width..2 * width).filter(|_| header.is_none()) {
            let (first, last) = (&values[..width], width - 1);
            let is_marked = first[0].is_nan() && counts(&first[1..]);
            let is_shifted =
                first[last].is_nan() && are_labels(&first[..last], &second[1..], has_spare_row);
            has_corner = is_shifted || first[0].is_nan();
            if is_shifted {
                labels[0] = first[..last].to_vec();
            } else if are_labels(first, second, has_spare_row)
                || (width > 2 && counts(first) && second[1] != second[0] + 1.0)
            {
                labels[0] = first.to_vec();
            } else if is_marked || are_labels(&first[1..], &second[1..], has_spare_row) {
                labels[0] = first[1..].to_vec();
            }
            has_corner &= !labels[0].is_empty();
            if !labels[0].is_empty() {
                values.drain(..width);
                notes.push(format!("line {} was taken for the labels of the columns", lines[0]));
            }
        }
        let column = |at: usize| Vec::from_iter(values.iter().skip(at).step_by(width).copied());
        let (first, second) = (column(0), column(1));
        let is_expected = has_corner || has_spare_column;
        // Labels that are words have become gaps.
        let is_blank = first.iter().all(|value| value.is_nan());
        let is_labelled = are_labels(&first, &second, is_expected)
            || (has_corner && (counts(&first) || has_spare_column))
            || (is_blank && (is_expected || width < expected[0]));
        let (rows, mut columns) = (values.len() / width, width);
        if is_labelled && width > 1 {
            values = values.chunks(width).flat_map(|row| &row[1..]).copied().collect();
            columns -= 1;
            labels[1] = if is_in_order(&first) { first } else { Vec::new() };
            notes.push("the first column was taken for the labels of the rows".into());
        }
        labels[0].drain(..labels[0].len().saturating_sub(columns));
        labels[0].truncate(if labels[0].len() == columns { columns } else { 0 });
        let notes = notes.iter().map(|note| format!("{}: {note}", path.display())).collect();
        Ok(Matrix { columns, rows, values, labels, notes })
    }
}

/// Whether `line` holds positions, judged against the line of values `beside` it.
///
/// Positions run one way in even steps, which the values beside them do not share as they would on
/// a smooth slope of light. Where the table's shape `suggests` labels, the steps may be uneven.
fn are_labels(line: &[f64], beside: &[f64], suggests: bool) -> bool {
    let count = line.len();
    if count < 3 || !is_in_order(line) {
        return count == 2 && suggests && counts(line);
    }
    let step = (line[count - 1] - line[0]) / (count - 1) as f64;
    let slack = step.abs() * if count < 8 { 0.02 } else { 0.2 };
    let is_even = (0..count).all(|at| (line[at] - line[0] - step * at as f64).abs() <= slack);
    let steps = line.windows(2).zip(beside.windows(2));
    let misses = steps.map(|(own, other)| (own[1] - own[0] - other[1] + other[0]).abs());
    let misses: Vec<f64> = misses.filter(|miss| miss.is_finite()).collect();
    let is_unlike = 2.0 * misses.iter().sum::<f64>() >= step.abs() * misses.len() as f64;
    is_unlike && if suggests { is_even || count >= 5 } else { is_even && count >= 5 }
}

fn is_in_order(line: &[f64]) -> bool {
    line.is_sorted_by(|a, b| a < b) || line.is_sorted_by(|a, b| a > b)
}

/// Whether there are several values and they count up from 0 or 1.
fn counts(line: &[f64]) -> bool {
    matches!(line, [0.0 | 1.0, _, ..]) && line.is_sorted_by(|a, b| *b == a + 1.0)
}

/// The text with a corner cell before its first line of labels, if that has none.
fn with_corner(text: &str) -> Option<String> {
    let lines: Vec<&str> = text.lines().collect();
    let separator = Separator::detect(&lines);
    let numbers = |line: &str| {
        let cells = separator.split(line);
        let filled = cells.iter().filter(|cell| !cell.is_empty());
        Vec::from_iter(filled.map(|cell| cell::either(cell).unwrap_or(f64::NAN)))
    };
    let at = lines.windows(2).take(100).position(|pair| {
        let (labels, row) = (numbers(pair[0]), numbers(pair[1]));
        row.len() == labels.len() + 1 && are_labels(&labels, &row[1..], true)
    })?;
    let mark = [";", "\t", ",", " "]
        .into_iter()
        .find(|mark| separator.split(&format!("1{mark}2")).len() == 2)?;
    // Above labels that are words, the corner must be a word too.
    let corner = if numbers(lines[at + 1])[0].is_nan() { "row" } else { "NaN" };
    let corner = format!("{corner}{mark}{}", lines[at].trim_start_matches(mark));
    Some([&lines[..at], &[corner.as_str()], &lines[at + 1..]].concat().join("\n"))
}
