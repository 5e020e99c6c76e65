//! From photographs of a panel to the light of each of its pixels.
//!
//! ```text
//! registration picture ─► lattice of dots ─► geometry ─► spill between pixels
//!                                               │               │
//! flat picture ─► has it moved? ─► a window on each pixel ─► spill undone ─► moiré removed ─► map
//! ```

mod artefacts;
mod drift;
mod focus;
mod follow;
mod geometry;
mod image;
mod lattice;
mod overlay;
mod pattern;
mod shading;
mod spill;
mod unregistered;
mod window;

use rayon::prelude::*;

use self::artefacts::Moire;
use self::drift::Ripple;
pub(crate) use self::geometry::Geometry;
pub(crate) use self::image::Image;
use self::image::Point;
use self::lattice::Dot;
pub(crate) use self::overlay::{Grid, overlay};
pub(crate) use self::pattern::Pattern;
pub(crate) use self::shading::{Lens, Shading};
use self::spill::Spill;
pub(crate) use self::unregistered::inspect;
use self::window::Window;

/// A result, or why the photograph cannot be used and what to do.
type Outcome<T> = Result<T, String>;

/// Camera pixels from one pixel to the next: the fewest that can be used, and the fewest that are
/// not warned of.
const LEAST_PITCH: f64 = 1.8;
const GOOD_PITCH: f64 = 3.5;

/// The dots of the registration picture in a photograph of it.
pub(crate) struct Sighting {
    pattern: Pattern,
    dots: Vec<Dot>,
    rough: Geometry,
}

/// How the camera sees the panel in one colour.
pub(crate) struct Registration {
    pub geometry: Geometry,
    window: Window,
    spill: Spill,
    ripple: Ripple,
    /// The ripple's size in a flat picture that is as sharp.
    contrast: Point,
    /// How far the dots are from the geometry, in pitches.
    pub scatter: f64,
    /// The light between the dots, as a share of a dot's.
    pub background: f64,
    pub warnings: Vec<String>,
}

/// A photograph of a flat picture, read but for the spill.
#[derive(Clone)]
pub(crate) struct Shot {
    light: Vec<f32>,
    geometry: Geometry,
    noise: f64,
    /// How much its spots' variance exceeds the registration's, if the focus changed.
    refocused: Option<Point>,
    /// The share of the differences between neighbours that it gets wrong, noise and blur aside.
    doubt: f64,
    warnings: Vec<String>,
}

/// The light of each pixel.
#[derive(Clone)]
pub(crate) struct Map {
    /// Row after row.
    pub light: Vec<f32>,
    /// The σ/mean of what is wrong in it: at random, and alike in every photograph.
    pub noise: f64,
    pub bias: f64,
    pub warnings: Vec<String>,
}

/// What is known of a flat picture before it is read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Subject {
    /// It shows one of the colours that the registration could only see together.
    pub is_one_colour: bool,
    /// The lit area is not the whole rectangle.
    pub is_masked: bool,
    /// Its file holds colour for fewer places than brightness, and a colour is wanted.
    pub has_coarse_colour: bool,
}

impl Sighting {
    pub fn find(image: &Image, pattern: Pattern) -> Outcome<Self> {
        let mut dots = lattice::find(image, &pattern).ok_or_else(|| {
            let Pattern { columns, rows, .. } = pattern;
            format!(
                "does not show the registration picture of a {columns}×{rows} panel: its dots were \
                 not found. Show the \
                 registration.png that `patterns` writes for this panel, pixel for pixel, and \
                 photograph all of it in focus, with 4 or more camera pixels to a pixel"
            )
        })?;
        let mut rough = Geometry::fit(&pattern, image, &dots, true).0;
        while rough.pitch() >= LEAST_PITCH && lattice::complete(&mut dots, image, &pattern, &rough)
        {
            rough = Geometry::fit(&pattern, image, &dots, true).0;
        }
        let pitch = rough.pitch();
        if pitch < LEAST_PITCH {
            return Err(format!(
                "has too few camera pixels: {pitch:.1} from one pixel of the panel to the next, where \
                 4 are wanted; move closer, or use a camera with more"
            ));
        }
        let (found, all) = (dots.len(), pattern.dots().count());
        if 3 * found < 2 * all {
            return Err(format!(
                "shows only {found} of the registration picture's {all} dots; see that the whole panel \
                 is in view and in focus"
            ));
        }
        Ok(Self { pattern, dots, rough })
    }

    /// How many dots were found, and how many there are.
    pub fn count(&self) -> (usize, usize) {
        (self.dots.len(), self.pattern.dots().count())
    }

    /// Measures the dots in `image`, which may be one colour of the photograph.
    pub fn register(&self, image: &Image) -> Outcome<Registration> {
        let centred = |dot: &Dot| {
            let cell = self.rough.cell(dot.pixel.map(|line| line as f64));
            Dot {
                place: lattice::centre(image, dot.place, self.pattern.reach() * cell.pitch()),
                ..*dot
            }
        };
        let mut dots: Vec<Dot> = self.dots.par_iter().map(centred).collect();
        dots.retain(|dot| dot.place[0].is_finite());
        let (geometry, scatter) = Geometry::fit(&self.pattern, image, &dots, false);
        if 2 * dots.len() < self.dots.len() || !(0.0..0.25).contains(&scatter) {
            return Err(
                "its dots are too faint or too far out of line to measure; expose for longer, \
                        and see that the panel is flat and shows every colour"
                    .into(),
            );
        }
        let pitch = geometry.pitch();
        let window = Window::for_pitch(pitch);
        let (spill, seen) = Spill::fit(image, &geometry, window, &self.pattern, &dots);
        let places = dots.iter().step_by(dots.len() / 200 + 1);
        let places = places.map(|dot| geometry.place(dot.pixel.map(|line| line as isize)));
        let ripple = drift::ripple(image, &geometry, window, places);
        let contrast = focus::contrast(image, &geometry, window, dots.iter().map(|dot| dot.pixel));
        // Even light fills all nine windows around a dot.
        let stray = seen.background.max(0.0);
        let contrast = contrast.map(|size| size * (1.0 + 9.0 * stray) / (1.0 + stray));

        let mut warnings = Vec::new();
        if pitch < GOOD_PITCH {
            warnings.push(format!(
                "has few camera pixels, {pitch:.1} from one pixel of the panel to the next, so moiré \
                 may be left in the gains; move closer until there are 4 or more"
            ));
        }
        if scatter > 0.08 {
            warnings.push(format!(
                "its dots are {scatter:.2} pixels off the grid that fits them best, so neighbours may \
                 be mixed up; see that the panel is flat, and expose for longer"
            ));
        }
        if seen.are_clipped {
            warnings.push(
                "its dots are clipped, so the spill between pixels is not well known; photograph it \
                 again with a shorter exposure"
                    .into(),
            );
        }
        let (found, all) = self.count();
        if 5 * found < 4 * all {
            warnings.push(format!(
                "only {found} of its {all} dots were found, and the grid is a guess where they are \
                 missing; see that the whole panel is in view and in focus"
            ));
        }
        Ok(Registration {
            geometry,
            window,
            spill,
            ripple,
            contrast,
            scatter,
            background: seen.background,
            warnings,
        })
    }
}

impl Registration {
    /// The standard deviation of a pixel's blurred spot, in pitches.
    pub fn blur(&self) -> f64 {
        self.spill.widths[0].max(self.spill.widths[1])
    }

    /// The mean of `image` in each pixel's window, as a flat field needs it.
    pub fn means(&self, image: &Image) -> Vec<f32> {
        self.window.read_all(image, &self.geometry).iter().map(|reading| reading.light).collect()
    }

    pub fn read(&self, image: &Image, subject: Subject) -> Outcome<Shot> {
        let mut warnings = Vec::new();
        let (geometry, is_rough) = self.follow(image, subject, &mut warnings)?;
        let readings = self.window.read_all(image, &geometry);
        let clipped = readings.iter().filter(|reading| reading.is_clipped).count();
        if clipped > 1 + readings.len() / 1000 {
            warnings.push(format!(
                "{clipped} pixels are clipped, and will stay too bright; photograph it again with a \
                 shorter exposure"
            ));
        }
        let light = Vec::from_iter(readings.iter().map(|reading| reading.light));
        let unseen = light.iter().filter(|light| light.is_nan()).count();
        if unseen > 0 && !subject.is_masked {
            warnings.push(format!("{unseen} pixels are outside it, and are left uncorrected"));
        }
        let inner = geometry.size().map(|count| count - 2);
        // An uneven stride does not fall in step with the columns.
        let pixels = (0..200).map(|at| [1 + at * 7919 % inner[0], 1 + at * inner[1] / 200]);
        let seen = focus::contrast(image, &geometry, self.window, pixels);
        let is_alike = !subject.is_one_colour && !subject.has_coarse_colour && clipped == 0;
        let due = is_alike.then_some(self.contrast);
        let refocused = focus::change(seen, due, self.spill.widths);
        warnings.extend(refocused.map(|growth| {
            format!(
                "is {} than the registration, which can only partly be made up for; focus by hand, keep \
                 stray light out, and take every photograph again",
                if growth[0] > 0.0 { "more blurred" } else { "sharper" }
            )
        }));
        // These shares are from trials. A clipped pixel's own unevenness is not seen at all.
        let doubts = [
            (true, 0.05),
            (is_rough, 0.15),
            (refocused.is_some(), 0.33),
            (subject.has_coarse_colour, 0.8),
            (true, (clipped as f64 / light.len() as f64).sqrt()),
        ];
        Ok(Shot {
            refocused,
            doubt: doubts.iter().filter(|doubt| doubt.0).fold(0.0, |all, doubt| doubt.1.hypot(all)),
            light,
            noise: artefacts::noise(|at| readings[at], &geometry),
            geometry,
            warnings,
        })
    }

    /// The map of a shot that will be averaged with others to `repeats` in all.
    ///
    /// Where the registration saw the colours together, `apart` is the standard deviation of their
    /// places, by which its dots were wider than one colour's.
    pub fn map(&self, shot: Shot, repeats: usize, apart: Point) -> Map {
        let Shot { mut light, geometry, noise, refocused, doubt, mut warnings } = shot;
        let mut spill = self.spill;
        let growth = refocused.unwrap_or_default();
        let variance = |at: usize| spill.widths[at].powi(2) + growth[at] - apart[at].powi(2);
        spill.widths = [0, 1].map(|at| variance(at).max(0.01).sqrt());
        let (grain, averaging) =
            (artefacts::grain(&light, geometry.size()[0]), (repeats as f64).sqrt());
        let error = spill.undo(&mut light, &geometry, self.window, noise / averaging, grain);
        Moire::of(&light, &geometry).remove(&mut light, &geometry);
        // A dead pixel is what is left of its neighbours' light, and as often below 0 as above.
        light.iter_mut().filter(|light| **light < 0.0).for_each(|light| *light = 0.0);
        if self.blur() > 0.5 {
            warnings.push(format!(
                "is blurred over {:.1} pixels of the panel, so the finest unevenness stays; focus more \
                 sharply",
                2.35 * self.blur()
            ));
        }
        let bands = artefacts::bands(&light, &geometry);
        warnings.extend(bands.map(banded));
        Map {
            light,
            noise: error.noise * averaging,
            bias: error.blur.hypot(doubt * grain).hypot(bands.unwrap_or(0.0)),
            warnings,
        }
    }
}

impl Shot {
    /// The standard deviation of the places of `shots` on the panel, across and down.
    pub fn apart<'a>(shots: impl Iterator<Item = &'a Self> + Clone) -> Point {
        [0, 1].map(|axis| {
            artefacts::deviation(shots.clone().map(|shot| shot.geometry.drift[axis][2]))
        })
    }
}

impl Map {
    /// A map of whose errors nothing is known.
    pub fn of(light: Vec<f32>) -> Self {
        Self { light, noise: 0.0, bias: 0.0, warnings: Vec::new() }
    }

    pub fn error(&self) -> f64 {
        self.noise.hypot(self.bias)
    }

    /// The mean of `maps` of one picture, or the place of one that is too unlike the first.
    /// Their differences show noise that a camera's own smoothing hides in each.
    pub fn mean(mut maps: Vec<Self>, most_drift: f64) -> Result<Self, usize> {
        let count = maps.len() as f64;
        let mut mean = maps.remove(0);
        let mut scatters = Vec::new();
        for (at, map) in maps.iter().enumerate() {
            let pairs = mean.light.iter().zip(&map.light).step_by(map.light.len() / 40_000 + 1);
            let ratios = Vec::from_iter(pairs.map(|(first, other)| f64::from(other / first).ln()));
            let drift = image::median(ratios.iter().copied());
            if drift.abs() > most_drift.ln() {
                return Err(at + 1);
            }
            scatters.push(1.05 * image::median(ratios.iter().map(|ratio| (ratio - drift).abs())));
        }
        for map in maps {
            mean.light.iter_mut().zip(&map.light).for_each(|(sum, light)| *sum += light);
            mean.bias = mean.bias.max(map.bias);
        }
        mean.light.iter_mut().for_each(|sum| *sum /= count as f32);
        let noise =
            if scatters.is_empty() { mean.noise } else { image::root_mean_square(scatters) };
        Ok(Self { noise: noise / count.sqrt(), ..mean })
    }
}

fn banded(size: f64) -> String {
    format!(
        "has bands of {:.1} %. If the eye sees none, they come from too short an exposure and would be \
         built into the gains; expose for a whole number of refreshes, ten or more",
        100.0 * size
    )
}
