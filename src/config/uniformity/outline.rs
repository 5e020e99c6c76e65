//! What can be known of a calibration before its photographs exist.

use super::verification::MOST_ROUNDS;
use crate::Result;
use crate::config::Section;
use crate::config::setup::MAX_SIDE;

/// The panel and its greys. Nothing else in the configuration is read, and no file that it names.
#[derive(Debug, Clone)]
pub(crate) struct Outline {
    pub columns: usize,
    pub rows: usize,
    pub channels: usize,
    pub bits: usize,
    /// Whether the controller mirrors a picture across, and down, on its way to the glass.
    pub flips: [bool; 2],
    /// The input codes of `measurements`, and those of `levels`, darkest first.
    pub measured: Vec<u16>,
    pub chosen: Vec<u16>,
    /// The last round of `verification`; 0 if there is none.
    pub rounds: u32,
}

impl Outline {
    pub fn read(root: &Section) -> Result<Self> {
        let (panel, pwm) = (root.child_or_empty("panel")?, root.child_or_empty("pwm")?);
        let section = root.child_or_empty("uniformity")?;
        let bits = root.child_or_empty("input")?.integer("bits", 1..=12, 8)?;
        let codes = 0..=(1u16 << bits) - 1;
        let level = |entry: &Section| entry.required_integer("level", codes.clone());
        let mut measured =
            section.list("measurements")?.iter().map(level).collect::<Result<Vec<_>>>()?;
        let mut chosen = section.integers("levels", codes.clone())?.unwrap_or_default();
        measured.sort_unstable();
        chosen.sort_unstable();
        let mut rounds = 0;
        for entry in section.list("verification")? {
            rounds = entry.integer("round", 1..=MOST_ROUNDS, 1)?.max(rounds);
        }
        Ok(Self {
            columns: panel.required_integer("columns", 1..=MAX_SIDE)?,
            rows: panel.required_integer("rows", 1..=MAX_SIDE)?,
            channels: panel.one_of("channels", &[1, 3], 3)?,
            bits,
            flips: [pwm.flag("flip_horizontal", false)?, pwm.flag("flip_vertical", false)?],
            measured,
            chosen,
            rounds,
        })
    }
}
