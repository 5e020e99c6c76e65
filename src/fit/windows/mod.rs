//! The supply's resistances from a colourimeter's readings of window pictures.
//!
//! Light tells only the product of a resistance, a current and a transistor's λ, which is all that
//! the tables need. The written currents and λ are kept on average, and the resistances follow.
//! Twelve readings cannot fix many unknowns well, so the common resistance, differences between
//! the colours and a λ that follows the level are each fitted only if the readings call for them.

mod model;
mod pictures;
mod readings;
#[cfg(test)]
mod tests;

use self::model::{COMMON, CURRENTS, Guess, LAMBDAS, LINE, Model, POWER, UNKNOWNS};
pub(crate) use self::pictures::{LEAST_SIDE, Window};
pub(crate) use self::readings::WindowKeys;
use crate::Result;
use crate::cores::video::VideoFormat;
use crate::formats::table::Table;
use crate::panel::amoled::{Feed, Panel};
use nalgebra::{DMatrix, DVector};
use std::ops::Range;

/// The groups of unknowns, and by how much each must lower χ² to be fitted.
const GROUPS: [(Range<usize>, f64); 4] =
    [(LINE..COMMON, 0.0), (COMMON..LAMBDAS, 4.0), (LAMBDAS..POWER, 4.0), (POWER..UNKNOWNS, 4.0)];
/// How far each unknown is expected to lie from 0, before any reading.
const SPREADS: [f64; UNKNOWNS] = [10.0, 10.0, 0.4, 0.4, 0.4, 0.5, 0.5, 0.5, 0.3];
/// Another feed is believed if it lowers χ² by this much.
const FEED_EVIDENCE: f64 = 12.0;
const ITERATIONS: usize = 30;
const NUDGE: f64 = 1e-6;

/// What is known before the fit.
pub(crate) struct Bench<'a> {
    pub written: &'a Panel,
    pub alpha: f64,
    pub format: VideoFormat,
    /// The grey patch's level.
    pub grey: f64,
    /// The standard deviation of a reading, as a share of it.
    pub noise: f64,
}

/// The panel that explains the readings.
#[derive(Debug, Clone)]
pub(crate) struct WindowFit {
    pub panel: Panel,
    /// Which columns were used for what.
    pub columns: String,
    /// For each reading: its picture's number, and the share of the patch's light that was lost,
    /// as read and as fitted.
    pub losses: Vec<(usize, f64, f64)>,
    /// For each channel, the share that a white picture loses at its centre, and its standard error.
    pub white_losses: Vec<(f64, f64)>,
    /// The largest factor between the colours that the written values do not have.
    pub imbalance: f64,
}

impl WindowFit {
    pub fn new(table: &Table, keys: &WindowKeys, bench: &Bench) -> Result<Self> {
        let (readings, columns) = readings::read(table, keys)?;
        let fit = |feed| {
            let problem = Problem::new(&readings, bench, feed);
            let best = problem.best();
            (problem, best)
        };
        let (problem, best) = fit(bench.written.feed);
        let tolerable = 25.0 + 2.0 * readings.len() as f64;
        let feeds = [(Feed::Both, "both"), (Feed::Top, "top"), (Feed::Bottom, "bottom")];
        let costs = feeds.map(|(feed, name)| {
            (if feed == bench.written.feed { best.cost } else { fit(feed).1.cost }, name)
        });
        let (least, name) = costs.into_iter().fold(costs[0], |a, b| if b.0 < a.0 { b } else { a });
        if least < tolerable && least + FEED_EVIDENCE < best.cost {
            return Err(table.file_error(format!(
                "pictures 11 and 12 show a panel with `feed = \"{name}\"`; set that in [crosstalk], \
                 or check that the two readings were not exchanged"
            )));
        }
        let losses = problem.losses(&best.guess);
        if best.cost > tolerable {
            let gap = |loss: &(usize, f64, f64)| (loss.1 - loss.2).abs();
            let worst = losses.iter().fold(&losses[0], |a, b| if gap(b) > gap(a) { b } else { a });
            return Err(table.file_error(format!(
                "no supply resistances explain these readings: picture {} is {:.2} % from the best \
                 fit. Check their order, and that the correction and any brightness limiter were \
                 off. If the meter is less steady than {} %, raise `windows_noise_percent`",
                worst.0,
                100.0 * gap(worst),
                100.0 * bench.noise
            )));
        }
        let spread = |first: usize| {
            let logarithms = best.guess.rows(first, bench.format.channels);
            logarithms.max() - logarithms.min()
        };
        Ok(Self {
            panel: problem.model.panel(&best.guess),
            columns,
            losses,
            white_losses: (0..bench.format.channels)
                .map(|c| problem.white_loss(&best, c))
                .collect(),
            imbalance: spread(LAMBDAS).max(spread(CURRENTS)).exp(),
        })
    }
}

/// A fit of some of the unknowns. The others are 0.
struct Solution {
    guess: Guess,
    free: Vec<usize>,
    covariance: DMatrix<f64>,
    cost: f64,
}

struct Problem<'a> {
    model: Model,
    readings: &'a [(usize, f64)],
    /// For each reading, its patch.
    patches: Vec<usize>,
    /// Of each channel alone.
    luminances: Vec<f64>,
    noise: f64,
}

impl<'a> Problem<'a> {
    fn new(readings: &'a [(usize, f64)], bench: &Bench, feed: Feed) -> Self {
        let windows = Vec::from_iter(Window::all(bench.format));
        let read = |picture| readings.iter().find(|one| one.0 == picture).map_or(1.0, |one| one.1);
        let mut losses = [0, 3, 6].map(|alone| (1.0 - read(alone + 2) / read(alone)).abs());
        losses.sort_by(f64::total_cmp);
        let written = Panel { feed, ..bench.written.clone() };
        Self {
            model: Model::new(written, bench.alpha, bench.format, bench.grey),
            readings,
            patches: readings.iter().map(|reading| windows[reading.0].patch()).collect(),
            luminances: [0, 3, 6].map(read).into(),
            // The model's own error grows with the square of the loss.
            noise: bench.noise.hypot(0.2 * losses[1].min(0.3).powi(2)),
        }
    }

    /// [`WindowFit::losses`]. A patch's light without loss is whatever suits its readings best.
    fn losses(&self, guess: &Guess) -> Vec<(usize, f64, f64)> {
        let panel = self.model.panel(guess);
        let kept = |loads: &Vec<_>| self.model.kept(&panel, loads, &self.luminances);
        let kept = Vec::from_iter(self.model.windows.iter().map(kept));
        let all = || self.readings.iter().zip(&self.patches);
        let unloaded = [0, 1, 2, 3].map(|patch| {
            let own =
                || all().filter(|one| *one.1 == patch).map(|((at, light), _)| light / kept[*at]);
            own().sum::<f64>() / own().count() as f64
        });
        all()
            .map(|(&(at, light), p)| (at + 1, 1.0 - light / unloaded[*p], 1.0 - kept[at]))
            .collect()
    }

    /// In standard deviations: of each reading, and of each unknown from what was expected.
    fn residuals(&self, guess: &Guess) -> DVector<f64> {
        let losses = self.losses(guess).into_iter();
        let gaps = losses.map(|(_, read, fitted)| (read - fitted) / (1.0 - fitted) / self.noise);
        let surprises = guess.iter().zip(SPREADS).map(|(value, spread)| value / spread);
        DVector::from_vec(gaps.chain(surprises).collect())
    }

    /// The best of the fits of every choice of groups.
    fn best(&self) -> Solution {
        let guess = Guess::zeros();
        let cost = self.residuals(&guess).norm_squared();
        let nothing = Solution { guess, free: Vec::new(), covariance: DMatrix::zeros(0, 0), cost };
        let fits = (1..1 << GROUPS.len()).filter_map(|choice| {
            let groups = || GROUPS.iter().enumerate().filter(|(at, _)| choice >> at & 1 == 1);
            let fit = self.solve(groups().flat_map(|(_, group)| group.0.clone()).collect())?;
            let price: f64 = groups().map(|(_, group)| group.1).sum();
            Some(Solution { cost: fit.cost + price, ..fit })
        });
        fits.fold(nothing, |best, fit| if fit.cost < best.cost { fit } else { best })
    }

    /// By the Gauss–Newton method. None if a resistance would be negative.
    fn solve(&self, free: Vec<usize>) -> Option<Solution> {
        let (mut guess, mut covariance) = (Guess::zeros(), DMatrix::zeros(0, 0));
        for _ in 0..ITERATIONS {
            let residuals = self.residuals(&guess);
            let slope = |at: &usize| (self.residuals(&nudged(&guess, *at)) - &residuals) / NUDGE;
            let slopes = DMatrix::from_columns(&Vec::from_iter(free.iter().map(slope)));
            covariance = (slopes.transpose() * &slopes).try_inverse()?;
            let step = &covariance * slopes.transpose() * residuals;
            let damping = (2.0 * step.amax()).max(1.0);
            free.iter().zip(&step).for_each(|(at, step)| guess[*at] -= step / damping);
            if step.amax() < NUDGE {
                break;
            }
        }
        let cost = self.residuals(&guess).norm_squared();
        let is_possible = guess[LINE] >= 0.0 && guess[COMMON] >= 0.0 && cost.is_finite();
        is_possible.then_some(Solution { guess, free, covariance, cost })
    }

    fn white_loss(&self, fit: &Solution, channel: usize) -> (f64, f64) {
        let model = &self.model;
        let loss = |guess: &Guess| model.loss(&model.panel(guess), &model.white, channel);
        let slope = |at: &usize| (loss(&nudged(&fit.guess, *at)) - loss(&fit.guess)) / NUDGE;
        let slopes = DVector::from_vec(fit.free.iter().map(slope).collect());
        let error = slopes.dot(&(&fit.covariance * &slopes)).sqrt();
        (loss(&fit.guess), if fit.free.is_empty() { self.noise } else { error })
    }
}

fn nudged(guess: &Guess, at: usize) -> Guess {
    let mut guess = *guess;
    guess[at] += NUDGE;
    guess
}
