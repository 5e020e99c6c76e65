//! Replaces each subpixel's gains by the nearest of a few gain curves.
//!
//! A subpixel's gains at the calibrated greys rise and fall together, so a panel's curves lie close
//! to a line or a plane. They are clustered by k-means on their logarithms, in which an error is a
//! share of the light. Outliers get a few curves of their own, so that they drag no other away.

use crate::cores::stages::uniformity::{Layout, Tables};
use rayon::prelude::*;

/// The most subpixels that the curves are fitted to. All are then matched to those curves.
const MOST_SAMPLES: usize = 50_000;
const PASSES: usize = 12;
/// An outlier is this many times as far from the median curve as the median subpixel is.
const OUTLIER_DISTANCE: f32 = 8.0;
/// The outliers get one curve in so many.
const OUTLIER_SHARE: usize = 16;

/// A logarithm for each level, and their sum over √levels: no two curves are closer than those.
#[derive(Clone, Copy, Default)]
struct Curve {
    logs: [f32; Layout::MOST_LEVELS],
    height: f32,
}

impl Curve {
    fn new(levels: usize, log: impl Fn(usize) -> f32) -> Self {
        let logs = std::array::from_fn(|level| if level < levels { log(level) } else { 0.0 });
        Self { logs, height: logs.iter().sum::<f32>() / (levels as f32).sqrt() }
    }

    fn mean(levels: usize, curves: &[Self]) -> Self {
        let sum =
            |level: usize| curves.iter().map(|curve| f64::from(curve.logs[level])).sum::<f64>();
        Self::new(levels, |level| (sum(level) / curves.len() as f64) as f32)
    }

    /// Squared.
    fn distance(&self, other: &Self) -> f32 {
        let mut sum = 0.0;
        for level in 0..Layout::MOST_LEVELS {
            let difference = self.logs[level] - other.logs[level];
            sum += difference * difference;
        }
        sum
    }
}

/// Which of `book`, in order of height, is nearest to `curve`.
fn nearest(book: &[Curve], curve: &Curve) -> usize {
    let middle = book.partition_point(|entry| entry.height < curve.height);
    let mut best = (f32::INFINITY, 0);
    let mut is_near = |index: &usize| {
        let (entry, apart) = (&book[*index], book[*index].height - curve.height);
        let distance = entry.distance(curve);
        if distance < best.0 {
            best = (distance, *index);
        }
        apart * apart < best.0
    };
    (middle..book.len()).take_while(&mut is_near).for_each(drop);
    (0..middle).rev().take_while(&mut is_near).for_each(drop);
    best.1
}

fn by_height(book: &mut [Curve]) {
    book.sort_by(|a, b| a.height.total_cmp(&b.height));
}

/// Up to `count` curves for `samples`: halves the widest cluster until there are enough, and then
/// moves each curve to the mean of the samples nearest to it.
fn cluster(levels: usize, samples: Vec<Curve>, count: usize) -> Vec<Curve> {
    let measured = |members: Vec<Curve>| {
        let mean = Curve::mean(levels, &members);
        (members.iter().map(|member| member.distance(&mean)).sum::<f32>(), mean, members)
    };
    let mut clusters = vec![measured(samples.clone())];
    while clusters.len() < count {
        clusters.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, mean, members)) = clusters.pop_if(|widest| widest.0 > 1e-10) else { break };
        let axis = widest_direction(levels, &mean, &members);
        let (above, below): (Vec<_>, Vec<_>) =
            members.iter().partition(|member| along(member, &mean, &axis) > 0.0);
        if above.is_empty() || below.is_empty() {
            clusters.push((0.0, mean, members));
        } else {
            clusters.extend([above, below].map(measured));
        }
    }
    let mut book = Vec::from_iter(clusters.iter().map(|cluster| cluster.1));
    for _ in 0..PASSES {
        by_height(&mut book);
        let mut members = vec![Vec::new(); book.len()];
        let choices: Vec<_> = samples.par_iter().map(|sample| nearest(&book, sample)).collect();
        choices.iter().zip(&samples).for_each(|(&choice, sample)| members[choice].push(*sample));
        for (entry, members) in book.iter_mut().zip(members).filter(|(_, of)| !of.is_empty()) {
            *entry = Curve::mean(levels, &members);
        }
    }
    book
}

fn along(curve: &Curve, mean: &Curve, axis: &Curve) -> f32 {
    (0..Layout::MOST_LEVELS).map(|at| (curve.logs[at] - mean.logs[at]) * axis.logs[at]).sum()
}

/// The first principal axis of `members`, by power iteration from the farthest of them.
fn widest_direction(levels: usize, mean: &Curve, members: &[Curve]) -> Curve {
    let farthest = members.iter().max_by(|a, b| a.distance(mean).total_cmp(&b.distance(mean)));
    let mut axis = Curve::new(levels, |at| farthest.unwrap_or(mean).logs[at] - mean.logs[at]);
    for _ in 0..3 {
        let length = axis.distance(&Curve::default()).sqrt().max(f32::MIN_POSITIVE);
        let weights = Vec::from_iter(members.iter().map(|one| along(one, mean, &axis) / length));
        let pull = |at: usize| {
            members.iter().zip(&weights).map(|(one, by)| by * (one.logs[at] - mean.logs[at])).sum()
        };
        axis = Curve::new(levels, pull);
    }
    axis
}

/// At most `size` curves for one channel's `samples`, in order of height.
fn book_for(levels: usize, samples: Vec<Curve>, size: usize) -> Vec<Curve> {
    let median = |mut values: Vec<f32>| {
        let middle = values.len() / 2;
        *values.select_nth_unstable_by(middle, f32::total_cmp).1
    };
    let usual = Curve::new(levels, |at| median(samples.iter().map(|one| one.logs[at]).collect()));
    let spread = median(samples.iter().map(|sample| sample.distance(&usual)).collect());
    let is_far = |sample: &Curve| sample.distance(&usual) > OUTLIER_DISTANCE.powi(2) * spread;
    // More than a few are no outliers, but a part of the panel that differs.
    let are_few = samples.iter().filter(|one| is_far(one)).count() <= samples.len() / 100 + 1;
    let (far, near): (Vec<_>, Vec<_>) = samples.iter().partition(|one| are_few && is_far(one));
    let mut book = match size / OUTLIER_SHARE {
        own if own > 0 && !far.is_empty() => cluster(levels, far, own),
        _ => Vec::new(),
    };
    book.extend(cluster(levels, near, size - book.len()));
    by_height(&mut book);
    book
}

/// The tables for a `layout` with a codebook, from the `full` ones of a gain for each subpixel.
pub(super) fn compress(layout: &Layout, full: Tables) -> Tables {
    let (channels, levels) = (layout.format.channels, layout.levels());
    let Tables { mut grids, mut codebook, .. } = Tables::unity(layout);
    let (gains, pixels) = (&full.grids[0].gains, layout.format.columns * layout.format.rows);
    for (channel, columns) in codebook.iter_mut().enumerate() {
        let curve = |pixel: usize| {
            let own = &gains[(pixel * channels + channel) * levels..];
            Curve::new(levels, |level| f32::from(own[level].max(1)).ln())
        };
        // A prime step through the pixels falls on no one column.
        let step = if pixels > MOST_SAMPLES { 1_000_003 } else { 1 };
        let samples = (0..pixels.min(MOST_SAMPLES)).map(|at| curve(at * step % pixels));
        let book = book_for(levels, samples.collect(), layout.codebook_entries());
        let indices = grids[0].gains.par_iter_mut().skip(channel).step_by(channels);
        // Index 0 stands in for what a stream leaves out, so it is the curve that changes least.
        let first = nearest(&book, &Curve::new(levels, |_| (layout.unity() as f32).ln()));
        let index_of = |entry: usize| (entry + book.len() - first) % book.len();
        indices.enumerate().for_each(|(pixel, index)| {
            *index = index_of(nearest(&book, &curve(pixel))) as u16;
        });
        for (index, entry) in book.iter().enumerate().map(|(at, entry)| (index_of(at), entry)) {
            for level in (0..levels).rev() {
                let wanted = (entry.logs[level].exp().round() as i64).min(layout.largest_gain());
                let above = columns.get(level + 1).map(|above| above[index]);
                columns[level][index] = wanted.min(highest_below(layout, level, above));
            }
        }
    }
    Tables { grids, codebook, ..full }
}

/// The most that the gain at `level` may be, under the gain `above`, if the output is never to fall.
fn highest_below(layout: &Layout, level: usize, above: Option<i64>) -> i64 {
    let steepest = above.map(|above| (above, layout.blend.steepest(level)));
    match steepest {
        Some((above, steepest @ 2..)) => steepest * above / (steepest - 1),
        _ => i64::MAX,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};

    /// Curves that differ in height and in slope, by a few percent.
    fn panel() -> Vec<Curve> {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut curve = |_| {
            let (height, slope) = (random.gen_range(-0.08..0.08), random.gen_range(-0.01..0.01));
            Curve::new(3, |level| height + slope * level as f32)
        };
        (0..2000).map(&mut curve).collect()
    }

    fn error(book: &[Curve], curves: &[Curve]) -> f32 {
        let sum: f32 = curves.iter().map(|one| one.distance(&book[nearest(book, one)])).sum();
        (sum / 3.0 / curves.len() as f32).sqrt()
    }

    #[test]
    fn the_search_finds_the_nearest_curve() {
        let book = book_for(3, panel(), 64);
        for curve in panel() {
            let least = book.iter().map(|entry| entry.distance(&curve)).fold(f32::MAX, f32::min);
            assert_eq!(book[nearest(&book, &curve)].distance(&curve), least);
        }
    }

    #[test]
    fn very_dim_pixels_do_not_spoil_the_rest() {
        let dim = Vec::from_iter((0..15).map(|at| Curve::new(3, |_| 0.6 + 0.05 * at as f32)));
        for (size, most) in [(4, 0.014), (16, 0.006), (256, 0.0014)] {
            let (clean, book) =
                (book_for(3, panel(), size), book_for(3, [panel(), dim.clone()].concat(), size));
            assert!(error(&clean, &panel()) < most, "{size}: {}", error(&clean, &panel()));
            assert!(error(&book, &panel()) < 1.1 * error(&clean, &panel()), "{size}");
            assert!(size < 256 || error(&book, &dim) < 1e-3);
        }
    }
}
