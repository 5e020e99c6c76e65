//! Splits a module into the logic that it has once, and a cell for each column or lane, so that
//! the cells can be printed as `generate` loops.

use super::liveness::Liveness;
use crate::hdl::netlist::{Body, Module, Name, NetId, Statement};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Shorter lists are clearer written out.
const LEAST_CELLS: usize = 16;

/// Some of a module's logic.
#[derive(Default)]
pub(super) struct Part {
    /// The nets that it drives, as runs within one vector.
    pub(super) nets: Vec<Range<NetId>>,
    pub(super) children: Vec<usize>,
    pub(super) statements: Vec<Statement>,
}

/// The length of a list and a position in it, or `None` for the logic that is in no cell.
type Key = Option<(usize, usize)>;

/// A module in parts.
pub(super) struct Parts {
    /// For each vector that is an element of an array, the array's length.
    pub(super) array_length: Vec<Option<usize>>,
    /// The lone logic first, then the cells by length and position.
    pub(super) parts: BTreeMap<Key, Part>,
}

impl Parts {
    pub(super) fn of(module: &Module, live: &Liveness) -> Self {
        let child_cells = cells(module.children.iter().map(|child| Some(&child.name)));
        let is_inline = |index: usize| {
            let vector = &module.vectors[index];
            vector.port_of.is_some() && vector.is_writable() && !live.read[index]
        };
        let candidates = module.vectors.iter().enumerate().map(|(index, vector)| {
            let powers_up =
                vector.shape.register.is_some_and(|register| register.power_up.is_some());
            (live.needed[index] && !vector.is_port() && !is_inline(index) && !powers_up)
                .then_some(&vector.name)
        });
        let mut vector_cells = cells(candidates);
        drop_unfit_arrays(module, live, &mut vector_cells);

        let mut keys: Vec<Key> = vec![None; module.nets.len()];
        let mut parts = BTreeMap::<Key, Part>::from([(None, Part::default())]);
        for (index, vector) in module.vectors.iter().enumerate().filter(|(i, _)| live.needed[*i]) {
            let cell = match vector.port_of {
                Some((child, _)) if is_inline(index) => child_cells[child],
                _ => vector_cells[index],
            };
            let by_lane = cell.is_none()
                && vector.nets.len() >= LEAST_CELLS
                && vector.padding == 0
                && !is_copy(module, index);
            let step = if by_lane { 1 } else { vector.nets.len() };
            for (lane, first) in vector.nets.clone().enumerate().step_by(step) {
                let key = if by_lane { Some((vector.nets.len(), lane)) } else { cell };
                keys[first..first + step].fill(key);
                parts.entry(key).or_default().nets.push(first..first + step);
            }
        }
        for (child, key) in child_cells.into_iter().enumerate() {
            parts.entry(key).or_default().children.push(child);
        }
        if let Body::Clocked(statements) = &module.body {
            for (key, statements) in split(statements, &keys) {
                parts.entry(key).or_default().statements = statements;
            }
        }
        Self {
            array_length: vector_cells.iter().map(|cell| cell.map(|cell| cell.0)).collect(),
            parts,
        }
    }
}

/// The cell of each item that is one of a long, complete list.
fn cells<'a>(names: impl Iterator<Item = Option<&'a Name>>) -> Vec<Key> {
    let names: Vec<_> = names.map(|name| name.filter(|name| name.positions.len() == 1)).collect();
    let mut families = BTreeMap::<&str, Vec<usize>>::new();
    for name in names.iter().flatten() {
        families.entry(&name.family).or_default().push(name.positions[0]);
    }
    families.retain(|_, positions| {
        positions.sort_unstable();
        positions.len() >= LEAST_CELLS && positions.iter().copied().eq(0..positions.len())
    });
    let cell = |name: &Name| Some((families.get(name.family.as_str())?.len(), name.positions[0]));
    names.into_iter().map(|name| name.and_then(cell)).collect()
}

/// An array's elements must be alike, and Verilator takes an array that feeds itself within a clock
/// for a loop.
fn drop_unfit_arrays(module: &Module, live: &Liveness, cells: &mut [Key]) {
    let mut families = BTreeMap::<&str, Vec<usize>>::new();
    for (index, vector) in module.vectors.iter().enumerate().filter(|(i, _)| cells[*i].is_some()) {
        families.entry(&vector.name.family).or_default().push(index);
    }
    let mut first_of: Vec<_> = (0..cells.len()).collect();
    for members in families.values() {
        members.iter().for_each(|member| first_of[*member] = members[0]);
    }
    let mut sources = vec![Vec::new(); cells.len()];
    for index in (0..cells.len()).filter(|index| !module.vectors[*index].is_register()) {
        sources[first_of[index]].extend(live.sources[index].iter().map(|source| first_of[*source]));
    }
    for members in families.values() {
        let look = |index: &usize| {
            let vector = &module.vectors[*index];
            (vector.width(), vector.is_register(), vector.shape.signed)
        };
        let (mut seen, mut pending) = (vec![false; cells.len()], sources[members[0]].clone());
        while let Some(vector) = pending.pop() {
            if !std::mem::replace(&mut seen[vector], true) {
                pending.extend(&sources[vector]);
            }
        }
        if seen[members[0]] || members.iter().any(|member| look(member) != look(&members[0])) {
            members.iter().for_each(|member| cells[*member] = None);
        }
    }
}

/// Whether a vector is not driven here, or takes a few runs of neighbouring lanes as they are.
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
    !vector.is_writable()
        || (!vector.is_register() && sources.windows(2).filter(|pair| !follows(pair)).count() < 4)
}

/// The statements of each part, under the conditions that enclose them.
fn split(statements: &[Statement], keys: &[Key]) -> BTreeMap<Key, Vec<Statement>> {
    let mut parts = BTreeMap::<Key, Vec<Statement>>::new();
    for statement in statements {
        match statement {
            Statement::Assign(net, value) => {
                parts.entry(keys[*net]).or_default().push(Statement::Assign(*net, value.clone()));
            }
            Statement::If(condition, yes, no) => {
                let (mut yes, mut no) = (split(yes, keys), split(no, keys));
                let touched: BTreeSet<Key> = yes.keys().chain(no.keys()).copied().collect();
                for key in touched {
                    let [yes, no] =
                        [&mut yes, &mut no].map(|side| side.remove(&key).unwrap_or_default());
                    parts.entry(key).or_default().push(Statement::If(condition.clone(), yes, no));
                }
            }
        }
    }
    parts
}
