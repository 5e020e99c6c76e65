//! Finding the block of numbers among a file's titles, headers, comments and footers.
//!
//! The danger is to drop a damaged row of data as if it were a title. So a line beside the data
//! that looks like data and is not quite is an error, and every skipped line of numbers is noted.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::cell::{Separator, is_missing, is_number, is_word};

/// A line's number, counted from 1, and what is wrong with it. Line 0 is the file as a whole.
pub(super) type Fault = (usize, String);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Numbers,
    Text,
    Comment,
}

/// A line that is not blank.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    kind: Kind,
    /// Cells, counting empty ones at the end.
    cells: usize,
    /// Cells up to the last that is not empty.
    filled: usize,
}

impl Line<'_> {
    pub fn is_comment(&self) -> bool {
        self.kind == Kind::Comment
    }
}

/// Where a file's data is.
pub(super) struct Layout<'a> {
    pub separator: Separator,
    pub rows: Vec<Line<'a>>,
    pub width: usize,
    /// The lines above the data that are not all numbers, nearest first.
    pub above: Vec<Line<'a>>,
    /// Whether the file has the header of an LMK camera's export.
    pub is_lmk: bool,
    pub notes: Vec<String>,
}

impl<'a> Layout<'a> {
    pub fn find(text: &'a str) -> Result<Self, Fault> {
        let texts: Vec<&str> = text.lines().collect();
        let separator = Separator::detect(&texts);
        let mut lines = classify(&texts, separator, &[]);
        if lines.iter().filter(|line| line.kind == Kind::Numbers).all(|line| line.filled < 2) {
            lines = classify(&texts, separator, &label_columns(&texts, separator));
        }
        let lmk = lmk_size(&lines);
        if lmk.is_some() {
            lines.drain(..2);
        }
        let body: Vec<Line> = lines.iter().filter(|line| !line.is_comment()).copied().collect();
        let runs: Vec<&[Line]> = body.chunk_by(|a, b| a.kind == b.kind).collect();
        let size = |at: &usize| runs[*at].iter().map(|line| line.filled).sum::<usize>();
        let main = (0..runs.len()).filter(|&at| runs[at][0].kind == Kind::Numbers).max_by_key(size);
        let main = main.ok_or_else(|| no_numbers(&body, separator))?;

        let above = main.checked_sub(1).map_or(&[][..], |at| runs[at]);
        let (rows, width) = (runs[main].to_vec(), width(runs[main], above));
        let mut layout = Self {
            separator,
            rows,
            width,
            above: Vec::new(),
            is_lmk: lmk.is_some(),
            notes: Vec::new(),
        };
        layout.check_above(&runs[..main])?;
        layout.check_below(&runs[main + 1..])?;
        layout.skip_numeric_titles(above.last());
        layout.check_widths()?;
        if let Some((rows, columns)) = lmk.filter(|&size| size != (layout.rows.len(), width)) {
            let found = layout.rows.len();
            return Err((
                2,
                format!(
                    "announces {rows} rows of {columns} values, and {found} rows of {width} follow"
                ),
            ));
        }
        let first = layout.rows[0].number;
        lines.retain(|line| line.number < first && line.kind != Kind::Numbers);
        layout.above = lines.into_iter().rev().collect();
        Ok(layout)
    }

    /// Earlier lines of numbers belong to a preamble unless they are as wide as the data.
    fn check_above(&mut self, runs: &[&[Line]]) -> Result<(), Fault> {
        for (at, pair) in
            runs.windows(2).enumerate().filter(|(_, pair)| pair[0][0].kind == Kind::Numbers)
        {
            let (numbers, text) = (pair[0], pair[1]);
            let wide = |line: &Line| line.filled == self.width;
            let has_header = at > 0 && runs[at - 1].last().is_some_and(wide);
            let titles_a_header =
                numbers.len() == 1 && !has_header && text.last().is_some_and(wide);
            if numbers.last().is_some_and(wide) && !titles_a_header {
                return Err(not_a_number(&text[0], self.separator));
            }
            self.notes.extend(numbers.iter().map(skipped));
        }
        let Some(text) = runs.last() else { return Ok(()) };
        let nearest = &text[text.len() - 1];
        // `Vd, 0, 4, 8` is a header, unless there is another above it.
        let second_header = text.iter().rev().nth(1).is_some_and(|line| line.filled == self.width);
        if self.resembles_data(nearest) && (second_header || !self.has_only_a_label(nearest)) {
            return Err(not_a_number(nearest, self.separator));
        }
        Ok(())
    }

    fn check_below(&mut self, runs: &[&[Line]]) -> Result<(), Fault> {
        let Some(footer) = runs.first() else { return Ok(()) };
        let damaged = footer.iter().find(|line| self.resembles_data(line));
        if let Some(line) = if runs.len() > 1 { footer.first() } else { damaged } {
            return Err(not_a_number(line, self.separator));
        }
        self.notes.push(format!("the text from line {} on was skipped", footer[0].number));
        Ok(())
    }

    /// Drops short lines of numbers at the top, such as a date or the matrix's size.
    fn skip_numeric_titles(&mut self, header: Option<&Line>) {
        if header.is_some_and(|line| line.filled == self.width) {
            return;
        }
        let is_title = |line: &&Line| line.filled <= 6 && 2 * line.filled <= self.width;
        let titles = self.rows.iter().take_while(is_title).count();
        self.notes.extend(self.rows.drain(..titles).map(|line| skipped(&line)));
    }

    /// A row may end in empty cells only if it has as many separators as the full rows.
    fn check_widths(&self) -> Result<(), Fault> {
        let full = self.rows.iter().filter(|line| line.filled == self.width);
        let cells = full.map(|line| line.cells).min().unwrap_or(self.width);
        let Some(line) =
            self.rows.iter().find(|line| line.filled > self.width || line.cells < cells)
        else {
            return Ok(());
        };
        let hint = match self.separator {
            Separator::Comma if line.filled > self.width => {
                "; if commas are decimal marks too, separate the values with semicolons"
            }
            _ => "",
        };
        Err((
            line.number,
            format!("has {} values, and the other rows have {}{hint}", line.filled, self.width),
        ))
    }

    fn resembles_data(&self, line: &Line) -> bool {
        let cells = self.separator.split(line.text);
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        // A row with another separator than the rest has no cell that is a number.
        let pieces =
            line.text.split([' ', '\t', ',', ';']).filter(|piece| is_number(piece)).count();
        let no_letters = !line.text.contains(char::is_alphabetic);
        (2 * numbers >= line.filled && 2 * line.filled > self.width)
            || (no_letters && pieces >= self.width)
    }

    fn has_only_a_label(&self, line: &Line) -> bool {
        let cells = self.separator.split(line.text);
        cells[0].starts_with(char::is_alphabetic)
            && (line.filled != self.width || !cells[1..].iter().any(|cell| is_word(cell)))
    }
}

/// Sorts the lines into kinds. Words in the columns `labels` do not make a line text.
fn classify<'a>(texts: &[&'a str], separator: Separator, labels: &[usize]) -> Vec<Line<'a>> {
    let line = |(index, &text): (usize, &&'a str)| {
        let cells = separator.split(text);
        let filled = cells.iter().rposition(|cell| !cell.is_empty())? + 1;
        let is_value = |(at, cell): (usize, &Cow<str>)| labels.contains(&at) || !is_word(cell);
        let has_value = labels.is_empty() || cells.iter().any(|cell| is_number(cell));
        let kind = if has_value && cells.iter().enumerate().all(is_value) {
            Kind::Numbers
        } else if ["#", "%", "//"].iter().any(|mark| cells[0].starts_with(mark))
            && !is_missing(&cells[0])
        {
            Kind::Comment
        } else {
            Kind::Text
        };
        Some(Line { number: index + 1, text, kind, cells: cells.len(), filled })
    };
    let mut lines: Vec<Line> = texts.iter().enumerate().filter_map(line).collect();
    // Dashes directly under the names are the units of plain numbers, not a row of gaps.
    if let Some(first) =
        lines.iter().position(|line| line.kind == Kind::Numbers).filter(|&at| at > 0)
    {
        let dashes =
            separator.split(lines[first].text).iter().all(|cell| cell.is_empty() || cell == "-");
        if dashes && lines[first - 1].filled == lines[first].filled {
            lines[first].kind = Kind::Text;
        }
    }
    lines
}

/// The columns of names or time stamps in a table whose every row has some.
fn label_columns(texts: &[&str], separator: Separator) -> Vec<usize> {
    let rows = texts.iter().rev().map(|text| separator.split(text));
    let mut rows = rows.filter(|cells| cells.iter().filter(|cell| is_number(cell)).count() >= 2);
    let words = |cells: Vec<Cow<str>>| {
        (0..cells.len()).filter(|&at| is_word(&cells[at])).collect::<Vec<_>>()
    };
    let (last, before) = (rows.next().map(words), rows.next().map(words));
    last.filter(|last| Some(last) == before.as_ref()).unwrap_or_default()
}

/// The rows and columns announced by an LMK export: a type, then first and last line and column.
fn lmk_size(lines: &[Line]) -> Option<(usize, usize)> {
    let [kind, bounds, ..] = lines else { return None };
    let pieces = |text: &'_ str| -> Vec<String> {
        text.split([' ', '\t', ';', ',', '"'])
            .filter(|piece| !piece.is_empty())
            .map(str::to_lowercase)
            .collect()
    };
    if !matches!(pieces(kind.text).concat().as_str(), "float" | "ushort") {
        return None;
    }
    let bounds: Option<Vec<u32>> =
        pieces(bounds.text).iter().map(|piece| piece.parse().ok()).collect();
    let [top, bottom, left, right] = bounds?[..] else { return None };
    Some((bottom.checked_sub(top)? as usize + 1, right.checked_sub(left)? as usize + 1))
}

/// The commonest number of values in a row; the larger on a tie. Under a header, columns may end
/// early if every row keeps its separators.
fn width(rows: &[Line], above: &[Line]) -> usize {
    let widest = rows.iter().map(|line| line.filled).max().unwrap_or(0);
    let has_names = above.iter().rev().take(3).any(|line| line.filled >= widest);
    if has_names && rows.iter().all(|line| line.cells >= widest) {
        return widest;
    }
    let mut counts = BTreeMap::new();
    rows.iter().for_each(|line| *counts.entry(line.filled).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width)
}

fn skipped(line: &Line) -> String {
    format!("line {} ({}) was taken for a title", line.number, quote(line.text.trim()))
}

fn not_a_number(line: &Line, separator: Separator) -> Fault {
    let cells = separator.split(line.text);
    let at = cells.iter().position(|cell| is_word(cell)).unwrap_or(0);
    let advice = "correct it, or begin the line with # if it is not data";
    (line.number, format!("{} in column {} is not a number; {advice}", quote(&cells[at]), at + 1))
}

fn no_numbers(lines: &[Line], separator: Separator) -> Fault {
    match lines.last().filter(|line| line.text.contains(|letter: char| letter.is_ascii_digit())) {
        Some(line) => not_a_number(line, separator),
        None => (0, "has no rows of numbers".into()),
    }
}

/// A user's text in quotes, cut short and with control characters made visible.
pub(super) fn quote(text: &str) -> String {
    let short: String = text.chars().take(40).collect();
    format!("{short:?}{}", if short.len() < text.len() { "…" } else { "" })
}
