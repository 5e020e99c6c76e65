//! The registration picture: single lit pixels on a tilted square lattice, with a sixth left out.
//!
//! The tilt puts a dot in every row and every column, so that a gap between modules shows wherever
//! it is. The dots that are left out look different from every side and in a mirror. Photographs
//! that users keep depend on this picture, so it must never change.

/// The lattice's place in the picture: steps along its two directions.
pub(super) type Index = [i32; 2];

/// The eight ways to turn and mirror a square lattice.
pub(super) fn turned([i, j]: Index, way: usize) -> Index {
    let [i, j] = if way & 4 == 0 { [i, j] } else { [j, i] };
    [if way & 1 == 0 { i } else { -i }, if way & 2 == 0 { j } else { -j }]
}

/// Where the dots are on a panel of one size.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pattern {
    pub columns: usize,
    pub rows: usize,
    /// The next dot is this many pixels along and one aside.
    pub(super) step: i32,
    seed: u64,
}

impl Pattern {
    /// The fewest columns and rows that hold enough dots.
    pub const LEAST_SIDE: usize = 8;

    pub fn new(columns: usize, rows: usize) -> Result<Self, String> {
        let step = match columns.min(rows) {
            ..Self::LEAST_SIDE => {
                let least = Self::LEAST_SIDE;
                return Err(format!(
                    "a panel needs {least}×{least} pixels or more to be found in a photograph"
                ));
            }
            Self::LEAST_SIDE..16 => 2,
            16..32 => 3,
            32..64 => 4,
            64..128 => 5,
            128..400 => 6,
            _ => 8,
        };
        let mut pattern = Self { columns, rows, step, seed: 0 };
        // Among few dots, chance may leave out too few or nearly symmetrical ones.
        if pattern.dots().count() < 200 {
            let seeds = (0..24).map(|seed| Self { seed, ..pattern });
            pattern = seeds.max_by_key(Self::distinctness).unwrap_or(pattern);
        }
        Ok(pattern)
    }

    /// Within this many pitches of a dot, all light is its own.
    pub(super) fn reach(&self) -> f64 {
        (0.48 * f64::from(self.step)).clamp(1.1, 1.6)
    }

    pub fn is_lit(&self, x: usize, y: usize) -> bool {
        self.index(x, y).is_some_and(|index| self.dot(index).is_some())
    }

    fn index(&self, x: usize, y: usize) -> Option<Index> {
        let (x, y, step) = (x as i32, y as i32, self.step);
        let (along, aside, area) = (step * x + y, step * y - x, step * step + 1);
        (along % area == 0).then(|| [along / area, aside / area])
    }

    /// The column and row at `index`, if that is on the panel.
    pub(super) fn pixel(&self, [i, j]: Index) -> Option<[usize; 2]> {
        let x = usize::try_from(self.step * i - j).ok().filter(|&x| x < self.columns)?;
        let y = usize::try_from(i + self.step * j).ok().filter(|&y| y < self.rows)?;
        Some([x, y])
    }

    /// The same, if it is lit.
    pub(super) fn dot(&self, index: Index) -> Option<[usize; 2]> {
        let [x, y] = self.pixel(index)?;
        let mut hash = self.seed << 32 | (y as u64) << 16 | x as u64;
        for _ in 0..3 {
            hash = (hash ^ hash >> 29).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        (!(hash >> 32).is_multiple_of(6)).then_some([x, y])
    }

    pub(super) fn dots(&self) -> impl Iterator<Item = Index> {
        let pixels = (0..self.rows).flat_map(|y| (0..self.columns).map(move |x| (x, y)));
        pixels.filter_map(|(x, y)| self.index(x, y)).filter(|&index| self.dot(index).is_some())
    }

    /// How many dots are out of place in the most deceptive wrong view, and how many there are.
    fn distinctness(&self) -> (usize, usize) {
        let dots = Vec::from_iter(self.dots());
        let [_, second] = self.best_views(&dots, &dots);
        (dots.len() - second.hits, dots.len())
    }

    /// The two views that put the most of `seen`, whose origin and directions are not known, on
    /// dots. `all` are the pattern's own.
    pub(super) fn best_views(&self, seen: &[Index], all: &[Index]) -> [View; 2] {
        let middle = |dots: &[Index]| {
            let sum = |axis: usize| dots.iter().map(|dot| i64::from(dot[axis])).sum::<i64>();
            [0, 1].map(|axis| (sum(axis) / dots.len().max(1) as i64) as i32)
        };
        // The more the counts differ, the further their middle may be from the pattern's.
        let unseen = 1.0 - seen.len().min(all.len()) as f64 / seen.len().max(all.len()) as f64;
        let extent = self.columns.max(self.rows) as f64 / f64::from(self.step);
        let reach = 3 + (0.6 * unseen * extent) as i32;
        let sample = Vec::from_iter(seen.iter().step_by(seen.len() / 200 + 1));
        let (own, theirs) = (middle(all), middle(seen));
        let mut best = [View::default(); 2];
        for way in 0..8 {
            let from = turned(theirs, way);
            for (i, j) in (-reach..=reach).flat_map(|i| (-reach..=reach).map(move |j| (i, j))) {
                let offset = [own[0] - from[0] + i, own[1] - from[1] + j];
                let mut view = View { way, offset, hits: 0 };
                view.hits = sample.iter().filter_map(|&&seen| self.dot(view.index(seen))).count();
                if view.hits > best[1].hits {
                    best = if view.hits > best[0].hits { [view, best[0]] } else { [best[0], view] };
                }
            }
        }
        best
    }
}

/// One way to lay a lattice that was seen on the pattern's.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct View {
    way: usize,
    offset: Index,
    /// How many of a sample fall on dots.
    pub hits: usize,
}

impl View {
    pub fn index(&self, seen: Index) -> Index {
        let [i, j] = turned(seen, self.way);
        [i + self.offset[0], j + self.offset[1]]
    }
}
