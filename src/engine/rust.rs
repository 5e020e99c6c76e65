//! Clocks the Rust structs themselves.

use super::clocks::{Edges, Resets};
use crate::Result;
use crate::hdl::netlist::{Netlist, Tap};
use crate::hdl::{AsBlock, Phase, Role, run_pass, run_pass_by_clock};

/// A block with a tap on each of its ports.
pub(crate) struct RustEngine<B: AsBlock + ?Sized> {
    pub(crate) netlist: Netlist,
    /// Each lane's place among the pins, and its tap.
    inputs: Vec<(usize, Tap)>,
    outputs: Vec<(usize, Tap)>,
    /// The reset of a design that makes its own. Otherwise the reset is pin 0.
    own_reset: Option<Tap>,
    resets: Resets,
    pub(crate) block: Box<B>,
}

impl<B: AsBlock + ?Sized> RustEngine<B> {
    pub(crate) fn new(mut block: Box<B>, name: &str) -> Result<Self> {
        let netlist = Netlist::with_taps((*block).as_block(), name)?;
        run_pass((*block).as_block(), Phase::Settle);
        let top = &netlist.top;
        let own_reset =
            top.signal("aresetn").and_then(|reset| top.nets[reset.nets.start].tap.clone());
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        let lanes =
            top.ports().flat_map(|port| port.nets.clone().map(|net| (port.shape.role, net)));
        for (pin, (role, net)) in (usize::from(own_reset.is_none())..).zip(lanes) {
            let side = if role == Role::Input { &mut inputs } else { &mut outputs };
            side.extend(top.nets[net].tap.clone().map(|tap| (pin, tap)));
        }
        let resets = Resets::new(&netlist.clocks);
        Ok(Self { netlist, inputs, outputs, own_reset, resets, block })
    }

    /// One edge: takes the inputs from `pins`, and leaves there the outputs as they are just
    /// before the edge. With `samples`, also reads every signal of the design at that moment.
    pub(crate) fn edge(&mut self, pins: &mut [i64], edges: Edges, samples: Option<&mut Vec<i64>>) {
        // The edge is itself the last pass, unless the signals are to be read before it.
        match samples {
            Some(_) => self.propagate(pins, self.netlist.passes),
            None => crate::hdl::skimming(|| self.propagate(pins, self.netlist.passes - 1)),
        }
        let block = (*self.block).as_block();
        if let Some(samples) = samples {
            crate::hdl::sample(block, samples);
        }
        let running = self.own_reset.as_ref().map_or_else(|| pins[0], |tap| tap.get()) != 0;
        self.resets.advance(edges, running);
        match &self.resets.phases[..] {
            [(_, phase)] => run_pass(block, *phase),
            phases => run_pass_by_clock(block, phases),
        }
        self.read_outputs(pins);
    }

    /// Brings the outputs in `pins` up to date with the registers and the inputs, with no edge.
    pub(crate) fn settle(&mut self, pins: &mut [i64]) {
        self.propagate(pins, self.netlist.passes);
        self.read_outputs(pins);
    }

    fn propagate(&mut self, pins: &[i64], passes: usize) {
        for (pin, tap) in &self.inputs {
            tap.set(pins[*pin]);
        }
        for _ in 0..passes {
            run_pass((*self.block).as_block(), Phase::Settle);
        }
    }

    fn read_outputs(&self, pins: &mut [i64]) {
        for (pin, tap) in &self.outputs {
            pins[*pin] = tap.sampled();
        }
    }
}
