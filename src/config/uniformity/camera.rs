//! The keys of `[uniformity]` that place the panel in the camera's frame.

use super::rectangle;
use super::survey::Files;
use crate::config::Section;
use crate::config::section::Rule;
use crate::cores::stages::uniformity::{Layout, MapKind};
use crate::cores::video::VideoFormat;
use crate::fit::gains::Survey;
use crate::formats::luminance::{Capture, Crop, Request, Tone};
use crate::{Error, Result};
use std::path::{Path, PathBuf};

/// Scales across and down that differ by more than this factor suggest a wrong crop.
const MOST_STRETCH: f64 = 1.05;

/// For each channel, for each level, a value for each pixel.
type Maps = Vec<Vec<Vec<f32>>>;

/// Where the panel is in a capture.
pub(super) struct Camera {
    crop: Option<Crop>,
    finds_bezel: bool,
    mask: Option<PathBuf>,
    tone: Option<Tone>,
}

/// The part of the captures that shows the panel.
struct Framing {
    whole: Crop,
    crop: Crop,
}

impl Camera {
    pub fn read(section: &Section) -> Result<Self> {
        let crop = |[left, top, columns, rows]: [usize; 4]| Crop { left, top, columns, rows };
        Ok(Self {
            crop: rectangle(section, "crop")?.map(crop),
            finds_bezel: section.flag("find_bezel", true)?,
            mask: section.path("mask")?,
            tone: tone(section)?,
        })
    }

    /// Reads each level's `files` at the panel's resolution, and which pixels are not masked.
    pub fn load(
        &self,
        section: &Section,
        files: &[&Files],
        layout: &Layout,
        survey: &mut Survey,
    ) -> Result<(Maps, Vec<bool>)> {
        let format = layout.format;
        let mut maps = vec![vec![Vec::new(); files.len()]; format.channels];
        // One for each size of capture, found at the brightest level, where the bezel shows best.
        let mut framings: Vec<Framing> = Vec::new();
        for (level, files) in files.iter().enumerate().rev() {
            let mut channels = 0..format.channels;
            let sources = Vec::from_iter(files.paths.iter().zip(&files.sheets));
            for same in sources.chunk_by(|a, b| a.0 == b.0 && a.1.names == b.1.names) {
                let (path, sheet) = same[0];
                let request = Request {
                    is_colour: same.len() > 1,
                    tone: self.tone.clone(),
                    page: files.page,
                    sheet: sheet.clone(),
                    ..plain(format)
                };
                let mut capture = Capture::read(path, &request)?;
                survey.notes.append(&mut capture.notes);
                survey.warnings.append(&mut capture.warnings);
                let whole = capture.whole();
                let crop = match framings.iter().find(|framing| framing.whole == whole) {
                    Some(framing) => framing.crop,
                    None => self.frame(section, &capture, path, layout, survey)?,
                };
                framings.push(Framing { whole, crop });
                for channel in channels.by_ref().take(same.len()) {
                    let plane = (format.channels > 1).then_some(channel);
                    let clipped = capture.clipped_in(crop, plane);
                    survey
                        .warnings
                        .extend((clipped > 1 + crop.columns * crop.rows / 1000).then(|| {
                        format!(
                            "{}: {clipped} values are clipped at full scale; it looks overexposed",
                            path.display()
                        )
                    }));
                    let map = resampled(&capture, crop, plane, format);
                    maps[channel][level] =
                        map.iter().map(|value| value / files.exposure as f32).collect();
                }
            }
        }
        Ok((maps, self.active_pixels(section, &framings, format)?))
    }

    fn frame(
        &self,
        section: &Section,
        capture: &Capture,
        path: &Path,
        layout: &Layout,
        survey: &mut Survey,
    ) -> Result<Crop> {
        let VideoFormat { columns, rows, .. } = layout.format;
        let (whole, name) = (capture.whole(), path.display());
        let size = format!("{}×{}", whole.columns, whole.rows);
        let covers = |crop: &Crop| crop.columns >= columns && crop.rows >= rows;
        if !covers(&whole) {
            return self.frame_zones(section, whole, path, layout, survey);
        }
        let crop =
            match self.crop {
                Some(crop) if !covers(&crop) => {
                    return Err(section
                        .error("crop", format!("is smaller than the panel's {columns}×{rows}")));
                }
                Some(crop)
                    if crop.left + crop.columns > whole.columns
                        || crop.top + crop.rows > whole.rows =>
                {
                    return Err(section
                        .error("crop", format!("reaches outside the {size} values of {name}")));
                }
                Some(crop) => crop,
                None if self.finds_bezel => {
                    let lit = capture.lit_area();
                    // In a capture that fits the panel exactly, a dark edge may be a dead line.
                    let fits = whole.columns % columns == 0
                        && whole.columns / columns * rows == whole.rows;
                    let is_framed = lit.columns < whole.columns && lit.rows < whole.rows;
                    if covers(&lit) && (is_framed || !fits) { lit } else { whole }
                }
                None => whole,
            };
        let spare = (crop.columns - columns).max(crop.rows - rows);
        if spare == 1 && self.crop.is_none() {
            return Err(Error::file(
                path,
                format!(
                    "has {}×{} lit values, one more than the panel's {columns}×{rows}; if a row or a \
                     column holds labels or totals, remove it, or say which values are the panel with \
                     `crop`",
                    crop.columns, crop.rows
                ),
            ));
        }
        if (whole.columns, whole.rows) != (columns, rows) {
            survey.notes.push(format!(
                "{name}: of its {size} values, crop = [{}, {}, {}, {}] was averaged to {columns}×{rows}",
                crop.left, crop.top, crop.columns, crop.rows
            ));
        }
        let stretch = (crop.columns * rows) as f64 / (crop.rows * columns) as f64;
        if stretch.max(stretch.recip()) > MOST_STRETCH {
            survey.warnings.push(format!(
                "{name}: the {}×{} values used are not of the panel's shape, {columns}×{rows}; check \
                 `crop` and the capture's orientation",
                crop.columns, crop.rows
            ));
        }
        Ok(crop)
    }

    /// Accepts a capture that is coarser than the panel, if the map is coarse too.
    fn frame_zones(
        &self,
        section: &Section,
        whole: Crop,
        path: &Path,
        layout: &Layout,
        survey: &mut Survey,
    ) -> Result<Crop> {
        let VideoFormat { columns, rows, .. } = layout.format;
        let size = format!("{}×{}", whole.columns, whole.rows);
        let is_nearly_all = 5 * whole.columns * whole.rows > 4 * columns * rows;
        let hint = if (whole.rows, whole.columns) == (columns, rows) {
            "; its rows and columns may be swapped"
        } else if whole.columns > columns || whole.rows > rows || is_nearly_all {
            "; some seem to be missing"
        } else if !matches!(layout.map, MapKind::Block { .. } | MapKind::RowColumn) {
            "; readings of zones serve only `map = \"block\"` or `\"row_column\"`"
        } else if self.crop.is_some() {
            return Err(section.error("crop", "cannot be used with a map coarser than the panel"));
        } else {
            survey.notes.push(format!(
                "{}: its {size} values were interpolated to {columns}×{rows}; unevenness finer than \
                 that is neither corrected nor in these figures",
                path.display()
            ));
            return Ok(whole);
        };
        let cause =
            format!("has {size} values, too few for a panel of {columns}×{rows} pixels{hint}");
        Err(Error::file(path, cause))
    }

    /// The pixels at which the mask is more than half of its greatest value.
    fn active_pixels(
        &self,
        section: &Section,
        framings: &[Framing],
        format: VideoFormat,
    ) -> Result<Vec<bool>> {
        let VideoFormat { columns, rows, .. } = format;
        let Some(path) = &self.mask else { return Ok(vec![true; columns * rows]) };
        let mask = Capture::read(path, &Request { tone: Some(Tone::Linear), ..plain(format) })?;
        let crop = match framings.iter().find(|framing| framing.whole == mask.whole()) {
            Some(framing) => framing.crop,
            None if (mask.columns, mask.rows) == (columns, rows) => mask.whole(),
            None => {
                let size = format!("{}×{}", mask.columns, mask.rows);
                return Err(section.error(
                    "mask",
                    format!("is {size}: neither the panel's size nor a capture's"),
                ));
            }
        };
        let values = resampled(&mask, crop, None, format);
        let greatest = values.iter().copied().fold(0.0, f32::max);
        if greatest == 0.0 {
            return Err(section
                .error("mask", "hides every pixel; it must be 0 only outside the active area"));
        }
        Ok(values.iter().map(|&value| value > greatest / 2.0).collect())
    }
}

fn plain(format: VideoFormat) -> Request {
    Request { panel: [format.columns, format.rows], ..Request::default() }
}

fn resampled(capture: &Capture, crop: Crop, plane: Option<usize>, format: VideoFormat) -> Vec<f32> {
    match crop.columns < format.columns || crop.rows < format.rows {
        true => capture.interpolated(plane, format.columns, format.rows),
        false => capture.averaged(crop, plane, format.columns, format.rows),
    }
}

/// `camera_gamma`; `None` leaves it to each file's tags.
fn tone(section: &Section) -> Result<Option<Tone>> {
    let words = [("auto", None), ("linear", Some(Tone::Linear)), ("srgb", Some(Tone::Srgb))];
    let allowed = "\"auto\", \"linear\", \"srgb\" or a number from 0.2 to 5";
    let rule = Rule::new(allowed, |node| match node.text() {
        Some(text) => {
            words.iter().find(|word| word.0.eq_ignore_ascii_case(text)).map(|word| word.1.clone())
        }
        None => {
            node.number().filter(|gamma| (0.2..=5.0).contains(gamma)).map(Tone::power).map(Some)
        }
    });
    Ok(section.optional("camera_gamma", &rule, Some("\"auto\"".into()))?.flatten())
}
