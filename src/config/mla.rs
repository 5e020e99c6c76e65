//! `[mla]`: multi-line addressing of a passive matrix.

use super::Section;
use crate::cores::outputs::passive::multi_line::{MlaPlan, MlaSettings};
use crate::cores::outputs::passive::pwm::{PwmSettings, SlotFormat};
use crate::{Error, Result};

/// `line_scan` is what the display would show without the section.
pub(super) fn read(section: &Section, pwm: &PwmSettings, line_scan: SlotFormat) -> Result<MlaPlan> {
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
    if pwm.active_rows < rows {
        let reason = "[mla] drives every row; remove this key, or lower `panel.rows`";
        return Err(Error::setting("pwm.active_rows", reason));
    }
    MlaPlan::new(settings, line_scan)
}
