//! The keys of `[uniformity]` that place the panel in the camera's frame.

use super::rectangle;
use super::survey::Files;
use crate::config::Section;
use crate::cores::video::VideoFormat;
use crate::fit::gains::Survey;
use crate::formats::luminance::{Capture, Crop};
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
        })
    }

    /// Reads each level's `files` at the panel's resolution, and which pixels are not masked.
    pub fn load(
        &self,
        section: &Section,
        files: &[&Files],
        format: VideoFormat,
        survey: &mut Survey,
    ) -> Result<(Maps, Vec<bool>)> {
        let mut maps = vec![vec![Vec::new(); files.len()]; format.channels];
        // One for each size of capture, found at the brightest level, where the bezel shows best.
        let mut framings: Vec<Framing> = Vec::new();
        for (level, files) in files.iter().enumerate().rev() {
            let mut channels = 0..format.channels;
            for same in files.paths.chunk_by(PathBuf::eq) {
                let mut capture = Capture::read(&same[0])?;
                survey.notes.append(&mut capture.notes);
                survey.warnings.extend(capture.doubt.take());
                let whole = capture.whole();
                let crop = match framings.iter().find(|framing| framing.whole == whole) {
                    Some(framing) => framing.crop,
                    None => self.frame(section, &capture, &same[0], format, survey)?,
                };
                framings.push(Framing { whole, crop });
                for channel in channels.by_ref().take(same.len()) {
                    let plane = (format.channels > 1).then_some(channel);
                    let map = capture.averaged(crop, plane, format.columns, format.rows);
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
        format: VideoFormat,
        survey: &mut Survey,
    ) -> Result<Crop> {
        let VideoFormat { columns, rows, .. } = format;
        let (whole, name) = (capture.whole(), path.display());
        let size = format!("{}×{}", whole.columns, whole.rows);
        let covers = |crop: &Crop| crop.columns >= columns && crop.rows >= rows;
        if !covers(&whole) {
            let cause =
                format!("has {size} values, too few for a panel of {columns}×{rows} pixels");
            return Err(Error::file(path, cause));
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

    /// The pixels at which the mask is more than half of its greatest value.
    fn active_pixels(
        &self,
        section: &Section,
        framings: &[Framing],
        format: VideoFormat,
    ) -> Result<Vec<bool>> {
        let VideoFormat { columns, rows, .. } = format;
        let Some(path) = &self.mask else { return Ok(vec![true; columns * rows]) };
        let mask = Capture::read(path)?;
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
        let values = mask.averaged(crop, None, columns, rows);
        let greatest = values.iter().copied().fold(0.0, f32::max);
        if greatest == 0.0 {
            return Err(section
                .error("mask", "hides every pixel; it must be 0 only outside the active area"));
        }
        Ok(values.iter().map(|&value| value > greatest / 2.0).collect())
    }
}
