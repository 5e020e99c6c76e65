//! Clocks a block or a whole controller through its named ports.

use super::within;
use crate::cores::control::{Register, RegisterPort};
use crate::engine::{Bench, Waveform, cosim};
use crate::hdl::{AsBlock, mask};
use crate::pipeline::{Common, Controller};
use crate::sim::Rig;
use crate::verilog::{Direction, Port, Sources};
use crate::{Error, Frame, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What a [`Simulator`] keeps of its run, from the first clock.
#[derive(Debug, Clone, Default)]
pub struct Capture {
    waveform: Option<(PathBuf, f64)>,
    replay: bool,
}

impl Capture {
    /// Keeps nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes every signal to the VCD file `path`, on the time scale of a clock of `mhz`. The file
    /// is complete after [`Simulator::finish`].
    pub fn waveform(self, path: impl Into<PathBuf>, mhz: f64) -> Self {
        Self { waveform: Some((path.into(), mhz)), ..self }
    }

    /// Keeps every port's value on every clock, for [`Simulator::replay`].
    pub fn for_replay(self) -> Self {
        Self { replay: true, ..self }
    }

    fn attach(self, mut bench: Bench) -> Result<Bench> {
        if self.replay {
            bench.record();
        }
        if let Some((path, mhz)) = self.waveform {
            within("mhz", mhz, 0.001..=2000.0)?;
            let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
            let file = folder.and_then(|()| std::fs::File::create(&path));
            let file = file.map_err(|cause| Error::file(&path, cause))?;
            bench.trace(Waveform::new(file, mhz, 0..u64::MAX))?;
        }
        Ok(bench)
    }
}

/// A circuit, just out of reset, with its ports at hand by their Verilog names.
///
/// Set inputs, [run](Self::run) a clock, and read outputs. The outputs are those of that same
/// clock, as a register outside would sample them. Inputs start at 0 and hold their values. A port
/// that is a vector of equal parts, such as a bit for each column, is read and set by *lanes*.
///
/// ```
/// use paneldrive::hdl::prelude::*;
/// use paneldrive::{Capture, Simulator};
///
/// let mut simulator = Simulator::new("delay", Delay::with_reset(2, 1, 8), Capture::new())?;
/// simulator.set("early", 42)?;
/// simulator.run(2);
/// assert_eq!(simulator.get("late")?, 0);
/// simulator.run(1);
/// assert_eq!(simulator.get("late")?, 42);
/// # Ok::<(), paneldrive::Error>(())
/// ```
pub struct Simulator(Circuit);

enum Circuit {
    Block(Box<Bench>),
    Controller(Box<Rig>, Arc<Controller>),
}

impl Simulator {
    /// Elaborates `block` as the module `name`, and resets it. A block that cannot mean the same in
    /// Rust and in Verilog is refused.
    pub fn new(name: &str, block: impl AsBlock + 'static, capture: Capture) -> Result<Self> {
        crate::config::check_identifier(name).map_err(|why| Error::setting("name", why))?;
        let mut bench = capture.attach(Bench::boxed(Box::new(block) as Box<dyn AsBlock>, name)?)?;
        bench.reset();
        Ok(Self(Circuit::Block(Box::new(bench))))
    }

    pub(super) fn of_controller(controller: Arc<Controller>, capture: Capture) -> Result<Self> {
        let bench = capture.attach(Bench::boxed(controller.block(), &controller.common.name)?)?;
        Ok(Self(Circuit::Controller(Box::new(Rig::on(bench, &controller)?), controller)))
    }

    fn bench(&self) -> &Bench {
        match &self.0 {
            Circuit::Block(bench) => bench,
            Circuit::Controller(rig, _) => &rig.bench,
        }
    }

    fn bench_mut(&mut self) -> &mut Bench {
        match &mut self.0 {
            Circuit::Block(bench) => bench,
            Circuit::Controller(rig, _) => &mut rig.bench,
        }
    }

    /// The names of the ports, without the clocks.
    pub fn ports(&self) -> impl Iterator<Item = &str> {
        self.bench().ports().iter().map(|port| port.name.as_str())
    }

    fn port(&self, name: &str) -> Result<&Port> {
        self.bench().ports().iter().find(|port| port.name == name).ok_or_else(|| {
            let known = Vec::from_iter(self.ports()).join(", ");
            Error::input(format!("there is no port `{name}`; there are {known}"))
        })
    }

    /// Drives an input of one lane from the next clock on.
    pub fn set(&mut self, port: &str, value: impl Into<i64>) -> Result<()> {
        self.set_lanes(port, &[value.into()])
    }

    /// Drives every lane of an input from the next clock on, lane 0 first.
    pub fn set_lanes(&mut self, port: &str, values: &[i64]) -> Result<()> {
        let &Port { direction, lanes, lane_width, signed, .. } = self.port(port)?;
        let is_driven = matches!(self.0, Circuit::Controller(..))
            && ["s_axi", "m_axis_", "wb_"].iter().any(|prefix| port.starts_with(prefix));
        if direction != Direction::Input || is_driven {
            return Err(Error::input(format!("`{port}` is not a free input")));
        } else if values.len() != lanes {
            return Err(Error::input(format!("`{port}` has {lanes} lanes, not {}", values.len())));
        }
        let most = mask(lane_width - u32::from(signed));
        let range = if signed { -most - 1..=most } else { 0..=most };
        values.iter().try_for_each(|&value| within(port, value, range.clone()))?;
        let pin = self.bench().pin(port)?;
        self.bench_mut().lanes_mut(pin).copy_from_slice(values);
        Ok(())
    }

    /// A port of one lane, on the last clock that was run.
    pub fn get(&self, port: &str) -> Result<i64> {
        match self.lanes(port)? {
            [value] => Ok(*value),
            lanes => Err(Error::input(format!("`{port}` has {} lanes: use `lanes`", lanes.len()))),
        }
    }

    /// Every lane of a port on the last clock that was run, lane 0 first.
    pub fn lanes(&self, port: &str) -> Result<&[i64]> {
        self.port(port)?;
        Ok(self.bench().lanes(self.bench().pin(port)?))
    }

    /// Runs this many cycles of `aclk`. Any other clocks run alongside.
    pub fn run(&mut self, clocks: usize) {
        match &mut self.0 {
            Circuit::Block(bench) => bench.run(clocks),
            Circuit::Controller(rig, _) => (0..clocks).for_each(|_| rig.step()),
        }
    }

    /// Holds a one-bit input high for one clock.
    pub fn pulse(&mut self, port: &str) -> Result<()> {
        self.set(port, true)?;
        self.run(1);
        self.set(port, false)
    }

    /// Runs another clock at `rate` times the frequency of `aclk`. A rate of 0 stops it.
    pub fn set_clock_rate(&mut self, clock: &str, rate: f64) -> Result<()> {
        within("rate", rate, 0.0..=1000.0)?;
        self.bench_mut().set_rate(clock, rate)
    }

    /// The cycles of `aclk` so far, those of the reset among them.
    pub fn clocks(&self) -> u64 {
        self.bench().clocks()
    }

    fn controller(&mut self) -> Result<(&mut Rig, &Controller)> {
        match &mut self.0 {
            Circuit::Controller(rig, controller) => Ok((rig, &**controller)),
            Circuit::Block(_) => Err(Error::input("only a pipeline has video and registers")),
        }
    }

    /// Queues a frame at a pipeline's video input. It enters as clocks are run.
    pub fn send(&mut self, frame: &Frame) -> Result<()> {
        let (rig, controller) = self.controller()?;
        check_frame(frame, &controller.common).map(|()| rig.send(frame))
    }

    /// Runs until the next frame has left a pipeline's video output, and returns it.
    pub fn receive(&mut self) -> Result<Frame> {
        let (rig, controller) = self.controller()?;
        let format = controller.common.format;
        let is_whole = |rig: &mut Rig| {
            let first = rig.output.as_ref().and_then(|output| output.packets.first());
            first.is_some_and(|packet| packet.marks.len() >= format.frame_beats())
        };
        rig.output.as_ref().ok_or(Error::input("this pipeline has no video output"))?;
        rig.run_until(controller.exercise_clocks() + (1 << 16), is_whole)?;
        let frame = rig.output.as_mut().and_then(|out| out.packets.remove(0).to_frame(format));
        frame.ok_or(Error::failed("the frame that came out has the wrong size"))
    }

    /// Writes a pipeline's register over its bus. A setting takes effect at the next frame start.
    pub fn write_register(&mut self, register: &str, word: u32) -> Result<()> {
        let (rig, controller) = self.controller()?;
        rig.write(address_of(controller, register)?, word)
    }

    /// Reads a pipeline's register over its bus.
    pub fn read_register(&mut self, register: &str) -> Result<u32> {
        let (rig, controller) = self.controller()?;
        rig.read(address_of(controller, register)?)
    }

    /// Writes a file for each Verilog module into `folder`, which is made if need be, and lists them.
    pub fn write_verilog(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        write(&self.bench().sources(), folder.as_ref())
    }

    /// Replays the run so far against the Verilog in Icarus, which must be installed. It fails
    /// unless every output is the same on every clock. The outputs in `may_be_unknown` come from
    /// registers without a reset, and are compared only once the Verilog knows them.
    pub fn replay(&self, may_be_unknown: &[&str]) -> Result<()> {
        cosim::replay(self.bench(), &self.bench().sources(), may_be_unknown)
    }

    /// Ends the run, and closes the waveform. It fails if that could not be written whole.
    pub fn finish(mut self) -> Result<()> {
        let closed = self.bench_mut().take_waveform().map(Waveform::finish).transpose()?;
        closed.and_then(|(_, warning)| warning).map_or(Ok(()), |why| Err(Error::failed(why)))
    }
}

fn address_of(controller: &Controller, name: &str) -> Result<u32> {
    let registers = &controller.registers().registers;
    registers.iter().find(|register| register.name == name).map(|found| found.address).ok_or_else(
        || {
            let known = Vec::from_iter(registers.iter().map(|Register { name, .. }| name.as_str()));
            Error::input(format!("there is no register `{name}`; there are {}", known.join(", ")))
        },
    )
}

/// Refuses a frame that is not of the size and depth that a controller takes.
pub(super) fn check_frame(frame: &Frame, common: &Common) -> Result<()> {
    let format = common.format;
    let (size, wanted) = (frame.size(), (format.columns, format.rows, format.channels));
    if size != wanted {
        return Err(Error::input(format!("a frame of {size:?} was given for {wanted:?}")));
    }
    let largest = frame.codes.iter().max().map_or(0, |&code| code.into());
    within("a frame's codes", largest, 0..=mask(common.input_bits))
}

pub(super) fn write(sources: &Sources, folder: &Path) -> Result<Vec<PathBuf>> {
    std::fs::create_dir_all(folder).map_err(|cause| Error::file(folder, cause))?;
    sources.write_to(folder)
}
