//! One line of a table as cells, and one cell as a number.

use std::borrow::Cow;

/// What stands between the cells of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Tab,
    Semicolon,
    Comma,
    Spaces,
}

/// What instruments and spreadsheets write where they have no number.
const MISSING: [&str; 20] = [
    "nan", "-nan", "na", "n/a", "null", "none", "-", "inf", "-inf", "+inf", "infinity", "#n/a",
    "#nv", "#div/0!", "#value!", "#num!", "#ref", "#ref!", "#name?", "--",
];

/// Marks that can only ever group thousands.
const GROUPING: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

impl Separator {
    /// The separator under which the lines hold the most numbers and the least else.
    pub fn detect(lines: &[&str]) -> Self {
        let score = |separator: &Self| -> usize {
            let sample = lines.iter().filter(|line| !line.trim().is_empty());
            let merit = |line: &&str| {
                let cells = separator.split(line);
                let numbers = cells.iter().filter(|cell| is_number(cell)).count();
                let words = cells.iter().filter(|cell| is_word(cell)).count();
                (2 * numbers).saturating_sub(words)
            };
            sample.step_by(lines.len() / 200 + 1).map(merit).sum()
        };
        // On a tie the last wins.
        let all = [Self::Spaces, Self::Comma, Self::Semicolon, Self::Tab];
        let best = all.into_iter().max_by_key(score).unwrap_or(Self::Tab);
        // Tabs are spaces too, and a title such as `Gate 2` must not tip the balance.
        let is_tabbed = |line: &&str| {
            let numbers = |separator: Self| {
                separator.split(line).iter().filter(|cell| is_number(cell)).count()
            };
            numbers(Self::Tab) == numbers(Self::Spaces) || line.contains(char::is_alphabetic)
        };
        let are_tabs =
            || 4 * score(&Self::Tab) > 3 * score(&Self::Spaces) && lines.iter().all(is_tabbed);
        if best == Self::Spaces && are_tabs() { Self::Tab } else { best }
    }

    /// The line's cells, trimmed and without quotes.
    pub fn split(self, line: &str) -> Vec<Cow<'_, str>> {
        let byte = match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Comma => b',',
            Self::Spaces => {
                let cells = line.split_ascii_whitespace();
                return cells.map(|cell| cell.trim().trim_matches('"').into()).collect();
            }
        };
        if !line.contains('"') {
            return line.split(char::from(byte)).map(|cell| cell.trim().into()).collect();
        }
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(byte)
            .has_headers(false)
            .from_reader(line.as_bytes());
        let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
        record.iter().map(|cell| cell.trim().trim_matches('"').to_owned().into()).collect()
    }
}

/// Whether the cell is empty or says that it has no value.
pub(super) fn is_missing(cell: &str) -> bool {
    cell.is_empty() || MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether the cell is a number under either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    either(cell).is_some()
}

/// The cell's value with a decimal point or, failing that, a decimal comma.
pub(super) fn either(cell: &str) -> Option<f64> {
    number(cell, '.').or_else(|| number(cell, ','))
}

/// Whether the cell is neither a number nor missing.
pub(super) fn is_word(cell: &str) -> bool {
    !is_number(cell) && !is_missing(cell)
}

/// The cell's value if `decimal` is the decimal mark; the other mark may group thousands.
pub(super) fn number(cell: &str, decimal: char) -> Option<f64> {
    if !cell.ends_with(|last: char| last.is_ascii_digit() || last == '.') {
        return None;
    }
    if let Some(value) = cell.parse().ok().filter(|_| decimal == '.' || !cell.contains('.')) {
        return Some(value);
    }
    // Maps hold millions of plain decimal commas, which are worth a short cut.
    if let Some((whole, fraction)) =
        cell.split_once(',').filter(|_| cell.is_ascii() && !cell.contains(['.', '\'']))
    {
        if decimal == ',' {
            return [whole, fraction].join(".").parse().ok();
        }
        if fraction.len() % 4 != 3 {
            return None;
        }
    }
    let cell = cell.replace('−', "-");
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((&cell, ""));
    let groups = |mark: char| mark == '.' || mark == ',' || GROUPING.contains(&mark);
    if whole.contains(groups) && !is_grouped(whole, groups) {
        return None;
    }
    let point = if cell.contains(decimal) { "." } else { "" };
    format!("{}{point}{fraction}", whole.replace(groups, "")).parse().ok()
}

/// Whether `whole` is one to three digits, then groups of exactly three.
fn is_grouped(whole: &str, mark: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(mark);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && !first.starts_with('0') && digits(first)
    }) && groups.all(|group| group.len() == 3 && digits(group))
}
