//! The splitter as plain arithmetic.

use super::plan::{GROUP_ROWS, STEPS, penalty_ticks};
use crate::cores::outputs::passive::scan::PlanFormat;
use std::ops::Range;

/// One slot of a picture.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Part {
    pub(crate) rows: Range<usize>,
    /// For each electrode, what every one of the rows gets.
    pub(crate) drives: Vec<i64>,
}

/// The slots that add up to `picture`, which is each row's drives, in the order of showing. `room`
/// is as [`room`](super::room) gives it.
pub(crate) fn split(format: &PlanFormat, room: u32, mut picture: Vec<Vec<i64>>) -> Vec<Part> {
    let mut parts = Vec::new();
    for block in (0..=picture.len()).step_by(GROUP_ROWS) {
        for step in STEPS {
            let end = block + step.end;
            let Some(first) = end.checked_sub(step.rows).filter(|_| end <= picture.len()) else {
                continue;
            };
            let group = &mut picture[first..end];
            let lowest =
                |electrode| group.iter().map(|row| row[electrode]).fold(i64::MAX, i64::min);
            let mut drives: Vec<i64> = (0..group[0].len()).map(lowest).collect();
            if step.rows > 1 {
                let cap = best_cap(format, room, group, &drives);
                if cap == 0 {
                    continue;
                }
                drives.iter_mut().for_each(|drive| *drive = cap.min(*drive));
            }
            for row in group {
                row.iter_mut().zip(&drives).for_each(|(rest, drive)| *rest -= drive);
            }
            parts.push(Part { rows: first..end, drives });
        }
    }
    parts
}

/// The lowest of the caps that make the group's slots shortest at white's pixel current.
///
/// A row's peak falls with the cap until it meets the peak of the row less all that is `common`.
/// So the caps worth trying are 0 and, for each row, the one at which that happens.
fn best_cap(format: &PlanFormat, room: u32, group: &[Vec<i64>], common: &[i64]) -> i64 {
    let peaks = |row: &Vec<i64>| {
        let rests = row.iter().zip(common).map(|(drive, common)| drive - common);
        (row.iter().copied().fold(0, i64::max), rests.fold(0, i64::max))
    };
    let peaks: Vec<(i64, i64)> = group.iter().map(peaks).collect();
    let ticks = |drive: i64| if drive == 0 { 0 } else { drive.max(format.fewest_ticks) | 1 };
    // A column that cannot feed all the rows at white's current takes longer over it.
    let stretch = group.len().ilog2().saturating_sub(room);
    let cost = |cap: i64| {
        let shared = if cap == 0 { 0 } else { ticks(cap << stretch) + penalty_ticks(format) };
        shared + peaks.iter().map(|&(peak, rest)| ticks(rest.max(peak - cap))).sum::<i64>()
    };
    let caps = peaks.iter().map(|(peak, rest)| peak - rest);
    caps.map(|cap| (cost(cap), cap)).fold((cost(0), 0), Ord::min).1
}
