//! The results as Markdown, between `<!-- name -->` and `<!-- end -->` lines of the page.

use super::circuits::CircuitResult;
use super::{Finding, Results, Row};
use std::collections::BTreeSet;

const END: &str = "<!-- end -->";

/// A table's marker, its heads after the first two, and the cells that a finding gives it.
type Table = (&'static str, &'static str, fn(&Finding) -> Option<Vec<String>>);

const TABLES: [Table; 7] = [
    (
        "circuits",
        "Design | On | LUTs | FFs | DSPs | RAMs | Clock, MHz | Fmax, MHz | Each seed",
        circuit,
    ),
    ("paths", "Design | On | Critical path of the median seed", path),
    ("silicon", "Design | On | Cells | FFs | mm² | Macros | kbit in macros | Fmax, MHz", silicon),
    ("columns", "Design | On | LUTs a column | FFs a column", column),
    ("engines", "Preset | Row | Compiled | Rust | Verilator | Icarus", engines),
    (
        "sims",
        "Preset | Against | Compiled | Verilator, first run | Verilator, cached | Compiled ÷ cached",
        side_by_side,
    ),
    ("commands", "Design | Command | Pixels | Seconds | MB", command),
];

/// The place of the median among the seeds, or of the slower of the middle two.
fn median(result: &CircuitResult) -> Option<usize> {
    let mut order: Vec<_> = (0..result.fmax_mhz.len()).collect();
    order.sort_by(|a, b| result.fmax_mhz[*a].total_cmp(&result.fmax_mhz[*b]));
    order.get(order.len().checked_sub(1)? / 2).copied()
}

fn fmax(result: &CircuitResult) -> String {
    median(result).map_or("not routed".into(), |at| format!("{:.1}", result.fmax_mhz[at]))
}

fn circuit(finding: &Finding) -> Option<Vec<String>> {
    let Finding::Circuit(result @ CircuitResult { area, silicon: None, .. }) = finding else {
        return None;
    };
    let mark = |seed| if result.retried.contains(&seed) { "†" } else { "" };
    let each = (1..).zip(&result.fmax_mhz).map(|(seed, mhz)| format!("{mhz:.1}{}", mark(seed)));
    let counts = [area.luts, area.ffs, area.dsps, area.brams].map(|count| count.to_string());
    let rates = [format!("{:.1}", result.clock_mhz), fmax(result), Vec::from_iter(each).join(", ")];
    Some(counts.into_iter().chain(rates).collect())
}

fn path(finding: &Finding) -> Option<Vec<String>> {
    let Finding::Circuit(result) = finding else { return None };
    Some(vec![format!("`{}`", result.critical_paths.get(median(result)?)?)])
}

fn silicon(finding: &Finding) -> Option<Vec<String>> {
    let Finding::Circuit(result) = finding else { return None };
    let silicon = result.silicon?;
    Some(vec![
        silicon.cells.to_string(),
        result.area.ffs.to_string(),
        format!("{:.3}", silicon.area_um2 / 1e6),
        silicon.macros.to_string(),
        format!("{:.1}", silicon.macro_bits as f64 / 1e3),
        fmax(result),
    ])
}

fn column(finding: &Finding) -> Option<Vec<String>> {
    let Finding::PerColumn(result) = finding else { return None };
    Some([result.luts, result.ffs].map(|count| format!("{count:.1}")).into())
}

fn engines(finding: &Finding) -> Option<Vec<String>> {
    let Finding::Engines(rates) = finding else { return None };
    let rates = [rates.compiled, rates.rust, rates.verilator, rates.icarus];
    Some(rates.map(|hz| format!("{:.1}", hz / 1e3)).into())
}

fn side_by_side(finding: &Finding) -> Option<Vec<String>> {
    let Finding::SideBySide(times) = finding else { return None };
    let (ours, cached) = (times.compiled, times.verilator_cached);
    Some([ours, times.verilator_first, cached, ours / cached].map(|n| format!("{n:.2}")).into())
}

fn command(finding: &Finding) -> Option<Vec<String>> {
    let Finding::Command(cost) = finding else { return None };
    Some(vec![
        cost.pixels.to_string(),
        format!("{:.2}", cost.seconds),
        format!("{:.0}", cost.megabytes),
    ])
}

/// What a finding was measured with.
fn means(finding: &Finding) -> Vec<&str> {
    match finding {
        Finding::Circuit(result) => result.tools.iter().map(String::as_str).collect(),
        Finding::PerColumn(result) => vec![&result.tool],
        Finding::Engines(rates) => vec![&rates.machine],
        Finding::SideBySide(times) => vec![&times.machine],
        Finding::Command(cost) => vec![&cost.machine],
    }
}

fn table((_, heads, cells): &Table, results: &Results) -> String {
    let mut text = format!("| {heads} |\n|{}\n", "---|".repeat(heads.split('|').count()));
    let mut used = BTreeSet::new();
    for row in Row::all() {
        let Some(finding) = results.rows.get(&row.name) else { continue };
        if let (Some(cells), Some((design, place))) = (cells(finding), row.name.split_once('@')) {
            text += &format!("| `{design}` | {place} | {} |\n", cells.join(" | "));
            used.extend(means(finding));
        }
    }
    match used.is_empty() {
        true => "Not measured.\n".into(),
        false => format!("{text}\nMeasured with: {}.\n", Vec::from_iter(used).join("; ")),
    }
}

/// The speed of the 1080p controller as a share of the reference circuit's.
fn share_of_reference(results: &Results) -> Option<String> {
    let mhz = |design| match results.rows.get(&format!("{design}@ecp5-85f-8"))? {
        Finding::Circuit(result) => Some(result.fmax_mhz[median(result)?]),
        _ => None,
    };
    let share = mhz("amoled-1080p")? / mhz("reference")?;
    Some(format!("`amoled-1080p` reaches {share:.2} of the Fmax of `reference`.\n"))
}

/// `page` with every marked place written anew.
pub(super) fn filled(page: &str, results: &Results) -> String {
    let tables = TABLES.iter().map(|entry| (entry.0, table(entry, results)));
    let share = ("share", share_of_reference(results).unwrap_or_default());
    tables.chain([share]).fold(page.to_owned(), |page, (name, text)| {
        let start = format!("<!-- {name} -->\n");
        let parts =
            page.split_once(&start).and_then(|(head, rest)| Some((head, rest.split_once(END)?.1)));
        parts.map_or(page.clone(), |(head, tail)| format!("{head}{start}{text}{END}{tail}"))
    })
}
