//! The sections of an active-matrix OLED panel.

use super::crosstalk::CrosstalkSection;
use super::setup::read_gamma;
use super::{Section, uniformity};
use crate::Result;
use crate::cores::control::Bus;
use crate::cores::stages::gamma::GammaPlan;
use crate::hdl::mask;
use crate::pipeline::Common;
use crate::pipeline::amoled::{AmoledPlan, peak_current_codes};

/// An active-matrix OLED controller and its panel.
#[derive(Debug, Clone)]
pub(crate) struct AmoledSetup {
    pub(crate) plan: AmoledPlan,
    pub(crate) gamma: f64,
    /// The supply lines and devices, where their values came from, and what they become with age.
    /// Without it they are ideal.
    pub(crate) crosstalk: Option<CrosstalkSection>,
}

impl AmoledSetup {
    pub(super) fn read(root: &Section, common: Common) -> Result<Self> {
        let gamma = read_gamma(root)?;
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
        let table = GammaPlan::new(common.format, common.input_bits, gamma, white);

        let even = uniformity::read(root, &table, bits, common.bus != Bus::None)?;
        let peak = if even.is_some() { mask(bits) } else { white };

        let section = root.child("crosstalk")?;
        let crosstalk =
            section.map(|section| CrosstalkSection::read(&section, &common)).transpose()?;
        let stage = crosstalk
            .as_ref()
            .map(|section| {
                section.plan(&common, &peak_current_codes(&table, even.as_ref()), peak, bits)
            })
            .transpose()?;
        Ok(Self { plan: AmoledPlan::new(common, bits, table, even, stage), gamma, crosstalk })
    }
}
