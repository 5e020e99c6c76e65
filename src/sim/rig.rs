//! A controller on a bench, with a driver on each of its streams and on its bus.

use super::bus::BusMaster;
use super::{Receiver, Sender};
use crate::cores::control::standard::{CONTROL, ENABLE};
use crate::cores::control::{RegisterPort, TableSet};
use crate::cores::inputs::parallel::SOURCE_CLOCK;
use crate::cores::part::History;
use crate::cores::video::{Packet, VideoFormat};
use crate::engine::{Bench, Edge};
use crate::hdl::AsBlock;
use crate::pipeline::Controller;
use crate::{Error, Frame, Result};
use indicatif::ProgressBar;

/// No access may take longer than the copy of every small table.
const BUS_PATIENCE: u64 = 1 << 19;

/// Everything outside a controller but its panel. [`Rig::step`] runs one clock; read the panel's
/// pins from `bench` after it, and set any inputs of the panel's own before it.
pub(crate) struct Rig<B: AsBlock + ?Sized = dyn AsBlock> {
    pub(crate) bench: Bench<B>,
    pub(crate) video: Sender,
    /// Whether `video` runs on a clock of its own.
    has_own_clock: bool,
    /// If the controller gives out video.
    pub(crate) output: Option<Receiver>,
    /// One for each of [`Controller::side_streams`], repeating its packet.
    pub(crate) side: Vec<Sender>,
    pub(crate) bus: Option<BusMaster>,
    pub(crate) progress: ProgressBar,
    format: VideoFormat,
    /// Frames that have been given to [`Rig::send`].
    frames: u64,
}

impl Rig {
    /// The controller in the Rust engine, just out of reset.
    pub(crate) fn new(controller: &Controller) -> Result<Self> {
        Self::on(Bench::boxed(controller.block(), &controller.common.name)?, controller)
    }

    /// The same as machine code, where that is possible.
    pub(crate) fn compiled(controller: &Controller) -> Result<Self> {
        let mut bench = Bench::boxed(controller.block(), &controller.common.name)?;
        bench.compile();
        Self::on(bench, controller)
    }

    /// The controller in the Rust engine, with every clock recorded for a test bench.
    pub(crate) fn recorded(controller: &Controller) -> Result<Self> {
        let mut bench = Bench::boxed(controller.block(), &controller.common.name)?;
        bench.record();
        Self::on(bench, controller)
    }
}

impl<B: AsBlock + ?Sized> Rig<B> {
    /// Connects the drivers to `bench`, which holds `controller`'s block, and resets it.
    pub(crate) fn on(mut bench: Bench<B>, controller: &Controller) -> Result<Self> {
        let mut side = Vec::new();
        for (prefix, packet) in controller.side_streams() {
            let mut source = Sender::new(&bench, prefix)?;
            source.repeat = true;
            source.push(packet);
            side.push(source);
        }
        let bus = BusMaster::new(&mut bench, controller.common.bus)?;
        let input = controller.parallel_input();
        let own_rate = input.and_then(|input| input.own_rate);
        // The simulated source has almost no blanking in which a slower `aclk` could catch up.
        own_rate.iter().try_for_each(|rate| bench.set_rate(SOURCE_CLOCK, rate.clamp(0.7, 1.0)))?;
        bench.reset();
        Ok(Self {
            video: match input {
                Some(input) => Sender::parallel(&bench, *input)?,
                None => Sender::new(&bench, "s_axis_video")?,
            },
            has_own_clock: own_rate.is_some(),
            output: Receiver::new(&bench, "m_axis_video")
                .or_else(|_| Receiver::parallel(&bench, controller.common.format))
                .ok(),
            side,
            bus,
            progress: ProgressBar::hidden(),
            format: controller.common.format,
            frames: 0,
            bench,
        })
    }

    /// Does what software must do before video runs: if the tables are not preloaded, loads them
    /// and enables the controller.
    pub(crate) fn start(&mut self, controller: &Controller) -> Result<()> {
        if controller.common.preload {
            return Ok(());
        }
        TableSet::of(controller.registers()).load(self)?;
        // No frame is taken until the small tables have been copied, an entry a clock.
        let small = controller.registers().tables.iter().filter(|table| table.domain.is_some());
        let copy: usize = small.map(|table| table.contents.len().next_power_of_two()).sum();
        (0..copy).for_each(|_| self.step());
        self.write(CONTROL, 1 << ENABLE)
    }

    /// Queues a frame at the video input.
    pub(crate) fn send(&mut self, frame: &Frame) {
        self.frames += 1;
        self.video.push(Packet::of_frame(frame, self.format));
    }

    /// The history of the frame that was sent last, for stages that do not look back.
    pub(crate) fn history(&self) -> History<'static> {
        History { frames: self.frames.saturating_sub(1), before: None }
    }

    pub(crate) fn step(&mut self) {
        let bench = &mut self.bench;
        if !self.has_own_clock {
            self.video.drive(bench);
        }
        self.side.iter_mut().for_each(|source| source.drive(bench));
        self.output.iter_mut().for_each(|sink| sink.drive(bench));
        self.bus.iter_mut().for_each(|bus| bus.drive(bench));
        bench.cycle_with(|bench, edge| {
            if edge == Edge::Before(SOURCE_CLOCK) {
                self.video.drive(bench);
            }
        });
        self.video.observe(bench);
        self.side.iter_mut().for_each(|source| source.observe(bench));
        self.output.iter_mut().for_each(|sink| sink.observe(bench));
        self.bus.iter_mut().for_each(|bus| bus.observe(bench));
        if bench.clocks().is_multiple_of(4096) {
            self.progress.set_position(bench.clocks());
        }
    }

    /// Steps until `done`, or fails after `patience` clocks.
    pub(crate) fn run_until(
        &mut self,
        patience: u64,
        mut done: impl FnMut(&mut Self) -> bool,
    ) -> Result<()> {
        for _ in 0..patience {
            if done(self) {
                return Ok(());
            }
            self.step();
        }
        Err(Error::failed(format!("the circuit did not finish within {patience} clocks")))
    }

    /// One access, while the streams run on.
    fn access(&mut self, address: u32, word: Option<u32>) -> Result<u32> {
        let bus = self.bus.as_mut().ok_or(Error::setting("control.bus", "there is no bus"))?;
        bus.push(address, word);
        self.run_until(BUS_PATIENCE, |rig| rig.bus.as_ref().is_none_or(BusMaster::is_done))?;
        let answer = self.bus.as_mut().and_then(|bus| bus.answers.pop()).unwrap_or(Err(address));
        answer.map_err(|address| Error::failed(format!("the bus refused address {address:#x}")))
    }
}

impl<B: AsBlock + ?Sized> RegisterPort for Rig<B> {
    fn read(&mut self, address: u32) -> Result<u32> {
        self.access(address, None)
    }

    fn write_words(&mut self, address: u32, words: &[u32]) -> Result<()> {
        let mut accesses = (address..).step_by(4).zip(words);
        accesses.try_for_each(|(address, word)| self.access(address, Some(*word)).map(drop))
    }
}
