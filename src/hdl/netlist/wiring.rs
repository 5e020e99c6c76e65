//! The wires of an [`Assembly`](crate::hdl::Assembly), as the values of its nets.

use super::expr::{Expr, Op, Refusal};
use super::{Meaning, Module, NetId};
use crate::hdl::mask;

/// One lane of a port of a part or, with no part, of the assembly's own signal.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub(crate) part: Option<usize>,
    pub(crate) port: usize,
    pub(crate) lane: usize,
}

/// Drives `target` with the AND of `sources`, or with one bit of that; with no list, with 0.
#[derive(Clone)]
pub(crate) struct Lead {
    pub(crate) sources: Option<Vec<End>>,
    pub(crate) bit: Option<u32>,
    pub(crate) target: End,
}

pub(super) fn wire(module: &mut Module, leads: &[Lead]) -> Result<(), Refusal> {
    // The first net of each port: the assembly's own, and then each part's.
    let mut firsts = vec![Vec::new(); 1 + module.children.len()];
    for vector in &module.vectors {
        firsts[vector.port_of.map_or(0, |(child, _)| child + 1)].push(vector.nets.start);
    }
    let net = |end: &End| firsts[end.part.map_or(0, |part| part + 1)][end.port] + end.lane;
    for Lead { sources, bit, target } in leads {
        let (target, sources) = (net(target), sources.as_ref().map(|ends| ends.iter().map(net)));
        let wanted = module.vector_of(target);
        let read = |source| read(module, source, *bit, wanted.shape.meaning == Meaning::Flag);
        let mut value = Expr::word(sources.as_ref().map_or(0, |_| mask(wanted.lane_width)), None);
        value.is_flag = wanted.shape.meaning == Meaning::Flag;
        for (position, source) in sources.into_iter().flatten().enumerate() {
            let source = read(source)?;
            value = if position == 0 { source } else { Expr::binary(Op::And, value, source)? };
        }
        module.nets[target].value = Some(value);
    }
    Ok(())
}

fn read(module: &Module, net: NetId, bit: Option<u32>, as_flag: bool) -> Result<Expr, Refusal> {
    let vector = module.vector_of(net);
    let is_flag = vector.shape.meaning == Meaning::Flag;
    let mut value = Expr::net(net, vector.lane_width, vector.shape.signed, is_flag);
    if let Some(bit) = bit.filter(|_| !is_flag) {
        let shifted = Expr::binary(Op::Shr, value, Expr::word(bit.into(), None))?;
        value = Expr::binary(Op::And, shifted, Expr::word(1, None))?;
    }
    if as_flag && !is_flag { Expr::binary(Op::Ne, value, Expr::word(0, None)) } else { Ok(value) }
}
