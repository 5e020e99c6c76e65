//! `output.dither`, and the warning that an output is too coarse without it.

use super::{Drive, Section, Sections};
use crate::Result;
use crate::cores::stages::dither::DitherPlan;
use crate::cores::stages::encode::{EncodePlan, WHITE_DRIVE};
use crate::fit::gains::{FittedGains, Level};
use crate::pipeline::Controller;

/// The stage that ends in codes of `bits`, if `output` asks for one. Codes between the stages have
/// 16 bits at most, so it needs `least_fraction` bits to spare.
pub(super) fn read(output: &Section, bits: u32, least_fraction: u32) -> Result<Option<DitherPlan>> {
    let kinds = [("none", None), ("spatial", Some(false)), ("temporal", Some(true))];
    let Some(is_temporal) = output.choice("dither", &kinds, None)? else { return Ok(None) };
    let fraction_bits = (u16::BITS - bits).min(DitherPlan::FRACTION_BITS);
    if fraction_bits < least_fraction {
        let most = u16::BITS - least_fraction;
        return Err(
            output.error("dither", format!("needs `output.bits` of {most} or fewer, not {bits}"))
        );
    }
    Ok(Some(DitherPlan { bits, fraction_bits, is_temporal }))
}

impl Drive {
    /// The same linear drive, with the fraction that `dither` will drop.
    pub(super) fn before(self, dither: Option<DitherPlan>) -> Self {
        let more = dither.map_or(0, |dither| dither.fraction_bits);
        Self { white: self.white << more, bits: self.bits + more, ..self }
    }
}

/// A warning if rounding to the output's steps puts back much of what the gains take away.
pub(super) fn too_coarse(controller: &Controller, sections: &Sections) -> Option<String> {
    let defeated = |level: &&Level| {
        let (drive, white) = (level.drive as f64, WHITE_DRIVE as f64);
        let coded = controller.stage::<EncodePlan>().map_or(0.0, |encode| {
            let codes = [1.0, 1.01].map(|more| encode.response.code_for(0, more * drive / white));
            let fraction_bits = controller.stage::<DitherPlan>().map_or(0, |it| it.fraction_bits);
            0.01 / (codes[1] - codes[0]) / f64::from(1 << fraction_bits)
        });
        // The σ of rounding to a step, as a share of the light. At the top code there is no step.
        let rounding =
            drive.recip().hypot(if coded.is_finite() { coded } else { 0.0 }) / 12f64.sqrt();
        let spread = level.channels.iter().map(|map| map.spread()).fold(0.0, f64::max);
        spread > 0.005 && rounding > spread / 4.0
    };
    let levels = &sections.get::<FittedGains>()?.survey.levels;
    let greys = Vec::from_iter(levels.iter().filter(defeated).map(|level| level.code.to_string()));
    (!greys.is_empty()).then(|| {
        format!(
            "the output's steps are too coarse to even out grey {}: rounding puts back over a \
             quarter of the unevenness. Give the output more bits, or set `output.dither`",
            greys.join(", ")
        )
    })
}
