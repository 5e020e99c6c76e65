//! The settings of multi-line addressing, and the sizes and number formats that follow from them.

use std::ops::Range;

use crate::cores::control::{Domain, Field, RegisterMap};
use crate::cores::outputs::passive::handover::COUNT_BITS;
use crate::cores::outputs::passive::pwm::SlotFormat;
use crate::hdl::{mask, width_of};
use crate::{Error, Result};

/// Fraction bits of a row's weight, the factor by which the lanes multiply.
pub(super) const WEIGHT_FRACTION: u32 = 16;
/// Bits kept of a score on its way to a level.
pub(super) const MANTISSA_BITS: u32 = 14;
/// Bits of a reciprocal: the most that an 18-bit signed multiplier takes.
pub(super) const GAIN_BITS: u32 = 17;
/// Fraction bits of a subframe's centre row.
pub(super) const CENTRE_FRACTION: u32 = 4;
/// The bands of a fresh start overlap, so each takes a quarter of what it could explain alone.
pub(super) const SEED_SHIFT: u32 = 2;
/// Bits of the error as the registers show it.
pub(super) const ERROR_BITS: u32 = 32;
/// Bits of the count of sweeps.
pub(super) const SWEEP_BITS: u32 = 8;
/// Bits of light in a drive, if the PWM has no more.
const LIGHT_BITS: u32 = 12;
const MAX_ELECTRODES: usize = 4096;

/// What `[mla]` says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MlaSettings {
    /// In a refresh, dealt evenly among the blocks and planes.
    pub(crate) subframes: usize,
    /// 1: the colours share their subframes. 3: each colour has its own.
    pub(crate) planes: usize,
    /// Groups of neighbouring rows that have their own subframes.
    pub(crate) blocks: usize,
    /// Electrodes worked on in a clock.
    pub(crate) multipliers: usize,
    /// Passes over all subframes before a result is shown.
    pub(crate) sweeps: usize,
    /// Bits of a row level.
    pub(crate) level_bits: u32,
    /// A result below this is shown by line scan; 0 for never.
    pub(crate) min_psnr_db: f64,
}

impl MlaSettings {
    /// The most rows, and so the most subframes.
    pub(crate) const MAX_ROWS: usize = 512;
    /// The most multipliers.
    pub(crate) const MAX_MULTIPLIERS: usize = 256;
    /// The most sweeps before a result is shown.
    pub(crate) const MAX_SWEEPS: usize = (1 << SWEEP_BITS) - 1;

    /// The defaults for a panel: the fewest multipliers that are as fast as 32.
    pub(crate) fn for_panel(columns: usize, rows: usize) -> Self {
        Self {
            subframes: rows.min(16),
            planes: 1,
            blocks: 1,
            multipliers: columns.div_ceil(columns.div_ceil(32)),
            sweeps: 20,
            level_bits: 8,
            min_psnr_db: 0.0,
        }
    }
}

/// The part of the picture that a subframe may light, and where in it the subframe starts out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Region {
    pub(super) rows: Range<usize>,
    pub(super) channels: Range<usize>,
    /// The subframe is this one of the `bands` that share the region, from the top.
    pub(super) band: usize,
    pub(super) bands: usize,
}

impl Region {
    /// The middle of the starting band, in units of which a row has `2 * bands`.
    pub(super) fn band_centre(&self) -> usize {
        (2 * self.band + 1) * self.rows.len()
    }

    /// How far the starting band reaches each way, in the same units: past two neighbours.
    pub(super) fn band_reach(&self) -> usize {
        4 * self.rows.len()
    }
}

/// Multi-line addressing for one panel.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MlaPlan {
    pub(crate) settings: MlaSettings,
    pub(crate) columns: usize,
    pub(crate) rows: usize,
    pub(crate) channels: usize,
    /// The frames of slots that the core takes, and those that it gives.
    pub(crate) line_scan: SlotFormat,
    pub(crate) slots: SlotFormat,
    /// One for each subframe, then the whole picture.
    pub(super) regions: Vec<Region>,
}

impl MlaPlan {
    /// The count of pictures shown wraps at this.
    pub(crate) const PICTURE_COUNTS: i64 = 1 << COUNT_BITS;

    /// Checks `settings` against a panel that would otherwise show frames of `line_scan`.
    pub(crate) fn new(settings: MlaSettings, line_scan: SlotFormat) -> Result<Self> {
        let SlotFormat { columns, rows, channels, .. } = line_scan;
        let MlaSettings { subframes, planes, blocks, multipliers, .. } = settings;
        let refuse = |key: &str, reason: String| Err(Error::setting(key, reason));
        if rows > MlaSettings::MAX_ROWS {
            let most = MlaSettings::MAX_ROWS;
            return refuse("panel.rows", format!("[mla] handles at most {most} rows"));
        } else if columns * channels > MAX_ELECTRODES {
            let most = MAX_ELECTRODES / channels;
            return refuse("panel.columns", format!("[mla] handles at most {most} columns"));
        } else if planes > channels {
            return refuse("mla.planes", "a panel of one channel has one plane".into());
        } else if multipliers > columns {
            let reason = format!("{columns} columns keep at most {columns} multipliers busy");
            return refuse("mla.multipliers", reason);
        } else if subframes > rows {
            let reason = format!("at most {rows}, since line scan is exact with {rows} rows");
            return refuse("mla.subframes", reason);
        } else if subframes < planes * blocks {
            let key = if blocks > 1 { "mla.blocks" } else { "mla.planes" };
            let reason = format!(
                "each plane of each block needs a subframe: that is {}, and there are {subframes}",
                planes * blocks
            );
            return refuse(key, reason);
        }
        let mut regions = Vec::new();
        for (block_rows, in_block) in deal(rows, blocks).zip(deal(subframes, blocks)) {
            for (channels, in_plane) in deal(channels, planes).zip(deal(in_block.len(), planes)) {
                let bands = in_plane.len();
                regions.extend((0..bands).map(|band| Region {
                    rows: block_rows.clone(),
                    channels: channels.clone(),
                    band,
                    bands,
                }));
            }
        }
        regions.push(Region { rows: 0..rows, channels: 0..channels, band: 0, bands: 1 });
        let fraction_bits = LIGHT_BITS.saturating_sub(line_scan.bits);
        let level_bits = settings.level_bits;
        let slots = SlotFormat { subframes, fraction_bits, level_bits, ..line_scan };
        Ok(Self { settings, columns, rows, channels, line_scan, slots, regions })
    }

    /// Adds the core's registers to a controller's.
    pub(crate) fn declare(&self, map: &mut RegisterMap) {
        let unit = format!(
            "the sum of squared errors over 2^{}, with white at {}",
            self.error_shift(),
            self.white()
        );
        let status = [
            Field::status("mla_line_scan", 1, "The picture on show is shown by line scan"),
            Field::status("mla_settled", 1, "The picture has stopped improving").at(1),
            Field::status("mla_pictures_shown", COUNT_BITS, "Pictures shown, modulo 256").at(8),
        ];
        map.register(0x600, "mla_status", status);
        let about = "Rounds of refinement before a picture is shown; 0 counts as 1.";
        let sweeps = self.settings.sweeps as i64;
        map.word(0x604, Field::setting("mla_sweeps", SWEEP_BITS, sweeps, Domain::Refresh, about));
        let about = "A picture whose mla_error is larger than this is shown by line scan";
        let limit = self.error_limit();
        map.word(
            0x608,
            Field::setting("mla_error_limit", ERROR_BITS, limit, Domain::Refresh, about),
        );
        let about = format!("Of the best subframes found for the picture: {unit}");
        map.word(0x60C, Field::status("mla_error", ERROR_BITS, &about));
    }

    /// The drive of a white pixel on a row at the full level.
    pub(crate) fn white(&self) -> i64 {
        mask(self.slots.bits) << self.slots.fraction_bits
    }

    /// The largest drive: that of the largest code.
    pub(super) fn ceiling(&self) -> i64 {
        mask(self.slots.bits + self.slots.headroom_bits) << self.slots.fraction_bits
    }

    /// The largest row level, which every lit subframe has.
    pub(crate) fn full_level(&self) -> i64 {
        mask(self.settings.level_bits)
    }

    /// The error that `min_psnr_db` allows.
    pub(crate) fn error_limit(&self) -> i64 {
        if self.settings.min_psnr_db == 0.0 {
            return mask(ERROR_BITS);
        }
        let energy = self.white_energy() as f64 * 10f64.powf(-self.settings.min_psnr_db / 10.0);
        energy as i64 >> self.error_shift()
    }

    /// The sum of squares of a white picture.
    fn white_energy(&self) -> i64 {
        (self.rows * self.electrodes()) as i64 * self.white() * self.white()
    }

    /// Low bits dropped from a sum of squares to make it an error.
    pub(super) fn error_shift(&self) -> u32 {
        width_of(self.white_energy()).saturating_sub(ERROR_BITS)
    }

    pub(super) fn electrodes(&self) -> usize {
        self.columns * self.channels
    }

    pub(super) fn light_bits(&self) -> u32 {
        self.slots.drive_bits()
    }

    /// A residual is signed. Below 32 subframes it holds the worst case, all of them white on a
    /// black pixel; with more it holds 32 times white.
    pub(super) fn residual_bits(&self) -> u32 {
        (self.light_bits() + width_of(self.settings.subframes) + 1).min(18)
    }

    /// A row's sum of products, signed.
    pub(super) fn score_bits(&self) -> u32 {
        2 * self.residual_bits() + width_of(self.electrodes() - 1)
    }

    /// The picture's sum of squares.
    pub(super) fn energy_bits(&self) -> u32 {
        self.score_bits() - 1 + width_of(self.rows - 1)
    }

    /// A level times this, less `level_bits`, is the level's share of the full one as a weight.
    pub(super) fn unit_gain(&self) -> i64 {
        (1 << (WEIGHT_FRACTION + self.settings.level_bits)) / self.full_level()
    }

    /// This over the sum of the squared levels is the gain of a least-squares fit.
    pub(super) fn fit_numerator(&self) -> i64 {
        self.full_level() << (WEIGHT_FRACTION + self.settings.level_bits)
    }

    /// Fraction bits of the reciprocal that turns a mantissa into a level.
    pub(super) fn scale_fraction(&self) -> u32 {
        MANTISSA_BITS + GAIN_BITS - 1 - self.settings.level_bits
    }

    /// Groups of `multipliers` columns in a channel.
    pub(super) fn groups(&self) -> usize {
        self.columns.div_ceil(self.settings.multipliers)
    }

    /// Words that a group has in a lane's memory: a residual a row, then a drive a subframe.
    pub(super) fn lines(&self) -> usize {
        self.rows + self.settings.subframes
    }

    /// Words in a lane's memory.
    pub(super) fn depth(&self) -> usize {
        self.channels * self.groups() * self.lines()
    }
}

/// Splits `0..count` into `parts` ranges, as equal as can be, the longer ones first.
fn deal(count: usize, parts: usize) -> impl Iterator<Item = Range<usize>> {
    let start = move |part: usize| part * (count / parts) + part.min(count % parts);
    (0..parts).map(move |part| start(part)..start(part + 1))
}
