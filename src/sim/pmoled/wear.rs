//! How hard a refresh drives each colour.

use super::Refresh;
use crate::cores::outputs::passive::pwm::{PwmSettings, WHITE_REFERENCE};
use crate::panel::pmoled::shares;

/// One colour's stress. A slot's *drive* is the mean current of its brightest pixel, where a white
/// pixel under equal row times has 1.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Wear {
    /// The sum over slots of the slot's part of the refresh times the square of its drive.
    pub(crate) ageing: f64,
    /// The highest drive of any slot.
    pub(crate) peak_current: f64,
}

impl Wear {
    /// For each channel.
    pub(crate) fn of(refresh: &Refresh, pwm: &PwmSettings) -> Vec<Self> {
        let all_rows = pwm.active_rows as i64 * pwm.white_clocks();
        let mut wear = vec![Self::default(); pwm.channels];
        for slot in &refresh.slots {
            let clocks = slot.driven_clocks(&pwm.timing) as f64;
            let share = shares(&slot.levels).into_iter().fold(0.0, f64::max);
            for (channel, wear) in wear.iter_mut().enumerate() {
                let charge = slot.charges().skip(channel).step_by(pwm.channels).max().unwrap_or(0);
                let drive = share * charge as f64 / clocks / WHITE_REFERENCE as f64;
                wear.ageing += clocks / all_rows as f64 * drive * drive;
                wear.peak_current = wear.peak_current.max(drive);
            }
        }
        wear
    }
}
