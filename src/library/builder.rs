//! A controller that is described in Rust rather than in a configuration file.

use super::settings::{Gains, Pwm, Supply};
use super::simulator::{Capture, Simulator, check_frame};
use super::{check_format, own_stage, within};
use crate::cores::control::{Bus, WishboneStyle};
use crate::cores::outputs::passive::{DisplayPlan, PassivePlan};
use crate::cores::outputs::video::VideoPlan;
use crate::cores::part::{OutputPart, Stage};
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::transfer::Transfer;
use crate::cores::video::{Mirror, VideoFormat};
use crate::hdl::mask;
use crate::pipeline::{Common, Controller};
use crate::verilog::{Sources, registers};
use crate::{Error, Frame, Result, config, stack};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The bus on which software reaches a controller's registers and tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ControlBus {
    /// The ports `s_axi_*`.
    Axi4Lite,
    /// The ports `wb_*`: Wishbone B4 classic, with byte addresses.
    Wishbone,
}

/// A whole controller: AXI4-Stream video in, a list of stages, and an output.
///
/// ```
/// use paneldrive::{Capture, ControlBus, Frame, Pipeline, Supply, VideoFormat};
///
/// let mut supply = Supply::default();
/// supply.segment_ohms = 5000.0;
/// let pipeline = Pipeline::builder("demo", VideoFormat::new(8, 6, 3), 8)
///     .bus(ControlBus::Axi4Lite)
///     .gamma(2.2, 510)
///     .crosstalk(supply, 10)
///     .stream()?;
/// assert!(pipeline.verilog().contains("module demo ("));
///
/// // The corrector learns each column's current from the frame before.
/// let white = Frame::from_fn(8, 6, 3, |_, _, _| 255);
/// let mut simulator = pipeline.simulator(Capture::new())?;
/// simulator.send(&white)?;
/// simulator.send(&white)?;
/// assert_eq!(simulator.receive()?.code(0, 3, 0), 510);
/// assert_eq!(simulator.receive()?, pipeline.model(&white, Some(&white))?);
/// # Ok::<(), paneldrive::Error>(())
/// ```
#[derive(Clone)]
pub struct Pipeline {
    controller: Arc<Controller>,
    sources: Sources,
}

impl Pipeline {
    /// Starts a controller whose top module is `name`, for video with codes of `bits` (1 to 12).
    pub fn builder(name: &str, format: VideoFormat, bits: u32) -> PipelineBuilder {
        let checked = config::check_identifier(name).map_err(|why| Error::setting("name", why));
        let checked = checked.and(check_format(format)).and(within("bits", bits, 1..=12));
        PipelineBuilder {
            name: name.into(),
            format,
            bits,
            bus: Bus::None,
            steps: Vec::new(),
            checked,
        }
    }

    /// Every module, in one text.
    pub fn verilog(&self) -> String {
        self.sources.modules.iter().map(|source| source.text.as_str()).collect()
    }

    /// Writes a file for each module into `folder`, which is made if need be, and lists them.
    pub fn write_verilog(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        super::simulator::write(&self.sources, folder.as_ref())
    }

    /// The registers and tables as a C header, if there is a bus.
    pub fn c_header(&self) -> Option<String> {
        let map = self.controller.registers();
        map.has_bus().then(|| registers::c_header(&self.controller.common.name, map))
    }

    /// What the stages make of `frame` with their settings as after a reset. `before` is the frame
    /// before it, unless it is the first.
    pub fn model(&self, frame: &Frame, before: Option<&Frame>) -> Result<Frame> {
        let common = &self.controller.common;
        [frame].into_iter().chain(before).try_for_each(|frame| check_frame(frame, common))?;
        Ok(self.controller.apply(frame, before))
    }

    /// The controller just out of reset, with drivers on its video and its bus.
    pub fn simulator(&self, capture: Capture) -> Result<Simulator> {
        Simulator::of_controller(self.controller.clone(), capture)
    }
}

enum Step {
    Gamma(f64, u16),
    Gains(Gains, u32),
    Crosstalk(Supply, u32),
    Own(Arc<dyn Stage>),
}

/// Collects a [`Pipeline`]'s stages, in the order in which pixels pass them. The output comes last,
/// and reports any setting that cannot be built.
#[must_use]
pub struct PipelineBuilder {
    name: String,
    format: VideoFormat,
    bits: u32,
    bus: Bus,
    steps: Vec<Step>,
    checked: Result<()>,
}

/// The stages that a builder's steps came to, and the codes that leave them.
struct Stages {
    common: Common,
    stages: Vec<Arc<dyn Stage>>,
    bits: u32,
    white: i64,
}

impl PipelineBuilder {
    /// Puts the registers and tables on a bus. Without one, they keep their first values.
    pub fn bus(self, bus: ControlBus) -> Self {
        let bus = match bus {
            ControlBus::Axi4Lite => Bus::Axi4Lite,
            ControlBus::Wishbone => Bus::Wishbone(WishboneStyle::default()),
        };
        Self { bus, ..self }
    }

    /// Turns codes into linear drive: `white · (code / largest code)^exponent`.
    pub fn gamma(self, exponent: f64, white: u16) -> Self {
        self.then(Step::Gamma(exponent, white))
    }

    /// Multiplies each subpixel's linear drive by its gain, and gives codes of `output_bits`.
    pub fn gains(self, gains: Gains, output_bits: u32) -> Self {
        self.then(Step::Gains(gains, output_bits))
    }

    /// Corrects linear drive for the drop along the supply lines, and gives codes of `output_bits`.
    pub fn crosstalk(self, supply: Supply, output_bits: u32) -> Self {
        self.then(Step::Crosstalk(supply, output_bits))
    }

    /// Adds a [stage of your own](crate::stage). Its latency is measured, and must be as it says.
    pub fn stage(self, stage: impl Stage) -> Self {
        self.then(Step::Own(Arc::new(stage)))
    }

    fn then(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// Ends in AXI4-Stream video on `m_axis_video_*`, as wide as the last stage's codes.
    pub fn stream(self) -> Result<Pipeline> {
        self.finish("amoled", |done| {
            let (format, bits) = (done.common.format, done.bits);
            Ok(VideoPlan { format, bits, white_code: done.white, parallel: None })
        })
    }

    /// Ends in the row and column pins of a passive matrix, with a tick for each step of a code.
    pub fn passive(self, pwm: Pwm) -> Result<Pipeline> {
        self.finish("pmoled", |done| {
            let mut display = DisplayPlan::new(pwm.settings(done.common.format, done.bits)?, None);
            (display.flips_writes, display.slots.reversible) = (true, true);
            Ok(PassivePlan { display, mla: None, warnings: Vec::new() })
        })
    }

    fn finish<O: OutputPart>(
        self,
        kind: &'static str,
        output: impl FnOnce(&Stages) -> Result<O> + Send,
    ) -> Result<Pipeline> {
        stack::run(|| {
            let stages = self.stages(kind)?;
            let output = output(&stages)?;
            let controller = Controller::new(stages.common, stages.stages, output);
            own_stage::check_map(controller.registers())?;
            Ok(Pipeline {
                sources: Sources::of(&controller.netlist()?),
                controller: Arc::new(controller),
            })
        })
    }

    fn stages(self, kind: &'static str) -> Result<Stages> {
        let Self { name, format, bits: input_bits, bus, steps, checked } = self;
        checked?;
        let common = Common {
            name,
            kind,
            serial: None,
            format,
            input_bits,
            parallel: None,
            bus,
            has_bypass_pin: false,
            preload: true,
            clock_mhz: None,
        };
        let (mut bits, mut white, mut peak) = (input_bits, mask(input_bits), mask(input_bits));
        let mut stages = Vec::new();
        for step in steps {
            let stage: Arc<dyn Stage> = match step {
                Step::Gamma(exponent, drive) => {
                    within("exponent", exponent, 0.1..=5.0)?;
                    within("white", drive, 1..=u16::MAX)?;
                    within("the bits that reach the gamma table", bits, 1..=12)?;
                    (white, peak) = (drive.into(), drive.into());
                    let plan = GammaPlan::new(format, bits, Transfer::Power(exponent), white);
                    bits = plan.drive_bits;
                    stages.push(Arc::new(plan) as Arc<dyn Stage>);
                    continue;
                }
                Step::Gains(gains, output_bits) => {
                    let mut layout = gains.layout(format, bits, output_bits)?;
                    let unflipped = Mirror { rows: format.rows, ..Mirror::default() };
                    layout.mirror = (kind == "pmoled").then_some(unflipped);
                    Arc::new(gains.plan(layout)?)
                }
                Step::Crosstalk(supply, output_bits) => {
                    Arc::new(supply.plan(format, [white, peak], output_bits, bus != Bus::None)?)
                }
                Step::Own(stage) => {
                    own_stage::check(stage.as_ref(), &common, bits)?;
                    stage
                }
            };
            bits = stage.bits(bits);
            peak = mask(bits);
            stages.push(stage);
        }
        Ok(Stages { common, stages, bits, white })
    }
}
