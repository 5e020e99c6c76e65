//! The factorisation in the circuit's own integer arithmetic.

use super::plan::{
    CENTRE_FRACTION, ERROR_BITS, MANTISSA_BITS, MlaPlan, SEED_SHIFT, WEIGHT_FRACTION,
};
use crate::Frame;
use crate::hdl::{mask, width_of};

/// One subframe: row `i` and electrode `u` give the light `drives[u] * levels[i] / full level`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Subframe {
    /// By row.
    pub(crate) levels: Vec<i64>,
    /// By electrode.
    pub(crate) drives: Vec<i64>,
    /// The sum of the levels over the full level, with 8 fraction bits.
    pub(crate) spread: i64,
}

/// What a round of sweeps leads to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// These subframes are shown, in this order.
    Subframes(Vec<Subframe>),
    /// The error is over the limit, so the picture is shown by line scan.
    LineScan,
    /// The round was no better than the one before, and work on the picture stops.
    Settled,
}

/// The state that the circuit keeps from one picture to the next.
#[derive(Debug, Clone)]
pub(crate) struct Model<'a> {
    plan: &'a MlaPlan,
    /// By row, then electrode.
    residual: Vec<Vec<i64>>,
    /// Empty until the first picture.
    subframes: Vec<Subframe>,
    /// The error of the picture's best round.
    best: Option<i64>,
}

impl<'a> Model<'a> {
    /// The state after a reset.
    pub(crate) fn new(plan: &'a MlaPlan) -> Self {
        Self { plan, residual: Vec::new(), subframes: Vec::new(), best: None }
    }

    /// Takes a picture of linear codes. It starts from the last picture's subframes, unless they
    /// leave over half of its energy unexplained; returns whether it did.
    pub(crate) fn load(&mut self, picture: &Frame) -> bool {
        let light = |&code: &u16| i64::from(code) << self.plan.slots.fraction_bits;
        let rows = (0..picture.rows).map(|row| picture.row(row).iter().map(light).collect());
        let picture: Vec<Vec<i64>> = rows.collect();
        self.residual = picture.clone();
        self.best = None;
        let picture_energy = self.energy();
        if !self.subframes.is_empty() {
            self.remove_all();
            if self.energy() <= picture_energy >> 1 {
                return true;
            }
            self.residual = picture;
        }
        self.subframes = (0..self.plan.settings.subframes).map(|index| self.seed(index)).collect();
        self.remove_all();
        false
    }

    /// Runs the configured number of sweeps and judges the result.
    pub(crate) fn round(&mut self) -> Outcome {
        for _ in 0..self.plan.settings.sweeps {
            (0..self.subframes.len()).for_each(|index| self.improve(index));
        }
        let error = (self.energy() >> self.plan.error_shift()).min(mask(ERROR_BITS));
        if self.best.is_some_and(|best| error >= best) {
            return Outcome::Settled;
        }
        self.best = Some(error);
        if error > self.plan.error_limit() {
            return Outcome::LineScan;
        }
        let mut order: Vec<usize> = (0..self.subframes.len()).collect();
        order.sort_by_key(|&index| self.centre(index));
        Outcome::Subframes(order.into_iter().map(|index| self.subframes[index].clone()).collect())
    }

    fn energy(&self) -> i64 {
        self.residual.iter().flatten().map(|value| value * value).sum()
    }

    /// A triangular band of rows.
    fn seed(&self, index: usize) -> Subframe {
        let region = &self.plan.regions[index];
        let reach = region.band_reach() as i64;
        let mut scores = vec![0; self.plan.rows];
        for (place, row) in region.rows.clone().enumerate() {
            let distance = ((2 * place + 1) * region.bands).abs_diff(region.band_centre());
            scores[row] = reach - distance as i64;
        }
        self.fit(index, self.levels(&scores, reach), SEED_SHIFT)
    }

    fn improve(&mut self, index: usize) {
        self.add(index, 1);
        let drives = &self.subframes[index].drives;
        let mut scores = self.scores(index, |value, electrode| value * drives[electrode]);
        if largest(&scores) == 0 {
            // The subframe has died: it starts again on the row that lacks the most light.
            let lack = self.scores(index, |value, _| value.max(0) * value);
            let most = largest(&lack);
            scores.fill(0);
            scores[lack.iter().position(|&score| score == most).unwrap_or(0)] = most;
        }
        self.subframes[index] = self.fit(index, self.levels(&scores, largest(&scores)), 0);
        self.add(index, -1);
    }

    /// For each row, the sum of `term(residual, electrode)` over a subframe's region.
    fn scores(&self, index: usize, term: impl Fn(i64, usize) -> i64) -> Vec<i64> {
        let electrodes = self.electrodes(index);
        let mut scores = vec![0; self.plan.rows];
        for row in self.plan.regions[index].rows.clone() {
            scores[row] = electrodes.iter().map(|&u| term(self.residual[row][u], u)).sum();
        }
        scores
    }

    fn electrodes(&self, index: usize) -> Vec<usize> {
        let channels = &self.plan.regions[index].channels;
        let lit = |electrode: &usize| channels.contains(&(electrode % self.plan.channels));
        (0..self.plan.electrodes()).filter(lit).collect()
    }

    /// The positive scores, scaled so that `top` is the full level.
    fn levels(&self, scores: &[i64], top: i64) -> Vec<i64> {
        let mantissa = |score: i64| (score.max(0) << (MANTISSA_BITS - 1)) >> (width_of(top) - 1);
        let fraction = self.plan.scale_fraction();
        let scale = (self.plan.full_level() << fraction) / mantissa(top).max(1);
        scores.iter().map(|&score| rounded(mantissa(score) * scale, fraction)).collect()
    }

    /// The subframe with these levels and the least-squares drives, over 2^`shift`.
    fn fit(&self, index: usize, levels: Vec<i64>, shift: u32) -> Subframe {
        let plan = self.plan;
        let squares: i64 = levels.iter().map(|level| level * level).sum();
        let gain = ((plan.fit_numerator() + (squares >> 1)) / squares.max(1)) >> shift;
        let weights: Vec<i64> = levels.iter().map(|&level| self.weight(level, gain)).collect();
        let mut drives = vec![0; plan.electrodes()];
        for electrode in self.electrodes(index) {
            let terms = self.residual.iter().zip(&weights);
            let sum = terms.map(|(row, weight)| row[electrode] * weight).sum();
            drives[electrode] = rounded(sum, WEIGHT_FRACTION).clamp(0, plan.ceiling());
        }
        let (total, full) = (levels.iter().sum::<i64>(), plan.full_level());
        let spread = ((total.max(full) << plan.slots.spread_fraction_bits()) + (full >> 1)) / full;
        Subframe { levels, drives, spread }
    }

    fn weight(&self, level: i64, gain: i64) -> i64 {
        rounded(level * gain, self.plan.settings.level_bits)
    }

    /// Adds `sign` times a subframe's light to the residual.
    fn add(&mut self, index: usize, sign: i64) {
        let spare_bits = i64::BITS - self.plan.residual_bits();
        for row in self.plan.regions[index].rows.clone() {
            let Subframe { levels, drives, .. } = &self.subframes[index];
            let weight = self.weight(levels[row], self.plan.unit_gain());
            for (value, drive) in self.residual[row].iter_mut().zip(drives) {
                let sum = *value + sign * rounded(drive * weight, WEIGHT_FRACTION);
                *value = (sum << spare_bits) >> spare_bits;
            }
        }
    }

    fn remove_all(&mut self) {
        (0..self.subframes.len()).for_each(|index| self.add(index, -1));
    }

    /// The mean row of a subframe, weighted by level; 0 if it is dark.
    fn centre(&self, index: usize) -> i64 {
        let levels = &self.subframes[index].levels;
        let end = self.plan.regions[index].rows.end as i64;
        let moment: i64 = (0..).zip(levels).map(|(row, level)| (end - row) * level).sum();
        let height = (moment << CENTRE_FRACTION).checked_div(levels.iter().sum());
        height.map_or(0, |height| (end << CENTRE_FRACTION) - height)
    }
}

/// The largest score, or 0 if none is positive.
fn largest(scores: &[i64]) -> i64 {
    scores.iter().copied().fold(0, i64::max)
}

fn rounded(value: i64, fraction: u32) -> i64 {
    (value + (1 << (fraction - 1))) >> fraction
}
