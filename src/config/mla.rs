//! `[mla]`: multi-line addressing of a passive matrix.

use super::Section;
use crate::cores::outputs::passive::multi_line::{MlaPlan, MlaSettings};
use crate::cores::outputs::passive::pwm::SlotFormat;
use crate::cores::outputs::passive::{DisplayPlan, exact};
use crate::{Error, Result};

const FACTORISER_KEYS: [&str; 7] =
    ["subframes", "planes", "blocks", "multipliers", "sweeps", "level_bits", "min_psnr_db"];

/// Gives `display` the slots of the chosen method, and returns the factoriser if that is it.
pub(super) fn read(
    section: &Section,
    display: &mut DisplayPlan,
    warnings: &mut Vec<String>,
) -> Result<Option<MlaPlan>> {
    let is_exact = section.choice("method", &[("factorise", false), ("exact", true)], false)?;
    let line_scan = display.slots;
    let SlotFormat { columns, rows, .. } = line_scan;
    let default = MlaSettings::for_panel(columns, rows);
    let planes = section.one_of("planes", &[1, 3], default.planes)?;
    let blocks = section.integer("blocks", 1..=rows, default.blocks)?;
    let enough = default.subframes.max(planes * blocks).min(rows);
    let settings = MlaSettings {
        subframes: section.integer("subframes", 1..=MlaSettings::MAX_ROWS, enough)?,
        planes,
        blocks,
        multipliers: section.integer(
            "multipliers",
            1..=MlaSettings::MAX_MULTIPLIERS,
            default.multipliers,
        )?,
        sweeps: section.integer("sweeps", 1..=MlaSettings::MAX_SWEEPS, default.sweeps)?,
        level_bits: section.integer("level_bits", 4..=12, default.level_bits)?,
        min_psnr_db: section.number("min_psnr_db", 0.0..=100.0, default.min_psnr_db)?,
    };
    if display.pwm.active_rows < rows {
        let reason = "[mla] drives every row; remove this key, or lower `panel.rows`";
        return Err(Error::setting("pwm.active_rows", reason));
    }
    if is_exact {
        warnings.extend(unused(section, "mla", &FACTORISER_KEYS));
        display.slots = exact::slot_format(line_scan);
        return Ok(None);
    }
    let plan = MlaPlan::new(settings, line_scan)?;
    if settings.min_psnr_db == 0.0 {
        warnings.push("`mla.min_psnr_db` is 0, so the fall-back to line scan is off, and factorising will make \
             small text unreadable. Set it to about 24, or set `mla.method = \"exact\"`.".into());
    }
    display.slots = plan.slots;
    Ok(Some(plan))
}

/// Says which of `keys` are set, though exact addressing has no use for them.
pub(super) fn unused(section: &Section, name: &str, keys: &[&str]) -> Option<String> {
    let set = keys.iter().filter(|key| section.has(key));
    let set = Vec::from_iter(set.map(|key| format!("`{name}.{key}`"))).join(", ");
    (!set.is_empty()).then(|| format!("`mla.method = \"exact\"` ignores {set}."))
}

/// Says what keeps exact addressing from saving much current on `display`.
pub(super) fn hindrances(display: &DisplayPlan) -> Vec<String> {
    let planned = display.planned().filter(|format| format.slots.is_exact());
    let Some((format, scan)) = planned.zip(display.scan.as_ref()) else { return Vec::new() };
    let mut warnings = Vec::new();
    if exact::room(&display.pwm.contrast, &scan.limits) == 0 {
        warnings.push("`scan.reference_limit` is below twice the contrast, so a column cannot feed two rows at \
             once, and exact addressing will do little more than vary the rows' times.".into());
    }
    let white = display.pwm.white_code();
    if 4 * format.fewest_ticks > white {
        warnings.push(format!(
            "No slot can be shorter than {} ticks, and white takes {white}, so exact addressing will \
             find little worth sharing. Raise `pwm.clocks_per_tick`, or `clock.mhz` if \
             `pwm.refresh_hz` is set.", format.fewest_ticks));
    }
    warnings
}
