//! The typed settings of the built-in stages and outputs. Start from `default()` or `new`, and
//! change the fields that differ.

use super::{one_of, within};
use crate::config::corrector_for;
use crate::cores::outputs::passive::pwm::{Order, PwmSettings};
use crate::cores::stages::crosstalk::{Addressing, CrosstalkPlan, CrosstalkSettings, Feed, Store};
use crate::cores::stages::uniformity::{Blend, Bypass, GlobalFactor, Layout, MapKind};
use crate::cores::stages::uniformity::{Tables, UniformityPlan};
use crate::cores::video::VideoFormat;
use crate::hdl::mask;
use crate::panel::amoled::{self as physics, Device, Panel};
use crate::{Error, Result};

/// The supply lines and the subpixels of an active-matrix OLED panel whose rows are programmed in
/// the dark and then lit together. The fields are the keys of `[crosstalk]` with the same names.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Supply {
    /// Where each column's supply line is held at its voltage.
    pub feed: Feed,
    /// The supply line between two neighbouring rows.
    pub segment_ohms: f64,
    /// One subpixel at white.
    pub peak_current_ua: f64,
    /// The share by which a transistor's current rises for each volt across it.
    pub tft_lambda: f64,
    /// The voltage at which an OLED begins to conduct.
    pub oled_threshold_v: f64,
    /// Its voltage at the peak current.
    pub oled_peak_v: f64,
}

impl Default for Supply {
    fn default() -> Self {
        Self {
            feed: Feed::Both,
            segment_ohms: 2.29,
            peak_current_ua: 8.0,
            tft_lambda: 0.05,
            oled_threshold_v: 2.0,
            oled_peak_v: 4.0,
        }
    }
}

impl Supply {
    /// The corrector for drives up to `peak`, of which `white` gives the peak current.
    pub(super) fn plan(
        &self,
        format: VideoFormat,
        [white, peak]: [i64; 2],
        output_bits: u32,
        reloadable: bool,
    ) -> Result<CrosstalkPlan> {
        let Self { feed, segment_ohms, peak_current_ua, tft_lambda, oled_threshold_v, oled_peak_v } =
            *self;
        within("output_bits", output_bits, crate::hdl::width_of(peak)..=16)?;
        within("segment_ohms", segment_ohms, 0.0..=1e6)?;
        within("peak_current_ua", peak_current_ua, 1e-6..=1e6)?;
        within("tft_lambda", tft_lambda, 0.0..=10.0)?;
        within("oled_threshold_v", oled_threshold_v, 0.0..=99.0)?;
        within("oled_peak_v", oled_peak_v, oled_threshold_v + 0.001..=100.0)?;
        let device = Device::built_in(
            segment_ohms,
            peak_current_ua,
            tft_lambda,
            oled_threshold_v,
            oled_peak_v,
        );
        // The table depends on the devices alone.
        let addressing = physics::Addressing::Global { alpha: 0.0 };
        let devices = vec![device; format.channels];
        let panel = Panel { addressing, feed: physics::Feed::Both, common_ohms: 0.0, devices };
        let (addressing, store) = (Addressing::Global { alpha: 0.0 }, Store::Line);
        let settings = CrosstalkSettings {
            format,
            addressing,
            feed,
            store,
            peak,
            output_bits,
            reloadable,
            coarse_bits: 0,
            refinements: Default::default(),
        };
        corrector_for(&panel, settings, &vec![white as f64; format.channels])
    }
}

/// A gain for each subpixel, by which its linear drive is multiplied.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gains {
    /// By row, then column, then channel; each from 0 up to, but without, 2^`integer_bits`.
    pub gains: Vec<f64>,
    /// The width in which a gain is stored, from 8 to 16. By default 12.
    pub bits: u32,
    /// How many of those bits are above the binary point, from 1 to 4. By default 1.
    pub integer_bits: u32,
}

impl Gains {
    /// These gains, in the default format.
    pub fn new(gains: Vec<f64>) -> Self {
        Self { gains, bits: 12, integer_bits: 1 }
    }

    /// The structure of a stage for drives of `drive_bits` that gives `bits`.
    pub(super) fn layout(&self, format: VideoFormat, drive_bits: u32, bits: u32) -> Result<Layout> {
        within("drive_bits", drive_bits, 1..=16)?;
        within("output_bits", bits, drive_bits..=16)?;
        within("bits", self.bits, 8..=16)?;
        within("integer_bits", self.integer_bits, 1..=4)?;
        Ok(Layout {
            format,
            drive_bits,
            bits,
            map: MapKind::Pixel,
            codebook_bits: None,
            global: GlobalFactor::Combined,
            gain_bits: self.bits,
            fraction_bits: self.bits - self.integer_bits,
            blend: Blend::new(vec![mask(drive_bits)]),
            mirror: None,
        })
    }

    pub(super) fn plan(&self, layout: Layout) -> Result<UniformityPlan> {
        let mut tables = Tables::unity(&layout);
        let (words, unity) = (&mut tables.grids[0].gains, layout.unity() as f64);
        if self.gains.len() != words.len() {
            let (given, wanted) = (self.gains.len(), words.len());
            return Err(Error::setting("gains", format!("has {given} for {wanted} subpixels")));
        }
        for (word, &gain) in words.iter_mut().zip(&self.gains) {
            within("gains", gain, 0.0..=layout.largest_gain() as f64 / unity)?;
            *word = (gain * unity).round() as u16;
        }
        let bypass = Bypass { corrected: 0..=layout.largest_code(), columns: 0..0, rows: 0..0 };
        Ok(UniformityPlan { layout, tables, bypass })
    }
}

/// The pulses of a passive matrix. The fields are the keys of `[pwm]` with the same names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pwm {
    /// Where in its row each column's pulse lies.
    pub order: Order,
    /// Clocks for each step of a code.
    pub clocks_per_tick: u32,
}

impl Default for Pwm {
    fn default() -> Self {
        Self { order: Order::Adaptive, clocks_per_tick: 1 }
    }
}

impl Pwm {
    pub(super) fn settings(&self, format: VideoFormat, bits: u32) -> Result<PwmSettings> {
        within("columns", format.columns, 1..=2048)?;
        within("rows", format.rows, 1..=1024)?;
        one_of("pixels_per_clock", format.pixels_per_clock, &[1])?;
        within("the bits of a passive matrix's drive", bits, 1..=12)?;
        within("clocks_per_tick", self.clocks_per_tick, 1..=(1 << 24) - 1)?;
        let mut pwm = PwmSettings::new(format.columns, format.rows, format.channels);
        (pwm.bits, pwm.order) = (bits, self.order);
        pwm.timing.clocks_per_tick = self.clocks_per_tick.into();
        Ok(pwm)
    }
}
