//! Counts the passes that one clock takes, and refuses combinational loops.
//!
//! A pass runs each block's logic before its children's. So a value crosses into a child within
//! the pass, but a child's combinational output reaches the parent only in the next one.

use super::expr::Refusal;
use super::{Module, NetId};
use crate::hdl::Role;

/// The pass in which every net of the design is right.
pub(super) fn passes(top: &Module) -> Result<usize, Refusal> {
    let mut design = Design::of(top);
    let mut passes = 1;
    for instance in 0..design.instances.len() {
        let module = design.instances[instance].module;
        for net in 0..module.nets.len() {
            // The simulator must know the reset before the pass that is the edge.
            let lead = usize::from(module.vector_of(net).shape.role == Role::Reset);
            passes = passes.max(design.pass_of(instance, net)? + lead);
        }
    }
    Ok(passes)
}

#[derive(Clone, Copy)]
enum Progress {
    Unseen,
    Open,
    RightIn(usize),
}

pub(super) struct Instance<'a> {
    pub(super) module: &'a Module,
    /// The parent instance and, for each of this block's ports, its vector there.
    pub(super) parent: Option<(usize, Vec<usize>)>,
    children: Vec<usize>,
    nets: Vec<Progress>,
}

/// Every block of a design, the top first.
pub(super) struct Design<'a> {
    pub(super) instances: Vec<Instance<'a>>,
}

impl<'a> Design<'a> {
    pub(super) fn of(top: &'a Module) -> Self {
        let mut design = Self { instances: Vec::new() };
        design.add(top, None);
        design
    }

    fn add(&mut self, module: &'a Module, parent: Option<(usize, Vec<usize>)>) -> usize {
        let index = self.instances.len();
        let nets = vec![Progress::Unseen; module.nets.len()];
        self.instances.push(Instance { module, parent, children: Vec::new(), nets });
        let mut ports: Vec<_> =
            module.children.iter().map(|child| vec![0; child.vectors.len()]).collect();
        for (outside, vector) in module.vectors.iter().enumerate() {
            if let Some((child, port)) = vector.port_of {
                ports[child][port] = outside;
            }
        }
        for (child, ports) in module.children.iter().zip(ports) {
            let child = self.add(child, Some((index, ports)));
            self.instances[index].children.push(child);
        }
        index
    }

    fn pass_of(&mut self, instance: usize, net: NetId) -> Result<usize, Refusal> {
        let module = self.instances[instance].module;
        match self.instances[instance].nets[net] {
            Progress::RightIn(pass) => return Ok(pass),
            Progress::Open => {
                let name = &module.vector_of(net).name.full;
                return Err(format!("{}: `{name}` is in a combinational loop", module.name.full));
            }
            Progress::Unseen => self.instances[instance].nets[net] = Progress::Open,
        }
        let mut pass = 1;
        for (source, net, delay) in self.sources(instance, net) {
            pass = pass.max(self.pass_of(source, net)? + delay);
        }
        self.instances[instance].nets[net] = Progress::RightIn(pass);
        Ok(pass)
    }

    /// The nets that `net` follows within a clock, and the passes each takes to arrive.
    pub(super) fn sources(&self, index: usize, net: NetId) -> Vec<(usize, NetId, usize)> {
        let instance = &self.instances[index];
        let module = instance.module;
        let vector = module.vector_of(net);
        let lane = net - vector.nets.start;
        let mut sources = Vec::new();
        if let Some(value) = &module.nets[net].value {
            value.for_each_net(&mut |source| sources.push((index, source, 0)));
        } else if vector.shape.register.is_some() {
            // A register holds its value from the start of the clock.
        } else if let Some((child, port)) = vector.port_of {
            let net = module.children[child].vectors[port].nets.start + lane;
            // A constant output is right from the simulator's very first pass on.
            let value = module.children[child].nets[net].value.as_ref();
            let delay = usize::from(value.and_then(|value| value.constant()).is_none());
            sources.push((instance.children[child], net, delay));
        } else if vector.shape.role != Role::Input {
            // A leaf's combinational output may follow any of its inputs.
            let inputs = module.ports().filter(|port| port.shape.role == Role::Input);
            sources.extend(inputs.flat_map(|port| port.nets.clone()).map(|net| (index, net, 0)));
        } else if let Some((parent, ports)) = &instance.parent {
            let outside = &self.instances[*parent].module.vectors[ports[module.nets[net].vector]];
            sources.push((*parent, outside.nets.start + lane, 0));
        }
        sources
    }
}
