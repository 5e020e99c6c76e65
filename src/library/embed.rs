//! The library's face: a configured controller, as Verilog or as a block in a rust-hdl design.

use crate::config::Config;
use crate::engine::{Bench, Pin};
use crate::verilog::{Direction, Port, Sources};
use crate::{Error, Result, board, stack};
use rust_hdl::prelude::*;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::mpsc;

/// A controller, read from its configuration and found buildable.
///
/// ```
/// let design = paneldrive::Design::parse(
///     "name = 'demo'\n[panel]\nkind = 'amoled'\ncolumns = 64\nrows = 48\n[crosstalk]",
/// )?;
/// assert!(design.verilog().contains("module demo ("));
/// assert_eq!(design.port_width("s_axis_video_tdata"), Some(24));
/// # Ok::<(), paneldrive::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Design {
    config: Config,
    sources: Sources,
}

impl Design {
    /// Reads a configuration file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::of(Config::open(path.as_ref())?)
    }

    /// Reads the text of a configuration. Paths in it are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self> {
        Self::of(Config::parse(text)?)
    }

    fn of(config: Config) -> Result<Self> {
        Ok(Self { sources: stack::run(|| board::core_sources(&config))?, config })
    }

    /// The top module's name, which is the prefix of every other.
    pub fn name(&self) -> &str {
        &self.sources.top
    }

    /// Every module, in one text.
    pub fn verilog(&self) -> String {
        self.sources.modules.iter().map(|source| source.text.as_str()).collect()
    }

    /// The bits of a port of the top module, if it has one of this name.
    pub fn port_width(&self, port: &str) -> Option<usize> {
        self.port(port).map(|port| port.width)
    }

    /// The ports in `own` and then those `named`, each pointing in `direction` and there only once.
    fn ports(
        &self,
        own: &[(&str, &str)],
        named: &[&str],
        direction: Direction,
    ) -> Result<Vec<Port>> {
        let mut ports: Vec<Port> = Vec::new();
        for name in own.iter().map(|own| own.0).chain(named.iter().copied()) {
            let port = self.port(name).filter(|port| {
                port.direction == direction && name != "aclk" && !ports.contains(port)
            });
            let missing = || {
                Error::input(format!("{} has no free port `{name}` in that direction", self.name()))
            };
            ports.push(port.ok_or_else(missing)?.clone());
        }
        Ok(ports)
    }

    fn port(&self, name: &str) -> Option<&Port> {
        self.sources.ports.iter().find(|port| port.name == name)
    }
}

/// A controller as a block of an ordinary rust-hdl design, simulated by rust-hdl's `Simulation`
/// and emitted by its `generate_verilog`.
///
/// The video input has ports of its own, with `VIDEO` bits of data. Any other ports of the
/// controller that you name are packed into `inputs` and `outputs`, the first lowest. Inputs that
/// you do not name are held at 0.
///
/// rust-hdl emits the modules of each block where it finds them, so give every `Core` in one design
/// a `name` of its own.
#[derive(LogicBlock)]
pub struct Core<const VIDEO: usize, const INPUTS: usize, const OUTPUTS: usize> {
    /// The clock.
    pub aclk: Signal<In, Clock>,
    /// Synchronous, active low. Hold it for at least one clock at the start.
    pub aresetn: Signal<In, Bit>,
    /// `s_axis_video_tdata`.
    pub tdata: Signal<In, Bits<VIDEO>>,
    /// `s_axis_video_tvalid`.
    pub tvalid: Signal<In, Bit>,
    /// `s_axis_video_tuser`.
    pub tuser: Signal<In, Bit>,
    /// `s_axis_video_tlast`.
    pub tlast: Signal<In, Bit>,
    /// `s_axis_video_tready`.
    pub tready: Signal<Out, Bit>,
    /// The named inputs; one unused bit if there are none.
    pub inputs: Signal<In, Bits<INPUTS>>,
    /// The named outputs.
    pub outputs: Signal<Out, Bits<OUTPUTS>>,
    _design: Design,
    /// The controller's ports in the order of their bits here: the video's, then the named ones.
    _inputs: Vec<Port>,
    _outputs: Vec<Port>,
    _requests: mpsc::Sender<Request>,
    _answers: mpsc::Receiver<Result<Vec<bool>>>,
    _error: Option<Error>,
}

/// Whether the clock has risen, and every input bit.
type Request = (bool, Vec<bool>);

/// The controller's ports that have ports of their own on a [`Core`].
const OWN_INPUTS: [(&str, &str); 5] = [
    ("aresetn", "aresetn"),
    ("s_axis_video_tvalid", "tvalid"),
    ("s_axis_video_tuser", "tuser"),
    ("s_axis_video_tlast", "tlast"),
    ("s_axis_video_tdata", "tdata"),
];
const OWN_OUTPUTS: [(&str, &str); 1] = [("s_axis_video_tready", "tready")];

impl<const VIDEO: usize, const INPUTS: usize, const OUTPUTS: usize> Core<VIDEO, INPUTS, OUTPUTS> {
    /// Builds `design` with these of its ports on `inputs` and `outputs`. If a width does not
    /// match, the error says what it must be.
    pub fn new(design: &Design, inputs: &[&str], outputs: &[&str]) -> Result<Self> {
        let ins = design.ports(&OWN_INPUTS, inputs, Direction::Input)?;
        let outs = design.ports(&OWN_OUTPUTS, outputs, Direction::Output)?;
        let bits = |ports: &[Port]| ports.iter().map(|port| port.width).sum::<usize>().max(1);
        let (own, named) = ins.split_at(OWN_INPUTS.len());
        let needed = [own[own.len() - 1].width, bits(named), bits(&outs[OWN_OUTPUTS.len()..])];
        if needed != [VIDEO, INPUTS, OUTPUTS] {
            let [video, inputs, outputs] = needed;
            return Err(Error::input(format!(
                "these ports of {} need a Core<{video}, {inputs}, {outputs}>",
                design.name()
            )));
        }
        // rust-hdl moves a circuit between threads, which ours cannot do, so it has its own.
        let ((requests, inbox), (outbox, answers)) = (mpsc::channel(), mpsc::channel());
        let (config, ports) = (design.config.clone(), [ins.clone(), outs.clone()]);
        let worker = move || {
            let work = AssertUnwindSafe(|| serve(&config, &ports, &inbox, &outbox));
            if let Err(error) = catch_unwind(work).map_err(stack::crashed).flatten() {
                _ = outbox.send(Err(error));
            }
        };
        stack::thread().spawn(worker).map_err(stack::cannot_start)?;
        answer(&answers)?;
        Ok(Self {
            aclk: Signal::default(),
            aresetn: Signal::default(),
            tdata: Signal::default(),
            tvalid: Signal::default(),
            tuser: Signal::default(),
            tlast: Signal::default(),
            tready: Signal::default(),
            inputs: Signal::default(),
            outputs: Signal::default(),
            _design: design.clone(),
            _inputs: ins,
            _outputs: outs,
            _requests: requests,
            _answers: answers,
            _error: None,
        })
    }

    /// Why the circuit has stopped, if it has. A stopped core never settles, so rust-hdl's
    /// `Simulation` ends with `FailedToConverge` rather than running on with stale outputs.
    pub fn check(&self) -> Result<()> {
        self._error.clone().map_or(Ok(()), Err)
    }
}

fn answer(answers: &mpsc::Receiver<Result<Vec<bool>>>) -> Result<Vec<bool>> {
    answers.recv().map_err(|_| Error::failed("the circuit's thread has ended"))?
}

/// Runs the circuit for a [`Core`] until that is dropped. A first, empty answer says it is built.
fn serve(
    config: &Config,
    [inputs, outputs]: &[Vec<Port>; 2],
    requests: &mpsc::Receiver<Request>,
    answers: &mpsc::Sender<Result<Vec<bool>>>,
) -> Result<()> {
    let mut bench = Bench::boxed(config.controller().block(), "core")?;
    let pins = |ports: &[Port]| -> Result<Vec<Pin>> {
        ports.iter().map(|port| bench.pin(&port.name)).collect()
    };
    let (input_pins, output_pins) = (pins(inputs)?, pins(outputs)?);
    _ = answers.send(Ok(Vec::new()));
    for (edge, bits) in requests {
        let mut rest = bits.as_slice();
        for (port, &pin) in inputs.iter().zip(&input_pins) {
            let lanes = rest.chunks(port.lane_width as usize);
            for (lane, bits) in bench.lanes_mut(pin).iter_mut().zip(lanes) {
                *lane = bits.iter().rev().fold(0, |value, bit| value << 1 | i64::from(*bit));
            }
            rest = &rest[port.width..];
        }
        if edge {
            bench.cycle();
        }
        bench.settle();
        let mut bits = Vec::new();
        for (port, &pin) in outputs.iter().zip(&output_pins) {
            let end = bits.len() + port.width;
            for value in bench.lanes(pin) {
                bits.extend((0..port.lane_width).map(|bit| value >> bit & 1 != 0));
            }
            bits.resize(end, false);
        }
        if answers.send(Ok(bits)).is_err() {
            break;
        }
    }
    Ok(())
}

impl<const VIDEO: usize, const INPUTS: usize, const OUTPUTS: usize> Logic
    for Core<VIDEO, INPUTS, OUTPUTS>
{
    fn update(&mut self) {
        if self._error.is_some() {
            self.tready.next = !self.tready.val();
            return;
        }
        let flags = [&self.aresetn, &self.tvalid, &self.tuser, &self.tlast];
        let changed =
            flags.iter().any(|flag| flag.changed) || self.tdata.changed || self.inputs.changed;
        if !changed && !self.aclk.pos_edge() {
            return;
        }
        let (tdata, inputs) = (self.tdata.val(), self.inputs.val());
        let mut bits = Vec::from(flags.map(|flag| flag.val()));
        bits.extend((0..VIDEO).map(|bit| tdata.get_bit(bit)));
        bits.extend((0..INPUTS).map(|bit| inputs.get_bit(bit)));
        _ = self._requests.send((self.aclk.pos_edge(), bits));
        let answer = answer(&self._answers).unwrap_or_else(|error| {
            (self._error, self.tready.next) = (Some(error), !self.tready.val());
            Vec::new()
        });
        if let Some((ready, outputs)) = answer.split_first() {
            self.tready.next = *ready;
            let set =
                |word: Bits<OUTPUTS>, (bit, value): (usize, &bool)| word.replace_bit(bit, *value);
            self.outputs.next = outputs.iter().enumerate().fold(Bits::default(), set);
        }
    }

    fn connect(&mut self) {
        self.tready.connect();
        self.outputs.connect();
    }

    fn hdl(&self) -> Verilog {
        let mut wires = HashMap::from([("aclk", "aclk".to_owned())]);
        wires.extend(
            OWN_INPUTS.iter().chain(&OWN_OUTPUTS).map(|(port, own)| (*port, (*own).to_owned())),
        );
        for (vector, width, ports) in [
            ("inputs", INPUTS, &self._inputs[OWN_INPUTS.len()..]),
            ("outputs", OUTPUTS, &self._outputs[OWN_OUTPUTS.len()..]),
        ] {
            let mut low = 0;
            for port in ports {
                let bits = if width == 1 {
                    String::new()
                } else {
                    format!("[{}:{low}]", low + port.width - 1)
                };
                wires.insert(&port.name, format!("{vector}{bits}"));
                low += port.width;
            }
        }
        let connection = |port: &Port| {
            let idle = if port.direction == Direction::Input {
                format!("{}'d0", port.width)
            } else {
                String::new()
            };
            format!("\n    .{}({})", port.name, wires.get(port.name.as_str()).unwrap_or(&idle))
        };
        let connections: Vec<_> = self._design.sources.ports.iter().map(connection).collect();
        let code = format!("{} core ({}\n);", self._design.name(), connections.join(","));
        Verilog::Wrapper(Wrapper { code, cores: self._design.verilog() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PASSIVE: &str = "[panel]\nkind = 'pmoled'\nchannels = 1\nrows = 2\ncolumns = ";

    #[test]
    fn a_wide_design_is_built_from_a_thread_with_a_small_stack() {
        let build = || {
            let design = Design::parse(&format!("{PASSIVE}2048"))?;
            Core::<8, 1, 1>::new(&design, &[], &["frame_start"])?.check()
        };
        let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(build).unwrap();
        assert_eq!(thread.join().unwrap(), Ok(()));
    }

    #[test]
    fn a_circuit_that_stops_fails_the_simulation_and_says_why() {
        let design = Design::parse(&format!("{PASSIVE}2")).unwrap();
        let mut core = Core::<8, 1, 1>::new(&design, &[], &["frame_start"]).unwrap();
        let (outbox, answers) = mpsc::channel();
        outbox.send(Err(Error::failed("worn out"))).unwrap();
        core._answers = answers;
        core.aresetn.next = true;
        assert!(!simulate(&mut core, 100));
        assert_eq!(core.check(), Err(Error::failed("worn out")));
    }
}
