//! One column and its addressed pixel, as a linear circuit solved exactly over each clock.
//!
//! ```text
//! current source ─┬─ series ─┬─ transistor ─┐
//! precharge ──────┘       column C       pixel C
//! ```

/// Below this a voltage difference is taken for 0, before it decays into slow denormal numbers.
const NEGLIGIBLE_V: f64 = 1e-15;

/// The parts of a column, in ohms and farads.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Load {
    pub(crate) series_ohms: f64,
    pub(crate) transistor_ohms: f64,
    pub(crate) column_farads: f64,
    pub(crate) pixel_farads: f64,
}

/// A column's two voltages and its response to one clock.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub(crate) column_v: f64,
    /// Of the pixel whose gate is on.
    pub(crate) pixel_v: f64,
    /// The pixel's part of the whole capacitance.
    pixel_share: f64,
    /// The rise from one ampere for one tick: with the gate off, and on average with it on.
    alone_v: f64,
    together_v: f64,
    /// How far one ampere in each tick of a clock leaves the column ahead of the pixel.
    lead_v: Vec<f64>,
    /// What a clock leaves of that lead.
    lead_decay: f64,
    /// What a clock of precharge leaves of the distance from its voltage: gate off, and gate on.
    alone_decay: f64,
    together_decay: [[f64; 2]; 2],
}

impl Column {
    pub(crate) fn new(load: Load, tick_s: f64, ticks_per_clock: u32) -> Self {
        let Load { series_ohms, transistor_ohms, column_farads, pixel_farads } = load;
        let clock_s = tick_s * f64::from(ticks_per_clock);
        let pixel_share = pixel_farads / (column_farads + pixel_farads);
        let sharing_s = transistor_ohms * column_farads * pixel_share;
        let per_tick = sharing_s / column_farads * -(-tick_s / sharing_s).exp_m1();
        let lead = |later| per_tick * (-f64::from(later) * tick_s / sharing_s).exp();
        let to_supply = clock_s / (series_ohms * column_farads);
        let to_pixel = clock_s / (transistor_ohms * column_farads);
        let to_column = clock_s / (transistor_ohms * pixel_farads);
        Self {
            column_v: 0.0,
            pixel_v: 0.0,
            pixel_share,
            alone_v: tick_s / column_farads,
            together_v: tick_s / (column_farads + pixel_farads),
            lead_v: (0..ticks_per_clock).rev().map(lead).collect(),
            lead_decay: (-clock_s / sharing_s).exp(),
            alone_decay: (-to_supply).exp(),
            together_decay: exponential([
                [-to_supply - to_pixel, to_pixel],
                [to_column, -to_column],
            ]),
        }
    }

    /// One clock tied to `volts`.
    pub(crate) fn precharge(&mut self, volts: f64, gate_on: bool) {
        let (column, pixel) = (flushed(self.column_v - volts), flushed(self.pixel_v - volts));
        if gate_on {
            [self.column_v, self.pixel_v] =
                self.together_decay.map(|row| volts + row[0] * column + row[1] * pixel);
        } else {
            self.column_v = volts + column * self.alone_decay;
        }
    }

    /// One clock in which `amperes` flow during the ticks whose bits are set in `word`.
    #[inline]
    pub(crate) fn charge(&mut self, amperes: f64, word: i64, gate_on: bool) {
        let ampere_ticks = amperes * f64::from(word.count_ones());
        if !gate_on {
            self.column_v += ampere_ticks * self.alone_v;
            return;
        }
        let mut lead = flushed(self.column_v - self.pixel_v);
        let mean = self.column_v - lead * self.pixel_share + ampere_ticks * self.together_v;
        lead *= self.lead_decay;
        if word != 0 {
            let closed = self.lead_v.iter().enumerate().filter(|(tick, _)| word >> tick & 1 != 0);
            lead += amperes * closed.map(|(_, volts)| volts).sum::<f64>();
        }
        self.column_v = mean + lead * self.pixel_share;
        self.pixel_v = self.column_v - lead;
    }
}

#[inline]
fn flushed(volts: f64) -> f64 {
    if volts.abs() < NEGLIGIBLE_V { 0.0 } else { volts }
}

/// The exponential of a matrix with two distinct, negative eigenvalues, by Sylvester's formula.
fn exponential([[a, b], [c, d]]: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
    let fast = (a + d - ((a - d).powi(2) + 4.0 * b * c).sqrt()) / 2.0;
    let slow = (a * d - b * c) / fast;
    let slope = (slow.exp() - fast.exp()) / (slow - fast);
    let offset = slow.exp() - slope * slow;
    [[offset + slope * a, slope * b], [slope * c, offset + slope * d]]
}
