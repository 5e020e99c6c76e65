//! The `[calibration]` section.

use super::LONGEST_PART;
use crate::Result;
use crate::config::Section;
use crate::cores::outputs::lcd::driver::{self, Current, Sampling};
use crate::cores::outputs::lcd::trim::{Mode, Settings};
use crate::cores::video::VideoFormat;

const MOST_LEVELS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Loops {
    Single,
    Group,
    Column,
    Averaged,
}

/// The keys that are part of a line's timing.
pub(super) fn sampling(section: &Section) -> Result<Sampling> {
    Ok(Sampling {
        sample_clocks: section.integer("sample_clocks", 1..=LONGEST_PART, 1)?,
        comparator_clocks: section.integer("comparator_clocks", 2..=LONGEST_PART, 4)?,
        update_clocks: 0,
    })
}

pub(super) fn read(section: &Section, driver: &driver::Settings) -> Result<Settings> {
    let modes = [
        ("content", Mode::Content),
        ("slot", Mode::TrimLine),
        ("pixel", Mode::Pixel),
        ("column", Mode::Column),
        ("row", Mode::Row),
    ];
    let mode = section.choice("mode", &modes, Mode::TrimLine)?;
    let arrangements = [
        ("single", Loops::Single),
        ("group", Loops::Group),
        ("column", Loops::Column),
        ("averaged", Loops::Averaged),
    ];
    let loops = section.choice("loops", &arrangements, Loops::Single)?;
    let electrodes = driver.format.electrodes();
    let group_size = section.integer("group_size", 1..=65_536, 16)?;
    let group_size = match loops {
        Loops::Single | Loops::Averaged => electrodes,
        Loops::Group => group_size,
        Loops::Column => 1,
    };
    let comparators = [("dead_band", true), ("single", false)];
    let settings = Settings {
        mode,
        sensed: match loops {
            Loops::Averaged => averaged(section, mode, electrodes)?,
            _ => one_per_group(section, group_size, electrodes)?,
        },
        group_size,
        loops: electrodes.div_ceil(group_size),
        row: section.integer("row", 0..=driver.format.rows - 1, 0)?,
        levels: levels(section, driver)?,
        startup_trim_lines: section.integer("startup_slots", 0..=1024, 0)?,
        trim_bits: section.integer("trim_bits", 6..=16, 12)?,
        dead_band: section.choice("comparators", &comparators, true)?,
        comparator_test: section.flag("comparator_test", true)?,
        shared: section.choice("arithmetic", &[("parallel", false), ("shared", true)], false)?,
        marks_lines: section.flag("mark_slots", false)?,
    };
    let colours = driver.tables.len();
    if mode == Mode::Content && settings.sensed.iter().any(|electrode| electrode % colours != 0) {
        let reason = "with a table for each colour, the reference is red's, so \"content\" can \
            sense only red electrodes: 0, 3, 6 and so on. Choose those in `sensed`, or use \"slot\"";
        return Err(section.error("mode", reason));
    }
    leaves_a_picture(section, &settings, driver.format)?;
    Ok(settings)
}

/// Refuses settings under which every pixel would show the level. A sensed electrode gives up its
/// whole pixel, with all of its colours.
fn leaves_a_picture(section: &Section, settings: &Settings, format: VideoFormat) -> Result<()> {
    let mut columns: Vec<_> = settings.sensed.iter().map(|at| at / format.channels).collect();
    columns.dedup();
    let (every_column, one_row) = (columns.len() == format.columns, format.rows == 1);
    let reason = match settings.mode {
        Mode::Column if every_column => {
            "every column has a sensed electrode, so \"column\" would give up every column. Sense \
             fewer (`loops`, `group_size`, `sensed`), or use \"slot\""
        }
        Mode::Pixel if every_column && one_row => {
            "every column of the only row has a sensed electrode, so \"pixel\" would give up every \
             pixel. Sense fewer (`loops`, `group_size`, `sensed`), or use \"slot\""
        }
        Mode::Row if one_row => {
            "the panel has one row, so \"row\" would give up every row. Use \"slot\""
        }
        _ => return Ok(()),
    };
    Err(section.error("mode", reason))
}

fn one_per_group(section: &Section, group_size: usize, electrodes: usize) -> Result<Vec<usize>> {
    let Some(mut sensed) = section.integers("sensed", 0..=electrodes - 1)? else {
        return Ok((0..electrodes).step_by(group_size).collect());
    };
    sensed.sort_unstable();
    let groups = electrodes.div_ceil(group_size);
    if !sensed.iter().map(|electrode| electrode / group_size).eq(0..groups) {
        let reason = format!(
            "must name one electrode in each group of {group_size}, {groups} in all; to average \
             several in one loop, set loops = \"averaged\""
        );
        return Err(section.error("sensed", reason));
    }
    Ok(sensed)
}

/// By default the two edges if they are given up, and otherwise four places across the panel.
fn averaged(section: &Section, mode: Mode, electrodes: usize) -> Result<Vec<usize>> {
    let gaps = if matches!(mode, Mode::Pixel | Mode::Column) { 1 } else { 3 };
    let spread = || (0..=gaps).map(|place| (place * (electrodes - 1) / gaps) & !1).collect();
    let mut sensed = section.integers("sensed", 0..=electrodes - 1)?.unwrap_or_else(spread);
    sensed.sort_unstable();
    sensed.dedup();
    if sensed.is_empty() || sensed.iter().any(|electrode| electrode % 2 != sensed[0] % 2) {
        let reason =
            "must name electrodes that are all even or all odd, so that they share a polarity";
        return Err(section.error("sensed", reason));
    }
    Ok(sensed)
}

fn levels(section: &Section, driver: &driver::Settings) -> Result<Vec<usize>> {
    let Some(levels) = section.integers("levels", 0..=(1usize << driver.grey_bits) - 1)? else {
        return Ok(vec![driver.tables[0].fullest()]);
    };
    if !(1..=MOST_LEVELS).contains(&levels.len()) {
        return Err(section.error("levels", format!("must list from 1 to {MOST_LEVELS} greys")));
    }
    let sampled =
        &driver.tables[0].entries[..if driver.current == Current::Bipolar { 2 } else { 1 }];
    match levels.iter().find(|&&grey| sampled.iter().any(|side| side[grey].ticks == 0)) {
        Some(grey) => Err(section
            .error("levels", format!("grey {grey} has no time, so it cannot show the current"))),
        None => Ok(levels),
    }
}
