//! Clocks the Rust structs themselves.

use super::clocks::{ACLK, Edges};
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
    /// Whether the last edge of `aclk` saw the reset.
    resetting: bool,
    /// For each clock, the edges for which its reset still lasts, and its phase in this pass.
    resets_left: Vec<u8>,
    phases: Vec<(&'static str, Phase)>,
    pub(crate) block: Box<B>,
}

/// The registers in the synchroniser of another clock's reset.
const RESET_STAGES: u8 = 2;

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
        let resets_left = vec![RESET_STAGES; netlist.clocks.len()];
        let phases = netlist.clocks.iter().map(|clock| (clock.name, Phase::Settle)).collect();
        Ok(Self {
            netlist,
            inputs,
            outputs,
            own_reset,
            resetting: true,
            resets_left,
            phases,
            block,
        })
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
        let phase = if running { Phase::Edge } else { Phase::ResetEdge };
        if self.phases.len() == 1 {
            run_pass(block, phase);
        } else {
            self.choose_phases(edges, phase);
            run_pass_by_clock((*self.block).as_block(), &self.phases);
        }
        self.read_outputs(pins);
    }

    /// Does what the reset synchronisers in the top module's Verilog do.
    fn choose_phases(&mut self, edges: Edges, at_aclk: Phase) {
        let was_resetting = self.resetting;
        self.phases[0].1 = Phase::Settle;
        if edges & ACLK != 0 {
            (self.phases[0].1, self.resetting) = (at_aclk, at_aclk == Phase::ResetEdge);
        }
        for (clock, left) in self.resets_left.iter_mut().enumerate().skip(1) {
            let rises = edges >> clock & 1 != 0;
            self.phases[clock].1 = match (rises, self.resetting || *left > 0) {
                (true, true) => Phase::ResetEdge,
                (true, false) => Phase::Edge,
                (false, true) => Phase::Clear,
                (false, false) => Phase::Settle,
            };
            *left = match self.resetting || was_resetting {
                true => RESET_STAGES,
                false => left.saturating_sub(rises.into()),
            };
        }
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
