//! One sheet of a workbook (.xls, .xlsx, .xlsb or .ods) as text: a line for each row, with tabs.

use std::io::Cursor;

use calamine::{Data, Range, Reader, SheetType};

use super::layout::quote;
use super::{Choice, MAX_LINES, MAX_VALUES, cell};

/// The sheets that a Keithley 4200 writes beside its readings.
const NOT_READINGS: [&str; 2] = ["calc", "settings"];
const DAMAGED: &str =
    "is a damaged or encrypted workbook, or another kind of archive; save the sheet as CSV";

/// Whether a file begins like a workbook. Instruments also give the name `.xls` to plain text.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

/// The name and the text of the chosen sheet, or else of the only one that holds a table.
pub(super) fn sheet(bytes: &[u8], choice: &Choice) -> Result<(String, String), String> {
    // calamine panics on some damaged files.
    std::panic::catch_unwind(|| open(bytes, choice)).unwrap_or_else(|_| Err(DAMAGED.into()))
}

fn open(bytes: &[u8], choice: &Choice) -> Result<(String, String), String> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| DAMAGED)?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let mut read = |name: &String| match book.worksheet_range(name) {
        Ok(cells) => Ok((name.clone(), cells)),
        Err(cause) => Err(format!("the sheet {} cannot be read: {cause}", quote(name))),
    };
    if let Some(at) = choice.among(&names, "sheet")? {
        return text(read(&names[at])?);
    }
    let mut sheets = names.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    // Notes have a number here and there; a table has several in a row.
    let merit = |(name, cells): &(String, Range<Data>)| {
        let numbers = |row: &[Data]| row.iter().filter(|cell| is_number(cell)).take(2).count();
        let most = cells.rows().map(numbers).max().unwrap_or(0);
        (most > 0 && !NOT_READINGS.contains(&name.to_lowercase().as_str()), most)
    };
    let best = sheets.iter().map(merit).max().filter(|best| best.1 > 0);
    sheets.retain(|sheet| Some(merit(sheet)) == best);
    if sheets.len() > 1 {
        let names: Vec<String> = sheets.iter().map(|sheet| quote(&sheet.0)).collect();
        let advice = match choice.key.as_str() {
            "" => "save the one that is meant as a file of its own".into(),
            key => format!("set `{key}` to the one that is meant"),
        };
        return Err(format!("has tables on the sheets {}; {advice}", names.join(", ")));
    }
    text(sheets.pop().ok_or("has no sheet with numbers")?)
}

fn is_number(cell: &Data) -> bool {
    match cell {
        Data::String(text) => cell::is_number(text.trim()),
        _ => matches!(cell, Data::Int(_) | Data::Float(_)),
    }
}

fn text((name, cells): (String, Range<Data>)) -> Result<(String, String), String> {
    let above = cells.start().map_or(0, |(row, _)| row as usize);
    if above + cells.height() > MAX_LINES || cells.height() * cells.width() > MAX_VALUES {
        return Err(format!("exceeds the limit of {MAX_LINES} rows or {MAX_VALUES} values"));
    }
    let written = |cell: &Data| match cell {
        Data::Error(_) => "#N/A".into(),
        // A date is stored as a number, which must not pass for a reading.
        Data::DateTime(_) => "date".into(),
        _ => cell.to_string().replace(['\t', '\n', '\r', '"'], " "),
    };
    let line = |row: &[Data]| row.iter().map(written).collect::<Vec<_>>().join("\t") + "\n";
    Ok((name, "\n".repeat(above) + &cells.rows().map(line).collect::<String>()))
}
