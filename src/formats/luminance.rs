//! Luminance maps from a camera, brought to one value for each pixel of the panel.

use std::io::Read;
use std::path::Path;

use super::picture;
use super::table::Table;
use crate::{Error, Result};

/// A row or column at the edge is bezel while its mean is below this share of a lit one's.
const BEZEL_SHARE: f64 = 0.4;

/// A rectangle of a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Crop {
    pub left: usize,
    pub top: usize,
    pub columns: usize,
    pub rows: usize,
}

/// A file's values at the camera's resolution.
#[derive(Debug, Clone)]
pub(crate) struct Capture {
    pub columns: usize,
    pub rows: usize,
    /// One plane, or red, green and blue. NaN where there is no reading.
    planes: Vec<Vec<f32>>,
    /// What the user should know about the file.
    pub notes: Vec<String>,
    /// Why the values may not be in proportion to luminance.
    pub doubt: Option<String>,
}

impl Capture {
    /// Reads a matrix in text, or a picture whose codes are in proportion to luminance.
    pub fn read(path: &Path) -> Result<Self> {
        let mut head = Vec::new();
        let file = std::fs::File::open(path).and_then(|file| file.take(16).read_to_end(&mut head));
        file.map_err(|cause| Error::file(path, cause))?;
        // A title such as `P1` or `BMW` begins like a picture in other formats.
        use image::ImageFormat::{Jpeg, Png, Tiff};
        if matches!(image::guess_format(&head), Ok(Png | Tiff | Jpeg)) {
            return Ok(Self::from_picture(&picture::decode(path)?, path));
        }
        let matrix = Table::read(path)?.into_matrix()?;
        let planes = vec![matrix.values.iter().map(|&value| value as f32).collect()];
        let (columns, rows, notes) = (matrix.columns, matrix.rows, matrix.notes);
        Ok(Self { columns, rows, planes, notes, doubt: None })
    }

    fn from_picture(picture: &image::DynamicImage, path: &Path) -> Self {
        let colour = picture.color();
        let depth = colour.bits_per_pixel() / u16::from(colour.channel_count());
        let (samples, channels): (Vec<f32>, _) = match depth {
            32 => (picture.to_rgb32f().into_raw(), 3),
            _ if colour.has_color() => (codes(&picture.to_rgb16(), depth), 3),
            _ => (codes(&picture.to_luma16(), depth), 1),
        };
        let clipped = samples.iter().filter(|&&code| depth == 16 && code == 65535.0).count();
        let doubt = if depth < 16 {
            Some("has 8 bits; its codes were taken as linear, and are too coarse".into())
        } else {
            let is_many = clipped > 1 + samples.len() / 1000;
            is_many.then(|| format!("{clipped} values are at full scale; it looks overexposed"))
        };
        let plane = |at: usize| samples[at..].iter().step_by(channels).copied().collect();
        Self {
            columns: picture.width() as usize,
            rows: picture.height() as usize,
            planes: (0..channels).map(plane).collect(),
            notes: Vec::new(),
            doubt: doubt.map(|doubt| format!("{}: {doubt}", path.display())),
        }
    }

    /// The whole capture.
    pub fn whole(&self) -> Crop {
        Crop { left: 0, top: 0, columns: self.columns, rows: self.rows }
    }

    /// What is left without the dark rows and columns at the edges.
    pub fn lit_area(&self) -> Crop {
        let (mut by_column, mut by_row) = (vec![0.0; self.columns], vec![0.0; self.rows]);
        for plane in &self.planes {
            for (at, &value) in plane.iter().enumerate().filter(|(_, value)| value.is_finite()) {
                by_column[at % self.columns] += f64::from(value);
                by_row[at / self.columns] += f64::from(value);
            }
        }
        let ((left, columns), (top, rows)) = (lit_span(&by_column), lit_span(&by_row));
        Crop { left, top, columns, rows }
    }

    /// The mean over each of `columns` × `rows` equal cells of `crop`, which must lie inside the
    /// capture. A cell is NaN if less than half of it has readings.
    ///
    /// A colour capture gives its plane `channel`, or its luminance for `None`.
    pub fn averaged(
        &self,
        crop: Crop,
        channel: Option<usize>,
        columns: usize,
        rows: usize,
    ) -> Vec<f32> {
        let value = |at: usize| match (&self.planes[..], channel) {
            ([red, green, blue], None) => 0.2126 * red[at] + 0.7152 * green[at] + 0.0722 * blue[at],
            ([_, _, _], Some(channel)) => self.planes[channel][at],
            _ => self.planes[0][at],
        };
        let across = cells(crop.left, crop.columns, columns);
        let mut means = Vec::with_capacity(columns * rows);
        for down in cells(crop.top, crop.rows, rows) {
            means.extend(across.iter().map(|across| {
                let (mut sum, mut weight) = (0.0, 0.0);
                for (row, height) in &down {
                    for (column, width) in across {
                        let value = f64::from(value(row * self.columns + column));
                        if value.is_finite() {
                            (sum, weight) = (sum + value * width * height, weight + width * height);
                        }
                    }
                }
                if weight < 0.499 { f32::NAN } else { (sum / weight) as f32 }
            }));
        }
        means
    }
}

/// A picture's own codes, from those widened to 16 bits.
fn codes(widened: &[u16], depth: u16) -> Vec<f32> {
    widened.iter().map(|&code| f32::from(if depth < 16 { code >> 8 } else { code })).collect()
}

/// The start and the length of what lies between the first and the last bright sum.
fn lit_span(sums: &[f64]) -> (usize, usize) {
    // The median by light, which neither a wide bezel nor a hot pixel moves.
    let mut sorted = sums.to_vec();
    sorted.sort_by(f64::total_cmp);
    let mut remaining = sorted.iter().sum::<f64>() / 2.0;
    let typical = sorted.into_iter().find(|sum| {
        remaining -= sum;
        remaining <= 0.0
    });
    let is_lit = |sum: &f64| *sum >= BEZEL_SHARE * typical.unwrap_or(0.0);
    match (sums.iter().position(is_lit), sums.iter().rposition(is_lit)) {
        (Some(first), Some(last)) => (first, last + 1 - first),
        _ => (0, sums.len()),
    }
}

/// For each of `count` equal cells of a span, the samples under it and their shares of it.
fn cells(start: usize, length: usize, count: usize) -> Vec<Vec<(usize, f64)>> {
    let cell = |cell: usize| {
        let (from, to) = (cell * length, (cell + 1) * length);
        let share = |sample: usize| {
            let overlap = to.min((sample + 1) * count) - from.max(sample * count);
            (start + sample, overlap as f64 / length as f64)
        };
        (from / count..to.div_ceil(count)).map(share).collect()
    };
    (0..count).map(cell).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(contents: &str) -> Capture {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, contents).unwrap();
        Capture::read(file.path()).unwrap()
    }

    #[test]
    fn a_larger_capture_is_averaged_by_area_without_its_gaps() {
        let capture = read("P1\n3,6,9\n3,6,9\n");
        assert_eq!(capture.averaged(capture.whole(), None, 2, 1), [4.0, 8.0]);
        let capture = read("8,NaN,NaN,NaN\n4,6,NaN,7\n");
        let means = capture.averaged(capture.whole(), Some(2), 2, 1);
        assert!(means[0] == 6.0 && means[1].is_nan(), "{means:?}");
    }

    #[test]
    fn the_bezel_is_found_and_a_dead_line_inside_it_is_kept() {
        let dark = "0.1\t-0.2\t0.1\t0\t0.3\t0.1\t\r\n";
        let lit = "0.2\t0.1\t90\t0\t110\t0\t\r\n";
        let capture = read(&format!("Model\tI16\r\n\r\n{dark}{lit}{lit}{dark}{dark}"));
        assert_eq!(capture.lit_area(), Crop { left: 2, top: 1, columns: 3, rows: 2 });
    }

    #[test]
    fn sixteen_bit_pictures_keep_every_bit_of_each_colour() {
        let folder = tempfile::tempdir().unwrap();
        let codes = vec![1u16, 2, 3, 40001, 50002, 60003];
        let picture = image::ImageBuffer::<image::Rgb<u16>, _>::from_raw(2, 1, codes).unwrap();
        for name in ["map.png", "map.tiff"] {
            picture.save(folder.path().join(name)).unwrap();
            let capture = Capture::read(&folder.path().join(name)).unwrap();
            assert_eq!(capture.averaged(capture.whole(), Some(1), 2, 1), [2.0, 50002.0]);
            assert_eq!(capture.doubt, None);
        }
    }
}
