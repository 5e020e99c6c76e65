//! The keys of `[hub75]` that decide the timetable.

use crate::Result;
use crate::config::Section;
use crate::cores::outputs::hub75::{Addressing, DRIVE_BITS, Delays, Timetable, Wall};

/// With the dithered bits, this many planes still show every step of the drive.
const FEWEST_PLANES: u32 = 6;

/// The most planes that reach `refresh_hz` on a clock of `mhz`, each as long as can be.
pub(super) fn read(
    section: &Section,
    wall: &Wall,
    addressing: Addressing,
    mhz: f64,
) -> Result<Timetable> {
    let at_least = |clocks: f64| ((clocks - 1e-9).ceil() as u64).max(1);
    let clocks = |key, default| -> Result<u64> {
        Ok(at_least(section.number(key, 1.0..=20_000.0, default)? * mhz / 1e3))
    };
    let row_words = addressing.words(0, wall.scan).len() as u64;
    let row_word = clocks("row_step_ns", 40.0)?;
    let delays = Delays {
        per_column: at_least(mhz / section.number("shift_mhz", 0.1..=100.0, 25.0)?).max(2),
        shortest_pulse: clocks("shortest_pulse_ns", 120.0)?,
        blank: clocks("blank_ns", 40.0)?,
        latch: clocks("latch_ns", 100.0)?,
        settle: clocks("settle_ns", 160.0)?,
        row_words,
        row_word: if row_words > 1 { row_word } else { 1 },
    };
    let wanted = section.number("refresh_hz", 30.0..=1e6, 400.0)?;
    let passes = section.one_of("passes", &[1, 2, 4, 8], 4)?;
    let most = section.integer("planes", 1..=DRIVE_BITS, DRIVE_BITS)?;
    let fewest = if section.has("planes") { most } else { FEWEST_PLANES };

    let quickest = |planes| Timetable::quickest(delays, wall.length(), wall.scan, planes);
    let reaching = |planes| quickest(planes).within((mhz * 1e6 / wanted) as u64, passes);
    (fewest..=most).rev().find_map(reaching).ok_or_else(|| {
        let highest = (mhz * 1e7 / quickest(fewest).refresh_clocks() as f64).floor() / 10.0;
        let fewer = (1..fewest).rev().find(|planes| reaching(*planes).is_some());
        let fewer = fewer.map(|planes| format!(", and `planes = {planes}` reaches {wanted} Hz"));
        let reason = format!(
            "{wanted} Hz cannot be reached: with {fewest} bit planes the highest rate is {highest} Hz{}. \
             A chain of {} positions is shifted at {:.1} MHz; more `chains`, or a higher `clock.mhz` \
             and `shift_mhz`, are quicker",
            fewer.unwrap_or_default(),
            wall.length(),
            mhz / delays.per_column as f64
        );
        section.error("refresh_hz", reason)
    })
}
