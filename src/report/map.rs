//! Maps of one value per pixel, drawn in false colour.

use colorous::Gradient;

use super::number::{extent, on_scale};
use super::picture::{Picture, block, reduction};
use crate::formats::output::OutputFolder;
use crate::{Frame, Result};

/// The colour of a pixel that has no value; neither scale comes near it.
pub(super) const NO_VALUE: [u8; 3] = [255, 0, 255];

/// One value per pixel: an error, a luminance, a gain. NaN marks a pixel without one.
#[derive(Debug, Clone)]
pub(crate) struct Map {
    caption: String,
    columns: usize,
    rows: usize,
    values: Vec<f32>,
    file: Option<String>,
}

impl Map {
    /// A map from its values, row after row. Given a value for each of several channels, each
    /// pixel shows the one that is furthest from zero.
    pub fn new<T: Into<f64>>(
        caption: impl Into<String>,
        columns: usize,
        rows: usize,
        values: impl IntoIterator<Item = T>,
    ) -> Self {
        let values: Vec<f32> = values.into_iter().map(|value| value.into() as f32).collect();
        let channels = (values.len() / (columns * rows).max(1)).max(1);
        let mut values: Vec<f32> =
            values.chunks(channels).map(|pixel| furthest(pixel.iter().copied(), 0.0)).collect();
        values.resize(columns * rows, f32::NAN);
        Self { caption: caption.into(), columns, rows, values, file: None }
    }

    /// Also writes the coloured map, at full size, as a PNG file of this name.
    pub fn saved_as(self, file: impl Into<String>) -> Self {
        Self { file: Some(file.into()), ..self }
    }

    pub(super) fn has_gaps(&self) -> bool {
        self.values.iter().any(|value| !value.is_finite())
    }

    /// The map for the page. Reducing keeps each block's extreme, so no fault is averaged away.
    pub(super) fn for_page(&self, scale: &Scale) -> Picture {
        self.coloured(scale, reduction(self.columns, self.rows))
    }

    fn coloured(&self, scale: &Scale, step: usize) -> Picture {
        let (columns, rows) = (self.columns.div_ceil(step), self.rows.div_ceil(step));
        let usual = if scale.low <= 0.0 { 0.0 } else { scale.low.midpoint(scale.high) as f32 };
        let codes = (0..columns * rows).flat_map(|at| {
            let pixels = block(at % columns, at / columns, step, self.columns, self.rows);
            let value = furthest(pixels.map(|(x, y)| self.values[y * self.columns + x]), usual);
            scale.colour(value.into()).map(u16::from)
        });
        Picture::new(&self.caption, Frame { columns, rows, channels: 3, codes: codes.collect() }, 8)
    }
}

fn furthest(values: impl Iterator<Item = f32>, from: f32) -> f32 {
    values.max_by(|a, b| (a - from).abs().total_cmp(&(b - from).abs())).unwrap_or(f32::NAN)
}

/// Writes those of the maps that have a file name.
pub(super) fn save(maps: &[Map], folder: &OutputFolder) -> Result<()> {
    let scale = Scale::covering(maps);
    let mut named = maps.iter().filter_map(|map| Some((map, map.file.as_ref()?)));
    named.try_for_each(|(map, file)| map.coloured(&scale, 1).saved_as(file).save(folder))
}

/// The colours that several maps share.
pub(super) struct Scale {
    low: f64,
    high: f64,
    gradient: Gradient,
}

impl Scale {
    pub fn covering(maps: &[Map]) -> Self {
        let (low, high) =
            extent(maps.iter().flat_map(|map| &map.values).map(|&value| value.into()));
        if low < 0.0 {
            let reach = high.max(-low);
            Self { low: -reach, high: reach, gradient: colorous::RED_BLUE }
        } else {
            Self { low, high, gradient: colorous::VIRIDIS }
        }
    }

    fn colour(&self, value: f64) -> [u8; 3] {
        if !value.is_finite() {
            return NO_VALUE;
        }
        let share = (value - self.low) / (self.high - self.low);
        // Too bright is red and too dark is blue, which is that gradient backwards.
        self.gradient.eval_continuous(if self.low < 0.0 { 1.0 - share } else { share }).as_array()
    }

    /// `count` evenly spaced points of the scale, lowest first: each one's label and colour.
    pub fn steps(&self, count: u32) -> impl Iterator<Item = (String, [u8; 3])> {
        let span = self.high - self.low;
        let values =
            (0..count).map(move |step| self.low + span * f64::from(step) / f64::from(count - 1));
        values.map(move |value| (on_scale(value, span), self.colour(value)))
    }
}
