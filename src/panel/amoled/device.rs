//! One subpixel: a drive transistor in series with an OLED.
//!
//! Currents are *levels*: fractions of the peak current.

/// The subpixels of one colour and their supply line.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Device {
    /// The supply line between two neighbouring rows, and from a feed to its nearest row.
    pub segment_ohms: f64,
    /// One subpixel at white.
    pub peak_current_a: f64,
    pub transistor: Transistor,
    pub oled: Oled,
}

/// A transistor programmed to I₀ passes I₀·(1 + λ·ΔV) when its drain-source voltage rises by ΔV.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Transistor {
    /// (level, λ in 1/V) by rising level, at least one. Between them λ follows the logarithm of
    /// the level; beyond them it is constant.
    pub lambdas: Vec<(f64, f64)>,
}

/// An OLED passes the level ((V − threshold) / (peak − threshold))^exponent.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Oled {
    pub threshold_v: f64,
    pub peak_v: f64,
    /// At least 1.
    pub exponent: f64,
}

impl Device {
    /// A transistor with one λ at every current, and a square-law OLED.
    pub fn built_in(
        segment_ohms: f64,
        peak_current_ua: f64,
        tft_lambda: f64,
        oled_threshold_v: f64,
        oled_peak_v: f64,
    ) -> Self {
        Self {
            segment_ohms,
            peak_current_a: peak_current_ua * 1e-6,
            transistor: Transistor { lambdas: vec![(1.0, tft_lambda)] },
            oled: Oled { threshold_v: oled_threshold_v, peak_v: oled_peak_v, exponent: 2.0 },
        }
    }

    /// A subpixel programmed to `level`.
    pub(super) fn programmed(&self, level: f64) -> Pixel {
        let Oled { threshold_v, peak_v, exponent } = self.oled;
        let root = if exponent == 2.0 { level.sqrt() } else { level.powf(exponent.recip()) };
        let conductance = level * self.transistor.lambda(level);
        Pixel { level, root, conductance, oled_swing_v: peak_v - threshold_v, exponent }
    }
}

impl Transistor {
    /// λ in 1/V when programmed to `level`.
    pub fn lambda(&self, level: f64) -> f64 {
        let above = self.lambdas.partition_point(|point| point.0 < level);
        match (self.lambdas[..above].last(), self.lambdas.get(above)) {
            (Some(low), Some(high)) => {
                low.1 + (high.1 - low.1) * (level / low.0).ln() / (high.0 / low.0).ln()
            }
            (low, high) => low.or(high).map_or(0.0, |point| point.1),
        }
    }
}

/// A programmed subpixel, as the supply line sees it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pixel {
    pub level: f64,
    /// The OLED's voltage above threshold when programmed, as a share of `oled_swing_v`.
    root: f64,
    /// The transistor's output conductance, in levels per volt.
    conductance: f64,
    oled_swing_v: f64,
    exponent: f64,
}

impl Pixel {
    /// The level that flows, and its slope per volt, with the supply `rise_v` above its voltage
    /// at programming.
    pub fn respond(&self, rise_v: f64) -> (f64, f64) {
        // With x the OLED's share of its swing, equal currents mean x^exponent + load·x = drive.
        let load = self.conductance * self.oled_swing_v;
        let drive = self.level + self.conductance * rise_v + load * self.root;
        if drive <= 0.0 {
            return (0.0, 0.0);
        }
        let (x, power) = if self.exponent == 2.0 {
            let x = 2.0 * drive / (load + (load * load + 4.0 * drive).sqrt());
            (x, x)
        } else {
            self.solve_power_law(load, drive)
        };
        let oled_slope = self.exponent * power;
        (x * power, self.conductance * oled_slope / (oled_slope + load))
    }

    /// x and x^(exponent − 1), by Newton's method; the equation is convex, so it converges.
    fn solve_power_law(&self, load: f64, drive: f64) -> (f64, f64) {
        let (mut x, mut power) = (self.root, self.level / self.root);
        for _ in 0..200 {
            let step = (x * power + load * x - drive) / (self.exponent * power + load);
            if step.abs() <= 1e-12 * x {
                break;
            }
            x = (x - step).max(f64::MIN_POSITIVE);
            power = x.powf(self.exponent - 1.0);
        }
        (x, power)
    }
}
