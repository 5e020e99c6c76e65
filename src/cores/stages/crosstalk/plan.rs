//! Chooses the number formats.
//!
//! The output is within one code of the real-valued formula. Rounding takes half of that. The
//! drop and the sensitivity each carry [`GUARD_BITS`] more than the largest correction, so that
//! the drop's three truncations cost at most 3/16 of a code and the sensitivity's one 1/16; the
//! table is made long enough to stay within the remaining quarter.

use super::common::{CommonLoad, CommonPlan};
use super::row_curve::Curve;
use super::table::{self, Layout};
use crate::Result;
use crate::cores::video::VideoFormat;
use crate::hdl::width_of;

pub(super) const GUARD_BITS: u32 = 4;

/// How the pixels are programmed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Addressing {
    /// All rows, while each draws `alpha` times its current; then all light together.
    Global { alpha: f64 },
    /// Row by row, each drawing `ratio` times its current on top, while the others are lit.
    Mirror { ratio: f64 },
}

/// Where the supply line is held at its voltage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feed {
    /// At both ends.
    Both,
    /// Above the first row.
    Top,
    /// Below the last row.
    Bottom,
}

/// Where a column's total comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Store {
    /// The frame before.
    Line,
    /// This frame, which waits in a field store until it is complete.
    Field,
}

/// What a corrector has beyond the first-order formula for a column's own line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Refinements {
    /// Only for pixels that are programmed in the dark.
    pub(crate) second_order: bool,
    /// Only for [`Store::Line`].
    pub(crate) cut_guard: bool,
    /// Only for global addressing: the drop that all columns share is corrected, and the formats
    /// have room for at least this [`CommonLoad::ratio`].
    pub(crate) common_room: Option<f64>,
}

/// The structure of a corrector; the device values are in its table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct CrosstalkSettings {
    pub(crate) format: VideoFormat,
    pub(crate) addressing: Addressing,
    pub(crate) feed: Feed,
    pub(crate) store: Store,
    pub(crate) refinements: Refinements,
    /// The largest drive that can come in.
    pub(crate) peak: i64,
    pub(crate) output_bits: u32,
    /// Whether the table can be reloaded. Its format then leaves room for other device values.
    pub(crate) reloadable: bool,
    /// The correction need only be right to within 2 to this power of codes, which is at most 3.
    /// That keeps the multipliers narrow where the drive is far finer than the output.
    pub(crate) coarse_bits: u32,
}

/// `R · λ / (1 + λ/μ)`: the current a pixel loses for each unit of current in one segment of the
/// supply line. `lambda` and `mu` are the slopes of the transistor and the OLED, in A/V.
pub(crate) fn coupling(segment_ohms: f64, lambda: f64, mu: f64) -> f64 {
    if lambda + mu > 0.0 { segment_ohms * lambda * mu / (lambda + mu) } else { 0.0 }
}

/// A multiplication by a power of two that rounds down: `(x << up) >> down`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Scale {
    pub(super) up: u32,
    pub(super) down: u32,
}

impl Scale {
    pub(super) fn by(bits: i32) -> Self {
        Self { up: bits.max(0) as u32, down: (-bits).max(0) as u32 }
    }

    pub(super) fn of(self, value: i64) -> i64 {
        (value << self.up) >> self.down
    }
}

/// A corrector, fully decided.
#[derive(Debug, Clone)]
pub(crate) struct CrosstalkPlan {
    pub(crate) settings: CrosstalkSettings,
    pub(super) layout: Layout,
    pub(super) drive_bits: u32,
    /// Bits of the scaled drop, and of the sensitivity's magnitude.
    pub(super) precision: u32,
    /// From a moment to the scaled drop's unit.
    pub(super) moment_scale: Scale,
    /// From a column's total to what `ramp` multiplies.
    pub(super) total_scale: Scale,
    /// Bits of the scaled total, and fraction bits of `ramp`.
    pub(super) total_bits: u32,
    /// None where the ramp is 1.
    pub(super) ramp: Option<Curve>,
    /// The scaled drop of a white column: no picture gives more.
    pub(super) ceiling: Curve,
    /// For a mirror pixel, the scaled drop that a full-scale drive causes at its own row.
    pub(super) own_share: Option<Curve>,
    pub(super) common: Option<CommonPlan>,
    /// For each channel.
    pub(super) tables: Vec<Vec<i64>>,
}

impl CrosstalkSettings {
    /// Twice the drop of a column at `peak`: its value at row 0, its first step, and the change of
    /// the step.
    fn white_drop(&self) -> [i64; 3] {
        let rows = self.format.rows as i64;
        let (value, step) = match self.feed {
            Feed::Both => (rows, rows - 2),
            Feed::Top => (2 * rows, 2 * rows - 2),
            Feed::Bottom => (rows * (rows + 1), -2),
        };
        [value, step, -2].map(|term| term * self.peak)
    }

    /// Above the largest magnitude that the sensitivity multiplies.
    pub(super) fn largest_drop(&self) -> i64 {
        let rows = self.format.rows as i64;
        let (shared, own) = match self.feed {
            Feed::Both => ((rows + 1).pow(2) * self.peak / 8, rows * (rows + 1) * self.peak / 4),
            Feed::Top | Feed::Bottom => (self.largest_moment(), rows * rows * self.peak),
        };
        1 + if self.is_mirror() { shared.max(own) } else { shared }
    }

    pub(super) fn guard_bits(&self) -> u32 {
        GUARD_BITS - self.coarse_bits
    }

    pub(super) fn is_mirror(&self) -> bool {
        matches!(self.addressing, Addressing::Mirror { .. })
    }

    /// The largest sum of a column.
    pub(super) fn largest_sum(&self) -> i64 {
        self.peak * self.format.rows as i64
    }

    /// The largest moment of a column.
    pub(super) fn largest_moment(&self) -> i64 {
        self.largest_sum() * (self.format.rows as i64 + 1) / 2
    }
}

impl CrosstalkPlan {
    /// `coupling(channel, drive code)` gives the devices' [`coupling`] at that drive.
    pub(crate) fn new(
        settings: CrosstalkSettings,
        coupling: &dyn Fn(usize, i64) -> f64,
    ) -> Result<Self> {
        Self::with_common(settings, coupling, None)
    }

    /// The same, with the `load` on the shared resistance if the settings have room for one.
    pub(crate) fn with_common(
        settings: CrosstalkSettings,
        coupling: &dyn Fn(usize, i64) -> f64,
        load: Option<&CommonLoad>,
    ) -> Result<Self> {
        let room = settings.refinements.common_room.unwrap_or(0.0);
        let ratio = load.map_or(0.0, |load| load.ratio(&settings).max(room));
        let largest_common = (ratio * settings.largest_drop() as f64).ceil() as i64;
        let rows = settings.format.rows as i64;
        let n = rows as f64;
        let drop_bits = width_of(settings.largest_drop() + largest_common) as i32;
        let factor = match settings.addressing {
            Addressing::Global { alpha } => 1.0 - alpha,
            Addressing::Mirror { ratio } => ratio / n,
        };
        let needed = |channel| {
            let full = factor * 2f64.powi(drop_bits);
            (0..=settings.peak).map(|drive| full * coupling(channel, drive)).collect()
        };
        let needed: Vec<Vec<f64>> = (0..settings.format.channels).map(needed).collect();
        let (layout, tables) = table::choose(&settings, &needed)?;

        let drive_bits = width_of(settings.peak);
        let precision = layout.correction_bits + settings.guard_bits();
        let scale = precision as i32 - drop_bits;
        let row_bits = width_of(rows) as i32;
        let (total_scale, largest_total) = match settings.feed {
            Feed::Top => (Scale::by(scale + row_bits), settings.largest_sum()),
            _ => (Scale::by(scale), settings.largest_moment()),
        };
        let total_bits = width_of(total_scale.of(largest_total));
        let ramp_step = match settings.feed {
            Feed::Both => Some(1.0 / (n + 1.0)),
            Feed::Top => Some(0.5f64.powi(row_bits)),
            Feed::Bottom => None,
        };
        let ramp_step = ramp_step.map(|step| step * 2f64.powi(total_bits as i32));
        let own_share = match settings.feed {
            Feed::Both => [n, n - 2.0, -2.0].map(|term| term * n / (n + 1.0)),
            Feed::Top => [n, n, 0.0],
            Feed::Bottom => [n * n, -n, 0.0],
        };
        let own_share = own_share.map(|term| term * 2f64.powi(scale + drive_bits as i32));
        let halves = Scale::by(scale - 1);
        let ceiling = settings.white_drop().map(|term| term << halves.up);
        Ok(Self {
            settings,
            layout,
            drive_bits,
            precision,
            moment_scale: Scale::by(scale),
            total_scale,
            total_bits,
            ramp: ramp_step.map(|step| Curve::near([step, step, 0.0], rows)),
            ceiling: Curve::exact(ceiling, halves.down, rows),
            own_share: settings.is_mirror().then(|| Curve::near(own_share, rows)),
            common: load.map(|load| CommonPlan::new(&settings, load, precision, scale)),
            tables,
        })
    }

    /// Bits of a scaled moment.
    pub(super) fn moment_bits(&self) -> u32 {
        width_of(self.moment_scale.of(self.settings.largest_moment()))
    }

    /// Bits to drop from sensitivity × drop, to leave half output codes.
    pub(super) fn product_shift(&self) -> u32 {
        self.precision + self.settings.guard_bits() - 1
    }
}
