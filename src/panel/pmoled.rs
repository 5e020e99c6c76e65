//! A passive-matrix OLED panel and the analogue half of its drivers.
//!
//! Each column is a capacitor fed by a current source. Nothing lights until it has charged past
//! the OLED's threshold, which is the turn-on delay; what it holds when it is grounded is lost. The
//! selected row carries every column's current to a driver at its left end, through its own
//! resistance.

/// The electrical values of a panel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Device {
    /// Of one subpixel. A column has that of all its rows.
    pub(crate) pixel_capacitance_pf: f64,
    /// Of a row, between two neighbouring pixels.
    pub(crate) row_segment_ohms: f64,
    /// A column's current at the reference of white.
    pub(crate) peak_current_ua: f64,
    pub(crate) oled_threshold_v: f64,
    /// At `peak_current_ua`. The current rises as the square of the voltage above the threshold.
    pub(crate) oled_peak_v: f64,
    pub(crate) supply_v: f64,
    /// A precharge pulse lifts a column to this part of the OLED's voltage at the present current.
    pub(crate) precharge_fraction: f64,
}

impl Default for Device {
    fn default() -> Self {
        Self {
            pixel_capacitance_pf: 4.0,
            row_segment_ohms: 0.1,
            peak_current_ua: 150.0,
            oled_threshold_v: 3.0,
            oled_peak_v: 6.0,
            supply_v: 12.0,
            precharge_fraction: 0.95,
        }
    }
}

/// What the controller does during one clock. All are active high.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Pins {
    /// For each row; 0 if it is not selected.
    pub(crate) levels: Vec<i64>,
    /// For each channel.
    pub(crate) references: Vec<i64>,
    /// For each electrode, as are the next two.
    pub(crate) on: Vec<bool>,
    pub(crate) discharge: Vec<bool>,
    pub(crate) precharge: Vec<bool>,
}

/// Each row's part of the column current.
pub(crate) fn shares(levels: &[i64]) -> Vec<f64> {
    let sum = levels.iter().sum::<i64>().max(1) as f64;
    levels.iter().map(|&level| level as f64 / sum).collect()
}

/// Where the supply's energy went, in joules.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Energy {
    /// Charging columns that were then grounded.
    pub(crate) capacitive: f64,
    pub(crate) oled: f64,
    /// In the rows.
    pub(crate) resistive: f64,
    /// Across the current sources.
    pub(crate) compliance: f64,
}

impl Energy {
    pub(crate) fn total(&self) -> f64 {
        self.capacitive + self.oled + self.resistive + self.compliance
    }
}

/// A panel as it is being driven.
pub(crate) struct Panel {
    device: Device,
    channels: usize,
    clock_s: f64,
    amperes_per_reference: f64,
    column_v: Vec<f64>,
    /// For each electrode: the current of its source, and the selected row's voltage there.
    sources: Vec<f64>,
    row_v: Vec<f64>,
    levels: Vec<i64>,
    /// The sum of the rows' squared shares: the part of a column's current that a mean lit pixel
    /// carries. 0 if no row is selected.
    concentration: f64,
    /// Through each column's OLEDs since the rows last changed.
    column_coulombs: Vec<f64>,
    pixel_coulombs: Vec<f64>,
    energy: Energy,
}

impl Panel {
    /// A discharged panel of `(columns, rows, channels)`.
    pub(crate) fn new(
        device: Device,
        (columns, rows, channels): (usize, usize, usize),
        white_reference: i64,
        clock_s: f64,
    ) -> Self {
        let electrodes = columns * channels;
        Self {
            device,
            channels,
            clock_s,
            amperes_per_reference: device.peak_current_ua * 1e-6 / white_reference as f64,
            column_v: vec![0.0; electrodes],
            sources: vec![0.0; electrodes],
            row_v: vec![0.0; electrodes],
            levels: vec![0; rows],
            concentration: 0.0,
            column_coulombs: vec![0.0; electrodes],
            pixel_coulombs: vec![0.0; electrodes * rows],
            energy: Energy::default(),
        }
    }

    /// Each subpixel's light, as clocks at white's current, and the energy; both since the last
    /// call.
    pub(crate) fn take(&mut self) -> (Vec<f64>, Energy) {
        self.credit_rows();
        let white = self.device.peak_current_ua * 1e-6 * self.clock_s;
        let light = self.pixel_coulombs.iter_mut().map(|charge| std::mem::take(charge) / white);
        (light.collect(), std::mem::take(&mut self.energy))
    }

    fn credit_rows(&mut self) {
        let rows = self.pixel_coulombs.chunks_mut(self.column_v.len());
        for (row, share) in rows.zip(shares(&self.levels)).filter(|(_, share)| *share > 0.0) {
            for (pixel, column) in row.iter_mut().zip(&self.column_coulombs) {
                *pixel += share * column;
            }
        }
        self.column_coulombs.fill(0.0);
    }

    /// The row's voltage at each electrode, from the currents of the sources that are on.
    fn solve_row(&mut self, pins: &Pins) {
        let references = pins.references.iter().cycle();
        for ((source, &on), reference) in self.sources.iter_mut().zip(&pins.on).zip(references) {
            *source = (i64::from(on) * reference) as f64 * self.amperes_per_reference;
        }
        let ohms = self.concentration * self.device.row_segment_ohms;
        let (mut beyond, mut so_far) = (self.sources.iter().sum::<f64>(), 0.0);
        let pixels = self.row_v.chunks_mut(self.channels).zip(self.sources.chunks(self.channels));
        for (row_v, sources) in pixels {
            so_far += beyond * ohms;
            row_v.fill(so_far);
            beyond -= sources.iter().sum::<f64>();
        }
    }

    /// Advances this many `clocks` with the same pins, each by a backward Euler step of every column.
    pub(crate) fn run(&mut self, pins: &Pins, clocks: usize) {
        if pins.levels != self.levels {
            self.credit_rows();
            self.levels.clone_from(&pins.levels);
            self.concentration = shares(&self.levels).iter().map(|share| share * share).sum();
        }
        self.solve_row(pins);
        let Device { oled_threshold_v, oled_peak_v, supply_v, .. } = self.device;
        let farads = self.device.pixel_capacitance_pf * 1e-12 * self.levels.len() as f64;
        let siemens = farads / self.clock_s;
        // A column's OLEDs together pass `curvature × (volts above the threshold)²`.
        let one_oled =
            self.device.peak_current_ua * 1e-6 / (oled_peak_v - oled_threshold_v).powi(2);
        let curvature = if self.concentration > 0.0 { one_oled / self.concentration } else { 0.0 };

        let mut energy = self.energy;
        for _ in 0..if pins.discharge.contains(&false) { clocks } else { 1 } {
            for (electrode, volts) in self.column_v.iter_mut().enumerate() {
                if pins.discharge[electrode] {
                    energy.capacitive += supply_v * farads * std::mem::take(volts);
                    continue;
                }
                let (source, row_v) = (self.sources[electrode], self.row_v[electrode]);
                if pins.precharge[electrode] {
                    let working =
                        oled_threshold_v + (source * self.concentration / one_oled).sqrt();
                    *volts = volts.max((self.device.precharge_fraction * working).min(supply_v));
                }
                let knee = row_v + oled_threshold_v;
                let excess = source + siemens * (*volts - knee);
                let above = if excess > 0.0 {
                    2.0 * excess / (siemens + (siemens * siemens + 4.0 * curvature * excess).sqrt())
                } else {
                    excess / siemens
                };
                *volts = (knee + above).min(supply_v);
                let coulombs = curvature * (*volts - knee).max(0.0).powi(2) * self.clock_s;
                self.column_coulombs[electrode] += coulombs;
                energy.oled += coulombs * (*volts - row_v);
                energy.resistive += coulombs * row_v;
                energy.compliance += coulombs * (supply_v - *volts);
            }
        }
        self.energy = energy;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLOCK_S: f64 = 1e-8;

    /// Drives every column for `clocks` from the discharged state, then grounds it.
    fn pulse(device: Device, columns: usize, levels: &[i64], clocks: usize) -> (Vec<f64>, Energy) {
        let mut panel = Panel::new(device, (columns, levels.len(), 1), 1, CLOCK_S);
        for (clock, length) in [(0, 1), (1, clocks - 1), (clocks, 1)] {
            let pins = Pins {
                levels: levels.to_vec(),
                references: vec![1],
                on: vec![clock < clocks; columns],
                discharge: vec![clock == clocks; columns],
                precharge: vec![clock == 0; columns],
            };
            panel.run(&pins, length);
        }
        panel.take()
    }

    fn assert_near(value: f64, expected: f64) {
        assert!((value / expected - 1.0).abs() < 1e-3, "{value} is not {expected}");
    }

    #[test]
    fn light_lags_by_the_charge_that_the_column_takes() {
        let device = Device { precharge_fraction: 0.0, row_segment_ohms: 0.0, ..Device::default() };
        let (light, energy) = pulse(device, 1, &[1, 0], 1000);
        // 8 pF to 6 V at 150 µA take 0.32 µs; to the threshold, half of that.
        assert_near(light[0], 1000.0 - 32.0);
        assert_eq!(light[1], 0.0);
        assert_eq!(pulse(device, 1, &[1, 0], 15).0[0], 0.0);
        assert_near(energy.capacitive, 8e-12 * 6.0 * 12.0);
        assert_near(energy.total(), 12.0 * 150e-6 * 1000.0 * CLOCK_S);
    }

    #[test]
    fn a_full_precharge_removes_the_delay() {
        let device = Device { precharge_fraction: 1.0, row_segment_ohms: 0.0, ..Device::default() };
        let (light, energy) = pulse(device, 1, &[1], 5);
        assert_near(light[0], 5.0);
        assert_near(energy.oled, energy.compliance);
    }

    #[test]
    fn the_row_dissipates_the_square_of_its_current() {
        let device = Device { row_segment_ohms: 100.0, ..Device::default() };
        let watts = pulse(device, 3, &[1], 20_000).1.resistive / (20_000.0 * CLOCK_S);
        assert_near(watts, 100.0 * 150e-6 * 150e-6 * (9.0 + 4.0 + 1.0));
    }

    #[test]
    fn rows_share_the_current_by_their_levels() {
        let (light, _) = pulse(Device::default(), 1, &[3, 0, 1], 10_000);
        assert_near(light[0], 7500.0);
        assert_near(light[2], 2500.0);
    }

    #[test]
    fn a_low_supply_starves_the_source() {
        let device = Device { supply_v: 4.5, row_segment_ohms: 0.0, ..Device::default() };
        assert_near(pulse(device, 1, &[1], 1000).0[0], 250.0);
    }
}
