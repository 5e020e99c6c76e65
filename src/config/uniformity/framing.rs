//! Which part of a capture shows the panel, when the capture is square to it.

use super::camera::Camera;
use crate::config::Section;
use crate::cores::stages::uniformity::{Layout, MapKind};
use crate::cores::video::VideoFormat;
use crate::fit::gains::Survey;
use crate::formats::luminance::{Capture, Crop};
use crate::{Error, Result};
use std::path::Path;

/// Scales across and down that differ by more than this factor suggest a wrong crop.
const MOST_STRETCH: f64 = 1.05;

impl Camera {
    pub fn frame(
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
}
