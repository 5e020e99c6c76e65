//! The sections of an active-matrix OLED panel.

use super::coding::{self, Encoding};
use super::{Draft, Drive, Section, Sections, Setup, StageReader, dither, gamma, parallel};
use crate::Result;
use crate::cores::outputs::video::VideoPlan;
use crate::cores::part::{OutputPart, Pace};
use crate::cores::stages::dither::DitherPlan;
use crate::cores::stages::encode::{DRIVE_BITS, WHITE_DRIVE};
use crate::cores::transfer::Transfer;
use crate::hdl::mask;
use crate::pipeline::{Common, Controller};

/// An active-matrix OLED controller and its panel.
#[derive(Debug, Clone)]
pub(crate) struct AmoledSetup {
    pub(crate) plan: Controller<VideoPlan>,
    pub(crate) gamma: Transfer,
    pub(crate) sections: Sections,
}

impl Setup for AmoledSetup {
    fn read(root: &Section, common: Common, stages: &[StageReader]) -> Result<Self> {
        let gamma = gamma::of_input(root)?;
        let output = root.child_or_empty("output")?;
        let encoding = Encoding::read(&output)?;
        let is_coded = encoding != Encoding::Linear;
        let usual_bits = if is_coded { common.input_bits } else { (common.input_bits + 2).max(10) };
        let bits = output.integer("bits", 1..=16, usual_bits)?;
        let dither = dither::read(&output, bits, DitherPlan::FRACTION_BITS)?;
        let (format, parallel) = (common.format, parallel::read_output(root, &common, bits)?);

        let mut white_code = if is_coded { 0 } else { linear_white(&output, &common, bits)? };
        let linear = Drive { gamma, white: white_code, bits, mirror: None, is_coded };
        let coded = Drive { white: WHITE_DRIVE, bits: DRIVE_BITS, ..linear };
        let drive = if is_coded { coded } else { linear.before(dither) };
        let mut draft = Draft::read(root, common, drive, stages)?;
        if is_coded {
            let fraction_bits = dither.map_or(0, |dither| dither.fraction_bits);
            white_code = coding::add_stage(&output, &mut draft, encoding, [bits, fraction_bits])?;
        }
        dither.into_iter().for_each(|dither| draft.add(dither));
        let (plan, sections) = draft.finish(VideoPlan { format, bits, white_code, parallel });
        check_pace(root, &plan)?;
        Ok(Self { plan, gamma, sections })
    }

    fn controller(&self) -> &Controller {
        &self.plan
    }

    fn sections(&self) -> &Sections {
        &self.sections
    }
}

/// The code of white on a linear output of `bits`.
fn linear_white(output: &Section, common: &Common, bits: u32) -> Result<i64> {
    let Some(spare) = bits.checked_sub(common.input_bits) else {
        let reason = format!("must be at least `input.bits`, which is {}", common.input_bits);
        return Err(output.error("bits", reason));
    };
    let headroom = output.integer("headroom_bits", 0..=8, spare.min(1))?;
    let Some(widening) = spare.checked_sub(headroom) else {
        let reason = format!("must be at most `output.bits` less `input.bits`, which is {spare}");
        return Err(output.error("headroom_bits", reason));
    };
    Ok(mask(common.input_bits) << widening)
}

/// Refuses a stage that would keep a parallel output waiting.
fn check_pace(root: &Section, plan: &Controller<VideoPlan>) -> Result<()> {
    let pace = plan.output.pace();
    if pace != Pace::Stalls && plan.stored_frames() > 0 {
        let reason = "a field store passes only every other frame, which a parallel output cannot \
                      wait for; use \"line\"";
        return Err(root.child_or_empty("crosstalk")?.error("store", reason));
    } else if pace == Pace::Follows && !plan.side_streams().is_empty() {
        let reason =
            "a streamed map can be late, and video that is parallel in and out cannot wait";
        return Err(root.child_or_empty("uniformity")?.error("store", reason));
    }
    Ok(())
}
