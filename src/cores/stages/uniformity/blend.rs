//! The passage from one grey level's gain to the next's.
//!
//! Between the calibrated drives `a` and `b`, a drive `x` is split in two. Its *share* `s(x)` takes
//! the upper gain and the rest takes the lower:
//!
//! ```text
//! corrected = x·lower + s(x)·(upper − lower)       s(x) = x·(aᵖ − xᵖ)/(aᵖ − bᵖ),  p = −1/4
//! ```
//!
//! `s` is the same for every pixel and is convex, so it is built as the upper envelope of those of
//! its tangents whose slopes are multiples of 1/4. That is exact at both ends and never falls.

/// Bits of a slope below its binary point.
pub(super) const SLOPE_FRACTION_BITS: u32 = 2;

/// How a pixel's error is taken to vary with drive: halfway between a power law (0) and a
/// transistor's threshold error (−1/2).
const EXPONENT: f64 = -0.25;

/// A range of drives in which `share = (slope·drive − intercept) >> SLOPE_FRACTION_BITS`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Piece {
    /// The first drive of the range, which lasts until the next piece.
    pub start: i64,
    /// The level whose gain is the lower one.
    pub level: usize,
    pub slope: i64,
    pub intercept: i64,
}

impl Piece {
    fn share(&self, drive: i64) -> i64 {
        (self.slope * drive - self.intercept) >> SLOPE_FRACTION_BITS
    }
}

/// The calibrated drives, and the share as a function of drive.
#[derive(Debug, Clone)]
pub(crate) struct Blend {
    /// The drives at which a gain applies unmixed, rising and above 0.
    pub knots: Vec<i64>,
    pub(super) pieces: Vec<Piece>,
}

impl Blend {
    pub fn new(knots: Vec<i64>) -> Self {
        let mut pieces = vec![Piece::default()];
        for (level, ends) in knots.windows(2).enumerate() {
            pieces.extend(envelope(level, ends[0], ends[1]));
        }
        if let [_, .., start] = knots[..] {
            pieces.push(Piece { start, level: knots.len() - 1, ..Piece::default() });
        }
        Self { knots, pieces }
    }

    /// The level whose gain is the lower one at `drive`, and the share that takes the next gain.
    pub(super) fn split(&self, drive: i64) -> (usize, i64) {
        let piece = &self.pieces[self.pieces.partition_point(|piece| piece.start <= drive) - 1];
        (piece.level, piece.share(drive))
    }

    /// The most that the share grows in one code between `level` and the next. The corrected code
    /// never falls there as long as `lower ≥ steepest·(lower − upper)`.
    pub(crate) fn steepest(&self, level: usize) -> i64 {
        let (low, high) = (self.knots[level], self.knots[level + 1]);
        let share = |drive| if drive == high { high } else { self.split(drive).1 };
        (low..high).map(|drive| share(drive + 1) - share(drive)).max().unwrap_or(1)
    }
}

/// The pieces from the drive `low` up to, but without, `high`.
fn envelope(level: usize, low: i64, high: i64) -> Vec<Piece> {
    let power = |drive: i64| (drive as f64).powf(EXPONENT);
    let exact: Vec<f64> = (low..=high)
        .map(|drive| {
            let weight = (power(low) - power(drive)) / (power(low) - power(high));
            (drive << SLOPE_FRACTION_BITS) as f64 * weight
        })
        .collect();
    let gentlest = (exact[1] - exact[0]).floor() as i64;
    let steepest = (exact[exact.len() - 1] - exact[exact.len() - 2]).ceil() as i64;
    let tangents: Vec<Piece> = (gentlest..=steepest)
        .map(|slope| {
            let gaps = exact.iter().zip(low..).map(|(share, x)| (slope * x) as f64 - share);
            let intercept = gaps.fold(f64::MIN, f64::max).round() as i64;
            Piece { start: low, level, slope, intercept }
        })
        .collect();
    let mut pieces: Vec<Piece> = (low..high)
        .filter_map(|start| {
            let highest = tangents.iter().max_by_key(|line| line.slope * start - line.intercept)?;
            Some(Piece { start, ..*highest })
        })
        .collect();
    pieces.dedup_by_key(|piece| piece.slope);
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_share_is_exact_at_the_knots_and_follows_its_formula_between_them() {
        for knots in [vec![74, 1559, 7165, 17483], vec![1, 2, 5, 65535], vec![60000, 60001, 60007]]
        {
            let blend = Blend::new(knots.clone());
            assert_eq!(blend.split(0), (0, 0));
            for (level, ends) in knots.windows(2).enumerate() {
                assert_eq!(blend.split(ends[0]), (level, 0));
                assert_eq!(blend.split(ends[1]), (level + 1, 0));
                let [low, high] = [ends[0], ends[1]].map(|drive| (drive as f64).powf(-0.25));
                let mut last = 0;
                for drive in ends[0]..ends[1] {
                    let (share, x) = (blend.split(drive).1, drive as f64);
                    assert!((last..=drive).contains(&share), "{knots:?} at {drive}");
                    let exact = x * (low - x.powf(-0.25)) / (low - high);
                    let bound = if ends[1] < 25 * ends[0] { 0.05 } else { 0.2 };
                    assert!((share as f64 - exact).abs() <= 1.0 + bound * x, "{knots:?} {drive}");
                    last = share;
                }
            }
        }
    }
}
