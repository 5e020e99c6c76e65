//! The sections of an active-matrix OLED panel.

use super::{Draft, Drive, Section, Sections, Setup, StageReader, gamma};
use crate::Result;
use crate::cores::outputs::stream::StreamPlan;
use crate::cores::transfer::Transfer;
use crate::hdl::mask;
use crate::pipeline::{Common, Controller};

/// An active-matrix OLED controller and its panel.
#[derive(Debug, Clone)]
pub(crate) struct AmoledSetup {
    pub(crate) plan: Controller<StreamPlan>,
    pub(crate) gamma: Transfer,
    pub(crate) sections: Sections,
}

impl Setup for AmoledSetup {
    fn read(root: &Section, common: Common, stages: &[StageReader]) -> Result<Self> {
        let gamma = gamma::of_input(root)?;
        let output = root.child_or_empty("output")?;
        let bits = output.integer("bits", 1..=16, (common.input_bits + 2).max(10))?;
        let Some(spare) = bits.checked_sub(common.input_bits) else {
            let reason = format!("must be at least `input.bits`, which is {}", common.input_bits);
            return Err(output.error("bits", reason));
        };
        let headroom = output.integer("headroom_bits", 0..=8, spare.min(1))?;
        let Some(widening) = spare.checked_sub(headroom) else {
            let reason =
                format!("must be at most `output.bits` less `input.bits`, which is {spare}");
            return Err(output.error("headroom_bits", reason));
        };
        let white = mask(common.input_bits) << widening;
        let output = StreamPlan { format: common.format, bits, white_code: white };
        let drive = Drive { gamma, white, bits, mirror: None };
        let (plan, sections) = Draft::read(root, common, drive, stages)?.finish(output);
        Ok(Self { plan, gamma, sections })
    }

    fn controller(&self) -> &Controller {
        &self.plan
    }

    fn sections(&self) -> &Sections {
        &self.sections
    }
}
