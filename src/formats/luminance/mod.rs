//! Luminance maps and photographs: any instrument's file as values in proportion to light.

mod area;
mod clipping;
mod npy;
mod page;
mod pgm;
mod picture;
mod points;
#[cfg(test)]
mod tests;
mod tiff;
mod tone;

use std::io::Read;
use std::path::Path;

use rayon::prelude::*;

pub(crate) use self::area::Crop;
use self::page::{Page, Stack};
pub(crate) use self::tone::Tone;
use super::table::{Choice, Table};
use super::text;
use crate::{Error, Result};

const MAX_FILE_BYTES: u64 = 1 << 30;
/// Repeated exposures of one picture agree in their mean within this factor.
pub(crate) const MOST_DRIFT: f64 = 1.1;

/// What the configuration says about a file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Request {
    /// The panel's columns and rows, which settle what a file's shape leaves open.
    pub panel: [usize; 2],
    /// The file serves all three colours of the panel.
    pub is_colour: bool,
    /// It comes from an ordinary camera, whose 8-bit pictures are sRGB.
    pub is_photograph: bool,
    /// How codes stand for light, whatever the file says.
    pub tone: Option<Tone>,
    /// The one page of a stack to use, counted from 1.
    pub page: Option<usize>,
    /// The sheet of a workbook.
    pub sheet: Choice,
}

/// A file's values at the camera's resolution.
#[derive(Debug, Clone, Default)]
pub(crate) struct Capture {
    pub columns: usize,
    pub rows: usize,
    /// One plane, or red, green and blue. NaN where there is no reading.
    pub planes: Vec<Vec<f32>>,
    /// For each position, a bit for each plane in which the sensor was full. Empty if it never was.
    pub clipped: Vec<u8>,
    /// The labels of the columns and of the rows; empty where the file has none.
    pub labels: [Vec<f64>; 2],
    /// The σ/mean that rounding to 8-bit codes leaves in a bright value; 0 for finer codes.
    pub rounding: f64,
    /// The file holds colour for fewer places than brightness, as most JPEG files do.
    pub has_coarse_colour: bool,
    /// What the user should know about the file.
    pub notes: Vec<String>,
    /// Why the values may not be what they are taken for.
    pub warnings: Vec<String>,
}

impl Capture {
    /// Reads a file of any kind, told by its content.
    pub fn read(path: &Path, request: &Request) -> Result<Self> {
        let capture = Self::from_stack(open(path, request)?, request);
        let mut capture = capture.map_err(|cause| Error::file(path, cause))?;
        let name = path.display().to_string();
        for remarks in [&mut capture.notes, &mut capture.warnings] {
            let unnamed = remarks.iter_mut().filter(|remark| !remark.starts_with(&name));
            unnamed.for_each(|remark| *remark = format!("{name}: {remark}"));
        }
        Ok(capture)
    }

    /// The chosen page, or else all pages of the largest size as colours or as repeats.
    fn from_stack(mut stack: Stack, request: &Request) -> page::Outcome<Self> {
        let (count, sizes) = (stack.sizes.len(), stack.sizes.clone());
        let mut read = |at: usize| Ok::<_, String>((stack.read)(at)?.into_capture(request));
        if let Some(page) = request.page {
            if page > count {
                return Err(format!("has no page {page}; the last is {count}"));
            }
            return read(page - 1);
        }
        let largest = sizes.iter().rev().max_by_key(|[columns, rows]| columns * rows);
        let (used, others): (Vec<_>, Vec<_>) = (0..count).partition(|&at| sizes.get(at) == largest);
        let mut capture = read(*used.first().ok_or("holds no values")?)?;
        if !others.is_empty() {
            capture.notes.push(format!("not used, being smaller: {}", pages(&others)));
        }
        if request.is_colour && used.len() == 3 && capture.planes.len() == 1 {
            for (plane, &at) in used.iter().enumerate().skip(1) {
                let mut next = read(at)?;
                capture.mark_clipped(&next.clipped, plane);
                capture.planes.push(next.planes.swap_remove(0));
            }
            capture.notes.push(format!("{} were taken for red, green and blue", pages(&used)));
            return Ok(capture);
        }
        let (mean, mut averaged, mut unlike) = (capture.mean(), vec![used[0]], Vec::new());
        for &at in &used[1..] {
            let next = read(at)?;
            let is_alike = (MOST_DRIFT.recip()..=MOST_DRIFT).contains(&(next.mean() / mean));
            if is_alike && next.planes.len() == capture.planes.len() {
                capture.average_in(&next, averaged.len());
                averaged.push(at);
            } else {
                unlike.push(at);
            }
        }
        if !unlike.is_empty() {
            capture.warnings.push(format!(
                "of its {count} pages, used: {}; not used, being brighter or darker: {}; name the \
                 page that shows this level with `page`",
                pages(&averaged),
                pages(&unlike)
            ));
        } else if averaged.len() > 1 {
            capture.notes.push(format!("{} were averaged", pages(&averaged)));
        }
        Ok(capture)
    }

    /// Adds `next` to this mean of `count` captures of its size. A gap in one is filled by the other.
    fn average_in(&mut self, next: &Self, count: usize) {
        let share = 1.0 / (count + 1) as f32;
        for (mean, next) in self.planes.iter_mut().flatten().zip(next.planes.iter().flatten()) {
            if !mean.is_finite() {
                *mean = *next;
            } else if next.is_finite() {
                *mean += (next - *mean) * share;
            }
        }
        self.mark_clipped(&next.clipped, 0);
    }

    fn mark_clipped(&mut self, marks: &[u8], first_plane: usize) {
        self.clipped.resize(self.clipped.len().max(marks.len()), 0);
        self.clipped.iter_mut().zip(marks).for_each(|(all, mark)| *all |= mark << first_plane);
    }

    fn mean(&self) -> f64 {
        let values = self.planes.iter().flatten().filter(|value| value.is_finite());
        values.clone().map(|&value| f64::from(value)).sum::<f64>() / values.count() as f64
    }

    /// Takes off the values of a capture of the same size.
    pub fn subtract(&mut self, dark: &Self) {
        let is_colour = self.planes.len() > 1;
        for (channel, plane) in self.planes.iter_mut().enumerate() {
            let channel = is_colour.then_some(channel);
            plane
                .par_iter_mut()
                .enumerate()
                .for_each(|(at, value)| *value -= dark.value(at, channel));
        }
    }

    /// Whether it has planes that differ; grey is often saved as three equal ones.
    pub fn has_colour(&self) -> bool {
        self.planes.windows(2).any(|pair| pair[0] != pair[1])
    }

    /// The value at a position: a colour capture's plane `channel`, or its luminance for `None`.
    pub fn value(&self, at: usize, channel: Option<usize>) -> f32 {
        match (&self.planes[..], channel) {
            ([red, green, blue], None) => 0.2126 * red[at] + 0.7152 * green[at] + 0.0722 * blue[at],
            ([_, _, _], Some(channel)) => self.planes[channel][at],
            _ => self.planes[0][at],
        }
    }

    /// Whether that value was more than the sensor could hold.
    pub fn is_clipped(&self, at: usize, channel: Option<usize>) -> bool {
        let planes = channel.filter(|_| self.planes.len() > 1).map_or(7, |channel| 1 << channel);
        self.clipped.get(at).is_some_and(|marks| marks & planes != 0)
    }
}

fn open(path: &Path, request: &Request) -> Result<Stack> {
    let mut head = Vec::new();
    let file = std::fs::File::open(path).and_then(|file| file.take(16).read_to_end(&mut head));
    file.map_err(|cause| Error::file(path, cause))?;
    let bytes = || text::read_bytes(path, MAX_FILE_BYTES);
    let stack = match head[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => npy::open(bytes()?, request),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::open(bytes()?),
        [0x89, b'P', b'N', b'G', ..]
        | [0xff, 0xd8, 0xff, ..]
        | [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => {
            return picture::read(path, &bytes()?).map(Stack::of);
        }
        [b'P', b'2' | b'3' | b'5' | b'6', b' ' | b'\t' | b'\n' | b'\r' | b'#', ..] => {
            match pgm::open(bytes()?) {
                // A table's title may be `P2` as well.
                Err(_) if !pgm::is_named_so(path) => return table(path, request),
                stack => stack,
            }
        }
        _ => return table(path, request),
    };
    stack.map_err(|cause| Error::file(path, cause))
}

fn table(path: &Path, request: &Request) -> Result<Stack> {
    let table = Table::read_map(path, &request.sheet)?;
    let (values, headings) = table.cells();
    if let Some(page) = points::read(values, &headings, request.panel) {
        return page.map(Stack::of).map_err(|cause| Error::file(path, cause));
    }
    let matrix = table.into_matrix(request.panel)?;
    let planes = vec![matrix.values.iter().map(|&value| value as f32).collect()];
    let mut page = Page::new(matrix.columns, matrix.rows, planes);
    for (labels, lines) in matrix.labels.iter().zip(["columns", "rows"]) {
        page.capture.warnings.extend((labels.first() > labels.last()).then(|| {
            format!(
                "the labels of the {lines} count down; the file's first value was still taken for \
                 the panel's top left, so check that the map is not mirrored"
            )
        }));
    }
    (page.capture.labels, page.capture.notes) = (matrix.labels, matrix.notes);
    Ok(Stack::of(page))
}

/// `page 2`, `pages 1 to 3` or `pages 2, 5`, from their places.
fn pages(places: &[usize]) -> String {
    match places {
        [only] => format!("page {}", only + 1),
        [first, .., last] if last - first + 1 == places.len() => {
            format!("pages {} to {}", first + 1, last + 1)
        }
        _ => {
            let numbers = places.iter().map(|at| (at + 1).to_string());
            format!("pages {}", Vec::from_iter(numbers).join(", "))
        }
    }
}
