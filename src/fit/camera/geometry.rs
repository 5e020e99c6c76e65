//! Where each pixel of the panel lies in a photograph.
//!
//! The pixels lie on a plane, one pitch apart except at the seams between modules. The plane is
//! seen in perspective, and the lens then distorts the picture about its middle.

use super::image::{Image, LeastSquares, Point, distance, dot, median, root_mean_square};
use super::lattice::Dot;
use super::pattern::Pattern;

/// Eight terms of perspective, three of radial distortion, and four for a lens that is off centre.
const TERMS: usize = 15;
/// How large each term of the lens is likely to be. Few dots cannot decide them all.
const LIKELY: [f64; TERMS - 8] = [0.3, 0.03, 0.01, 0.003, 0.003, 0.003, 0.003];
const MOST_DOTS: usize = 5000;
const MOST_SEAMS: usize = 24;
/// A step of fewer pitches than this is no seam.
const LEAST_GAP: f64 = 0.02;

#[derive(Debug, Clone)]
pub(crate) struct Geometry {
    /// Each column's and each row's place on the plane, in pitches.
    pub(super) lines: [Vec<f64>; 2],
    /// How far the panel has moved on its plane: for each axis, the weights of [`Self::slopes`].
    pub(super) drift: [[f64; 3]; 2],
    terms: [f64; TERMS],
    /// The middle and the half diagonal of the panel, and of the photograph.
    plane: (Point, f64),
    frame: (Point, f64),
}

/// The neighbourhood of a place on the panel, as the photograph shows it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cell {
    pub centre: Point,
    /// Where one pitch across and one pitch down lead.
    pub steps: [Point; 2],
}

impl Cell {
    /// A move in the photograph, in pitches across and down.
    pub fn on_panel(&self, [x, y]: Point) -> Point {
        let [a, b] = self.steps;
        let area = a[0] * b[1] - a[1] * b[0];
        [(x * b[1] - y * b[0]) / area, (y * a[0] - x * a[1]) / area]
    }

    /// Camera pixels from one pixel to the next, the shorter way.
    pub fn pitch(&self) -> f64 {
        distance(self.steps[0], [0.0; 2]).min(distance(self.steps[1], [0.0; 2]))
    }
}

/// Gaps of one width along one axis: before line `first`, and every `period` lines from there.
#[derive(Debug, Clone, Copy)]
struct Seams {
    axis: usize,
    first: usize,
    period: usize,
}

impl Seams {
    fn passed(&self, line: usize) -> f64 {
        line.checked_sub(self.first).map_or(0, |beyond| 1 + beyond / self.period) as f64
    }
}

/// One coordinate of one dot: how each unknown moves it, and how far it is off, in pitches.
struct Equation {
    axis: usize,
    line: usize,
    terms: Vec<f64>,
    miss: f64,
}

impl Geometry {
    fn new(panel: [usize; 2], frame: [usize; 2]) -> Self {
        let circle =
            |size: Point| (size.map(|side| (side - 1.0) / 2.0), distance(size, [0.0; 2]) / 2.0);
        Self {
            lines: panel.map(|count| (0..count).map(|line| line as f64).collect()),
            drift: [[0.0; 3]; 2],
            terms: [0.0; TERMS],
            plane: circle(panel.map(|side| side as f64)),
            frame: circle(frame.map(|side| side as f64)),
        }
    }

    /// A panel in no photograph, for what needs only its own plane.
    pub fn plain(panel: [usize; 2]) -> Self {
        Self::new(panel, panel)
    }

    /// A panel that fills the rectangle `[left, top, columns, rows]` of `image`.
    pub fn upright(panel: [usize; 2], image: &Image, rectangle: [usize; 4]) -> Self {
        let mut geometry = Self::new(panel, [image.columns, image.rows]);
        let Self { plane, frame, terms, .. } = &mut geometry;
        for axis in 0..2 {
            let (start, length) = (rectangle[axis] as f64, rectangle[axis + 2] as f64);
            terms[4 * axis] = length / panel[axis] as f64 * plane.1 / frame.1;
            terms[3 * axis + 2] = (start + (length - 1.0) / 2.0 - frame.0[axis]) / frame.1;
        }
        geometry
    }

    /// The geometry that best explains `dots`, and how far they are from it, in pitches. A rough
    /// one does without seams.
    pub(super) fn fit(
        pattern: &Pattern,
        image: &Image,
        dots: &[Dot],
        is_rough: bool,
    ) -> (Self, f64) {
        let dots = dots.iter().filter(|dot| dot.place[0].is_finite());
        let dots = Vec::from_iter(dots.clone().step_by(dots.count() / MOST_DOTS + 1).copied());
        let mut geometry = Self::new([pattern.columns, pattern.rows], [image.columns, image.rows]);
        for axis in 0..2 {
            let affine = LeastSquares::fit(dots.iter().map(|dot| {
                let seen = (dot.place[axis] - geometry.frame.0[axis]) / geometry.frame.1;
                (geometry.slopes(dot.pixel.map(|line| line as f64)), seen)
            }));
            geometry.terms[3 * axis..][..3].copy_from_slice(&affine);
        }
        let mut seams = Vec::new();
        let mut equations = geometry.settle(&dots, &seams, 6);
        let cost = |equations: &[Equation], seams: usize| {
            let scatter =
                root_mean_square(equations.iter().map(|at| at.miss)).max(LEAST_GAP / 10.0);
            2.0 * (equations.len() as f64 - TERMS as f64) * scatter.ln() + 20.0 * seams as f64
        };
        // One seam may explain little until the others are found too.
        let mut best = (cost(&equations, 0), geometry.clone(), 0);
        while !is_rough && seams.len() < MOST_SEAMS.min(best.2 + 3).min(dots.len() / 6) {
            let Some(next) = geometry.likeliest_seams(&equations) else { break };
            seams.push(next);
            equations = geometry.settle(&dots, &seams, 2);
            if cost(&equations, seams.len()) < best.0 {
                best = (cost(&equations, seams.len()), geometry.clone(), seams.len());
            }
        }
        let mut geometry = best.1;
        let equations = geometry.settle(&dots, &seams[..best.2], 2);
        (geometry, root_mean_square(equations.iter().map(|at| at.miss)))
    }

    /// Takes Gauss–Newton steps, and gives the equations of the dots that are not strays.
    fn settle(&mut self, dots: &[Dot], seams: &[Seams], steps: usize) -> Vec<Equation> {
        let mut equations = Vec::new();
        for _ in 0..steps {
            equations = self.equations(dots, seams);
            let usual = 1.5 * median(equations.iter().map(|at| at.miss.abs()));
            equations.retain(|at| at.miss.abs() <= (5.0 * usual).max(0.25));
            let mut problem = LeastSquares::new(TERMS + seams.len());
            equations.iter().for_each(|at| problem.add(&at.terms, at.miss));
            for (at, likely) in (8..).zip(LIKELY) {
                let mut terms = vec![0.0; TERMS + seams.len()];
                terms[at] = usual.max(1e-3) / likely;
                problem.add(&terms, -self.terms[at] * terms[at]);
            }
            let changes = problem.solve();
            self.terms.iter_mut().zip(&changes).for_each(|(term, change)| *term += change);
            for (seams, change) in seams.iter().zip(&changes[TERMS..]) {
                let lines = self.lines[seams.axis].iter_mut().enumerate();
                lines.for_each(|(line, place)| *place += change * seams.passed(line));
            }
            equations.iter_mut().for_each(|at| at.miss -= dot(&at.terms, &changes));
        }
        equations
    }

    fn equations(&self, dots: &[Dot], seams: &[Seams]) -> Vec<Equation> {
        const NUDGE: f64 = 1e-6;
        let mut equations = Vec::with_capacity(2 * dots.len());
        for Dot { pixel, place } in dots {
            let on_plane = self.place(pixel.map(|line| line as isize));
            let cell = self.cell(on_plane);
            let to =
                |place: Point| cell.on_panel([0, 1].map(|axis| place[axis] - cell.centre[axis]));
            let moves: [Point; TERMS] = std::array::from_fn(|at| {
                let mut terms = self.terms;
                terms[at] += NUDGE;
                to(self.project(&terms, on_plane))
            });
            for (axis, &line) in pixel.iter().enumerate() {
                let mut terms = Vec::from_iter(moves.iter().map(|by| by[axis] / NUDGE));
                terms.extend(
                    seams.iter().map(|at| if at.axis == axis { at.passed(line) } else { 0.0 }),
                );
                equations.push(Equation { axis, line, terms, miss: to(*place)[axis] });
            }
        }
        equations
    }

    /// The single seam, or the evenly spaced seams, that would explain the most of what is left.
    fn likeliest_seams(&self, equations: &[Equation]) -> Option<Seams> {
        let unknowns = equations.first()?.terms.len();
        let mut problem = LeastSquares::new(unknowns);
        equations.iter().for_each(|at| problem.add(&at.terms, at.miss));
        let (inverse, absorbed) = (problem.inverse(), problem.solve());
        let mut best = (0.0, None);
        for axis in 0..2 {
            // For each line, the sums from there on of the terms, of the misses and of 1.
            let count = self.lines[axis].len();
            let mut beyond = vec![vec![0.0; unknowns + 2]; count];
            let add = |sums: &mut [f64], more: &[f64]| {
                sums.iter_mut().zip(more).for_each(|(a, b)| *a += b)
            };
            for at in equations.iter().filter(|at| at.axis == axis) {
                let rest = [at.miss - dot(&at.terms, &absorbed), 1.0];
                add(&mut beyond[at.line], &[&at.terms[..], &rest].concat());
            }
            for line in (1..count).rev() {
                let (before, after) = beyond.split_at_mut(line);
                add(&mut before[line - 1], &after[0]);
            }
            let even = (4..=count / 2).map(|period| (period, period));
            for (first, period) in even.chain((2..count - 1).map(|first| (first, count))) {
                let (mut sums, mut square) = (vec![0.0; unknowns + 2], 0.0);
                for (passed, line) in (first..count).step_by(period).enumerate() {
                    add(&mut sums, &beyond[line]);
                    square += (2 * passed + 1) as f64 * beyond[line][unknowns + 1];
                }
                let shared = inverse.as_slice().chunks(unknowns).zip(&sums);
                let own = square - shared.map(|(row, sum)| sum * dot(row, &sums)).sum::<f64>();
                let gap = sums[unknowns] / own;
                // Where few dots leave a seam's line in doubt, modules tend to be multiples of 8.
                let merit = gap * gap * own * if first % 8 == 0 { 1.02 } else { 1.0 };
                if own > 0.05 && gap.abs() > LEAST_GAP && merit > best.0 {
                    best = (merit, Some(Seams { axis, first, period }));
                }
            }
        }
        best.1
    }

    /// A place's distances from the middle of the panel, in half diagonals, and 1.
    pub(super) fn slopes(&self, [u, v]: Point) -> [f64; 3] {
        let (middle, radius) = self.plane;
        [(u - middle[0]) / radius, (v - middle[1]) / radius, 1.0]
    }

    #[inline(always)]
    fn project(&self, t: &[f64; TERMS], place: Point) -> Point {
        let ([u, v, _], [across, down]) = (self.slopes(place), &self.drift);
        let moved = |by: &[f64; 3]| (by[0] * u + by[1] * v + by[2]) / self.plane.1;
        let (u, v) = (u + moved(across), v + moved(down));
        let depth = 1.0 + t[6] * u + t[7] * v;
        let (x, y) = ((t[0] * u + t[1] * v + t[2]) / depth, (t[3] * u + t[4] * v + t[5]) / depth);
        let square = x * x + y * y;
        let scale =
            1.0 + square * (t[8] + square * (t[9] + square * t[10])) + t[11] * x + t[12] * y;
        let (middle, radius) = self.frame;
        [
            middle[0] + radius * (x * scale + t[13] * square),
            middle[1] + radius * (y * scale + t[14] * square),
        ]
    }

    pub(super) fn size(&self) -> [usize; 2] {
        [self.lines[0].len(), self.lines[1].len()]
    }

    /// A pixel's place on the plane. It may lie beyond the panel's edge.
    pub(super) fn place(&self, pixel: [isize; 2]) -> Point {
        let along = |lines: &[f64], line: isize| {
            let nearest = line.clamp(0, lines.len() as isize - 1);
            lines[nearest as usize] + (line - nearest) as f64
        };
        [along(&self.lines[0], pixel[0]), along(&self.lines[1], pixel[1])]
    }

    /// The place of the pixel at `index`, counted row after row.
    pub(super) fn place_of(&self, index: usize) -> Point {
        let columns = self.lines[0].len();
        [self.lines[0][index % columns], self.lines[1][index / columns]]
    }

    /// Where the photograph shows a place on the plane.
    pub(super) fn seen(&self, place: Point) -> Point {
        self.project(&self.terms, place)
    }

    pub(super) fn cell(&self, [u, v]: Point) -> Cell {
        let centre = self.seen([u, v]);
        let step = |to: Point| [16.0 * (to[0] - centre[0]), 16.0 * (to[1] - centre[1])];
        let steps = [step(self.seen([u + 0.0625, v])), step(self.seen([u, v + 0.0625]))];
        Cell { centre, steps }
    }

    /// The square of a place's distance from the middle of the photograph, in half diagonals.
    pub(super) fn off_axis(&self, place: Point) -> f64 {
        (distance(self.seen(place), self.frame.0) / self.frame.1).powi(2)
    }

    /// Camera pixels from one pixel to the next, at the corner where they are fewest.
    pub fn pitch(&self) -> f64 {
        let [right, bottom] = self.size().map(|count| count as isize - 1);
        let corners = [[0, 0], [right, 0], [0, bottom], [right, bottom]];
        corners.map(|at| self.cell(self.place(at)).pitch()).into_iter().fold(f64::MAX, f64::min)
    }

    /// By how many degrees the panel's top is turned clockwise, and whether it is mirrored.
    pub fn attitude(&self) -> (f64, bool) {
        let [across, down] = self.cell(self.plane.0).steps;
        ((-down[0]).atan2(down[1]).to_degrees(), across[0] * down[1] < across[1] * down[0])
    }

    /// How many gaps between modules were found.
    pub fn seams(&self) -> usize {
        let steps = self.lines.iter().flat_map(|lines| lines.windows(2));
        steps.filter(|pair| (pair[1] - pair[0] - 1.0).abs() > 2.0 * LEAST_GAP).count()
    }
}
