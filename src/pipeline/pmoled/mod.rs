//! The passive-matrix OLED controller: video in, row and column pins out.

mod circuit;
mod display;
mod display_plan;
mod multi_line;
mod row_slots;
#[cfg(test)]
mod tests;

pub(crate) use circuit::Pmoled;
pub(crate) use display::Display;
pub(crate) use display_plan::DisplayPlan;
pub(crate) use row_slots::RowSlots;

use super::{Common, Controller};
use crate::Frame;
use crate::cores::control::RegisterMap;
use crate::cores::inputs::stream::VideoInput;
use crate::cores::outputs::passive::multi_line::MlaPlan;
use crate::cores::outputs::passive::pwm::{Order, PwmSettings};
use crate::cores::stages::gamma::{Gamma, GammaPlan};
use crate::cores::video::Packet;
use crate::fit::gains::FittedGains;
use crate::hdl::AsBlock;

/// The stages of a passive-matrix controller.
#[derive(Debug, Clone)]
pub(crate) struct PmoledPlan {
    pub(crate) common: Common,
    pub(crate) gamma: GammaPlan,
    pub(crate) uniformity: Option<FittedGains>,
    pub(crate) mla: Option<MlaPlan>,
    pub(crate) display: DisplayPlan,
    pub(crate) warnings: Vec<String>,
    map: RegisterMap,
}

impl PmoledPlan {
    /// The clock where the configuration names none and nothing needs a faster one.
    pub(crate) const DEFAULT_CLOCK_MHZ: f64 = 12.0;
    /// The refresh rate assumed where the configuration names no clock.
    pub(crate) const DEFAULT_REFRESH_HZ: f64 = 60.0;

    pub(crate) fn new(common: Common, gamma: GammaPlan, display: DisplayPlan) -> Self {
        let mut map = common.register_map();
        gamma.declare(&mut map);
        display.pwm.declare(&mut map, display.scan.is_none());
        display.scan.iter().for_each(|scan| scan.declare(&mut map));
        Self { common, gamma, uniformity: None, mla: None, display, warnings: Vec::new(), map }
    }

    /// With a correction after the gamma table, whose drives must have the PWM's `code_bits`.
    pub(crate) fn with_uniformity(mut self, uniformity: Option<FittedGains>) -> Self {
        uniformity.iter().for_each(|stage| stage.plan.declare(&mut self.map));
        self.warnings.extend(uniformity.iter().flat_map(FittedGains::warnings));
        Self { uniformity, ..self }
    }

    /// With multi-line addressing before the display, which must be planned for its slots.
    pub(crate) fn with_mla(mut self, mla: Option<MlaPlan>) -> Self {
        mla.iter().for_each(|mla| mla.declare(&mut self.map));
        Self { mla, ..self }
    }

    /// The same panel under leading-edge PWM with equal row times, and nothing else.
    pub(crate) fn conventional(&self) -> Self {
        let pwm = PwmSettings { order: Order::Leading, ..self.display.pwm.clone() };
        Self::new(self.common.clone(), self.gamma.clone(), DisplayPlan::new(pwm, None))
    }

    /// The integer model of the gamma table and the uniformity correction.
    pub(crate) fn drive(&self, frame: &Frame) -> Frame {
        let drive = self.gamma.apply(frame);
        self.uniformity.as_ref().map(|stage| stage.plan.correct(&drive)).unwrap_or(drive)
    }

    /// Clocks from the video input's `admit` to the linear drive.
    fn drive_latency(&self) -> usize {
        let correcting = self.uniformity.as_ref().map_or(0, |stage| stage.plan.latency());
        VideoInput::LATENCY + Gamma::LATENCY + correcting
    }

    /// The integer model of line scan: each subpixel's `column_on × reference` over a refresh.
    pub(crate) fn light(&self, frame: &Frame) -> Vec<f64> {
        self.display.light(&self.drive(frame))
    }

    /// The most clocks from a frame's last beat until any refresh that starts will show it.
    pub(crate) fn preparing_clocks(&self) -> u64 {
        const PIPELINE_CLOCKS: u64 = 64;
        PIPELINE_CLOCKS + self.display.planning_clocks() as u64
    }

    /// Clocks within which a frame that is offered without pause is on show, whatever came before.
    pub(crate) fn latency_clocks(&self) -> u64 {
        let writing = self.common.format.frame_beats() as u64 + self.preparing_clocks();
        2 * (writing + self.factorising_clocks() + self.display.refresh_clocks() as u64)
    }

    /// The most clocks that multi-line addressing spends on a new picture.
    fn factorising_clocks(&self) -> u64 {
        self.mla.as_ref().map_or(0, |mla| mla.most_frame_clocks() + self.preparing_clocks())
    }
}

impl Controller for PmoledPlan {
    fn common(&self) -> &Common {
        &self.common
    }

    fn registers(&self) -> &RegisterMap {
        &self.map
    }

    fn block(&self) -> Box<dyn AsBlock> {
        Box::new(Pmoled::new(self))
    }

    fn clock_mhz(&self) -> f64 {
        let frame_clocks = self.factorising_clocks().max(self.display.refresh_clocks() as u64);
        let needed = frame_clocks as f64 * Self::DEFAULT_REFRESH_HZ * 1e-6;
        self.common.clock_mhz.unwrap_or(needed.ceil().max(Self::DEFAULT_CLOCK_MHZ))
    }

    fn exercise_clocks(&self) -> u64 {
        self.latency_clocks()
    }

    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("white_charge", self.display.pwm.white_charge().into()),
            ("refresh_clocks", self.display.refresh_clocks().into()),
        ]
    }

    fn side_streams(&self) -> Vec<(&'static str, Packet)> {
        Vec::from_iter(self.uniformity.as_ref().and_then(|stage| stage.plan.side_stream()))
    }

    fn extra_files(&self) -> Vec<(&'static str, Vec<u8>)> {
        Vec::from_iter(self.uniformity.as_ref().and_then(|stage| stage.plan.stream_file()))
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}
