//! The columns and the pixels.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::column::{Column, Load};
use super::{Design, Panel, Pins};

/// A panel's voltages, moved on by a clock of the driver's pins at a time.
#[derive(Debug, Clone)]
pub(crate) struct Array {
    design: Design,
    columns: Vec<Column>,
    /// Each column's source and sink, against the design.
    strength: Vec<[f64; 2]>,
    /// What the calibration makes of them.
    pub(super) trim: Vec<[f64; 2]>,
    drift: f64,
    drift_per_clock: f64,
    feed_through_v: f64,
    open_row: Option<usize>,
    /// The polarities of the open row.
    negative: Vec<bool>,
    pixel_v: Vec<f64>,
    /// Each pixel's voltage after its latest write in each polarity; NaN before the first.
    written_v: Vec<[f64; 2]>,
}

impl Array {
    /// The same `panel.seed` gives the same columns.
    pub(crate) fn new(panel: &Panel, design: &Design) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(panel.seed);
        // Cut at three deviations, as a test at the factory would.
        let mut about_one =
            |spread: f64| 1.0 + spread * random.sample::<f64, _>(StandardNormal).clamp(-3.0, 3.0);
        let nominal = panel.nominal_load();
        let (columns, strength) = (0..design.electrodes)
            .map(|_| {
                let column_farads = nominal.column_farads * about_one(panel.capacitance_spread);
                // A column's sink is mirrored from its source, so the two share their spread.
                let current = about_one(panel.current_spread);
                let load = Load { column_farads, ..nominal };
                let column = Column::new(load, design.tick_s, design.ticks_per_clock);
                (column, panel.error.map(|error| (1.0 + error) * current))
            })
            .unzip();
        let pixels = design.electrodes * design.rows;
        Self {
            design: design.clone(),
            columns,
            strength,
            trim: vec![[1.0; 2]; design.electrodes],
            drift: 1.0,
            drift_per_clock: panel.drift_per_s * design.tick_s * f64::from(design.ticks_per_clock),
            feed_through_v: panel.feed_through_v,
            open_row: None,
            negative: vec![false; design.electrodes],
            pixel_v: vec![0.0; pixels],
            written_v: vec![[f64::NAN; 2]; pixels],
        }
    }

    pub(super) fn design(&self) -> &Design {
        &self.design
    }

    pub(crate) fn clock(&mut self, pins: &Pins) {
        if pins.row != self.open_row {
            self.change_row(pins);
        }
        self.drift = (self.drift + self.drift_per_clock).max(0.0);
        let gate_on = pins.row.is_some();
        for (electrode, column) in self.columns.iter_mut().enumerate() {
            let negative = pins.column_sink[electrode] != 0;
            let word = pins.column_on[electrode];
            if pins.precharge {
                column.precharge(self.design.precharge_v[usize::from(negative)], gate_on);
            } else if word == 0 {
                column.charge(0.0, 0, gate_on);
            } else {
                let supply = self.design.supply(negative);
                let step = pins.column_step.get(electrode).map_or(1, |step| step + 1);
                let amperes = self.design.amperes[usize::from(negative)] * step as f64
                    / self.design.current_steps as f64
                    * (self.strength[electrode][supply]
                        * self.trim[electrode][supply]
                        * self.drift);
                column.charge(amperes, word, gate_on);
            }
        }
    }

    fn change_row(&mut self, pins: &Pins) {
        for (electrode, column) in self.columns.iter_mut().enumerate() {
            let pixel = |row| row * self.design.electrodes + electrode;
            if let Some(pixel) = self.open_row.map(pixel) {
                self.pixel_v[pixel] = column.pixel_v - self.feed_through_v;
                self.written_v[pixel][usize::from(self.negative[electrode])] = self.pixel_v[pixel];
            }
            if let Some(pixel) = pins.row.map(pixel) {
                column.pixel_v = self.pixel_v[pixel] + self.feed_through_v;
                self.negative[electrode] = pins.column_sink[electrode] != 0;
            }
        }
        self.open_row = pins.row;
    }

    pub(crate) fn column_v(&self, electrode: usize) -> f64 {
        self.columns[electrode].column_v
    }

    /// The voltage across each pixel's liquid crystal, row after row.
    pub(crate) fn pixel_v(&self) -> &[f64] {
        &self.pixel_v
    }

    /// The same after each pixel's latest write in each polarity; NaN where there was none.
    pub(crate) fn written_v(&self) -> &[[f64; 2]] {
        &self.written_v
    }
}
