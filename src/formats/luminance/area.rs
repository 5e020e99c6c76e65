//! From a capture that is square to the panel to one value for each of the panel's pixels.

use super::Capture;

/// A row or column at the edge is bezel while its mean is below this share of a lit one's.
const BEZEL_SHARE: f64 = 0.4;

/// A rectangle of a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Crop {
    pub left: usize,
    pub top: usize,
    pub columns: usize,
    pub rows: usize,
}

impl Capture {
    /// The whole capture.
    pub fn whole(&self) -> Crop {
        Crop { left: 0, top: 0, columns: self.columns, rows: self.rows }
    }

    /// What is left without the dark rows and columns at the edges.
    pub fn lit_area(&self) -> Crop {
        let (mut by_column, mut by_row) = (vec![0.0; self.columns], vec![0.0; self.rows]);
        for plane in &self.planes {
            for (at, &value) in plane.iter().enumerate().filter(|(_, value)| value.is_finite()) {
                by_column[at % self.columns] += f64::from(value);
                by_row[at / self.columns] += f64::from(value);
            }
        }
        let ((left, columns), (top, rows)) = (lit_span(&by_column), lit_span(&by_row));
        Crop { left, top, columns, rows }
    }

    /// A value for each of a panel's pixels, from `crop` of a finer capture or all of a coarser one.
    pub fn resampled(
        &self,
        crop: Crop,
        channel: Option<usize>,
        [columns, rows]: [usize; 2],
    ) -> Vec<f32> {
        match crop.columns < columns || crop.rows < rows {
            true => self.interpolated(channel, columns, rows),
            false => self.averaged(crop, channel, columns, rows),
        }
    }

    /// The mean over each of `columns` × `rows` equal cells of `crop`, which must lie inside the
    /// capture. A cell is NaN if less than half of it has readings.
    ///
    /// A colour capture gives its plane `channel`, or its luminance for `None`.
    pub(super) fn averaged(
        &self,
        crop: Crop,
        channel: Option<usize>,
        columns: usize,
        rows: usize,
    ) -> Vec<f32> {
        let across = cells(crop.left, crop.columns, columns);
        let mut means = Vec::with_capacity(columns * rows);
        for down in cells(crop.top, crop.rows, rows) {
            means.extend(across.iter().map(|across| {
                let (mut sum, mut weight) = (0.0, 0.0);
                for (row, height) in &down {
                    for (column, width) in across {
                        let value = f64::from(self.value(row * self.columns + column, channel));
                        if value.is_finite() {
                            (sum, weight) = (sum + value * width * height, weight + width * height);
                        }
                    }
                }
                if weight < 0.499 { f32::NAN } else { (sum / weight) as f32 }
            }));
        }
        means
    }

    /// A capture with fewer values than `columns` × `rows`, on straight lines between its values.
    fn interpolated(&self, channel: Option<usize>, columns: usize, rows: usize) -> Vec<f32> {
        let across = between(&self.labels[0], self.columns, columns);
        let value = |down: &[(usize, f64); 2], across: &[(usize, f64); 2]| {
            let corners = down.iter().flat_map(|&(row, height)| {
                across.iter().map(move |&(column, width)| {
                    (f64::from(self.value(row * self.columns + column, channel)), width, height)
                })
            });
            // Beside a gap the line cannot be carried on beyond the readings.
            let has_gap = corners.clone().any(|corner| !corner.0.is_finite());
            let least = if has_gap { 0.0 } else { f64::MIN };
            let (mut sum, mut weight) = (0.0, 0.0);
            for (value, width, height) in corners.filter(|corner| corner.0.is_finite()) {
                let share = width.max(least) * height.max(least);
                (sum, weight) = (sum + value * share, weight + share);
            }
            (sum / weight) as f32
        };
        let down = between(&self.labels[1], self.rows, rows);
        down.iter().flat_map(|down| across.iter().map(|across| value(down, across))).collect()
    }

    /// How many values inside `crop` are clipped.
    pub fn clipped_in(&self, crop: Crop, channel: Option<usize>) -> usize {
        let rows = (crop.top..crop.top + crop.rows).map(|row| row * self.columns + crop.left);
        let places = rows.flat_map(|start| start..start + crop.columns);
        places.filter(|&at| self.is_clipped(at, channel)).count()
    }
}

/// For each of `pixels`, the two of `readings` around it and their shares. A reading stands for the
/// middle of an equal zone, unless the `labels` number pixels from one edge to the other.
fn between(labels: &[f64], readings: usize, pixels: usize) -> Vec<[(usize, f64); 2]> {
    let zone = pixels as f64 / readings as f64;
    let mut places: Vec<f64> = (0..readings).map(|at| (at as f64 + 0.5) * zone - 0.5).collect();
    if let [first, .., last] = *labels
        && labels.iter().all(|label| label.fract() == 0.0)
        && (0.0..zone).contains(&first)
        && (pixels as f64 - zone..=pixels as f64).contains(&last)
        && readings < pixels
    {
        places = labels.to_vec();
    }
    let around = |pixel: usize| {
        let after = places.partition_point(|&place| place <= pixel as f64).max(1).min(readings - 1);
        let Some(before) = after.checked_sub(1) else { return [(0, 1.0), (0, 0.0)] };
        let share = (pixel as f64 - places[before]) / (places[after] - places[before]);
        [(before, 1.0 - share), (after, share)]
    };
    (0..pixels).map(around).collect()
}

/// The start and the length of what lies between the first and the last bright sum.
fn lit_span(sums: &[f64]) -> (usize, usize) {
    // The median by light, which neither a wide bezel nor a hot pixel moves.
    let mut sorted = sums.to_vec();
    sorted.sort_by(f64::total_cmp);
    let mut remaining = sorted.iter().sum::<f64>() / 2.0;
    let typical = sorted.into_iter().find(|sum| {
        remaining -= sum;
        remaining <= 0.0
    });
    let is_lit = |sum: &f64| *sum >= BEZEL_SHARE * typical.unwrap_or(0.0);
    match (sums.iter().position(is_lit), sums.iter().rposition(is_lit)) {
        (Some(first), Some(last)) => (first, last + 1 - first),
        _ => (0, sums.len()),
    }
}

/// For each of `count` equal cells of a span, the samples under it and their shares of it.
fn cells(start: usize, length: usize, count: usize) -> Vec<Vec<(usize, f64)>> {
    let cell = |cell: usize| {
        let (from, to) = (cell * length, (cell + 1) * length);
        let share = |sample: usize| {
            let overlap = to.min((sample + 1) * count) - from.max(sample * count);
            (start + sample, overlap as f64 / length as f64)
        };
        (from / count..to.div_ceil(count)).map(share).collect()
    };
    (0..count).map(cell).collect()
}
