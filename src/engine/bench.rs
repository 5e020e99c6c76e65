//! Drives any block through its ports, one clock at a time.

use super::Waveform;
use super::clocks::{ACLK, Edges, Timetable};
use super::compiled::CompiledEngine;
use super::rust::RustEngine;
use super::verilator::VerilatorEngine;
use crate::hdl::AsBlock;
use crate::hdl::netlist::Netlist;
use crate::verilog::{Digest, Port, Recording, Sources};
use crate::{Error, Result};

/// A port of the block on a [`Bench`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Pin {
    first: usize,
    lanes: usize,
}

/// A moment at a rising edge of the named clock, which is not `aclk`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Edge {
    /// Set the inputs that the edge is to sample.
    Before(&'static str),
    /// Read the outputs, which are those that the edge sampled.
    After(&'static str),
}

/// A block with its ports at hand.
///
/// Set inputs, call [`Bench::cycle`], read outputs. The outputs are those of that same clock, as a
/// register outside would sample them: a transfer took place if the `valid` that was set and the
/// `ready` that is read are both high. Inputs start at 0 and hold; `aresetn` starts low.
///
/// A cycle is one of `aclk`. Other clocks run alongside: see [`Bench::cycle_with`].
pub(crate) struct Bench<B: AsBlock + ?Sized = dyn AsBlock> {
    rust: RustEngine<B>,
    /// With one of these, the structs are not clocked.
    compiled: Option<CompiledEngine>,
    verilator: Option<VerilatorEngine>,
    timetable: Timetable,
    /// Every port but the clocks.
    ports: Vec<Port>,
    pins: Vec<i64>,
    clocks: u64,
    recording: Option<Recording>,
    /// Takes the pins at each edge of `aclk`, from the first on.
    pub(crate) digest: Option<Digest>,
    waveform: Option<Waveform>,
    #[cfg(test)]
    witness: super::witness::Witness,
}

#[cfg(test)]
impl<B: AsBlock> Bench<B> {
    /// Elaborates `block` as the module `name`.
    pub(crate) fn new(block: B, name: &str) -> Result<Self> {
        Self::boxed(Box::new(block), name)
    }
}

impl<B: AsBlock + ?Sized> Bench<B> {
    pub(crate) fn boxed(block: Box<B>, name: &str) -> Result<Self> {
        let rust = RustEngine::new(block, name)?;
        let mut ports = Port::all_of(&rust.netlist);
        ports.retain(|port| !port.is_clock());
        let pins = vec![0; ports.iter().map(|port| port.lanes).sum()];
        let timetable = Timetable::new(&rust.netlist.clocks);
        Ok(Self {
            rust,
            compiled: None,
            verilator: None,
            timetable,
            ports,
            pins,
            clocks: 0,
            recording: None,
            digest: None,
            waveform: None,
            #[cfg(test)]
            witness: Default::default(),
        })
    }

    /// From the first clock, runs the netlist as machine code instead of the Rust, and says whether
    /// it could. Call it after any [`Bench::trace`].
    pub(crate) fn compile(&mut self) -> bool {
        let mut start = Vec::new();
        crate::hdl::sample((*self.rust.block).as_block(), &mut start);
        let shows_all = self.waveform.is_some();
        self.compiled = CompiledEngine::new(&self.rust.netlist, &start, shows_all);
        self.compiled.is_some()
    }

    /// From the first clock, runs the generated Verilog in Verilator instead of the Rust.
    pub(crate) fn use_verilator(&mut self) -> Result<()> {
        self.verilator = Some(VerilatorEngine::new(&self.sources(), &self.ports)?);
        Ok(())
    }

    /// From the first clock, keeps every port's values for a test bench.
    pub(crate) fn record(&mut self) {
        self.recording = Some(Recording::new(self.ports.clone(), self.netlist().clocks.clone()));
    }

    pub(crate) fn recording(&self) -> Option<&Recording> {
        self.recording.as_ref()
    }

    /// From the first clock, writes a waveform: of every signal, or under Verilator of the ports.
    pub(crate) fn trace(&mut self, mut waveform: Waveform) -> Result<()> {
        waveform.declare(self.netlist(), &self.ports, self.verilator.is_none())?;
        self.waveform = Some(waveform);
        Ok(())
    }

    pub(crate) fn take_waveform(&mut self) -> Option<Waveform> {
        #[cfg(test)]
        if self.witness.is_tracing {
            return None;
        }
        self.waveform.take()
    }

    pub(crate) fn netlist(&self) -> &Netlist {
        &self.rust.netlist
    }

    pub(crate) fn sources(&self) -> Sources {
        Sources::of(self.netlist())
    }

    /// The block itself, to upset a register between clocks.
    #[cfg(test)]
    pub(crate) fn block(&mut self) -> &mut B {
        &mut self.rust.block
    }

    /// Every port but the clocks.
    pub(crate) fn ports(&self) -> &[Port] {
        &self.ports
    }

    /// The port with this Verilog name.
    pub(crate) fn pin(&self, name: &str) -> Result<Pin> {
        let mut first = 0;
        for port in &self.ports {
            if port.name == name {
                return Ok(Pin { first, lanes: port.lanes });
            }
            first += port.lanes;
        }
        Err(Error::circuit(format!("there is no port `{name}`")))
    }

    /// Drives a port of one lane from the next clock on.
    #[inline]
    pub(crate) fn set(&mut self, pin: Pin, value: impl Into<i64>) {
        self.pins[pin.first] = value.into();
    }

    #[inline]
    pub(crate) fn get(&self, pin: Pin) -> i64 {
        self.pins[pin.first]
    }

    #[inline]
    pub(crate) fn is_high(&self, pin: Pin) -> bool {
        self.get(pin) != 0
    }

    /// Each lane of a port, element 0 first.
    #[inline]
    pub(crate) fn lanes(&self, pin: Pin) -> &[i64] {
        &self.pins[pin.first..][..pin.lanes]
    }

    #[inline]
    pub(crate) fn lanes_mut(&mut self, pin: Pin) -> &mut [i64] {
        &mut self.pins[pin.first..][..pin.lanes]
    }

    /// Cycles of `aclk` run so far.
    pub(crate) fn clocks(&self) -> u64 {
        self.clocks
    }

    /// Runs a clock other than `aclk` at `rate` times the frequency of that, from its next edge
    /// on. A rate of 0 stops it at once. Each clock starts at its nominal rate.
    pub(crate) fn set_rate(&mut self, clock: &str, rate: f64) -> Result<()> {
        let index = self.netlist().clocks.iter().position(|known| known.name == clock);
        match index {
            Some(index @ 1..) if rate >= 0.0 => {
                self.timetable.set_rate(index, rate, self.clocks > 0);
                Ok(())
            }
            Some(1..) => Err(Error::circuit(format!("`{clock}` cannot run at the rate {rate}"))),
            _ => Err(Error::circuit(format!("there is no clock `{clock}` beside `aclk`"))),
        }
    }

    /// The periods of `aclk` and of the last clock, in one unit.
    pub(crate) fn periods(&self) -> [u64; 2] {
        [0, self.netlist().clocks.len() - 1].map(|clock| self.timetable.ticks(clock))
    }

    /// Runs up to the next edge of `aclk`, and that edge.
    pub(crate) fn cycle(&mut self) {
        self.cycle_with(|_, _| {});
    }

    /// The same, and calls `at_edge` before and after each edge of another clock on the way.
    pub(crate) fn cycle_with(&mut self, mut at_edge: impl FnMut(&mut Self, Edge)) {
        #[cfg(test)]
        self.be_witnessed();
        let mut edges = 0;
        while edges & ACLK == 0 {
            edges = self.timetable.advance();
            let count = self.netlist().clocks.len();
            let others = (1..count).filter(|clock| edges >> clock & 1 != 0);
            for clock in others.clone() {
                at_edge(self, Edge::Before(self.netlist().clocks[clock].name));
            }
            self.edge(edges);
            for clock in others {
                at_edge(self, Edge::After(self.netlist().clocks[clock].name));
            }
        }
        self.digest.iter_mut().for_each(|digest| digest.push(&self.pins));
        self.clocks += 1;
    }

    fn edge(&mut self, edges: Edges) {
        let mut waveform = self.waveform.as_mut().filter(|waveform| waveform.covers(self.clocks));
        let samples = waveform.as_mut().map(|waveform| waveform.samples());
        match (&mut self.compiled, &mut self.verilator) {
            (Some(compiled), _) => compiled.edge(&mut self.pins, edges, samples),
            (_, Some(verilator)) => verilator.edge(&mut self.pins, edges),
            _ => self.rust.edge(&mut self.pins, edges, samples),
        }
        if let Some(waveform) = waveform {
            waveform.edge(self.clocks, edges, &self.timetable, &self.pins);
        }
        if let Some(recording) = &mut self.recording {
            recording.push(&self.pins, edges);
        }
    }

    /// Shows what the outputs are after the last edge, without another. For the Rust engine.
    pub(crate) fn settle(&mut self) {
        self.rust.settle(&mut self.pins);
    }

    pub(crate) fn run(&mut self, clocks: usize) {
        (0..clocks).for_each(|_| self.cycle());
    }

    /// Holds `aresetn` low for two clocks and releases it. Does nothing to a design that makes its
    /// own reset.
    pub(crate) fn reset(&mut self) {
        if let Ok(reset) = self.pin("aresetn") {
            self.set(reset, false);
            self.run(2);
            self.set(reset, true);
        }
    }
}

/// Ports by name, for tests.
#[cfg(test)]
impl<B: AsBlock + ?Sized> Bench<B> {
    fn be_witnessed(&mut self) {
        if self.clocks == 0
            && let Some(waveform) = self.witness.start(self.rust.netlist.top.signal_count())
        {
            self.witness.is_tracing = self.waveform.is_none();
            if self.witness.is_tracing {
                self.trace(waveform).unwrap();
                assert!(self.compiled.is_none() || self.compile());
            }
        }
        self.witness.clock(self.clocks);
    }

    pub(crate) fn poke(&mut self, name: &str, value: impl Into<i64>) {
        self.set(self.pin(name).unwrap(), value);
    }

    pub(crate) fn poke_lanes(&mut self, name: &str, values: &[i64]) {
        self.lanes_mut(self.pin(name).unwrap()).copy_from_slice(values);
    }

    pub(crate) fn peek(&self, name: &str) -> i64 {
        self.get(self.pin(name).unwrap())
    }

    pub(crate) fn peek_lanes(&self, name: &str) -> &[i64] {
        self.lanes(self.pin(name).unwrap())
    }
}
