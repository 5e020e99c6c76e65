//! What the colourimeter should read, for a guess at the panel's values.
//!
//! A subpixel whose supply falls by `V` under the picture's nominal currents loses the share
//! `x / (1 + x)` of its light, with `x = V·λ / (1 + λ·I/μ)`.

use super::Window;
use super::pictures::Shade;
use crate::cores::video::VideoFormat;
use crate::panel::amoled::{Device, Feed, Panel};
use nalgebra::SVector;

/// The places of the unknowns in a [`Guess`]. The two resistances are given as the `x` that each
/// causes in a white picture.
pub(super) const LINE: usize = 0;
pub(super) const COMMON: usize = 1;
/// For each channel, the logarithm of a factor on the written λ, and of one on the current.
pub(super) const LAMBDAS: usize = 2;
pub(super) const CURRENTS: usize = 5;
/// λ is also multiplied by the level to this power.
pub(super) const POWER: usize = 8;
pub(super) const UNKNOWNS: usize = 9;

pub(super) type Guess = SVector<f64, UNKNOWNS>;

/// The levels at which a λ that follows the level is kept. Below them it is constant.
const LEVELS: [f64; 6] = [0.125, 0.25, 0.5, 0.75, 1.0, 2.0];

/// What a picture asks of one channel, in levels.
#[derive(Debug, Clone, Copy)]
pub(super) struct Load {
    /// At the centre: the level, and the drop for a segment of unit resistance.
    level: f64,
    drop: f64,
    /// Over the whole panel.
    total: f64,
}

/// The panel as it is written, to which a guess applies.
pub(super) struct Model {
    written: Panel,
    alpha: f64,
    /// For each picture, each channel's load.
    pub windows: Vec<Vec<Load>>,
    pub white: Vec<Load>,
    /// The `x` of a white picture with the written lines, and with a common resistance of 1 Ω.
    units: [f64; 2],
}

impl Model {
    /// `grey` is the grey patch's level.
    pub fn new(mut written: Panel, alpha: f64, format: VideoFormat, grey: f64) -> Self {
        let VideoFormat { columns, rows, channels, .. } = format;
        let (feed, centre) = (written.feed, rows / 2);
        let influence = |row: usize| {
            let (above, below) = ((row.min(centre) + 1) as f64, (rows - row.max(centre)) as f64);
            match feed {
                Feed::Both => above * below / (rows + 1) as f64,
                Feed::Top => above,
                Feed::Bottom => below,
            }
        };
        let load = |window: &Window, channel| {
            let level = |column, row| match window.shade(column, row, channel) {
                Shade::Black => 0.0,
                Shade::Grey => grey,
                Shade::Full => 1.0,
            };
            let sum = |column| (0..rows).map(|row| level(column, row)).sum::<f64>();
            let bar = window.bar().len();
            Load {
                level: level(columns / 2, centre),
                drop: (0..rows).map(|row| level(columns / 2, row) * influence(row)).sum(),
                total: bar as f64 * sum(columns / 2) + (columns - bar) as f64 * sum(0),
            }
        };
        let loads = |window| (0..channels).map(|channel| load(&window, channel)).collect();
        let (drop, total) = ((0..rows).map(influence).sum(), (columns * rows) as f64);
        let white = vec![Load { level: 1.0, drop, total }; channels];

        // Only the ratios of the written resistances are used.
        if written.devices.iter().any(|device| device.segment_ohms == 0.0) {
            written.devices.iter_mut().for_each(|device| device.segment_ohms = 1.0);
        }
        let mean = |common_ohms| {
            let panel = Panel { common_ohms, ..written.clone() };
            (0..channels).map(|channel| first_order(&panel, &white, channel)).sum::<f64>()
                / channels as f64
        };
        let units = [mean(0.0), mean(1.0) - mean(0.0)];
        Self { written, alpha, windows: Window::all(format).map(loads).collect(), white, units }
    }

    /// The panel that `guess` describes.
    pub fn panel(&self, guess: &Guess) -> Panel {
        let mut panel = self.written.clone();
        panel.common_ohms = guess[COMMON] / self.units[1];
        for (channel, device) in panel.devices.iter_mut().enumerate() {
            device.segment_ohms *= guess[LINE] / self.units[0];
            device.peak_current_a *= guess[CURRENTS + channel].exp();
            let written = device.transistor.clone();
            let mut levels = Vec::from_iter(written.lambdas.iter().map(|point| point.0));
            levels.extend(LEVELS.iter().filter(|_| guess[POWER] != 0.0));
            levels.sort_by(f64::total_cmp);
            levels.dedup();
            let lambda = |level: f64| {
                let power = level.max(LEVELS[0]).powf(guess[POWER]);
                (level, written.lambda(level) * power * guess[LAMBDAS + channel].exp())
            };
            device.transistor.lambdas = levels.into_iter().map(lambda).collect();
        }
        panel
    }

    /// The share of its light that a channel loses at the centre.
    pub fn loss(&self, panel: &Panel, loads: &[Load], channel: usize) -> f64 {
        let x = first_order(panel, loads, channel);
        (1.0 - self.alpha) * x / (1.0 + x)
    }

    /// The share of its light that the centre keeps, where the channels have these `luminances`.
    pub fn kept(&self, panel: &Panel, loads: &[Load], luminances: &[f64]) -> f64 {
        let lit = || (0..loads.len()).filter(|channel| loads[*channel].level > 0.0);
        let lost: f64 = lit().map(|c| luminances[c] * self.loss(panel, loads, c)).sum();
        1.0 - lost / lit().map(|channel| luminances[channel]).sum::<f64>()
    }
}

fn first_order(panel: &Panel, loads: &[Load], channel: usize) -> f64 {
    let Device { segment_ohms, peak_current_a, transistor, oled } = &panel.devices[channel];
    let Load { level, drop, .. } = loads[channel];
    let currents =
        panel.devices.iter().zip(loads).map(|(one, load)| one.peak_current_a * load.total);
    let volts = segment_ohms * peak_current_a * drop + panel.common_ohms * currents.sum::<f64>();
    let above_threshold = (oled.peak_v - oled.threshold_v) * level.powf(oled.exponent.recip());
    let lambda = transistor.lambda(level);
    volts * lambda / (1.0 + lambda * above_threshold / oled.exponent)
}
