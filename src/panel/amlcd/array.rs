//! The columns and the pixels.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::column::{Column, Load};
use super::{Design, Panel, Pins};

/// A panel's voltages, moved on by a clock of the driver's pins at a time.
///
/// A column's pins change only a few times in a line. So it is brought up to date only then, or
/// when its voltage is asked for.
#[derive(Debug, Clone)]
pub(crate) struct Array {
    design: Design,
    /// Each column as it was after the clocks in `known_at`.
    columns: Vec<Column>,
    known_at: Vec<u64>,
    clocks: u64,
    /// The pins since then: for each electrode `column_on`, `column_sink` and `column_step`.
    held: [Vec<i64>; 3],
    precharge: bool,
    /// Each column's source and sink, against the design.
    strength: Vec<[f64; 2]>,
    /// What the calibration makes of them.
    trim: Vec<[f64; 2]>,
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
            known_at: vec![0; design.electrodes],
            clocks: 0,
            held: [(); 3].map(|()| vec![0; design.electrodes]),
            precharge: false,
            strength,
            trim: vec![[1.0; 2]; design.electrodes],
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
        if (pins.row, pins.precharge) != (self.open_row, self.precharge) {
            (0..self.columns.len()).for_each(|electrode| self.catch_up(electrode));
            self.precharge = pins.precharge;
        }
        if pins.row != self.open_row {
            self.change_row(pins);
        }
        for (port, now) in [pins.column_on, pins.column_sink, pins.column_step].iter().enumerate() {
            let mut from = 0;
            while let Some(electrode) = next_change(&self.held[port], now, from) {
                self.catch_up(electrode);
                (self.held[port][electrode], from) = (now[electrode], electrode + 1);
            }
        }
        self.clocks += 1;
    }

    /// From the next clock on, scales an electrode's source and sink.
    pub(super) fn set_trim(&mut self, electrode: usize, trim: [f64; 2]) {
        if trim != self.trim[electrode] {
            self.catch_up(electrode);
            self.trim[electrode] = trim;
        }
    }

    fn catch_up(&mut self, electrode: usize) {
        self.columns[electrode] = self.present(electrode);
        self.known_at[electrode] = self.clocks;
    }

    /// A column as it is after the latest clock.
    fn present(&self, electrode: usize) -> Column {
        let (mut column, known_at) = (self.columns[electrode], self.known_at[electrode]);
        if known_at == self.clocks {
            return column;
        }
        let [word, sink, step] = self.held.each_ref().map(|port| port[electrode]);
        let (side, supply) = (usize::from(sink != 0), self.design.supply(sink != 0));
        let (gate_on, clocks) = (self.open_row.is_some(), (self.clocks - known_at) as f64);
        if self.precharge {
            column.precharge(self.design.precharge_v[side], gate_on, clocks);
        } else {
            let amperes = self.design.amperes[side] * (step + 1) as f64
                / self.design.current_steps as f64
                * (self.strength[electrode][supply] * self.trim[electrode][supply]);
            let drifted = |clock| amperes * (1.0 + self.drift_per_clock * clock as f64).max(0.0);
            column.charge([known_at + 1, self.clocks].map(drifted), word, gate_on, clocks);
        }
        column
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
        self.present(electrode).column_v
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

/// The first place at or after `from` at which `now` differs from `held`.
fn next_change(held: &[i64], now: &[i64], from: usize) -> Option<usize> {
    const STRIDE: usize = 32;
    let stretches = held[from..].chunks(STRIDE).zip(now[from..].chunks(STRIDE));
    let (stretch, (held, now)) = stretches.enumerate().find(|(_, (held, now))| held != now)?;
    Some(from + stretch * STRIDE + held.iter().zip(now).position(|(held, now)| held != now)?)
}
