//! A straight line through noisy points, by the Theil–Sen method.

/// The pairs of points grow as the square of this.
const MAX_POINTS: usize = 120;

/// y = intercept + slope·x.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Line {
    pub slope: f64,
    pub intercept: f64,
}

impl Line {
    /// The median slope over all pairs of points; up to a quarter of them may be arbitrarily
    /// wrong. `None` unless two points differ in x.
    pub fn through(points: &[(f64, f64)]) -> Option<Self> {
        let some: Vec<_> = points.iter().step_by(points.len() / MAX_POINTS + 1).collect();
        let pairs =
            some.iter().enumerate().flat_map(|(at, a)| some[..at].iter().map(move |b| (a, b)));
        let slope = median(pairs.map(|(a, b)| (a.1 - b.1) / (a.0 - b.0)))?;
        Some(Self { slope, intercept: median(points.iter().map(|(x, y)| y - slope * x))? })
    }

    pub fn at(&self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }

    /// The mean distance in y of the nearest three quarters of the points.
    pub fn scatter(&self, points: &[(f64, f64)]) -> f64 {
        let mut gaps: Vec<f64> = points.iter().map(|&(x, y)| (y - self.at(x)).abs()).collect();
        gaps.sort_by(f64::total_cmp);
        gaps.truncate(gaps.len() - gaps.len() / 4);
        gaps.iter().sum::<f64>() / gaps.len() as f64
    }
}

/// The median of the finite values.
pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
