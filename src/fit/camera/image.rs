//! One colour of a photograph, and the small arithmetic that the other files share.

use nalgebra::{DMatrix, DVector};

/// Across and down. In a photograph, the middle of the first camera pixel is `[0, 0]`.
pub(super) type Point = [f64; 2];

/// Values in proportion to light, row after row; NaN where there is no reading.
#[derive(Debug, Clone)]
pub(crate) struct Image {
    pub columns: usize,
    pub rows: usize,
    pub values: Vec<f32>,
    /// Where the sensor was full. Empty if it never was.
    pub clipped: Vec<bool>,
}

impl Image {
    /// Half the size each way.
    pub(super) fn halved(&self) -> Self {
        let (columns, rows) = (self.columns / 2, self.rows / 2);
        let mut values = Vec::with_capacity(columns * rows);
        for pair in self.values.chunks_exact(2 * self.columns) {
            let (upper, lower) = pair.split_at(self.columns);
            let squares = upper.chunks_exact(2).zip(lower.chunks_exact(2));
            values.extend(
                squares.map(|(upper, lower)| (upper[0] + upper[1] + lower[0] + lower[1]) / 4.0),
            );
        }
        Self { columns, rows, values, clipped: Vec::new() }
    }

    /// The value of the camera pixel at `place`; NaN if there is none.
    pub(super) fn nearest(&self, place: Point) -> f64 {
        let [mut columns, mut rows] = self.around(place, [0.5; 2]);
        let at = columns.next().zip(rows.next());
        at.map_or(f64::NAN, |(x, y)| self.values[y * self.columns + x].into())
    }

    /// The columns and the rows within `reach` of `centre`.
    pub(super) fn around(&self, centre: Point, reach: Point) -> [std::ops::Range<usize>; 2] {
        let span = |centre: f64, reach: f64, end: usize| {
            ((centre - reach + 1.0) as usize).min(end)..((centre + reach + 1.0) as usize).min(end)
        };
        [span(centre[0], reach[0], self.columns), span(centre[1], reach[1], self.rows)]
    }
}

/// The middle one of the finite values; NaN if there is none.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values.into_iter().filter(|value| value.is_finite()));
    let middle = values.len() / 2;
    if values.is_empty() {
        f64::NAN
    } else {
        *values.select_nth_unstable_by(middle, f64::total_cmp).1
    }
}

pub(super) fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let (sum, count) =
        finite.fold((0.0, 0.0), |(sum, count), value| (sum + value * value, count + 1.0));
    (sum / f64::max(count, 1.0)).sqrt()
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// A linear least-squares problem, gathered one equation at a time.
#[derive(Debug, Clone)]
pub(super) struct LeastSquares {
    products: Vec<f64>,
    moments: Vec<f64>,
}

impl LeastSquares {
    pub fn new(unknowns: usize) -> Self {
        Self { products: vec![0.0; unknowns * unknowns], moments: vec![0.0; unknowns] }
    }

    /// The weights that best give each value from its terms.
    pub fn fit<const N: usize>(equations: impl IntoIterator<Item = ([f64; N], f64)>) -> Vec<f64> {
        let mut problem = Self::new(N);
        equations.into_iter().for_each(|(terms, value)| problem.add(&terms, value));
        problem.solve()
    }

    /// Asks that the weighted sum of `terms` be `value`, unless that is not a number.
    pub fn add(&mut self, terms: &[f64], value: f64) {
        if !value.is_finite() {
            return;
        }
        let rows = self.products.chunks_mut(terms.len()).zip(&mut self.moments);
        for ((row, moment), term) in rows.zip(terms) {
            *moment += term * value;
            row.iter_mut().zip(terms).for_each(|(product, other)| *product += term * other);
        }
    }

    /// The inverse of the terms' products. A weight that nothing decides is held near 0.
    pub fn inverse(&self) -> DMatrix<f64> {
        let size = self.moments.len();
        let mut products = DMatrix::from_row_slice(size, size, &self.products);
        (0..size).for_each(|at| products[(at, at)] += 1e-10 * products[(at, at)] + 1e-20);
        products.cholesky().map_or(DMatrix::zeros(size, size), |factors| factors.inverse())
    }

    pub fn solve(&self) -> Vec<f64> {
        (self.inverse() * DVector::from_column_slice(&self.moments)).as_slice().to_vec()
    }
}
