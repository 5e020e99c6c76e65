//! Lists of points: a row for each reading, with its two coordinates.

use std::collections::HashSet;

use super::page::{Outcome, Page, check_size};
use crate::formats::COLOUR_NAMES;

const ACROSS: [&str; 4] = ["x", "column", "col", "xpos"];
const DOWN: [&str; 4] = ["y", "row", "line", "ypos"];
/// In order of preference. `Y` is luminance too, where another `y` is the position.
const LIGHT: [&str; 9] =
    ["luminance", "lv", "lum", "l", "brightness", "intensity", "value", "cd", "y"];
/// Words that may stand before a coordinate's name.
const PREFIXES: [&str; 6] = ["pos", "position", "pixel", "px", "point", "stage"];

/// The lines of the grid that one column of coordinates names.
struct Axis {
    /// For each point, its line.
    lines: Vec<usize>,
    /// Each line's coordinate, rising.
    labels: Vec<f64>,
}

/// The table as a map, or `None` if it is no list of points. `values` are row after row, and there
/// is a heading, perhaps empty, for each column.
pub(super) fn read(values: &[f64], headings: &[&str], panel: [usize; 2]) -> Option<Outcome<Page>> {
    let width = headings.len();
    let count = values.len() / width;
    let column = |at: usize| values[at..].iter().step_by(width).copied();
    let names: Vec<String> = headings.iter().map(|heading| name(heading)).collect();
    let find = |wanted: &[&str], taken: &[usize]| {
        let place = |word: &&str| (0..width).find(|at| names[*at] == *word && !taken.contains(at));
        wanted.iter().find_map(place)
    };
    if width < 3 {
        return None;
    }
    // `row, col 1, col 2, …` heads a matrix.
    let is_rare = |at: &usize| names.iter().filter(|name| **name == names[*at]).count() <= 2;
    let axis = |at: usize, lines: usize| Axis::of(&Vec::from_iter(column(at)), lines);
    // `x` and `y`, or `X` and `Y`, may be a colour's coordinates, beside others that are a place's.
    let called = |wanted: &[&str]| {
        let places = |word: &&str| Vec::from_iter((0..width).filter(|at| names[*at] == *word));
        Vec::from_iter(wanted.iter().flat_map(places).filter(is_rare))
    };
    let downs = called(&DOWN);
    let pairs = called(&ACROSS).into_iter().flat_map(|x| downs.iter().map(move |&y| (x, y)));
    let lines = |at: usize| axis(at, 0).map_or(0, |axis| axis.labels.len());
    let named = pairs.min_by_key(|&(x, y)| (lines(x) * lines(y)).abs_diff(count) > count / 2);
    // A first column may only number the points.
    let is_numbered = width > 3 && column(0).zip(column(0).skip(1)).all(|(a, b)| b == a + 1.0);
    let first = usize::from(is_numbered);
    let (mut x, mut y) = named.unwrap_or((first, first + 1));
    if named.is_none() && (width > 8 || count < 4 || [width, count] == panel) {
        return None;
    }
    let axes = axis(x, panel[0]).zip(axis(y, panel[1])).filter(|(across, down)| {
        let [columns, rows] = [across, down].map(|axis| axis.labels.len());
        let places = HashSet::<_>::from_iter(across.lines.iter().zip(&down.lines)).len();
        let is_grid = columns.min(rows) > 1 && (places >= 16 || (places == count && width == 3));
        (columns * rows <= 2 * count || [columns, rows] == panel) && (is_grid || named.is_some())
    });
    let Some((mut across, mut down)) = axes else {
        let cause =
            || format!("its points, by {} and {}, are not on a grid", headings[x], headings[y]);
        return named.map(|_| Err(cause()));
    };
    let mut warnings = Vec::new();
    if named.is_none() {
        // Rows may come first. Only the panel's shape can tell.
        let shape = (across.labels.len() as f64 / down.labels.len() as f64).ln();
        let agreement = shape * (panel[0] as f64 / panel[1] as f64).ln();
        if agreement < 0.0 {
            (across, down, x, y) = (down, across, y, x);
        }
        warnings.extend((agreement == 0.0).then(|| {
            "nothing shows whether x or y comes first, and x was assumed; add a header such as \
             x,y,luminance"
                .to_owned()
        }));
    }
    let others: Vec<usize> = (first..width).filter(|at| ![x, y].contains(at)).collect();
    let colours: Option<Vec<usize>> = COLOUR_NAMES.iter().map(|names| find(names, &[])).collect();
    let light = find(&LIGHT, &[x, y]).map(|at| vec![at]);
    let Some(used) = colours.or(light).or((others.len() == 1).then_some(others)) else {
        return Some(Err("is a list of points with several values each; in a header, name the \
                         columns x, y and luminance, or x, y, red, green and blue"
            .into()));
    };
    let (columns, rows) = (across.labels.len(), down.labels.len());
    if let Err(cause) = check_size(columns, rows) {
        return Some(Err(cause));
    }
    let mut page = Page::new(columns, rows, vec![vec![f32::NAN; columns * rows]; used.len()]);
    let mut is_taken = vec![false; columns * rows];
    for (point, row) in values.chunks(width).enumerate() {
        let at = down.lines[point] * columns + across.lines[point];
        if std::mem::replace(&mut is_taken[at], true) {
            return Some(Err(format!(
                "lists the point x = {}, y = {} twice; keep one level's readings in each file",
                row[x], row[y]
            )));
        }
        let planes = page.capture.planes.iter_mut().zip(&used);
        planes.for_each(|(plane, &column)| plane[at] = row[column] as f32);
    }
    let used = Vec::from_iter(used.iter().map(|at| (at + 1).to_string())).join(", ");
    page.capture.notes.push(format!(
        "was read as {count} points on a grid of {columns}×{rows}: column {} runs to the right, \
         column {} runs down, and the light is in column {used}",
        x + 1,
        y + 1
    ));
    (page.capture.labels, page.capture.warnings) = ([across.labels, down.labels], warnings);
    Some(Ok(page))
}

/// A heading's first word that tells something: `x` from `Position X (mm)`.
fn name(heading: &str) -> String {
    let heading = heading.to_lowercase();
    let mut words = heading.split(|letter: char| !letter.is_alphanumeric());
    let word = words.find(|word| !word.is_empty() && !PREFIXES.contains(word)).unwrap_or("");
    let bare = PREFIXES.iter().filter_map(|prefix| word.strip_prefix(prefix));
    bare.min_by_key(|rest| rest.len()).unwrap_or(word).to_owned()
}

impl Axis {
    /// Groups coordinates, which a stage may report with some jitter, into lines. Unless there are
    /// just the `expected` number, a line that has no point at all is kept as a gap.
    fn of(coordinates: &[f64], expected: usize) -> Option<Self> {
        if !coordinates.iter().all(|value| value.is_finite()) {
            return None;
        }
        let mut sorted = coordinates.to_vec();
        sorted.sort_by(f64::total_cmp);
        let mut gaps: Vec<f64> = sorted.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(|a, b| b.total_cmp(a));
        // Gaps between lines are of one order; the last great drop below them is to the jitter.
        let span = sorted[sorted.len() - 1] - sorted[0];
        let mut covered = 0.0;
        let least = gaps.windows(2).find(|pair| {
            covered += pair[0];
            covered > span / 2.0 && pair[1] <= pair[0] / 3.0
        });
        let least = least.map_or(0.0, |pair| pair[0]).max(f64::MIN_POSITIVE);
        let starts: Vec<f64> = sorted.chunk_by(|a, b| b - a < least).map(|line| line[0]).collect();
        let mut steps: Vec<f64> = starts.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.sort_by(f64::total_cmp);
        let mut labels = vec![starts[0]];
        for pair in starts.windows(2) {
            let pitches = ((pair[1] - pair[0]) / steps[(steps.len() - 1) / 2]).round();
            let pitches = if starts.len() == expected { 1.0 } else { pitches.clamp(1.0, 16.0) };
            let skipped = (1..pitches as usize).map(|at| at as f64 / pitches);
            labels.extend(skipped.map(|share| pair[0] + share * (pair[1] - pair[0])));
            labels.push(pair[1]);
        }
        let line = |value: &f64| labels.partition_point(|label| label <= value) - 1;
        Some(Self { lines: coordinates.iter().map(line).collect(), labels })
    }
}
