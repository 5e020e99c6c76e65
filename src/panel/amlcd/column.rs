//! One column and its addressed pixel, as a linear circuit solved exactly over any number of clocks.
//!
//! ```text
//! current source ─┬─ series ─┬─ transistor ─┐
//! precharge ──────┘       column C       pixel C
//! ```

/// The parts of a column, in ohms and farads.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Load {
    pub(crate) series_ohms: f64,
    pub(crate) transistor_ohms: f64,
    pub(crate) column_farads: f64,
    pub(crate) pixel_farads: f64,
}

/// A column's two voltages and what decides how they move.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    pub(crate) column_v: f64,
    /// Of the pixel whose gate is on.
    pub(crate) pixel_v: f64,
    /// The pixel's part of the whole capacitance.
    pixel_share: f64,
    /// The rise from one ampere for one tick: with the gate off, and on average with it on.
    alone_v: f64,
    together_v: f64,
    ticks_per_clock: u32,
    /// How far one ampere for one tick leaves the column ahead of the pixel.
    lead_v: f64,
    /// A tick, in time constants of that lead.
    lead_rate: f64,
    /// A clock, in time constants: of the column to the supply, of the column to the pixel, and of
    /// the pixel to the column.
    rates: [f64; 3],
}

impl Column {
    pub(crate) fn new(load: Load, tick_s: f64, ticks_per_clock: u32) -> Self {
        let Load { series_ohms, transistor_ohms, column_farads, pixel_farads } = load;
        let pixel_share = pixel_farads / (column_farads + pixel_farads);
        let sharing_s = transistor_ohms * column_farads * pixel_share;
        let constants_s = [
            series_ohms * column_farads,
            transistor_ohms * column_farads,
            transistor_ohms * pixel_farads,
        ];
        Self {
            column_v: 0.0,
            pixel_v: 0.0,
            pixel_share,
            alone_v: tick_s / column_farads,
            together_v: tick_s / (column_farads + pixel_farads),
            ticks_per_clock,
            lead_v: sharing_s / column_farads * -(-tick_s / sharing_s).exp_m1(),
            lead_rate: tick_s / sharing_s,
            rates: constants_s.map(|seconds| tick_s * f64::from(ticks_per_clock) / seconds),
        }
    }

    /// This many `clocks` tied to `volts`.
    pub(crate) fn precharge(&mut self, volts: f64, gate_on: bool, clocks: f64) {
        let (column, pixel) = (self.column_v - volts, self.pixel_v - volts);
        let [to_supply, to_pixel, to_column] = self.rates.map(|rate| rate * clocks);
        if gate_on {
            let left = exponential([[-to_supply - to_pixel, to_pixel], [to_column, -to_column]]);
            [self.column_v, self.pixel_v] =
                left.map(|row| volts + row[0] * column + row[1] * pixel);
        } else {
            self.column_v = volts + column * (-to_supply).exp();
        }
    }

    /// This many `clocks`, in each of which a current flows during the ticks whose bits are set in
    /// `word`. It goes in equal steps from `first` amperes to `last`.
    pub(crate) fn charge(
        &mut self,
        [first, last]: [f64; 2],
        word: i64,
        gate_on: bool,
        clocks: f64,
    ) {
        let ampere_ticks = first.midpoint(last) * clocks * f64::from(word.count_ones());
        if !gate_on {
            self.column_v += ampere_ticks * self.alone_v;
            return;
        }
        let mut lead = self.column_v - self.pixel_v;
        let mean = self.column_v - lead * self.pixel_share + ampere_ticks * self.together_v;
        let rate = self.lead_rate * f64::from(self.ticks_per_clock);
        let (lost_in_one, lost_in_all) = (-(-rate).exp_m1(), -(-rate * clocks).exp_m1());
        lead *= 1.0 - lost_in_all;
        if word != 0 {
            let closed = (0..self.ticks_per_clock).filter(|tick| word >> tick & 1 != 0);
            let left = |tick| (self.lead_rate * f64::from(tick + 1) - rate).exp();
            // Over the clocks: the sum of what is left of each, and of that times its number from 0.
            let plain = lost_in_all / lost_in_one;
            let numbered = (clocks - plain) / lost_in_one;
            let step = (last - first) / (clocks - 1.0).max(1.0);
            lead += self.lead_v * closed.map(left).sum::<f64>() * (first * plain + step * numbered);
        }
        self.column_v = mean + lead * self.pixel_share;
        self.pixel_v = self.column_v - lead;
    }
}

/// The exponential of a matrix with two distinct, negative eigenvalues, by Sylvester's formula.
fn exponential([[a, b], [c, d]]: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
    let fast = (a + d - ((a - d).powi(2) + 4.0 * b * c).sqrt()) / 2.0;
    let slow = (a * d - b * c) / fast;
    let slope = (slow.exp() - fast.exp()) / (slow - fast);
    let offset = slow.exp() - slope * slow;
    [[offset + slope * a, slope * b], [slope * c, offset + slope * d]]
}
