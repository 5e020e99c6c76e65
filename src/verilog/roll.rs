//! Prints cells that differ only in numbers which advance evenly as one `generate` loop.

use super::names::Names;
use std::collections::HashMap;
use std::fmt::Write;

/// A cell's text, cut at its indices and literals.
#[derive(Clone)]
struct Cell<'a> {
    pieces: Vec<Piece<'a>>,
    numbers: Vec<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Piece<'a> {
    Text(&'a str),
    /// `[n]`.
    Index,
    /// `[n + width - 1 : n]`.
    Slice(i64),
    /// `width'dn`.
    Literal(&'a str),
}

impl<'a> Cell<'a> {
    fn of(text: &'a str, literals_vary: bool) -> Self {
        let mut cell = Self { pieces: Vec::new(), numbers: Vec::new() };
        let (mut start, mut at) = (0, 0);
        while at < text.len() {
            match number_at(text, at)
                .filter(|found| literals_vary || !matches!(found.0, Piece::Literal(_)))
            {
                Some((piece, number, length)) => {
                    cell.pieces.extend([Piece::Text(&text[start..at]), piece]);
                    cell.numbers.push(number);
                    at += length;
                    start = at;
                }
                None => at += 1,
            }
        }
        cell.pieces.push(Piece::Text(&text[start..]));
        cell
    }

    fn steps_to(&self, next: &Self) -> Vec<i64> {
        next.numbers.iter().zip(&self.numbers).map(|(next, this)| next - this).collect()
    }

    /// The text with each number advancing by its step, for each count of `counter`.
    fn advancing(&self, steps: &[i64], counter: &str) -> String {
        let (mut constants, mut text) = (String::new(), String::new());
        let mut numbers = self.numbers.iter().zip(steps).enumerate();
        for piece in &self.pieces {
            if let Piece::Text(plain) = piece {
                text += plain;
            } else if let Some((position, (&first, &step))) = numbers.next() {
                let value = match (step, first) {
                    (0, _) => first.to_string(),
                    (1, 0) => counter.into(),
                    (1, _) => format!("{counter}+{first}"),
                    (2.., 0) => format!("{step}*{counter}"),
                    (2.., _) => format!("{step}*{counter}+{first}"),
                    _ => format!("{first}-{}*{counter}", -step),
                };
                let _ = match (piece, step) {
                    (Piece::Slice(width), 0) => write!(text, "[{}:{first}]", first + width - 1),
                    (Piece::Slice(width), _) => write!(text, "[{value}+:{width}]"),
                    (Piece::Literal(width), 0) => write!(text, "{width}'d{first}"),
                    (Piece::Literal(width), _) => {
                        let _ = writeln!(
                            constants,
                            "  localparam integer NUMBER_{position} = {value};"
                        );
                        write!(text, "NUMBER_{position}[0+:{width}]")
                    }
                    _ => write!(text, "[{value}]"),
                };
            }
        }
        constants + &text
    }
}

/// The index or literal that starts at byte `at`, its number and its length.
fn number_at(text: &str, at: usize) -> Option<(Piece<'_>, i64, usize)> {
    let (before, rest) = text.split_at_checked(at)?;
    let follows_name = before.ends_with(|c: char| c.is_alphanumeric() || c == '_' || c == ']');
    if follows_name && rest.starts_with('[') {
        let inside = &rest[1..rest.find(']')?];
        return match inside.split_once(':') {
            None => Some((Piece::Index, inside.parse().ok()?, inside.len() + 2)),
            Some((high, low)) => {
                let low: i64 = low.parse().ok()?;
                Some((Piece::Slice(high.parse::<i64>().ok()? - low + 1), low, inside.len() + 2))
            }
        };
    }
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let (width, value) = rest.split_at(digits(rest));
    let value = value.strip_prefix("'d")?;
    let value = &value[..digits(value)];
    // A loop's arithmetic has 32 bits, signed.
    (!follows_name && width.parse::<u32>().ok()? < 31).then_some(())?;
    Some((Piece::Literal(width), value.parse().ok()?, width.len() + 2 + value.len()))
}

/// Verilator takes a longer loop for an endless one.
const LONGEST_LOOP: usize = 1000;

/// Cells that one loop prints.
type Run<'a> = Vec<(usize, Cell<'a>)>;

/// Groups cells of one pattern, and splits each group into as few even runs as it can.
fn runs<'a>(cells: impl Iterator<Item = (usize, Cell<'a>)>) -> Vec<Run<'a>> {
    let mut groups = HashMap::<_, Run>::new();
    cells.for_each(|cell| groups.entry(cell.1.pieces.clone()).or_default().push(cell));
    let mut runs = Vec::new();
    for group in groups.into_values() {
        let with_stride = |stride: usize| {
            let mut found: Vec<Vec<usize>> = Vec::new();
            for index in (0..stride).flat_map(|first| (first..group.len()).step_by(stride)) {
                let steps = |a: usize, b: usize| group[a].1.steps_to(&group[b].1);
                match found.last_mut().filter(|_| index >= stride) {
                    Some(run)
                        if run.len() < 2
                            || steps(run[0], run[1]) == steps(index - stride, index) =>
                    {
                        run.push(index)
                    }
                    _ => found.push(vec![index]),
                }
            }
            found
        };
        let fewest = [1, 2, 3, 4, 6, 8, 12, 24].map(with_stride).into_iter().min_by_key(Vec::len);
        runs.extend(
            fewest
                .into_iter()
                .flatten()
                .map(|run| run.iter().map(|i| group[*i].clone()).collect::<Run>()),
        );
    }
    runs
}

/// The text of `cells`, each with the name of its first signal, as `generate` blocks.
pub(super) fn roll(cells: &[(String, String)], names: &mut Names) -> String {
    if cells.is_empty() {
        return String::new();
    }
    let cut = |index: usize, literals_vary| (index, Cell::of(&cells[index].1, literals_vary));
    // Literals usually tell kinds of cell apart; only in what is left may they be the counter.
    let (mut all, lone): (Vec<_>, Vec<_>) = runs((0..cells.len()).map(|index| cut(index, false)))
        .into_iter()
        .partition(|run| run.len() > 3);
    let mut lone: Vec<_> = lone.iter().flatten().map(|cell| cell.0).collect();
    lone.sort_unstable();
    all.extend(runs(lone.into_iter().map(|index| cut(index, true))));
    let mut all: Vec<_> = all.iter().flat_map(|run| run.chunks(LONGEST_LOOP)).collect();
    all.sort_by_key(|run| run[0].0);

    let counter = names.claim("i");
    let mut blocks = Vec::new();
    for run in &all {
        let (name, plain) = &cells[run[0].0];
        let label = names.claim(&format!("each_{name}"));
        let (head, body) = match run.get(1) {
            None => ("if (1'b1)".into(), plain.clone()),
            Some((_, second)) => (
                format!(
                    "for ({counter} = 0; {counter} < {}; {counter} = {counter} + 1)",
                    run.len()
                ),
                run[0].1.advancing(&run[0].1.steps_to(second), &counter),
            ),
        };
        let body: String =
            body.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect();
        blocks.push(format!("    {head} begin : {label}\n{body}    end\n"));
    }
    let declaration = if all.iter().any(|run| run.len() > 1) {
        format!("  genvar {counter};\n")
    } else {
        String::new()
    };
    format!("{declaration}  generate\n{}  endgenerate\n", blocks.join("\n"))
}
