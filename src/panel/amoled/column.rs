//! The nodal equations of one supply line, a tridiagonal system.
//!
//! The unknowns are the *sags*: how far each row's supply lies below the feed, in volts.

use super::Feed;
use super::device::{Device, Pixel};

/// Newton's method stops when no sag moves by more than this share of the largest. Its error is
/// then about the square of that.
const TOLERANCE: f64 = 1e-5;
const MAX_ITERATIONS: usize = 200;

/// One column of programmed subpixels, from the top.
pub(super) struct Column {
    pixels: Vec<Pixel>,
    feed: Feed,
    /// The drop along one segment that carries the peak current.
    segment_v: f64,
}

impl Column {
    pub fn new(device: &Device, feed: Feed, levels: impl Iterator<Item = f64>) -> Self {
        let pixels = levels.map(|level| device.programmed(level)).collect();
        Self { pixels, feed, segment_v: device.segment_ohms * device.peak_current_a }
    }

    /// The levels that flow once every row shines, and the feeds are `feed_fall_v` below their
    /// voltage at programming.
    ///
    /// A pixel's current is a rising, convex function of its supply, so Newton's method converges
    /// from any start, even where the supply collapses and pixels go dark.
    pub fn after_global_addressing(&self, alpha: f64, feed_fall_v: f64) -> Vec<f64> {
        let bare_line = self.network(self.pixels.iter().map(|_| 0.0));
        let when_programmed = bare_line.sags(self.pixels.iter().map(|pixel| alpha * pixel.level));
        let respond = |sags: &[f64]| -> Vec<(f64, f64)> {
            let rises =
                when_programmed.iter().zip(sags).map(|(then, now)| then - now - feed_fall_v);
            self.pixels.iter().zip(rises).map(|(pixel, rise)| pixel.respond(rise)).collect()
        };
        let mut sags = when_programmed.clone();
        for _ in 0..MAX_ITERATIONS {
            // Each pixel becomes its tangent: a conductance beside a current source.
            let tangents = respond(&sags);
            let sources =
                tangents.iter().zip(&sags).map(|((level, slope), sag)| level + slope * sag);
            let next = self.network(tangents.iter().map(|tangent| tangent.1)).sags(sources);
            let moved = next.iter().zip(&sags).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            sags = next;
            if moved <= TOLERANCE * sags.iter().copied().fold(0.0, f64::max) {
                break;
            }
        }
        respond(&sags).into_iter().map(|(level, _)| level).collect()
    }

    /// The levels that flow on average while the rows are addressed in turn.
    ///
    /// A row is programmed under its own extra load, and then sees each row's for an equal time.
    /// One row's extra load is a small signal on a line that feeds them all, so the circuit is
    /// linearised about its operating point, which takes one solution instead of one for each row.
    /// While row `n` is programmed, the feeds are `feed_falls_v[n]` below their mean voltage.
    pub fn under_mirror_addressing(&self, ratio: f64, feed_falls_v: &[f64]) -> Vec<f64> {
        let network = self.network(self.conductances());
        let share = ratio / self.pixels.len() as f64;
        let mean_sags = network.sags(self.pixels.iter().map(|pixel| share * pixel.level));
        let rows = self.pixels.iter().zip(network.own_sags()).zip(mean_sags);
        let falls = self.reach(&network).into_iter().zip(feed_falls_v).map(|(reach, v)| reach * v);
        let level = |(((pixel, own), mean), fall): (((&Pixel, f64), f64), f64)| {
            pixel.respond(ratio * pixel.level * own - mean + fall).0
        };
        rows.zip(falls).map(level).collect()
    }

    /// The column as its feeds see it, for small signals: the current that they deliver when each
    /// row draws its level once more, and their conductance in levels per volt.
    pub fn at_the_feeds(&self) -> (Vec<f64>, f64) {
        let reach = self.reach(&self.network(self.conductances()));
        let loads = reach.iter().zip(&self.pixels).map(|(reach, pixel)| reach * pixel.level);
        (loads.collect(), reach.iter().zip(self.conductances()).map(|(reach, g)| reach * g).sum())
    }

    fn conductances(&self) -> impl Iterator<Item = f64> {
        self.pixels.iter().map(|pixel| pixel.respond(0.0).1)
    }

    /// The share of a small change at the feeds that arrives at each row. By reciprocity it is
    /// also the share of a small load at that row that the feeds deliver.
    fn reach(&self, network: &Network) -> Vec<f64> {
        network.sags(self.conductances()).into_iter().map(|sag| 1.0 - sag).collect()
    }

    /// The line with a conductance, in levels per volt, from each row to a fixed voltage.
    fn network(&self, conductances: impl Iterator<Item = f64>) -> Network {
        let mut diagonal: Vec<f64> =
            conductances.map(|slope| 2.0 + self.segment_v * slope).collect();
        let open_end = match self.feed {
            Feed::Both => None,
            Feed::Top => diagonal.last_mut(),
            Feed::Bottom => diagonal.first_mut(),
        };
        if let Some(end) = open_end {
            *end -= 1.0;
        }
        Network { from_top: eliminate(diagonal.iter()), diagonal, segment_v: self.segment_v }
    }
}

/// A linear ladder: `diagonal[n]·sag[n] − sag[n−1] − sag[n+1] = segment_v·level[n]`.
struct Network {
    diagonal: Vec<f64>,
    /// The reciprocal pivots of elimination from the top.
    from_top: Vec<f64>,
    segment_v: f64,
}

impl Network {
    /// The sags when the rows draw these levels.
    fn sags(&self, levels: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut carried = 0.0;
        let forward = levels.zip(&self.from_top).map(|(level, pivot)| {
            carried = (self.segment_v * level + carried) * pivot;
            carried
        });
        let mut sags: Vec<f64> = forward.collect();
        for row in (1..sags.len()).rev() {
            sags[row - 1] += self.from_top[row - 1] * sags[row];
        }
        sags
    }

    /// Each row's sag when it alone draws the peak current.
    fn own_sags(&self) -> impl Iterator<Item = f64> {
        let from_bottom = eliminate(self.diagonal.iter().rev()).into_iter().rev();
        let rows = self.from_top.iter().zip(from_bottom).zip(&self.diagonal);
        rows.map(|((top, bottom), diagonal)| {
            self.segment_v / (top.recip() + bottom.recip() - diagonal)
        })
    }
}

fn eliminate<'a>(diagonal: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let mut pivot = 0.0;
    let pivots = diagonal.map(|entry| {
        pivot = (entry - pivot).recip();
        pivot
    });
    pivots.collect()
}
