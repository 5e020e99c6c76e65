//! Prints the netlist's loops as `generate` loops, as far as each round drives signals of its own.
//! What several rounds share stays outside, and its loops become procedural ones.

use super::expression::{intermediate_wires, unread_bits};
use super::liveness::Liveness;
use super::logic::Writer;
use super::names::{Names, paragraphs, sink};
use crate::hdl::netlist::{Formula, Module, NetId, Statement, Subscripts};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Fewer rounds that are alike are written out.
pub(super) const SHORTEST_LOOP: usize = 3;
/// Verilator takes a longer `generate` loop for an endless one.
const LONGEST_LOOP: usize = 1000;

/// Something that a module drives or holds, and that is printed in one place.
#[derive(Clone)]
pub(super) struct Unit<'a> {
    /// The nets that it drives: one, or a child's inputs that are connected where it stands.
    pub(super) nets: Vec<NetId>,
    pub(super) child: Option<usize>,
    /// The counters of the loops around it.
    pub(super) round: &'a [i64],
    /// What it has in common with its like in other rounds.
    pub(super) family: &'a str,
    pub(super) subscripts: Option<Subscripts>,
}

/// The units of `module`, and for each vector whether it is connected where its child stands.
pub(super) fn units<'a>(module: &'a Module, live: &Liveness) -> (Vec<Unit<'a>>, Vec<bool>) {
    let child = |(index, child): (usize, &'a Module)| Unit {
        nets: Vec::new(),
        child: Some(index),
        round: &[],
        family: &child.name.family,
        subscripts: None,
    };
    let mut children = Vec::from_iter(module.children.iter().enumerate().map(child));
    let driven =
        || module.vectors.iter().enumerate().filter(|(i, v)| live.needed[*i] && v.is_writable());
    // A child belongs to the round that picks it to drive its inputs.
    for (_, vector) in driven() {
        let Some((child, _)) = vector.port_of else { continue };
        let net = &module.nets[vector.nets.start];
        if let Some(Subscripts { position, .. }) = &net.subscripts
            && let [at] = vector.name.positions[..]
            && position.depth() > 0
            && position.value(&net.round) == Some(at as i64)
            && children[child].round.is_empty()
        {
            children[child].round = &net.round[..position.depth()];
            children[child].subscripts =
                Some(Subscripts { position: position.clone(), lane: Formula::Number(0) });
        }
    }
    let (mut units, mut inline) = (Vec::new(), vec![false; module.vectors.len()]);
    for (index, vector) in driven() {
        let is_whole = vector.padding > 0 || is_copy(module, index);
        let round = |net: NetId| match &module.nets[net].round[..] {
            _ if is_whole && vector.name.positions.is_empty() => &[],
            round => round,
        };
        if let Some((child, _)) = vector.port_of
            && !live.read[index]
            && (is_whole || vector.nets.clone().all(|net| round(net) == children[child].round))
            && round(vector.nets.start).starts_with(children[child].round)
        {
            inline[index] = true;
            children[child].nets.extend(vector.nets.clone());
            continue;
        }
        units.extend(vector.nets.clone().map(|net| Unit {
            nets: vec![net],
            child: None,
            round: if vector.padding > 0 { &[] } else { round(net) },
            family: &vector.name.family,
            subscripts: module.nets[net].subscripts.clone(),
        }));
    }
    units.extend(children);
    (units, inline)
}

/// Whether a vector of many lanes only takes a few runs of neighbouring lanes as they are.
fn is_copy(module: &Module, index: usize) -> bool {
    let vector = &module.vectors[index];
    let sources: Vec<_> = (module.nets[vector.nets.clone()].iter())
        .map(|net| net.value.as_ref().and_then(|value| module.net_in(value)))
        .collect();
    let follows = |pair: &[Option<NetId>]| {
        pair[0]
            .zip(pair[1])
            .is_some_and(|(a, b)| a + 1 == b && module.nets[a].vector == module.nets[b].vector)
    };
    let breaks = sources.windows(2).filter(|pair| !follows(pair)).count();
    !vector.is_register() && sources.len() > 4 && breaks < 4
}

/// The rounds of one `generate` loop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rounds {
    first: i64,
    step: i64,
    count: usize,
}

impl Rounds {
    /// Splits rising `values` into evenly spaced runs.
    fn among(mut values: &[i64]) -> Vec<Self> {
        let mut all = Vec::new();
        while let [first, second, ..] = *values {
            let step = second - first;
            let even = values.iter().zip(0..).take_while(|(value, n)| **value == first + n * step);
            let count = even.count().min(LONGEST_LOOP);
            all.extend((count >= SHORTEST_LOOP).then_some(Self { first, step, count }));
            values = &values[if count >= SHORTEST_LOOP { count } else { 1 }..];
        }
        all
    }

    fn values(self) -> impl Iterator<Item = i64> {
        (0..self.count as i64).map(move |n| self.first + n * self.step)
    }
}

impl<'a> Writer<'a> {
    /// The logic of `units`, of which `statements` assign the registers, with its loops.
    pub(super) fn scope(&mut self, units: &[Unit<'a>], statements: &[Statement]) -> String {
        let depth = self.printer.counters.generated;
        // A strand is what one assignment in a loop drives over all the rounds.
        let mut strands = HashMap::new();
        let mut pieces = BTreeMap::<(usize, i64), Vec<Unit>>::new();
        let mut own = Vec::new();
        for unit in units {
            let Some(value) = unit.round.get(depth) else {
                own.push(unit.clone());
                continue;
            };
            let fresh = strands.len();
            let strand = *strands.entry((unit.family, &unit.subscripts)).or_insert(fresh);
            pieces.entry((strand, *value)).or_default().push(unit.clone());
        }
        let mut alike = BTreeMap::<(usize, String), Vec<i64>>::new();
        let mut of_piece = divide(statements, &pieces, true);
        for (key @ (strand, value), units) in &pieces {
            let text = self.round(*value, units, &of_piece.remove(key).unwrap_or_default());
            alike.entry((*strand, text)).or_default().push(*value);
        }
        // Strands with the same rounds share a loop, which is printed from its first round.
        let mut loops = BTreeMap::<Rounds, Vec<Unit>>::new();
        for ((strand, _), values) in alike {
            for rounds in Rounds::among(&values) {
                let mut taken = rounds.values().filter_map(|value| pieces.remove(&(strand, value)));
                loops.entry(rounds).or_default().extend(taken.next().unwrap_or_default());
                taken.for_each(drop);
            }
        }
        own.extend(pieces.into_values().flatten());

        let own = BTreeMap::from([((), own)]);
        let own_statements = divide(statements, &own, false).remove(&()).unwrap_or_default();
        let logic = self.logic(&own[&()], &own_statements);
        let (mut of_loop, mut labels) = (divide(statements, &loops, true), Names::default());
        let blocks = paragraphs(loops.iter().map(|(rounds, units)| {
            let body = self.round(rounds.first, units, &of_loop.remove(rounds).unwrap_or_default());
            let label = labels.claim(&format!("each_{}", units[0].family));
            self.for_loop(*rounds, &label, &body)
        }));
        if depth > 0 || blocks.is_empty() {
            return paragraphs([logic, blocks]);
        }
        let counters =
            Vec::from_iter((0..self.deepest).map(|depth| self.counter(depth))).join(", ");
        let blocks = indented(&blocks);
        paragraphs([logic, format!("  genvar {counters};\n  generate\n{blocks}  endgenerate\n")])
    }

    fn counter(&mut self, depth: usize) -> String {
        let letter = ["i", "j", "k"].get(depth).map(|letter| (*letter).to_owned());
        self.printer.names.shared(&letter.unwrap_or(format!("i{depth}")))
    }

    /// The body of a loop in one of its rounds, with the wires that are its own.
    fn round(&mut self, value: i64, units: &[Unit<'a>], statements: &[Statement]) -> String {
        let depth = self.printer.counters.generated;
        let name = self.counter(depth);
        let outer = std::mem::take(&mut self.printer.intermediates);
        self.printer.counters.enter(Some(name), value, true);
        let logic = self.scope(units, statements);
        self.printer.counters.leave();
        let own = std::mem::replace(&mut self.printer.intermediates, outer);
        let unused = format!("unused_{}", self.counter(depth));
        let unused = sink(&self.printer.names.shared(&unused), &unread_bits(&own));
        paragraphs([intermediate_wires(&own) + &unused, logic])
    }

    fn for_loop(
        &mut self,
        Rounds { first, step, count }: Rounds,
        label: &str,
        body: &str,
    ) -> String {
        if body.is_empty() {
            return String::new();
        }
        let depth = self.printer.counters.generated;
        self.deepest = self.deepest.max(depth + 1);
        let (i, end) = (self.counter(depth), first + step * (count as i64 - 1) + 1);
        let (label, body) = (self.printer.names.shared(label), indented(body));
        format!(
            "  for ({i} = {first}; {i} < {end}; {i} = {i} + {step}) begin : {label}\n{body}  end\n"
        )
    }
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("  {line}").trim_end().to_owned() + "\n").collect()
}

/// The statements of each group of units, under the conditions that enclose them. With `one_round`,
/// each group lies in a single round of the outermost loops, and those are left out.
fn divide<K: Ord + Copy>(
    statements: &[Statement],
    groups: &BTreeMap<K, Vec<Unit>>,
    one_round: bool,
) -> BTreeMap<K, Vec<Statement>> {
    let mut keys = HashMap::new();
    for (key, units) in groups {
        keys.extend(units.iter().flat_map(|unit| &unit.nets).map(|net| (*net, *key)));
    }
    if keys.is_empty() { BTreeMap::new() } else { split(statements, &keys, one_round) }
}

fn split<K: Ord + Copy>(
    statements: &[Statement],
    keys: &HashMap<NetId, K>,
    one_round: bool,
) -> BTreeMap<K, Vec<Statement>> {
    let mut parts = BTreeMap::<K, Vec<Statement>>::new();
    for statement in statements {
        match statement {
            Statement::Assign(net, ..) => {
                if let Some(key) = keys.get(net) {
                    parts.entry(*key).or_default().push(statement.clone());
                }
            }
            Statement::If(condition, yes, no) => {
                let [mut yes, mut no] = [yes, no].map(|side| split(side, keys, one_round));
                let touched: BTreeSet<K> = yes.keys().chain(no.keys()).copied().collect();
                for key in touched {
                    let [yes, no] =
                        [&mut yes, &mut no].map(|side| side.remove(&key).unwrap_or_default());
                    parts.entry(key).or_default().push(Statement::If(condition.clone(), yes, no));
                }
            }
            Statement::Loop(rounds) => {
                let mut loops = BTreeMap::<K, Vec<_>>::new();
                for (value, round) in rounds {
                    for (key, round) in split(round, keys, false) {
                        loops.entry(key).or_default().push((*value, round));
                    }
                }
                for (key, rounds) in loops {
                    let part = parts.entry(key).or_default();
                    match one_round {
                        true => part.extend(rounds.into_iter().flat_map(|(_, round)| round)),
                        false => part.push(Statement::Loop(rounds)),
                    }
                }
            }
        }
    }
    parts
}
