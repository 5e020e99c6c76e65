//! Chooses how each `Vec` of signals is declared, so that a loop can pick its items.

use super::liveness::Liveness;
use crate::hdl::netlist::{Body, LEAST_ROUNDS, Module, Statement};
use std::collections::BTreeMap;

/// How a vector is declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    /// Under a name of its own.
    Alone,
    /// As an element of an array. Verilator takes one that feeds itself within a clock for a
    /// combinational loop, unless it is told to `split` it.
    Array { length: usize, split: bool },
    /// As a part of one wide vector. That is for registers which a procedural loop assigns, as
    /// Verilator does not let it assign an array.
    Packed { length: usize },
}

/// The storage of each vector of `module`. Those that are `inline` may need no declaration.
pub(super) fn storage(module: &Module, live: &Liveness, inline: &[bool]) -> Vec<Storage> {
    let mut families = BTreeMap::<&str, Vec<usize>>::new();
    for (index, vector) in module.vectors.iter().enumerate() {
        let powers_up = vector.shape.register.is_some_and(|register| register.power_up.is_some());
        let is_declared = live.needed[index] && !vector.is_port() && !inline[index];
        if is_declared && !powers_up && vector.name.positions.len() == 1 {
            families.entry(&vector.name.family).or_default().push(index);
        }
    }
    families.retain(|_, members| {
        members.sort_by_key(|member| module.vectors[*member].name.positions[0]);
        let vectors = || members.iter().map(|member| &module.vectors[*member]);
        let look = |index: &usize| {
            let vector = &module.vectors[*index];
            (
                vector.width(),
                vector.is_register(),
                vector.shape.signed,
                vector.shape.register.map(|r| r.clock),
            )
        };
        members.len() > 1
            && vectors()
                .flat_map(|vector| &module.nets[vector.nets.clone()])
                .any(|net| net.is_counted)
            && vectors().map(|vector| vector.name.positions[0]).eq(0..members.len())
            && members.iter().all(|member| look(member) == look(&members[0]))
    });

    let mut first_of: Vec<_> = (0..module.vectors.len()).collect();
    for members in families.values() {
        members.iter().for_each(|member| first_of[*member] = members[0]);
    }
    let mut sources = vec![Vec::new(); first_of.len()];
    for index in (0..first_of.len()).filter(|index| !module.vectors[*index].is_register()) {
        sources[first_of[index]].extend(live.sources[index].iter().map(|source| first_of[*source]));
    }
    let mut shared = vec![0; first_of.len()];
    if let Body::Clocked(statements) = &module.body {
        count_shared(module, statements, 0, &mut |vector| shared[first_of[vector]] += 1);
    }

    let mut storage = vec![Storage::Alone; first_of.len()];
    for members in families.values() {
        let (first, length) = (members[0], members.len());
        let (mut seen, mut pending) = (vec![false; first_of.len()], sources[first].clone());
        while let Some(vector) = pending.pop() {
            if !std::mem::replace(&mut seen[vector], true) {
                pending.extend(&sources[vector]);
            }
        }
        let chosen = match shared[first] {
            LEAST_ROUNDS.. => Storage::Packed { length },
            _ => Storage::Array { length, split: seen[first] },
        };
        members.iter().for_each(|member| storage[*member] = chosen);
    }
    storage
}

/// Visits the vector of each assignment, within `depth` loops, to a net that other rounds share.
fn count_shared(
    module: &Module,
    statements: &[Statement],
    depth: usize,
    visit: &mut dyn FnMut(usize),
) {
    for statement in statements {
        match statement {
            Statement::Assign(net, Some(_), _) if module.nets[*net].round.len() < depth => {
                visit(module.nets[*net].vector);
            }
            Statement::Assign(..) => {}
            Statement::If(_, yes, no) => {
                [yes, no].into_iter().for_each(|side| count_shared(module, side, depth, visit));
            }
            Statement::Loop(rounds) => {
                rounds.iter().for_each(|(_, round)| count_shared(module, round, depth + 1, visit));
            }
        }
    }
}
