//! Lays out and fills the table of sensitivities.

use super::CrosstalkSettings;
use super::plan::GUARD_BITS;
use crate::cores::control::Table;
use crate::hdl::{mask, width_of};
use crate::{Error, Result};

/// Output codes by which the table may be off, at the largest drop.
const ALLOWED_ERROR: f64 = 0.24;
/// The correction may be this many bits wider than the drive, which no real panel approaches.
const MOST_EXTRA_BITS: u32 = 8;
const UNIT: f64 = (1 << GUARD_BITS) as f64;

/// How the table is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Layout {
    /// The top bits of the drive that index the table.
    pub(super) index_bits: u32,
    /// The table holds the sensitivity divided by the drive, and the circuit multiplies it back.
    /// That is nearly constant, so a short table serves a deep drive.
    pub(super) relative: bool,
    /// The correction is below 2 to this power, in output codes.
    pub(super) correction_bits: u32,
}

/// The cheapest layout that is accurate enough, with each channel's table. `needed` is the
/// correction in output codes for each channel and drive, at the full-scale drop.
pub(super) fn choose(
    settings: &CrosstalkSettings,
    needed: &[Vec<f64>],
) -> Result<(Layout, Vec<Vec<i64>>)> {
    let drive_bits = width_of(settings.peak);
    let coarse = f64::from(1 << settings.coarse_bits);
    // A reloadable table's layout must not follow the device values, so it starts generous.
    let (least, most, least_correction_bits) = match settings.reloadable {
        true => (10, width_of(Table::SMALL - 1), drive_bits - settings.coarse_bits),
        false => (6, drive_bits, 1),
    };
    let direct = (least..=10).filter(|_| !settings.reloadable || drive_bits <= 10);
    let candidates = (direct.map(|bits| (bits, false)))
        .chain((least..=12).map(|bits| (bits, true)))
        .chain([(most, false)])
        // The second order works on the correction as a share of the drive.
        .filter(|(_, relative)| *relative || !settings.refinements.second_order);
    for (index_bits, relative) in candidates {
        let index_bits = index_bits.min(drive_bits);
        let fill = |needed: &Vec<f64>| entries(needed, drive_bits, index_bits, relative);
        let (entries, errors): (Vec<_>, Vec<_>) = needed.iter().map(fill).unzip();
        let correction_bits = width_of((largest(&entries) + 0.5) as u64).max(least_correction_bits);
        if errors.iter().all(|error| *error <= ALLOWED_ERROR * coarse)
            && correction_bits <= drive_bits + MOST_EXTRA_BITS
        {
            let fixed = |entries: &Vec<f64>| {
                entries.iter().map(|e| (e * UNIT / coarse).round() as i64).collect()
            };
            let layout = Layout { index_bits, relative, correction_bits };
            return Ok((layout, entries.iter().map(fixed).collect()));
        }
    }
    let reach = settings.largest_drop() as f64 / mask(width_of(settings.largest_drop())) as f64;
    Err(Error::setting(
        "crosstalk.segment_ohms",
        format!(
            "a white picture would need a correction of {:.0} % of white, too much to hold to one \
             code; check the device values, or lower `output.bits`",
            100.0 * largest(needed) * reach / settings.peak as f64
        ),
    ))
}

fn largest(values: &[Vec<f64>]) -> f64 {
    values.iter().flatten().fold(0.0, |most, value| value.abs().max(most))
}

/// Each entry midway between the extremes of the drives that share it, and the largest error that
/// leaves after rounding. Black is left out: the circuit never corrects it.
fn entries(needed: &[f64], drive_bits: u32, index_bits: u32, relative: bool) -> (Vec<f64>, f64) {
    let shift = drive_bits - index_bits;
    let weight =
        |drive: usize| if relative { drive as f64 / 2f64.powi(drive_bits as i32) } else { 1.0 };
    let (mut worst, mut last) = (0f64, 0.0);
    let entry = |index: usize| {
        let drives = (index << shift).max(1)..((index + 1) << shift).min(needed.len());
        let values = drives.clone().map(|drive| needed[drive] / weight(drive));
        if let (Some(low), Some(high)) = (values.clone().reduce(f64::min), values.reduce(f64::max))
        {
            last = (low + high) / 2.0;
            worst = worst.max((high - last + 0.5 / UNIT) * weight(drives.end - 1));
        }
        last
    };
    let entries = (0..1 << index_bits).map(entry).collect();
    (entries, worst)
}
