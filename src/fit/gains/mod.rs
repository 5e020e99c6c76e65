//! A panel's measurements, the choices of a calibration, and its result.

mod advice;
mod fit;
mod global;
mod refine;
mod response;
mod screen;
mod solve;

pub(crate) use self::refine::Verified;
pub(crate) use self::screen::{Faults, Reading, Screened};
pub(crate) use self::solve::Findings;

use crate::cores::stages::uniformity::{Layout, Tables, UniformityPlan};
use crate::fit::camera::Grid;

/// The panel showing one flat grey.
#[derive(Debug, Clone)]
pub(crate) struct Level {
    /// The input code.
    pub code: u16,
    /// What the gamma table makes of it.
    pub drive: i64,
    /// Whether the tables have gains for it. If not, it only serves to judge them.
    pub is_calibrated: bool,
    pub channels: Vec<Screened>,
    /// The σ/mean of what is wrong in the worst channel's map; 0 if that is not known.
    pub error: f64,
}

impl Level {
    /// The σ/mean to expect, in percent, where the maps predict `spread`.
    pub fn with_error(&self, spread: f64) -> f64 {
        spread.hypot(100.0 * self.error)
    }
}

/// All that is known of one panel.
#[derive(Debug, Clone, Default)]
pub(crate) struct Survey {
    /// Darkest first; both drive and mean luminance rise. None if nothing was measured.
    pub levels: Vec<Level>,
    /// The panel is made up.
    pub is_synthetic: bool,
    /// Where the panel was found, if it was photographed.
    pub grid: Option<Grid>,
    /// What photographs of the corrected panel showed, in the order of their rounds.
    pub verified: Vec<Verified>,
    /// What was done to the files on the way in.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Survey {
    /// The subpixels that were not read well at every level.
    pub fn faults(&self) -> Faults {
        let mut faults = Faults::default();
        for channel in 0..self.levels.first().map_or(0, |level| level.channels.len()) {
            faults.count(&Vec::from_iter(self.levels.iter().map(|level| &level.channels[channel])));
        }
        faults
    }

    /// The tables that `policy` gives. Without measurements they change nothing.
    pub fn calibrate(&self, layout: &Layout, policy: &Policy) -> (Tables, Findings) {
        if self.levels.is_empty() {
            return (Tables::unity(layout), Findings::default());
        }
        let calibrated = || self.levels.iter().filter(|level| level.is_calibrated);
        let channels: Vec<Vec<&Screened>> = (0..layout.format.channels)
            .map(|channel| calibrated().map(|level| &level.channels[channel]).collect())
            .collect();
        let in_full = Layout { codebook_bits: None, ..layout.clone() };
        let (tables, findings) = solve::solve(&in_full, policy, &channels);
        match layout.codebook_bits {
            Some(_) => (super::codebook::compress(layout, tables), findings),
            None => (tables, findings),
        }
    }
}

/// The luminance to which every pixel is brought.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Target {
    /// At each level, the mean of the good pixels.
    Mean,
    Brightest,
    Dimmest,
    /// For each channel, this much luminance per code of drive.
    Proportional(Vec<f64>),
}

/// How the corrections of a row or a column become one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Statistic {
    Mean,
    Maximum,
    Minimum,
}

/// The choices that a calibration makes. None of them changes the circuit.
#[derive(Debug, Clone)]
pub(crate) struct Policy {
    pub target: Target,
    /// The greatest combined gain that the panel's life allows; infinite if there is no limit.
    pub gain_limit: f64,
    /// Whether a pixel beyond the limit is left as it is, rather than corrected up to the limit.
    pub exclude_beyond_limit: bool,
    /// A pixel within this fraction of the target is left as it is.
    pub tolerance: f64,
    pub statistic: Statistic,
    /// Whether a row-and-column map fits the columns first and the rows to what remains.
    pub columns_first: bool,
}

/// How long the panel lasts: `hours / gain^exponent`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ageing {
    pub hours: f64,
    pub exponent: f64,
}

impl Ageing {
    /// The gain at which a pixel lasts just `required_hours`.
    pub fn gain_limit(&self, required_hours: f64) -> f64 {
        (self.hours / required_hours).powf(self.exponent.recip())
    }

    /// How long a pixel lasts at `gain`.
    pub fn hours_at(&self, gain: f64) -> f64 {
        self.hours / gain.powf(self.exponent)
    }
}

/// What one use of the panel asks of it, once it is corrected for that use.
#[derive(Debug, Clone)]
pub(crate) struct Application {
    pub name: String,
    pub policy: Policy,
    /// Greys below this input code are not judged.
    pub from_level: u16,
    /// The most that σ/mean may be, as a fraction.
    pub most_spread: Option<f64>,
    /// A subpixel that is off its target by more than this fraction is faulty.
    pub fault_threshold: f64,
    pub most_faulty: usize,
}

/// A stage with its tables, and what they came from.
#[derive(Debug, Clone)]
pub(crate) struct FittedGains {
    pub plan: UniformityPlan,
    pub survey: Survey,
    pub findings: Findings,
    pub policy: Policy,
    pub ageing: Option<Ageing>,
    pub applications: Vec<Application>,
    /// The largest input code, and its drive.
    pub white_level: u16,
    pub white_drive: i64,
}
