//! Whether a table's decimal mark is the point or the comma.

use super::cell::{Separator, number};
use super::layout::{Fault, Layout, quote};

/// The decimal mark. `1,234` alone could be either, so the rest of the table must settle it.
pub(super) fn mark(layout: &Layout) -> Result<char, Fault> {
    if let Some(mark) = layout.above.iter().find_map(|line| declared(line.text)) {
        return Ok(mark);
    }
    let mut doubtful: Option<(usize, usize, String)> = None;
    let mut has_whole_numbers = vec![false; layout.width];
    for line in &layout.rows {
        for (column, cell) in
            layout.separator.split(line.text).iter().enumerate().take(layout.width)
        {
            match (number(cell, '.'), number(cell, ',')) {
                (Some(_), None) => return Ok('.'),
                (None, Some(_)) => return Ok(','),
                (Some(a), Some(b)) if a == b => has_whole_numbers[column] = true,
                (Some(_), Some(_)) => {
                    _ = doubtful.get_or_insert_with(|| (line.number, column, cell.to_string()))
                }
                (None, None) => {}
            }
        }
    }
    let Some((line, column, cell)) = doubtful else { return Ok('.') };
    // Every mark in the table has three digits after it. Where thousands are grouped, the values
    // under a thousand have no mark, while fixed decimals give one to every value.
    let mark = if cell.contains(',') { ',' } else { '.' };
    let settled = match (layout.separator, mark) {
        (Separator::Semicolon, '.') => !has_whole_numbers[column],
        (Separator::Semicolon, _) | (_, '.') => true,
        _ => layout.is_lmk || !has_whole_numbers.contains(&true),
    };
    if settled {
        return Ok(mark);
    }
    let advice = "save it without thousands separators, or add the first line `# decimal=,` or `# decimal=.`";
    Err((line, format!("{} could have decimals or thousands; {advice}", quote(&cell))))
}

fn declared(line: &str) -> Option<char> {
    let line = line.to_lowercase().replace([' ', '"'], "");
    line.strip_prefix("#decimal=")?.chars().next().filter(|mark| ['.', ','].contains(mark))
}
