//! Column names, apart from their letter case and their units.

use super::cell::Separator;

/// The cells of a line that may be a header, without empty ones at the end.
pub(super) fn names(line: &str, separator: Separator) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for cell in separator.split(line.trim_start_matches(['#', '%'])) {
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

/// If the heading is `name`, the unit that follows it: `Current (mA)`, `current_ma`, `Current/mA`.
pub(super) fn unit_after<'a>(heading: &'a str, name: &str) -> Option<&'a str> {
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
pub(super) fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', ')', '[', ']', ' '])
}
