//! Finds the signals of a module that its outputs depend on; the rest are left out.

use crate::hdl::Role;
use crate::hdl::netlist::{Body, Domain, Expr, Module, NetId, Statement};
use std::collections::HashMap;

/// For each vector of a module, whether it is needed, and whether the module's own logic reads it.
pub(super) struct Liveness {
    pub(super) needed: Vec<bool>,
    pub(super) read: Vec<bool>,
    /// The vectors that each needed one reads.
    pub(super) sources: Vec<Vec<usize>>,
}

impl Liveness {
    /// `clocks` are those that the module may make itself.
    pub(super) fn of(module: &Module, clocks: &[Domain]) -> Self {
        let mut sources: Vec<Vec<&Expr>> = vec![Vec::new(); module.vectors.len()];
        for net in &module.nets {
            sources[net.vector].extend(&net.value);
        }
        if let Body::Clocked(statements) = &module.body {
            clocked_sources(module, statements, &mut Vec::new(), &mut sources);
        }
        let is_root = |index: &usize| {
            let vector = &module.vectors[*index];
            vector.is_port()
                || vector.port_of.is_some()
                || vector.shape.role == Role::Reset
                || clocks.iter().any(|clock| clock.name == vector.name.full)
                || matches!(module.body, Body::Leaf(_))
        };
        // A `Vec` that a loop picks from stays whole, so that it can be an array.
        let mut families = HashMap::<&str, Vec<usize>>::new();
        for (index, vector) in module.vectors.iter().enumerate() {
            if module.nets[vector.nets.start].is_counted && vector.name.positions.len() == 1 {
                families.entry(&vector.name.family).or_default().push(index);
            }
        }
        let mut pending: Vec<_> = (0..module.vectors.len()).filter(is_root).collect();
        let (mut needed, mut read) = (vec![false; sources.len()], vec![false; sources.len()]);
        let mut vectors = vec![Vec::new(); sources.len()];
        while let Some(vector) = pending.pop() {
            if std::mem::replace(&mut needed[vector], true) {
                continue;
            }
            pending.extend(
                families.remove(&*module.vectors[vector].name.family).into_iter().flatten(),
            );
            for source in &sources[vector] {
                source.for_each_net(&mut |net: NetId| {
                    let source = module.nets[module.nets[net].alias.unwrap_or(net)].vector;
                    read[source] = true;
                    pending.push(source);
                    vectors[vector].push(source);
                });
            }
        }
        Self { needed, read, sources: vectors }
    }
}

fn clocked_sources<'a>(
    module: &Module,
    statements: &'a [Statement],
    conditions: &mut Vec<&'a Expr>,
    sources: &mut [Vec<&'a Expr>],
) {
    for statement in statements {
        match statement {
            Statement::Assign(net, _, value) => {
                sources[module.nets[*net].vector].extend(conditions.iter().copied().chain([value]));
            }
            Statement::If(condition, yes, no) => {
                conditions.push(condition);
                clocked_sources(module, yes, conditions, sources);
                clocked_sources(module, no, conditions, sources);
                conditions.pop();
            }
            Statement::Loop(rounds) => {
                rounds
                    .iter()
                    .for_each(|round| clocked_sources(module, &round.1, conditions, sources));
            }
        }
    }
}
