//! `[scan]`: how a passive matrix's refresh is divided.

use super::Section;
use super::pmoled::reference_word;
use crate::Result;
use crate::cores::outputs::passive::pwm::SlotFormat;
use crate::cores::outputs::passive::scan::{ScanSettings, Weighting};
use crate::hdl::mask;

pub(super) fn read(section: &Section, slots: &SlotFormat) -> Result<ScanSettings> {
    let weightings =
        [("sum_of_maxima", Weighting::SumOfMaxima), ("maximum_of_sum", Weighting::MaximumOfSum)];
    let weighting = section.choice("weighting", &weightings, Weighting::SumOfMaxima)?;

    let given = section.numbers("weights", 0.0..=1e6)?.unwrap_or(vec![0.0, 0.0, 1.0]);
    let heaviest = given.iter().copied().fold(0.0, f64::max);
    if given.len() != 3 && given.len() != slots.channels {
        return Err(section.error("weights", "must be three numbers: red, green and blue"));
    } else if heaviest == 0.0 {
        return Err(section.error("weights", "at least one weight must be above 0"));
    }
    let full = mask(ScanSettings::WEIGHT_BITS);
    let weights = match slots.channels {
        1 => vec![full],
        _ => given.iter().map(|weight| (weight / heaviest * full as f64).round() as i64).collect(),
    };

    let most = (slots.rows_at_once() << ScanSettings::BOOST_BITS) as f64;
    let default = ScanSettings::default_limit(slots) as f64;
    let limits = section.per_channel("reference_limit", 1.0..=most, default, slots.channels)?;
    Ok(ScanSettings {
        weighting: if slots.is_exact() { Weighting::Peak } else { weighting },
        weights,
        limits: limits.into_iter().map(reference_word).collect(),
    })
}
