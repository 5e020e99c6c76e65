//! From the files of one grey to a map of each channel.

use super::camera::{Camera, ShadingRule};
use super::files::Files;
use super::rig::{Rig, image};
use crate::config::Section;
use crate::cores::stages::uniformity::{Layout, MapKind};
use crate::fit::camera::{Geometry, Lens, Map, Shading, Shot, Subject, inspect};
use crate::fit::gains::Survey;
use crate::formats::luminance::{Capture, Crop, MOST_DRIFT, Request, Tone};
use crate::{Error, Result};
use std::path::{Path, PathBuf};

/// A capture of more values than this takes long enough to be announced.
const LARGE: usize = 2_000_000;

/// Reads greys, the brightest first: the bezel and the lens's shading show best there.
pub(super) struct Reader<'a> {
    camera: Camera,
    section: Section<'a>,
    layout: &'a Layout,
    rig: Option<Rig>,
    /// For each size of capture that is square to the panel, the whole and the part that shows it.
    framings: Vec<(Crop, Crop)>,
    /// The dark frame that was last used.
    dark: Option<(PathBuf, Capture)>,
    /// For each channel, what the camera makes of even light; empty if that is taken to be even.
    fields: Vec<Vec<f32>>,
    /// How many files have been read, and how many there are.
    progress: (usize, usize),
    /// The notes and warnings so far.
    remarks: Survey,
}

/// One channel of one capture.
#[derive(Clone)]
enum Taken {
    Photograph(Box<Shot>),
    Square(Map),
}

impl<'a> Reader<'a> {
    /// Finds the panel, if there is a registration. `all` are the entries that will be read.
    pub fn new(
        camera: Camera,
        section: &Section<'a>,
        layout: &'a Layout,
        all: &[&Files],
    ) -> Result<Self> {
        let repeats = all.iter().flat_map(|files| &files.repeats);
        let count: usize = repeats.map(|paths| paths.chunk_by(PathBuf::eq).count()).sum();
        let others = [&camera.registration, &camera.flat_field].into_iter().flatten().count();
        let mut reader = Self {
            camera,
            section: section.clone(),
            layout,
            rig: None,
            framings: Vec::new(),
            dark: None,
            fields: Vec::new(),
            progress: (0, count + others),
            remarks: Survey::default(),
        };
        if let Some(path) = reader.camera.registration.clone().filter(|_| count > 0) {
            let capture = reader.capture(&path, &reader.request(), None)?;
            let has_dark =
                reader.dark.is_some() || all.iter().any(|files| files.dark_frame.is_some());
            reader.rig =
                Some(Rig::new(&capture, &path, layout.format, has_dark, &mut reader.remarks)?);
        }
        Ok(reader)
    }

    fn size(&self) -> [usize; 2] {
        [self.layout.format.columns, self.layout.format.rows]
    }

    fn request(&self) -> Request {
        Request {
            panel: self.size(),
            is_colour: self.layout.format.channels > 1,
            is_photograph: self.camera.registration.is_some(),
            tone: self.camera.tone.clone(),
            ..Request::default()
        }
    }

    /// Reads a file, less its `own` dark frame or the common one.
    fn capture(
        &mut self,
        path: &Path,
        request: &Request,
        own: Option<&PathBuf>,
    ) -> Result<Capture> {
        let mut capture = Capture::read(path, request)?;
        self.progress.0 += 1;
        if capture.columns * capture.rows > LARGE {
            eprintln!("Measuring {} ({} of {})", path.display(), self.progress.0, self.progress.1);
        }
        self.remarks.notes.append(&mut capture.notes);
        self.remarks.warnings.append(&mut capture.warnings);
        let Some(wanted) = own.or(self.camera.dark_frame.as_ref()) else { return Ok(capture) };
        let dark = match self.dark.take().filter(|dark| dark.0 == *wanted) {
            Some(dark) => dark,
            None => (wanted.clone(), Capture::read(wanted, &self.request())?),
        };
        let size = [capture.columns, capture.rows];
        if dark.1.whole() == capture.whole() {
            capture.subtract(&dark.1);
        } else if size != self.size() || self.camera.registration.is_none() {
            return Err(unlike(path, size, "the dark frame", [dark.1.columns, dark.1.rows]));
        }
        self.dark = Some(dark);
        Ok(capture)
    }

    /// The rig, unless `capture` has a value for each pixel already.
    fn rig_for(&self, capture: &Capture, path: &Path) -> Result<Option<&Rig>> {
        let size = [capture.columns, capture.rows];
        match self.rig.as_ref().filter(|_| size != self.size()) {
            Some(rig) if rig.size != size => Err(unlike(path, size, "the registration", rig.size)),
            rig => Ok(rig),
        }
    }

    /// A map of each channel, in the unit of an exposure of 1.
    pub fn read(&mut self, files: &Files) -> Result<Vec<Map>> {
        let mut all = vec![Vec::new(); self.layout.format.channels];
        for paths in &files.repeats {
            let maps = self.read_once(files, paths)?;
            for ((all, mut map), path) in all.iter_mut().zip(maps).zip(paths) {
                let warnings = map.warnings.drain(..);
                self.remarks
                    .warnings
                    .extend(warnings.map(|text| format!("{}: {text}", path.display())));
                all.push(map);
            }
        }
        let mean = |(channel, maps): (usize, Vec<Map>)| {
            Map::mean(maps, MOST_DRIFT).map_err(|at| {
                let cause = format!(
                    "is brighter or darker than {}, so the two cannot be averaged; repeats must show \
                     the same picture at the same exposure",
                    files.repeats[0][channel].display()
                );
                Error::file(&files.repeats[at][channel], cause)
            })
        };
        let mut maps = all.into_iter().enumerate().map(mean).collect::<Result<Vec<Map>>>()?;
        if self.fields.is_empty() {
            self.fields = self.find_fields(&maps)?;
        }
        for (map, field) in maps.iter_mut().zip(&self.fields) {
            let divide =
                |light: &mut [f32], by: &[f32]| light.iter_mut().zip(by).for_each(|(a, b)| *a /= b);
            map.light.iter_mut().for_each(|light| *light /= files.exposure as f32);
            divide(&mut map.light, field);
            if self.camera.shading == ShadingRule::Keep {
                let field = Shading::smooth(&map.light, &Geometry::plain(self.size())).field();
                divide(&mut map.light, &field);
            }
        }
        Ok(maps)
    }

    fn read_once(&mut self, files: &Files, paths: &[PathBuf]) -> Result<Vec<Map>> {
        let sources = Vec::from_iter(paths.iter().zip(&files.sheets));
        let mut taken: Vec<Taken> = Vec::new();
        for same in sources.chunk_by(|a, b| a.0 == b.0 && a.1.names == b.1.names) {
            let ((path, sheet), is_colour) = (same[0], same.len() > 1);
            let request =
                Request { is_colour, page: files.page, sheet: sheet.clone(), ..self.request() };
            let capture = self.capture(path, &request, files.dark_frame.as_ref())?;
            let is_grey = is_colour && !capture.has_colour();
            for at in 0..same.len() {
                taken.push(match taken.last().filter(|_| at > 0 && is_grey) {
                    Some(last) => last.clone(),
                    None => self.take(&capture, path, taken.len(), is_grey)?,
                });
            }
        }
        let shots = taken.iter().filter_map(|taken| match taken {
            Taken::Photograph(shot) => Some(&**shot),
            Taken::Square(_) => None,
        });
        let saw_colours = self.rig.as_ref().is_some_and(|rig| rig.colours.len() > 1);
        let apart = if saw_colours { [0.0; 2] } else { Shot::apart(shots) };
        let map = |(channel, taken)| match (taken, &self.rig) {
            (Taken::Photograph(shot), Some(rig)) => {
                Some(rig.colour(channel).map(*shot, files.repeats.len(), apart))
            }
            (Taken::Square(map), _) => Some(map),
            _ => None,
        };
        Ok(taken.into_iter().enumerate().filter_map(map).collect())
    }

    /// One channel of a capture, which `is_grey` if it shows all of a panel's colours as one.
    fn take(
        &mut self,
        capture: &Capture,
        path: &Path,
        channel: usize,
        is_grey: bool,
    ) -> Result<Taken> {
        let plane = (self.layout.format.channels > 1).then_some(channel);
        let is_masked = self.camera.mask.is_some();
        let has_coarse_colour =
            capture.has_coarse_colour && plane.is_some() && capture.has_colour();
        self.remarks.warnings.extend(has_coarse_colour.then(|| {
            format!(
                "{}: is a JPEG that holds colour at half the resolution, which mixes up the subpixels, so \
                 the gains may help little; use raw files, or a black-and-white photograph of each colour",
                path.display()
            )
        }));
        if let Some(rig) = self.rig_for(capture, path)? {
            let is_one_colour = plane.is_some() && !is_grey && rig.colours.len() == 1;
            let shot = rig.colour(channel).read(
                &image(capture, plane),
                Subject { is_one_colour, is_masked, has_coarse_colour },
            );
            return shot
                .map(Box::new)
                .map(Taken::Photograph)
                .map_err(|cause| Error::file(path, cause));
        }
        if let MapKind::Module { columns, rows } = self.layout.map
            && self.layout.grids()[0] == (capture.columns, capture.rows)
        {
            let modules =
                capture.resampled(capture.whole(), plane, [capture.columns, capture.rows]);
            let [across, down] = self.size();
            let light =
                |at: usize| modules[at / across / rows * capture.columns + at % across / columns];
            return Ok(Taken::Square(Map::of((0..across * down).map(light).collect())));
        }
        let known = self.framings.iter().find(|framing| framing.0 == capture.whole());
        let crop = match known {
            Some(framing) => framing.1,
            None => {
                self.camera.frame(&self.section, capture, path, self.layout, &mut self.remarks)?
            }
        };
        self.framings.push((capture.whole(), crop));
        let mut map = Map::of(capture.resampled(crop, plane, self.size()));
        if crop.columns > self.size()[0] && crop.rows > self.size()[1] {
            let (image, Crop { left, top, columns, rows }) = (image(capture, plane), crop);
            let geometry = Geometry::upright(self.size(), &image, [left, top, columns, rows]);
            inspect(&mut map, &image, &geometry, is_masked);
        }
        map.bias = map.bias.hypot(capture.rounding);
        let clipped = capture.clipped_in(crop, plane);
        if clipped > 1 + crop.columns * crop.rows / 1000 {
            map.warnings
                .push(format!("{clipped} values are clipped at full scale; it looks overexposed"));
        }
        Ok(Taken::Square(map))
    }

    /// The mean at each pixel of the file that `key` names, which need not show the panel itself.
    fn at_pixels(&self, key: &str, capture: &Capture, channel: Option<usize>) -> Result<Vec<f32>> {
        let size = [capture.columns, capture.rows];
        if let Some(rig) = self.rig.as_ref().filter(|rig| rig.size == size) {
            return Ok(rig.colour(channel.unwrap_or(1)).means(&image(capture, channel)));
        }
        match self.framings.iter().find(|framing| framing.0 == capture.whole()) {
            Some(framing) => Ok(capture.resampled(framing.1, channel, self.size())),
            None if size == self.size() => Ok(capture.resampled(capture.whole(), channel, size)),
            None => {
                let [columns, rows] = size;
                let reason =
                    format!("is {columns}×{rows}: neither the panel's size nor a capture's");
                Err(self.section.error(key, reason))
            }
        }
    }

    /// The camera's shading in each channel: from the flat field, or else as `maps` suggest it.
    fn find_fields(&mut self, maps: &[Map]) -> Result<Vec<Vec<f32>>> {
        if let Some(path) = self.camera.flat_field.clone() {
            let capture = self.capture(&path, &self.request(), None)?;
            let field = |channel: usize| {
                let mut field =
                    self.at_pixels("flat_field", &capture, (maps.len() > 1).then_some(channel))?;
                let mean = field.iter().map(|&light| f64::from(light.max(0.0))).sum::<f64>()
                    / field.len() as f64;
                field.iter_mut().for_each(|light| *light /= mean as f32);
                if mean == 0.0 || field.iter().any(|&light| light < 0.2) {
                    let reason = "is dark where the panel is; photograph an evenly lit surface that fills the frame";
                    return Err(self.section.error("flat_field", reason));
                }
                Ok(field)
            };
            let fields = (0..maps.len()).map(field).collect();
            if 1000 * capture.clipped_in(capture.whole(), None) > capture.columns * capture.rows {
                self.remarks.warnings.push(format!(
                    "{}: is clipped, and hides shading; expose it less",
                    path.display()
                ));
            }
            return fields;
        }
        let mut fields = vec![Vec::new(); maps.len()];
        let Some(rig) = self.rig.as_ref().filter(|_| self.camera.shading == ShadingRule::Auto)
        else {
            return Ok(fields);
        };
        let lenses =
            maps.iter().enumerate().map(|(at, map)| Lens::of(&map.light, &rig.colour(at).geometry));
        let lenses = Vec::from_iter(lenses);
        let size = 100.0 * lenses.iter().map(|lens| lens.shading.size).fold(0.0, f64::max);
        let advice = "set `flat_field` to know, or `shading` to decide";
        // One lens serves all the colours, so most of them must show it.
        if 2 * lenses.iter().filter(|lens| lens.is_evident).count() > lenses.len() {
            fields = lenses.iter().map(|lens| lens.shading.field()).collect();
            self.remarks.warnings.push(format!(
                "the light falls away from the middle of the photographs, by a σ/mean of {size:.1} %. That was \
                 taken for the lens's vignetting, and is neither corrected nor in the figures; {advice}"
            ));
        } else if lenses.iter().any(|lens| lens.is_possible) {
            self.remarks.warnings.push(format!(
                "smooth shading of {size:.1} % was taken for the panel's, but may be the lens's vignetting; {advice}"
            ));
        } else {
            self.remarks
                .notes
                .push("there is no `flat_field`, and the lens shows no clear vignetting".into());
        }
        Ok(fields)
    }

    /// The pixels at which the mask is more than half of its greatest value.
    pub fn active_pixels(&self) -> Result<Vec<bool>> {
        let Some(path) = &self.camera.mask else {
            return Ok(vec![true; self.size().iter().product()]);
        };
        let request =
            Request { panel: self.size(), tone: Some(Tone::Linear), ..Request::default() };
        let values = self.at_pixels("mask", &Capture::read(path, &request)?, None)?;
        let greatest = values.iter().copied().fold(0.0, f32::max);
        if greatest == 0.0 {
            let reason = "hides every pixel; it must be 0 only outside the active area";
            return Err(self.section.error("mask", reason));
        }
        Ok(values.iter().map(|&value| value > greatest / 2.0).collect())
    }

    /// Hands over what the user should be told.
    pub fn finish(self, survey: &mut Survey) {
        survey.grid = self.remarks.grid;
        survey.notes.extend(merged(&self.remarks.notes));
        survey.warnings.extend(merged(&self.remarks.warnings));
    }
}

fn unlike(
    path: &Path,
    [columns, rows]: [usize; 2],
    other: &str,
    [across, down]: [usize; 2],
) -> Error {
    let cause = format!(
        "has {columns}×{rows} values, and {other} has {across}×{down}; take both with the same camera and \
         settings, and neither crop nor turn them"
    );
    Error::file(path, cause)
}

/// Each remark once, after the names of all the files that it was made of.
fn merged(remarks: &[String]) -> Vec<String> {
    let mut all: Vec<(Vec<&str>, &str)> = Vec::new();
    for remark in remarks {
        let (name, text) = remark.split_once(": ").unwrap_or((remark, ""));
        match all
            .iter_mut()
            .find(|known| known.1 == text && (!text.is_empty() || known.0 == [name]))
        {
            Some((names, _)) if names.contains(&name) => {}
            Some((names, _)) => names.push(name),
            None => all.push((vec![name], text)),
        }
    }
    let line = |(names, text): &(Vec<&str>, &str)| {
        names.join(", ") + if text.is_empty() { "" } else { ": " } + text
    };
    all.iter().map(line).collect()
}
