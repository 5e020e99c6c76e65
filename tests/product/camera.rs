//! A made-up camera that photographs a made-up panel. It traces each camera pixel back to the panel
//! and shares nothing with the program's solver, which works the other way.

use image::{DynamicImage, ImageBuffer};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Rays each way in a camera pixel.
const RAYS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Camera {
    /// The panel's columns and rows.
    pub panel: [usize; 2],
    /// Camera pixels from one pixel to the next, in the middle.
    pub pitch: f64,
    pub degrees: f64,
    pub is_mirrored: bool,
    pub keystone_degrees: f64,
    /// At the frame's corners, as shares.
    pub distortion: f64,
    pub vignetting: f64,
    /// How far the panel is off the middle of the frame, in pitches.
    pub offset: [f64; 2],
    /// A spot's width in pitches.
    pub spot: f64,
    pub is_round: bool,
    /// A module's pixels each way, and the gap between modules in pitches.
    pub modules: (usize, f64),
    /// Standard deviation in camera pixels.
    pub blur: f64,
    /// Electrons at full scale.
    pub well: f64,
    /// The share of full scale that a spot of light 1 gives.
    pub exposure: f64,
    /// The depth of a rolling shutter's bands.
    pub bands: f64,
    pub has_room: bool,
    pub seed: u64,
}

pub const CAMERA: Camera = Camera {
    panel: [40, 32],
    pitch: 4.6,
    degrees: 17.0,
    is_mirrored: false,
    keystone_degrees: 15.0,
    distortion: 0.05,
    vignetting: 0.0,
    offset: [0.3, -0.4],
    spot: 0.65,
    is_round: true,
    modules: (16, 0.0),
    blur: 0.6,
    well: 20_000.0,
    exposure: 0.6,
    bands: 0.0,
    has_room: true,
    seed: 1,
};

impl Camera {
    fn extent(&self) -> [f64; 2] {
        let (module, gap) = self.modules;
        self.panel.map(|count| count as f64 + gap * ((count - 1) / module) as f64)
    }

    fn frame(&self) -> [usize; 2] {
        let ([width, height], (sine, cosine)) =
            (self.extent(), self.degrees.to_radians().sin_cos());
        let side = |along: f64, aside: f64| along * cosine.abs() + aside * sine.abs();
        [side(width, height), side(height, width)]
            .map(|side| ((1.2 * side + 8.0) * self.pitch) as usize)
    }

    /// What a ray meets, from its place in the frame: light of the panel, or of the room. `light`
    /// has one value for each pixel, or three for stripes of red, green and blue.
    fn ray(&self, light: &[f64], [x, y]: [f64; 2], radius: f64) -> f64 {
        let room = {
            let (column, row) = ((x + radius) as usize, (y + radius) as usize);
            let is_lamp = x < 0.0 && column % 13 < 2 && row % 13 < 2;
            if is_lamp { 2.0 } else { ((column / 23 * 7 + row / 17 * 3) % 5) as f64 / 5.0 }
        };
        let stretch = 1.0 + self.distortion * (x * x + y * y) / (radius * radius);
        let depth =
            1.0 + self.keystone_degrees.to_radians().tan() * (0.8 * x + 0.6 * y) / (2.2 * radius);
        let [x, y] = [(x, 0), (y, 1)]
            .map(|(at, axis)| at * stretch / depth / self.pitch - self.offset[axis]);
        let (sine, cosine) = self.degrees.to_radians().sin_cos();
        let across = (cosine * x + sine * y) * if self.is_mirrored { -1.0 } else { 1.0 };
        let (place, extent, (module, gap)) =
            ([across, cosine * y - sine * x], self.extent(), self.modules);
        if (0..2).any(|axis| place[axis].abs() > extent[axis] / 2.0 + 2.5) {
            return if self.has_room { room } else { 0.0 };
        }
        let [Some((column, u)), Some((row, v))] = [0, 1].map(|axis| {
            let (along, period) = (place[axis] + extent[axis] / 2.0, module as f64 + gap);
            let line = (along / period) as usize * module + (along % period) as usize;
            let is_on = along >= 0.0 && along % period < module as f64 && line < self.panel[axis];
            is_on.then_some((line, (along % period).fract() - 0.5))
        }) else {
            return 0.0;
        };
        // Edges as soft as the rays are far apart, so that every spot has the same area.
        let inside = |away: f64, width: f64| {
            let share =
                ((width / 2.0 - away.abs()) * self.pitch * RAYS as f64 / 2.0 + 0.5).clamp(0.0, 1.0);
            share * share * (3.0 - 2.0 * share)
        };
        let (pixel, channels) =
            (row * self.panel[0] + column, light.len() / (self.panel[0] * self.panel[1]));
        if channels == 3 {
            let stripe =
                |at: usize| light[3 * pixel + at] * inside(u - (at as f64 - 1.0) * 0.28, 0.22);
            return (0..3).map(stripe).sum::<f64>() * inside(v, self.spot);
        }
        light[pixel]
            * if self.is_round {
                inside(u.hypot(v), self.spot)
            } else {
                inside(u, self.spot) * inside(v, self.spot)
            }
    }

    /// Each camera pixel's share of full scale, with noise, when the panel gives `light`; for `None`,
    /// when an even surface fills the frame.
    pub fn expose(&self, light: Option<&[f64]>) -> Vec<f64> {
        let [width, height] = self.frame();
        let radius = (width as f64).hypot(height as f64) / 2.0;
        let place = |at: usize, rays: usize| {
            let centred =
                |at: usize, side: usize| (at as f64 + 0.5) / rays as f64 - side as f64 / 2.0;
            [centred(at % (width * rays), width), centred(at / (width * rays), height)]
        };
        let ray = |at| light.map_or(1.0, |light| self.ray(light, place(at, RAYS), radius));
        let mut values = Vec::from_iter((0..width * height * RAYS * RAYS).map(ray));
        // The lens's blur and the camera pixel's area, along the rows and then along the columns.
        let reach = (3.0 * self.blur * RAYS as f64) as isize + 2;
        let bell = |at: isize| (-0.5 * (at as f64 / RAYS as f64 / self.blur).powi(2)).exp();
        let taps =
            Vec::from_iter((-reach..=reach).map(|at| bell(at - 1) + bell(at) + bell(at + 1)));
        let total: f64 = taps.iter().sum();
        for side in [width, height] {
            let lines = Vec::from_iter(values.chunks(side * RAYS));
            let gather = |at: usize| {
                let (line, first) =
                    (lines[at % lines.len()], (at / lines.len() * RAYS + 1) as isize - reach);
                let products = taps
                    .iter()
                    .zip(first..)
                    .map(|(tap, at)| tap * line.get(at as usize).unwrap_or(&0.0));
                products.sum::<f64>() / total
            };
            values = (0..side * lines.len()).map(gather).collect();
        }
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let sense = |(at, light): (usize, f64)| {
            let [x, y] = place(at, 1);
            let shading = 1.0 - self.vignetting * (x * x + y * y) / (radius * radius);
            let electrons =
                light * self.exposure * self.well * shading * (1.0 + self.bands * (y / 7.0).sin());
            (electrons + (electrons + 9.0).sqrt() * random.sample::<f64, _>(StandardNormal))
                / self.well
        };
        values.into_iter().enumerate().map(sense).collect()
    }

    /// Saves one exposure, or three as colours: as 8-bit sRGB if the name says JPEG, and otherwise as
    /// 16 linear bits above a black level.
    pub fn save(&self, planes: &[Vec<f64>], path: &std::path::Path) {
        let [width, height] = self.frame().map(|side| side as u32);
        let values = (0..planes[0].len()).flat_map(|at| planes.iter().map(move |plane| plane[at]));
        if path.extension().is_some_and(|extension| extension == "jpg") {
            let srgb =
                |light: f64| (12.92 * light).min(1.055 * light.max(0.003).powf(1.0 / 2.4) - 0.055);
            let codes = Vec::from_iter(values.map(|light| (255.0 * srgb(light)).round() as u8));
            let colour =
                if planes.len() == 1 { image::ColorType::L8 } else { image::ColorType::Rgb8 };
            let file = std::fs::File::create(path).unwrap();
            let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(file, 95);
            return encoder.encode(&codes, width, height, colour.into()).unwrap();
        }
        let codes = values.map(|light| (64.0 + 65535.0 * light).round() as u16).collect();
        let picture = match planes.len() {
            1 => ImageBuffer::from_raw(width, height, codes).map(DynamicImage::ImageLuma16),
            _ => ImageBuffer::from_raw(width, height, codes).map(DynamicImage::ImageRgb16),
        };
        picture.unwrap().save(path).unwrap();
    }
}
