//! The `[uniformity]` section: the stage's structure, the panel's measurements, and the calibration
//! that every command runs on them.

mod camera;
mod files;
mod framing;
mod outline;
mod policy;
mod reader;
mod rig;
mod structure;
mod survey;
#[cfg(test)]
mod tests;
mod turning;
mod verification;

pub(crate) use self::outline::Outline;

use super::{Draft, Section, gamma, hub75};
use crate::Result;
use crate::cores::control::Bus;
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::stages::uniformity::{Tables, UniformityPlan};
use crate::fit::gains::FittedGains;

/// Reads `[uniformity]`, if it is there, and adds the stage.
pub(crate) fn read_stage(root: &Section, draft: &mut Draft) -> Result<()> {
    let has_bus = draft.common.bus != Bus::None;
    let fitted = read(root, &gamma::table(draft), draft.drive.bits, has_bus)?;
    let Some(mut fitted) = fitted else { return Ok(()) };
    let layout = &mut fitted.plan.layout;
    layout.mirror = draft.drive.mirror;
    if has_bus && layout.mirror.is_some() && layout.stream_lanes() > 0 {
        draft.sections.warnings.push(
            "a streamed map comes in the order of the picture's pixels: when software writes N to \
             the register `flip`, it must stream map_flip_N.bin from the same frame on"
                .into(),
        );
    }
    draft.sections.warnings.extend(fitted.warnings());
    draft.add(fitted.plan.clone());
    draft.sections.keep(fitted);
    Ok(())
}

/// Reads the section, if there is one, for a stage that follows `gamma` and gives drives of
/// `output_bits`, and calibrates it.
fn read(
    root: &Section,
    gamma: &GammaPlan,
    output_bits: u32,
    has_bus: bool,
) -> Result<Option<FittedGains>> {
    let Some(section) = root.child("uniformity")? else { return Ok(None) };
    let wall = hub75::wall::of(root)?;
    let rotation = wall.as_ref().map(|wall| wall.rotation).unwrap_or_default();
    let module = wall.as_ref().map(|wall| rotation.size(wall.module));
    let sources = survey::Sources::read(&section, gamma, wall.as_ref())?;
    let layout = structure::layout(&section, gamma, output_bits, sources.knots(), has_bus, module)?;
    let bypass = structure::bypass(&section, &layout)?;
    let policy::Choices { policy, ageing, applications } =
        policy::read(&section, gamma, sources.brightest_code())?;
    let mut plan = UniformityPlan { tables: Tables::unity(&layout), layout, bypass };
    let mut on_wall = turning::plan_on_wall(&plan, rotation);
    let wall_gamma = GammaPlan { format: on_wall.layout.format, ..gamma.clone() };
    let mut survey = sources.load(&section, &wall_gamma, &mut on_wall, &policy)?;
    turning::survey_to_picture(&mut survey, rotation, gamma.format);

    let findings;
    (plan.tables, findings) = survey.calibrate(&plan.layout, &policy);
    Ok(Some(FittedGains {
        plan,
        survey,
        findings,
        policy,
        ageing,
        applications,
        white_level: largest_code(gamma),
        white_drive: gamma.white(),
    }))
}

fn largest_code(gamma: &GammaPlan) -> u16 {
    (gamma.table.len() - 1) as u16
}

/// `key = [left, top, columns, rows]`, which must not be empty.
fn rectangle(section: &Section, key: &str) -> Result<Option<[usize; 4]>> {
    let Some(values) = section.integers(key, 0..=1usize << 20)? else { return Ok(None) };
    match values[..] {
        [left, top, columns, rows] if columns * rows > 0 => Ok(Some([left, top, columns, rows])),
        _ => Err(section.error(key, "must be [left, top, columns, rows], and not empty")),
    }
}
