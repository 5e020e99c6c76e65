//! A transistor's output curves, from the columns of its file: side by side, in repeated groups,
//! or one under another.

use super::line::{Line, median};
use super::{Account, Reading, Roles, extent, is_swept, prefer, reach};
use crate::Result;
use crate::formats::table::{Choice, Columns, Heading, Quantity, Table, Terminal};

/// Voltages that are closer than this are the same.
const SAME_V: f64 = 0.005;
/// No output curve ends below this drain voltage, and no drain current is above it in amperes.
const SMALL: f64 = 0.1;

/// The keys that say how to read output curves.
#[derive(Debug, Clone, Default)]
pub(crate) struct CurveKeys {
    pub voltage: Choice,
    pub current: Choice,
    pub gate: Choice,
}

/// One pass of the drain voltage, up or down.
pub(super) struct Pass {
    /// By rising voltage, with positive signs for a p-type transistor too.
    pub readings: Vec<Reading>,
    /// Where in the file it is.
    pub name: String,
    /// Whether it runs back along the pass before it.
    pub is_return: bool,
    /// Whether a name or a key says that its voltage is the drain's.
    pub is_of_drain: bool,
}

/// Every pass in the records of a file.
pub(super) fn read(records: &[Table], keys: &CurveKeys) -> Result<(Vec<Pass>, Account)> {
    let (passes, account) = Account::of(records, |table| passes(table, keys))?;
    let mut passes: Vec<Pass> = passes.into_iter().flatten().collect();
    let (low, high) = extent(passes.iter().flat_map(|pass| &pass.readings).map(|read| read.0));
    let side = if -low > 1.01 * high { -1.0 } else { 1.0 };
    for Pass { readings, .. } in &mut passes {
        let driven = readings.iter().filter(|reading| reading.0 * side > 0.0);
        let sign = median(driven.map(|reading| reading.1)).map_or(1.0, f64::signum);
        readings.iter_mut().for_each(|reading| *reading = (reading.0 * side, reading.1 * sign));
        readings.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    Ok((passes, account))
}

fn passes(table: &Table, keys: &CurveKeys) -> Result<(Vec<Pass>, Roles)> {
    let columns = Columns::of(table);
    let transfer = || {
        table.file_error(
            "holds transfer curves: the gate voltage is swept, and the drain voltage is held. λ \
             needs output curves, which sweep the drain voltage",
        )
    };
    let named = || columns.named(Quantity::Voltage, |at| at == Some(Terminal::Gate));
    let mut gates = columns.chosen(&keys.gate)?.unwrap_or_else(named);
    let sweeps_gate = gates.iter().any(|gate| is_swept(&columns, gate));
    let voltages = drain_voltages(&columns, keys)?;
    if voltages.is_empty() {
        let missing = || columns.missing("the drain voltage", &keys.voltage);
        return Err(if sweeps_gate { transfer() } else { missing() });
    }
    let currents = drain_currents(&columns, keys, &voltages)?;
    gates.retain(|gate| voltages.iter().chain(&currents).all(|used| used.index != gate.index));

    let (mut passes, mut used_gates) = (Vec::new(), Vec::<Heading>::new());
    for (at, current) in currents.iter().enumerate() {
        let Some(voltage) = partner(&currents, at, &voltages) else {
            let cause = format!("it is not clear which voltage goes with {}", current.label());
            return Err(columns.refuse(&cause, &keys.voltage));
        };
        let volts = columns.values(voltage, Quantity::Voltage, &keys.voltage)?;
        let amperes = columns.values(current, Quantity::Current, &keys.current)?;
        let gate = partner(&currents, at, &gates);
        let gate_v = gate.map(|gate| columns.values(gate, Quantity::Voltage, &keys.gate));
        let gate_v = gate_v.transpose()?.unwrap_or_else(|| vec![f64::NAN; volts.len()]);
        used_gates.extend(gate.filter(|gate| !used_gates.contains(*gate)).cloned());
        let is_of_drain =
            voltage.terminal == Some(Terminal::Drain) || !keys.voltage.names.is_empty();
        for rows in by_gate(&gate_v) {
            let readings = rows.iter().map(|&row| (volts[row], amperes[row]));
            let readings: Vec<Reading> =
                readings.filter(|reading| (reading.0 + reading.1).is_finite()).collect();
            let runs = runs(&readings);
            let rises = |run: &[Reading]| run[run.len() - 1].0 > run[0].0;
            for (number, run) in runs.iter().enumerate() {
                let name = [
                    Some(current.label()),
                    table.origin().map(|part| format!("in {part}")),
                    Some(gate_v[rows[0]])
                        .filter(|v| v.is_finite())
                        .map(|v| format!("at Vg = {v} V")),
                    (runs.len() > 1).then(|| format!("(sweep {})", number + 1)),
                ];
                passes.push(Pass {
                    readings: run.to_vec(),
                    name: name.into_iter().flatten().collect::<Vec<_>>().join(" "),
                    is_return: number > 0 && rises(run) != rises(runs[number - 1]),
                    is_of_drain,
                });
            }
        }
    }
    // Transfer curves at many drain voltages are output curves too.
    let fewest = if sweeps_gate { 8 } else { 3 };
    let moves = |pass: &Pass| {
        let mut volts: Vec<f64> = pass.readings.iter().map(|reading| reading.0).collect();
        volts.sort_by(f64::total_cmp);
        volts.dedup_by(|next, kept| *next - *kept < SAME_V);
        volts.len() >= fewest && volts[volts.len() - 1] - volts[0] >= SMALL
    };
    if !passes.iter().any(moves) {
        let cause = format!("{} is not swept as a drain voltage is", Columns::list(&voltages));
        return Err(if sweeps_gate { transfer() } else { columns.refuse(&cause, &keys.voltage) });
    }
    let roles = vec![
        ("drain voltage", voltages),
        ("drain current", currents),
        ("gate voltage", used_gates),
    ];
    Ok((passes, roles))
}

/// The columns named for the drain, or else the voltages of no terminal that are swept.
fn drain_voltages(columns: &Columns, keys: &CurveKeys) -> Result<Vec<Heading>> {
    let mut found = columns.named(Quantity::Voltage, |at| at == Some(Terminal::Drain));
    if found.is_empty() {
        found = columns.named(Quantity::Voltage, |at| matches!(at, None | Some(Terminal::Source)));
        prefer(&mut found, |column| is_swept(columns, column));
    }
    if found.is_empty() {
        let is_drain = |column: &&Heading| column.stem == "drain" && column.quantity.is_none();
        found = columns.all.iter().filter(is_drain).cloned().collect();
    }
    if columns.is_bare() {
        found = vec![columns.all[0].clone()];
    }
    Ok(columns.chosen(&keys.voltage)?.unwrap_or(found))
}

/// The columns named for the drain, or else the currents of the swept channel, or the source's.
fn drain_currents(
    columns: &Columns,
    keys: &CurveKeys,
    voltages: &[Heading],
) -> Result<Vec<Heading>> {
    if let Some(chosen) = columns.chosen(&keys.current)? {
        return Ok(chosen);
    }
    let at = |terminal| columns.named(Quantity::Current, |at| at == terminal);
    let (drain, any, source) = (at(Some(Terminal::Drain)), at(None), at(Some(Terminal::Source)));
    if !drain.is_empty() {
        return Ok(drain);
    }
    if !any.is_empty() {
        let mut swept = any.clone();
        if voltages.iter().any(|voltage| !voltage.tag.is_empty()) {
            prefer(&mut swept, |column| voltages.iter().any(|voltage| voltage.tag == column.tag));
        }
        let most = |all: &[Heading]| {
            let amperes = |column| columns.values(column, Quantity::Current, &keys.current);
            reach(all.iter().flat_map(amperes).flatten())
        };
        if most(&any) > 10.0 * most(&swept) {
            let cause = "the swept channel carries little of the current, as a transfer curve's \
                         gate does, and λ needs output curves";
            return Err(columns.refuse(cause, &keys.current));
        }
        return Ok(swept);
    }
    if !source.is_empty() {
        return Ok(source);
    }
    // What is left is a column for each gate voltage: all unnamed, or named alike but for a
    // number, such as `Vg = 2 V` or `4`. Their values must bear that out.
    let mut rest = columns.all.clone();
    rest.retain(|column| {
        voltages.iter().all(|voltage| voltage.index != column.index)
            && (column.quantity.is_none()
                || (column.quantity, column.terminal)
                    == (Some(Quantity::Voltage), Some(Terminal::Gate)))
    });
    let is_gate = |column: &Heading| {
        ["", "v", "vg", "ug"].iter().any(|name| {
            column.stem.strip_prefix(name).is_some_and(|rest| ["", "v", "s", "sv"].contains(&rest))
        })
    };
    let is_series = rest.len() > 1 && rest.iter().all(|column| column.stem == rest[0].stem);
    let is_numbered =
        |column: &Heading| column.text.contains(char::is_numeric) && (is_series || is_gate(column));
    if rest.is_empty() || !(columns.is_bare() || rest.iter().all(is_numbered)) {
        return Err(columns.missing("the drain current", &keys.current));
    }
    if let Some(odd) = rest.iter().find(|column| !could_be_curve(columns, &voltages[0], column)) {
        let cause = format!("{} does not look like a drain current", odd.label());
        return Err(columns.refuse(&cause, &keys.current));
    }
    // Volts here are the gate's.
    let in_volts =
        |column: &&mut Heading| Quantity::of_unit(&column.unit) == Some(Quantity::Voltage);
    rest.iter_mut().filter(in_volts).for_each(|column| column.unit.clear());
    Ok(rest)
}

/// Whether a column is as small as a current, or else starts near zero and bends as one does.
/// Times, row numbers, status words and other voltages do neither.
fn could_be_curve(columns: &Columns, voltage: &Heading, column: &Heading) -> bool {
    let points = columns.raw(voltage).zip(columns.raw(column));
    let points: Vec<Reading> = points.filter(|point| (point.0 + point.1).is_finite()).collect();
    let most = reach(points.iter().map(|point| point.1));
    let least_v = extent(points.iter().map(|point| point.0.abs())).0;
    let start = reach(points.iter().filter(|point| point.0.abs() == least_v).map(|point| point.1));
    let bends = |line: Line| points.iter().any(|&(x, y)| (y - line.at(x)).abs() > 0.05 * most);
    !points.is_empty()
        && (most < SMALL || (start < 0.2 * most && Line::through(&points).is_some_and(bends)))
}

/// The one of `others` that goes with the current at `at`: the only one, or the one of the same
/// group, or the one at the same place in its series, or the last one before it.
fn partner<'a>(currents: &[Heading], at: usize, others: &'a [Heading]) -> Option<&'a Heading> {
    let current = &currents[at];
    let grouped: Vec<&Heading> = others.iter().filter(|other| other.tag == current.tag).collect();
    match (others, &grouped[..]) {
        ([only], _) => Some(only),
        (_, &[own]) => Some(own),
        _ if others.len() == currents.len() => others.get(at),
        _ if others.len() > currents.len() => None,
        _ => others.iter().rfind(|other| other.index < current.index),
    }
}

/// The rows of each gate voltage, in the order of the file.
fn by_gate(gate_v: &[f64]) -> Vec<Vec<usize>> {
    // A gate voltage that is written once holds for the rows under it.
    let mut held = 0.0;
    let hold = |&volts: &f64| {
        held = if volts.is_nan() { held } else { volts };
        held
    };
    let gate_v: Vec<f64> = gate_v.iter().map(hold).collect();
    let mut rows: Vec<usize> = (0..gate_v.len()).collect();
    rows.sort_by(|&a, &b| gate_v[a].total_cmp(&gate_v[b]));
    let groups = rows.chunk_by(|&a, &b| gate_v[b] - gate_v[a] < SAME_V);
    let mut groups: Vec<Vec<usize>> = groups.map(Vec::from).collect();
    groups.iter_mut().for_each(|rows| rows.sort_unstable());
    groups
}

/// Readings split where the voltage starts again or turns back.
fn runs(readings: &[Reading]) -> Vec<&[Reading]> {
    let (low, high) = extent(readings.iter().map(|reading| reading.0));
    let jitter = 0.02 * (high - low);
    let (mut runs, mut start, mut furthest) = (Vec::new(), 0, 0);
    for at in 1..readings.len() {
        let (span, volts) = (readings[furthest].0 - readings[start].0, readings[at].0);
        let gain = (volts - readings[furthest].0) * span.signum();
        if span.abs() <= jitter || gain > 0.0 {
            furthest = at;
        } else if gain < -jitter {
            let restarts = (volts - readings[at - 1].0).abs() > span.abs() / 2.0;
            let next = if restarts { at } else { furthest + 1 };
            runs.push(&readings[start..next]);
            (start, furthest) = (next, at);
        }
    }
    runs.push(&readings[start..]);
    // Rows in no order at all are one curve.
    if 4 * runs.len() > readings.len() {
        runs = vec![readings];
    }
    runs.retain(|run| run.len() > 1);
    runs
}
