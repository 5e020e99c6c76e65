//! Pictures in a report.

use base64::Engine;
use rayon::prelude::*;

use crate::cores::transfer::Transfer;
use crate::formats::output::OutputFolder;
use crate::formats::picture::encode_png;
use crate::{Frame, Result};

/// The page holds a reduced copy of anything with a longer side, so that it stays small.
const MAX_SIDE_ON_PAGE: usize = 1280;

/// A frame of gamma-coded values with a caption.
#[derive(Debug, Clone)]
pub(crate) struct Picture {
    pub(super) caption: String,
    frame: Frame,
    bits: usize,
    file: Option<String>,
}

impl Picture {
    /// A picture of `bits`-bit codes. [`gamma_coded`] makes such codes from light.
    pub fn new(caption: impl Into<String>, frame: Frame, bits: usize) -> Self {
        Self { caption: caption.into(), frame, bits, file: None }
    }

    /// Also writes the picture, at full size and depth, as a PNG file of this name.
    pub fn saved_as(self, file: impl Into<String>) -> Self {
        Self { file: Some(file.into()), ..self }
    }

    pub(super) fn save(&self, folder: &OutputFolder) -> Result<()> {
        self.file
            .iter()
            .try_for_each(|file| folder.write(file, encode_png(&self.frame, self.bits)?))
    }

    /// Width over height.
    pub(super) fn aspect(&self) -> f64 {
        self.frame.columns as f64 / self.frame.rows as f64
    }

    /// Whether the page will enlarge the picture, and should show its pixels as squares.
    pub(super) fn is_coarse(&self) -> bool {
        self.frame.columns.max(self.frame.rows) <= 256
    }

    /// The picture as the address of an 8-bit PNG that needs no file.
    pub(super) fn data_url(&self) -> Result<String> {
        let Frame { columns, rows, channels, .. } = self.frame;
        let step = reduction(columns, rows);
        let scale = 255.0 / f64::from((1u32 << self.bits) - 1);
        let reduced = Frame::from_fn(
            columns.div_ceil(step),
            rows.div_ceil(step),
            channels,
            |x, y, channel| {
                let codes =
                    block(x, y, step, columns, rows).map(|(x, y)| self.frame.code(x, y, channel));
                let (sum, count) = codes
                    .fold((0.0, 0.0), |(sum, count), code| (sum + f64::from(code), count + 1.0));
                (sum / count * scale).round() as u16
            },
        );
        let png = base64::engine::general_purpose::STANDARD.encode(encode_png(&reduced, 8)?);
        Ok(format!("data:image/png;base64,{png}"))
    }
}

/// How many pixels each way become one on the page.
pub(super) fn reduction(columns: usize, rows: usize) -> usize {
    columns.max(rows).div_ceil(MAX_SIDE_ON_PAGE).max(1)
}

/// The pixels that become pixel (`x`, `y`) of a copy reduced by `step`.
pub(super) fn block(
    x: usize,
    y: usize,
    step: usize,
    columns: usize,
    rows: usize,
) -> impl Iterator<Item = (usize, usize)> {
    let span = move |at: usize, end: usize| at * step..end.min((at + 1) * step);
    span(y, rows).flat_map(move |y| span(x, columns).map(move |x| (x, y)))
}

/// Linear light (1.0 is white), one value per code of `like`, as `bits`-bit codes of that gamma.
pub(crate) fn gamma_coded<T: Copy + Sync + Into<f64>>(
    light: &[T],
    like: &Frame,
    gamma: Transfer,
    bits: usize,
) -> Frame {
    let white = f64::from((1u32 << bits) - 1);
    let code = |&light: &T| (gamma.signal(light.into().clamp(0.0, 1.0)) * white + 0.5) as u16;
    Frame { codes: light.par_iter().map(code).collect(), ..*like }
}
