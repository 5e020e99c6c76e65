//! A fixed camera, known from its photograph of the registration picture.

use crate::cores::video::VideoFormat;
use crate::fit::camera::{Grid, Image, Pattern, Registration, Sighting, overlay};
use crate::fit::gains::Survey;
use crate::formats::luminance::Capture;
use crate::{Error, Result};
use std::path::Path;

/// Light between the dots, as a share of a dot's, that calls for a dark frame.
const MOST_BACKGROUND: f64 = 0.01;

pub(super) struct Rig {
    /// The columns and rows of every photograph.
    pub size: [usize; 2],
    /// One, or one for each colour of a colour panel before a colour camera.
    pub colours: Vec<Registration>,
}

/// One plane of a capture, or its luminance.
pub(super) fn image(capture: &Capture, plane: Option<usize>) -> Image {
    let Capture { columns, rows, ref planes, ref clipped, .. } = *capture;
    let values = match (plane, planes.len()) {
        (None, 3) => (0..columns * rows).map(|at| capture.value(at, None)).collect(),
        _ => planes[plane.unwrap_or(0) % planes.len()].clone(),
    };
    let clipped = (0..clipped.len()).map(|at| capture.is_clipped(at, plane)).collect();
    Image { columns, rows, values, clipped }
}

impl Rig {
    pub fn new(
        capture: &Capture,
        path: &Path,
        format: VideoFormat,
        has_dark_frame: bool,
        survey: &mut Survey,
    ) -> Result<Self> {
        let refuse = |cause: String| Error::file(path, cause);
        let pattern = Pattern::new(format.columns, format.rows).map_err(refuse)?;
        let luminance = image(capture, None);
        let sighting = Sighting::find(&luminance, pattern).map_err(refuse)?;
        let colours = if format.channels > 1 && capture.has_colour() {
            (0..format.channels)
                .map(|plane| sighting.register(&image(capture, Some(plane))))
                .collect()
        } else {
            sighting.register(&luminance).map(|only| vec![only])
        };
        let rig = Self { size: [capture.columns, capture.rows], colours: colours.map_err(refuse)? };
        let main = rig.colour(1);
        // The colours mostly share their faults, and one telling is enough.
        let worst = rig.colours.iter().max_by_key(|colour| colour.warnings.len());
        let mut warnings = worst.unwrap_or(main).warnings.clone();
        warnings.extend((main.background > MOST_BACKGROUND && !has_dark_frame).then(|| {
            format!(
                "between its dots it has {:.1} % of a dot's light, which would hide unevenness in dark \
                 greys; darken the room, and set `dark_frame`",
                100.0 * main.background
            )
        }));
        survey.warnings.extend(warnings.iter().map(|text| format!("{}: {text}", path.display())));
        survey.grid = Some(Grid {
            picture: overlay(&luminance, &main.geometry),
            geometry: main.geometry.clone(),
            dots: sighting.count(),
            scatter: main.scatter,
            blur: main.blur(),
        });
        Ok(rig)
    }

    pub fn colour(&self, channel: usize) -> &Registration {
        &self.colours[channel % self.colours.len()]
    }
}
