//! Finding the registration picture's dots in a photograph, whatever else it shows.
//!
//! At each of several scales, bright peaks are joined into lattices, step by step from a peak to
//! where its neighbour should be. A lattice counts only if the dots that it lacks are the
//! pattern's, which also tells which dot is which.

use std::collections::{HashMap, HashSet, VecDeque};

use super::geometry::Geometry;
use super::image::{Image, Point, distance, dot, median};
use super::pattern::{Index, Pattern};

/// A lattice is looked for at the scale at which its dots are at most this far apart.
const WIDEST_SPACING: f64 = 15.0;
/// How far a dot may be from where its neighbour expects it, as a share of their distance.
const TOLERANCE: f64 = 0.1;
const TOLERANCE_AT_SEAM: f64 = 0.4;
/// Neighbouring dots differ in strength by less than this factor.
const MOST_CONTRAST: f32 = 3.5;
const MOST_SEEDS: usize = 100_000;

/// A dot of the pattern, and where the photograph shows it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dot {
    pub pixel: [usize; 2],
    pub place: Point,
}

/// The dots, roughly placed, if at least half of them can be found.
pub(super) fn find(image: &Image, pattern: &Pattern) -> Option<Vec<Dot>> {
    let all = Vec::from_iter(pattern.dots());
    let mut reduced: Vec<Image> = Vec::new();
    while let Some(last) = Some(reduced.last().unwrap_or(image))
        .filter(|last| last.columns.min(last.rows) >= 32 && last.values.len() >= 48 * all.len())
    {
        reduced.push(last.halved());
    }
    let mut best = Vec::new();
    let scales = std::iter::once(image).chain(&reduced).enumerate();
    for (halvings, image) in Vec::from_iter(scales).into_iter().rev() {
        let was_found = 5 * best.len() >= 4 * all.len();
        let (peaks, scale) = (Peaks::of(image), f64::from(1 << halvings));
        let mut is_tried = vec![false; peaks.all.len()];
        for seed in 0..peaks.all.len().min(MOST_SEEDS) {
            let Some(steps) = (!is_tried[seed]).then(|| peaks.steps_at(seed)).flatten() else {
                continue;
            };
            let lattice = peaks.grow(seed, steps, 3 * all.len());
            lattice.iter().for_each(|&(_, peak)| is_tried[peak] = true);
            if !(all.len() / 2..2 * all.len()).contains(&lattice.len()) || !peaks.is_clear(&lattice)
            {
                continue;
            }
            let [view, second] =
                pattern.best_views(&Vec::from_iter(lattice.iter().map(|at| at.0)), &all);
            // A wrong view puts a sixth of the dots where there are none.
            let is_inside = |at: &&(Index, usize)| pattern.pixel(view.index(at.0)).is_some();
            let inside = lattice.iter().filter(is_inside).count();
            if view.hits - second.hits < (view.hits / 20).max(2) {
                continue;
            }
            let dot = |&(index, peak): &(Index, usize)| {
                let place = peaks.all[peak].place.map(|at| (at + 0.5) * scale - 0.5);
                Some(Dot { pixel: pattern.dot(view.index(index))?, place })
            };
            let dots = Vec::from_iter(lattice.iter().filter_map(dot));
            if 16 * dots.len() < 15 * inside {
                continue;
            }
            // Of equals, such as the panel and its reflection, the brighter comes first.
            if 20 * dots.len() >= 19 * all.len() {
                return Some(dots);
            }
            best = if dots.len() > best.len() { dots } else { best };
        }
        if was_found {
            break;
        }
    }
    (2 * best.len() >= all.len()).then_some(best)
}

/// Looks where `geometry` expects them for the dots that the lattice did not reach. Tells whether
/// enough were added to be worth a new geometry.
pub(super) fn complete(
    dots: &mut Vec<Dot>,
    image: &Image,
    pattern: &Pattern,
    geometry: &Geometry,
) -> bool {
    let height = |pixel: [usize; 2], [x, y]: Point| {
        let away = pattern.reach() * geometry.cell(pixel.map(|line| line as f64)).pitch();
        let ring = [[x - away, y], [x + away, y], [x, y - away], [x, y + away]];
        image.nearest([x, y]) - median(ring.map(|place| image.nearest(place)))
    };
    let usual = median(dots.iter().map(|dot| height(dot.pixel, dot.place)));
    let known: HashSet<[usize; 2]> = dots.iter().map(|dot| dot.pixel).collect();
    for pixel in
        pattern.dots().filter_map(|index| pattern.dot(index)).filter(|at| !known.contains(at))
    {
        let cell = geometry.cell(pixel.map(|line| line as f64));
        let place = centre(image, cell.centre, pattern.reach() * cell.pitch());
        dots.extend((height(pixel, place) > 0.3 * usual).then_some(Dot { pixel, place }));
    }
    20 * (dots.len() - known.len()) > known.len()
}

/// The middle of the light within `reach` of `start`, weighted towards that middle.
pub(super) fn centre(image: &Image, start: Point, reach: f64) -> Point {
    let mut centre = start;
    for _ in 0..12 {
        let ([columns, rows], mut sums) = (image.around(centre, [reach; 2]), [0.0; 3]);
        for y in rows {
            let down = y as f64 - centre[1];
            for (x, &value) in
                columns.clone().zip(&image.values[y * image.columns..][columns.clone()])
            {
                let across = x as f64 - centre[0];
                let nearness = 1.0 - (across * across + down * down) / (reach * reach);
                if nearness > 0.0 && value.is_finite() {
                    let light = nearness * nearness * f64::from(value);
                    sums = [sums[0] + light * across, sums[1] + light * down, sums[2] + light];
                }
            }
        }
        // The weights hold each move back, so it is lengthened.
        let last = centre;
        centre = [0, 1].map(|axis| centre[axis] + 1.3 * sums[axis] / sums[2]);
        if sums[2] <= 0.0 || distance(centre, start) > reach {
            return [f64::NAN; 2];
        }
        if distance(centre, last) < 3e-4 * reach {
            break;
        }
    }
    centre
}

struct Peak {
    place: Point,
    /// How far it stands above what is around it.
    strength: f32,
}

/// The local maxima of a smoothed image, strongest first.
struct Peaks<'a> {
    image: &'a Image,
    all: Vec<Peak>,
    /// For each camera pixel, the peak there, if any.
    at: Vec<u32>,
}

impl<'a> Peaks<'a> {
    fn of(image: &'a Image) -> Self {
        let width = image.columns;
        let mut smooth = Vec::from_iter(image.values.iter().map(|value| value.max(-1e30)));
        for step in [1, width] {
            let shifted = |by: usize| smooth.get(by..).unwrap_or(&[]);
            let triples = smooth.iter().zip(shifted(step)).zip(shifted(2 * step));
            let mut next = vec![0.0; step];
            next.extend(triples.map(|((a, b), c)| a + 2.0 * b + c));
            next.resize(smooth.len(), 0.0);
            smooth = next;
        }
        let mut all = Vec::new();
        for at in width + 1..smooth.len().saturating_sub(width + 1) {
            let (value, left, right) = (smooth[at], smooth[at - 1], smooth[at + 1]);
            if value <= left || value < right {
                continue;
            }
            let (above, below) = (&smooth[at - width - 1..][..3], &smooth[at + width - 1..][..3]);
            if above.iter().any(|&other| other >= value) || below.iter().any(|&other| other > value)
            {
                continue;
            }
            let vertex = |before: f32, after: f32| {
                f64::from((after - before) / (2.0 * (2.0 * value - before - after)))
            };
            let (x, y) = ((at % width) as f64, (at / width) as f64);
            let place = [x + vertex(left, right), y + vertex(above[1], below[1])];
            let ring = [2, 2 * width - 2, 2 * width, 2 * width + 2].into_iter();
            let ring = ring.flat_map(|by| [at + by, at.wrapping_sub(by)]);
            let around: f32 = ring.map(|at| smooth.get(at).copied().unwrap_or(0.0)).sum();
            let strength = value - around / 8.0;
            if strength > 0.0 && strength < 1e28 {
                all.push((at, Peak { place, strength }));
            }
        }
        all.sort_by(|a, b| b.1.strength.total_cmp(&a.1.strength));
        let mut at = vec![u32::MAX; smooth.len()];
        all.iter().zip(0..).for_each(|(peak, number)| at[peak.0] = number);
        Self { image, all: all.into_iter().map(|peak| peak.1).collect(), at }
    }

    /// The peaks within `reach` of `place` that are about as strong as `like`, nearest first.
    fn near(&self, place: Point, reach: f64, like: f32) -> Vec<usize> {
        let [columns, rows] = self.image.around(place, [reach + 1.0; 2]);
        let numbers = rows.flat_map(|y| &self.at[y * self.image.columns..][columns.clone()]);
        let away = |&peak: &usize| distance(self.all[peak].place, place);
        let mut near = Vec::from_iter(numbers.filter(|&&at| at != u32::MAX).map(|&at| at as usize));
        near.retain(|peak| {
            let ratio = self.all[*peak].strength / like;
            away(peak) <= reach && ratio.max(ratio.recip()) < MOST_CONTRAST
        });
        near.sort_by(|a, b| away(a).total_cmp(&away(b)));
        near
    }

    /// A lattice's two steps, if `seed` has near neighbours at about a right angle.
    fn steps_at(&self, seed: usize) -> Option<[Point; 2]> {
        let Peak { place, strength } = self.all[seed];
        let near = self.near(place, WIDEST_SPACING, strength);
        let arm = |&peak: &usize| [0, 1].map(|axis| self.all[peak].place[axis] - place[axis]);
        let (mut arms, length) =
            (near.iter().skip(1).take(4).map(arm), |arm| distance(arm, [0.0; 2]));
        let a = arms.next()?;
        let b = arms.find(|b| dot(&a, b).abs() < 0.35 * length(a) * length(*b))?;
        (length(b) < 1.35 * length(a)).then_some([a, b])
    }

    /// The peaks that can be reached from `seed`, each with its place in the lattice. The steps
    /// follow perspective and distortion as they go.
    fn grow(&self, seed: usize, steps: [Point; 2], most: usize) -> Vec<(Index, usize)> {
        const AROUND: [Index; 8] =
            [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];
        let mut lattice = Vec::new();
        let (mut indices, mut taken) = (HashSet::from([[0, 0]]), HashSet::from([seed]));
        let mut queue = VecDeque::from([([0, 0], seed, steps, self.all[seed].strength)]);
        while let Some((index, peak, steps, usual)) =
            queue.pop_front().filter(|_| lattice.len() < most)
        {
            lattice.push((index, peak));
            let [a, b] = steps;
            let spacing = distance(a, [0.0; 2]).min(distance(b, [0.0; 2]));
            let (close, far) = (TOLERANCE * spacing + 0.25, TOLERANCE_AT_SEAM * spacing);
            let due = |peak: usize, [i, j]: Index| {
                let from = self.all[peak].place;
                [0, 1].map(|axis| from[axis] + f64::from(i) * a[axis] + f64::from(j) * b[axis])
            };
            for by in AROUND {
                let next = [index[0] + by[0], index[1] + by[1]];
                if indices.contains(&next) {
                    continue;
                }
                let expected = due(peak, by);
                let Some(&found) = self.near(expected, far, usual).first() else { continue };
                let Peak { place, strength } = self.all[found];
                let is_close = distance(place, expected) <= close;
                // Beyond a seam the lattice goes on; beyond a stray peak it does not.
                let neighbours = AROUND
                    .iter()
                    .filter(|&&by| !self.near(due(found, by), close, usual).is_empty());
                if (is_close || neighbours.count() >= 3) && taken.insert(found) {
                    indices.insert(next);
                    let pull = if is_close { 0.2 } else { 0.05 };
                    let bent = |at: usize, axis: usize| {
                        steps[at][axis] + pull * f64::from(by[at]) * (place[axis] - expected[axis])
                    };
                    let steps = [0, 1].map(|at| [bent(at, 0), bent(at, 1)]);
                    queue.push_back((next, found, steps, 0.85 * usual + 0.15 * strength));
                }
            }
        }
        lattice
    }

    /// Whether the lattice's peaks stand clear of an even ground, as noise and textures do not.
    fn is_clear(&self, lattice: &[(Index, usize)]) -> bool {
        let places: HashMap<Index, Point> =
            lattice.iter().map(|at| (at.0, self.all[at.1].place)).collect();
        let value = |place: Point| self.image.nearest(place);
        let between = places.iter().filter_map(|(&[i, j], from)| {
            let to = places.get(&[i + 1, j + 1])?;
            Some(value([from[0].midpoint(to[0]), from[1].midpoint(to[1])]))
        });
        let ground = median(between.clone());
        let height = median(places.values().map(|&place| value(place))) - ground;
        height > 8.0 * median(between.map(|value| (value - ground).abs()))
    }
}
