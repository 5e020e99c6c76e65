//! `input.gamma`, and the stage that undoes it.

use super::{Draft, Section};
use crate::Result;
use crate::cores::stages::gamma::GammaPlan;

/// `input.gamma`: from a code to linear light.
pub(super) fn exponent(root: &Section) -> Result<f64> {
    root.child_or_empty("input")?.number("gamma", 0.1..=5.0, 2.2)
}

/// The table from input codes to the drive that the output wants.
pub(super) fn table(draft: &Draft) -> GammaPlan {
    let (common, drive) = (&draft.common, draft.drive);
    GammaPlan::new(common.format, common.input_bits, drive.gamma, drive.white)
}

pub(crate) fn read_stage(_: &Section, draft: &mut Draft) -> Result<()> {
    draft.add(table(draft));
    Ok(())
}
