//! Files of sweeps, which may hold several: a Keysight B1500's records of tagged lines, or blocks
//! that repeat their header.

use std::path::Path;

use super::cell::{Separator, is_number, is_word};
use super::layout::quote;
use super::unit::is_among;
use super::{Choice, Source, Table, at_line};
use crate::{Error, Result};

/// How the rows of statistics that KickStart adds to its readings begin.
const STATISTICS: &str = "min max minimum maximum mean average stddev stdev standarddeviation cv";

/// A B1500 record without its tags.
struct Record {
    title: String,
    /// The file's lines before its column names.
    lines_above: usize,
    lines: Vec<String>,
}

impl Table {
    /// Reads a file of sweeps: a table for each record. `part` may name a sheet or a record.
    pub fn read_records(path: &Path, part: &Choice) -> Result<Vec<Self>> {
        let Source { text, sheet } = Source::read(path, part)?;
        let records = tagged(&text);
        let table = |text: &str, lines_above| {
            let named = Source::name(path, sheet.as_deref());
            let mut table = Self::from_text(text, &named).map_err(|(line, cause)| {
                at_line(&named, if line == 0 { 0 } else { line + lines_above }, cause)
            })?;
            let headers = table.headers.iter_mut().map(|header| &mut header.0);
            table.lines.iter_mut().chain(headers).for_each(|line| *line += lines_above);
            table.origin = sheet.as_ref().map(|name| format!("sheet {}", quote(name)));
            Ok(table)
        };
        if records.is_empty() {
            part.needs_sheets(path, sheet.is_some())?;
            return Ok(vec![table(&joined(&text), 0)?]);
        }
        let titles: Vec<String> = records.iter().map(|record| record.title.clone()).collect();
        let chosen = if sheet.is_some() { Ok(None) } else { part.among(&titles, "record") };
        let chosen = chosen.map_err(|cause| Error::file(path, cause))?;
        let read = |(at, record): (usize, &Record)| -> Result<Self> {
            let mut table: Self = table(&record.lines.join("\n"), record.lines_above)?;
            if records.len() > 1 {
                table.origin = Some(format!("record {}", at + 1));
            }
            Ok(table)
        };
        let wanted = |(at, _): &(usize, &Record)| chosen.is_none_or(|chosen| chosen == *at);
        records.iter().enumerate().filter(wanted).map(read).collect()
    }

    /// The sheet or the record that the table is, if its file has such parts.
    pub fn origin(&self) -> Option<&str> {
        self.origin.as_deref()
    }
}

/// The records of an EasyEXPERT export. Each has a line `DataName` and then lines `DataValue`.
fn tagged(text: &str) -> Vec<Record> {
    let mut records: Vec<Record> = Vec::new();
    let mut title = "";
    for (at, line) in text.lines().enumerate() {
        let Some((tag, rest)) = line.split_once([',', ';', '\t']) else { continue };
        match (tag.trim_matches([' ', '"', '\u{feff}']).to_lowercase().as_str(), records.last_mut())
        {
            ("setuptitle", _) => title = rest.trim_matches([' ', '"', ',', ';', '\t']),
            ("dataname", _) => records.push(Record {
                title: title.into(),
                lines_above: at,
                lines: vec![rest.into()],
            }),
            ("datavalue" | "dataunit", Some(record)) => {
                record.lines.resize(at - record.lines_above, String::new());
                record.lines.push(rest.into());
            }
            _ => {}
        }
    }
    // A test that was stopped at once has no values.
    if records.iter().any(|record| record.lines.len() > 1) {
        records.retain(|record| record.lines.len() > 1);
    }
    records
}

/// The text with two kinds of line made blank: rows of statistics, and lines among the readings
/// that repeat a line from above them but for its numbers, such as a header or `Vg = 3 V`.
fn joined(text: &str) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    let separator = Separator::detect(&lines);
    let letters = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
    let is_readings = |line: &&str| {
        let cells = separator.split(line);
        cells.iter().filter(|cell| is_number(cell)).count() > 1
            && !cells.iter().any(|cell| is_word(cell))
    };
    let first = lines.iter().position(is_readings).unwrap_or(lines.len());
    let above: Vec<String> =
        lines[..first].iter().rev().take(200).map(|line| letters(line)).collect();
    for (at, line) in lines.iter_mut().enumerate() {
        let cells = separator.split(line);
        let label = cells.iter().find(|cell| !cell.is_empty()).map(|cell| letters(cell));
        let is_statistic = label.is_some_and(|label| is_among(&label, STATISTICS))
            && cells.iter().any(|cell| is_number(cell));
        let words = letters(line);
        // A damaged number has no letter but an exponent's.
        let repeats = at > first && words.contains(|c| c != 'e') && above.contains(&words);
        if is_statistic || (repeats && !is_readings(line)) {
            *line = "";
        }
    }
    lines.join("\n")
}
