//! The active-matrix OLED controller: video in, corrected linear drive out.

mod circuit;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use circuit::Amoled;

use super::{Common, Controller};
use crate::Frame;
use crate::cores::control::RegisterMap;
use crate::cores::stages::crosstalk::{CrosstalkPlan, Store};
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::video::Packet;
use crate::fit::gains::FittedGains;
use crate::hdl::AsBlock;

/// The stages of an active-matrix OLED controller.
#[derive(Debug, Clone)]
pub(crate) struct AmoledPlan {
    pub(crate) common: Common,
    pub(crate) output_bits: u32,
    /// The drive of a white pixel before any correction.
    pub(crate) white_code: i64,
    pub(crate) gamma: GammaPlan,
    pub(crate) uniformity: Option<FittedGains>,
    pub(crate) crosstalk: Option<CrosstalkPlan>,
    map: RegisterMap,
}

impl AmoledPlan {
    pub(crate) fn new(
        common: Common,
        output_bits: u32,
        gamma: GammaPlan,
        uniformity: Option<FittedGains>,
        crosstalk: Option<CrosstalkPlan>,
    ) -> Self {
        let mut map = common.register_map();
        gamma.declare(&mut map);
        uniformity.iter().for_each(|stage| stage.plan.declare(&mut map));
        crosstalk.iter().for_each(|stage| stage.declare(&mut map));
        let white_code = gamma.white();
        Self { common, output_bits, white_code, gamma, uniformity, crosstalk, map }
    }

    pub(crate) fn store(&self) -> Option<Store> {
        self.crosstalk.as_ref().map(|stage| stage.settings.store)
    }

    /// For each channel, the output code that gives the peak current.
    pub(crate) fn peak_current_codes(&self) -> Vec<f64> {
        peak_current_codes(&self.gamma, self.uniformity.as_ref())
    }

    /// The integer model of the stages before the cross-talk corrector.
    pub(crate) fn even_drive(&self, frame: &Frame) -> Frame {
        let drive = self.gamma.apply(frame);
        match &self.uniformity {
            Some(stage) => stage.plan.correct(&drive),
            None => drive,
        }
    }

    /// The integer model: what comes out for `frame`, when the whole frame `before` it came in.
    pub(crate) fn apply(&self, frame: &Frame, before: Option<&Frame>) -> Frame {
        let drive = self.even_drive(frame);
        match (&self.crosstalk, before) {
            (Some(stage), _) if stage.settings.store == Store::Field => stage.apply(&drive, &drive),
            (Some(stage), Some(before)) => stage.apply(&drive, &self.even_drive(before)),
            _ => drive,
        }
    }
}

/// For each channel, the output code that gives the peak current: white's, unless an analogue
/// global factor changes the current that a code gives.
pub(crate) fn peak_current_codes(gamma: &GammaPlan, uniformity: Option<&FittedGains>) -> Vec<f64> {
    let white = gamma.white() as f64;
    let factor = |channel| uniformity.map_or(1.0, |stage| stage.plan.analogue_factor(channel));
    (0..gamma.format.channels).map(|channel| white / factor(channel)).collect()
}

impl Controller for AmoledPlan {
    fn common(&self) -> &Common {
        &self.common
    }

    fn registers(&self) -> &RegisterMap {
        &self.map
    }

    fn block(&self) -> Box<dyn AsBlock> {
        Box::new(Amoled::new(self))
    }

    /// By default, 60 frames a second with a tenth of the time for blanking.
    fn clock_mhz(&self) -> f64 {
        let needed = self.common.format.frame_beats() as f64 * 66e-6;
        self.common.clock_mhz.unwrap_or(needed.ceil().max(12.0))
    }

    fn exercise_clocks(&self) -> u64 {
        4 * self.common.format.frame_beats() as u64 + 200
    }

    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![("white_code", self.white_code.into())]
    }

    fn side_streams(&self) -> Vec<(&'static str, Packet)> {
        Vec::from_iter(self.uniformity.as_ref().and_then(|stage| stage.plan.side_stream()))
    }

    fn extra_files(&self) -> Vec<(&'static str, Vec<u8>)> {
        Vec::from_iter(self.uniformity.as_ref().and_then(|stage| stage.plan.stream_file()))
    }

    fn warnings(&self) -> Vec<String> {
        self.uniformity.as_ref().map(FittedGains::warnings).unwrap_or_default()
    }
}
