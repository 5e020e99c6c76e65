//! The keys of `[uniformity]` that say which greys were measured, and where the maps come from.

use super::camera::Camera;
use super::largest_code;
use crate::Result;
use crate::config::Section;
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::stages::uniformity::Layout;
use crate::fit::gains::{Level, Screened, Survey};
use crate::formats::table::Choice;
use crate::panel::mura::Synthetic;
use std::path::PathBuf;

/// The most levels that have gains.
const MOST_LEVELS: usize = Layout::MOST_LEVELS;
/// The most readings held at once.
const MOST_READINGS: usize = 1 << 28;
/// Mean luminance rises at least as this power of the drive, unless the maps' units differ.
const LEAST_EXPONENT: f64 = 0.25;

/// One grey of the survey, before it is read.
pub(super) struct MeasuredGrey<'a> {
    code: u16,
    drive: i64,
    is_calibrated: bool,
    files: Option<Files<'a>>,
}

/// The entry of `measurements` for one grey.
pub(super) struct Files<'a> {
    pub entry: Section<'a>,
    /// For each channel.
    pub paths: Vec<PathBuf>,
    pub exposure: f64,
    pub page: Option<usize>,
    pub sheets: Vec<Choice>,
}

/// The greys of the survey, darkest first. Each has a drive of its own, above 0.
pub(super) struct Sources<'a> {
    greys: Vec<MeasuredGrey<'a>>,
    synthetic: Option<Synthetic>,
    camera: Camera,
    dead_fraction: f32,
    warnings: Vec<String>,
}

impl<'a> Sources<'a> {
    pub fn read(section: &Section<'a>, gamma: &GammaPlan) -> Result<Self> {
        let codes = 0..=largest_code(gamma);
        let grey = |code: u16, files| MeasuredGrey {
            code,
            drive: gamma.table[usize::from(code)],
            is_calibrated: true,
            files,
        };
        let mut greys: Vec<MeasuredGrey> = Vec::new();
        for entry in section.list("measurements")? {
            let code = entry.required_integer("level", codes.clone())?;
            if greys.iter().any(|grey| grey.code == code) {
                let reason = "is measured twice; for colours, write file = [red, green, blue]";
                return Err(entry.error("level", reason));
            }
            let paths = entry.required_per_channel_paths("file", gamma.format.channels)?;
            let exposure = entry.number("exposure", 1e-9..=1e9, 1.0)?;
            let page = entry.has("page").then_some(entry.integer("page", 1..=1 << 16, 1)?);
            let sheets = entry.per_channel_pick("sheet", paths.len())?;
            greys.push(grey(code, Some(Files { entry, paths, exposure, page, sheets })));
        }
        let is_measured = !greys.is_empty();
        let chosen = section.integers("levels", codes.clone())?;
        let made_up = section.child("synthetic")?;
        if !is_measured {
            let mut all = chosen.clone().unwrap_or_else(|| vec![codes.end() / 2 + 1]);
            if let Some(made_up) = &made_up {
                all.extend(made_up.integers("extra_levels", codes)?.unwrap_or_default());
            }
            greys.extend(all.into_iter().map(|code| grey(code, None)));
        } else if made_up.is_some() {
            return Err(
                section.error("synthetic", "cannot be used with `measurements`; remove one")
            );
        }
        greys.sort_by_key(|grey| grey.code);
        greys.dedup_by_key(|grey| grey.code);
        if let Some(chosen) = &chosen {
            if let Some(code) =
                chosen.iter().find(|&&code| greys.iter().all(|grey| grey.code != code))
            {
                return Err(section.error("levels", format!("level {code} has no measurement")));
            }
            greys.iter_mut().for_each(|grey| grey.is_calibrated = chosen.contains(&grey.code));
        }
        let mut sources = Self {
            greys,
            synthetic: made_up.as_ref().map(synthetic).transpose()?,
            camera: Camera::read(section)?,
            dead_fraction: section.number("dead_below_percent", 0.0..=90.0, 20.0)? as f32 / 100.0,
            warnings: Vec::new(),
        };
        sources.drop_unusable(chosen.is_some());
        match sources.knots().len() {
            1..=MOST_LEVELS => Ok(sources),
            0 => {
                let key = if chosen.is_some() { "levels" } else { "measurements" };
                Err(section
                    .error(key, "needs a level that is bright enough to give a drive above 0"))
            }
            _ => Err(section.error("levels", format!("may hold at most {MOST_LEVELS} levels"))),
        }
    }

    /// Drops the greys that the drive cannot tell from black or from a brighter one, and unless
    /// they `were_chosen`, calibrates as many of the rest as there is room for.
    fn drop_unusable(&mut self, were_chosen: bool) {
        let rank = |grey: &MeasuredGrey| (grey.is_calibrated, grey.code);
        let all: Vec<_> = self.greys.iter().map(|grey| (grey.drive, rank(grey))).collect();
        self.greys.retain(|grey| {
            let is_shadowed =
                all.iter().any(|&(drive, other)| drive == grey.drive && other > rank(grey));
            let is_usable = grey.drive > 0 && !is_shadowed;
            self.warnings.extend((!is_usable).then(|| {
                let like = if grey.drive == 0 { "black" } else { "another level" };
                format!(
                    "level {} is not used: at this output depth its drive is that of {like}",
                    grey.code
                )
            }));
            is_usable
        });
        let count = self.greys.len();
        if !were_chosen && count > MOST_LEVELS {
            for (at, grey) in self.greys.iter_mut().enumerate() {
                grey.is_calibrated =
                    (0..MOST_LEVELS).any(|n| n * (count - 1) / (MOST_LEVELS - 1) == at);
            }
            self.warnings.push(format!(
                "{MOST_LEVELS} of the {count} levels were calibrated; choose which with `levels`"
            ));
        }
    }

    fn calibrated(&self) -> impl Iterator<Item = &MeasuredGrey<'a>> {
        self.greys.iter().filter(|grey| grey.is_calibrated)
    }

    /// The drives that have gains.
    pub fn knots(&self) -> Vec<i64> {
        self.calibrated().map(|grey| grey.drive).collect()
    }

    /// The brightest input code that has gains.
    pub fn brightest_code(&self) -> u16 {
        self.calibrated().last().map_or(1, |grey| grey.code)
    }

    /// Reads or makes up the maps, and screens them.
    pub fn load(self, section: &Section, gamma: &GammaPlan, layout: &Layout) -> Result<Survey> {
        let Self { greys, synthetic, camera, dead_fraction, warnings } = self;
        let format = gamma.format;
        let mut survey =
            Survey { is_synthetic: synthetic.is_some(), warnings, ..Survey::default() };
        let files: Vec<&Files> = greys.iter().filter_map(|grey| grey.files.as_ref()).collect();
        if synthetic.is_none() && files.is_empty() {
            return Ok(survey);
        }
        if greys.len() * format.electrodes() * format.rows > MOST_READINGS {
            let reason = format!("has more than {MOST_READINGS} readings in all; use fewer levels");
            return Err(section.error("measurements", reason));
        }
        let (mut maps, active) = match synthetic {
            None => camera.load(section, &files, layout, &mut survey)?,
            Some(panel) => {
                let white = gamma.white() as f64;
                let drives: Vec<f64> = greys.iter().map(|grey| grey.drive as f64 / white).collect();
                let measure =
                    |channel| panel.measure(format.columns, format.rows, channel, &drives);
                (
                    (0..format.channels).map(measure).collect(),
                    vec![true; format.columns * format.rows],
                )
            }
        };
        for (at, grey) in greys.iter().enumerate().rev() {
            let mut channels = Vec::new();
            for (channel, maps) in maps.iter_mut().enumerate() {
                let brightest = survey.levels.first().map(|level| &level.channels[channel]);
                let map =
                    Screened::new(std::mem::take(&mut maps[at]), &active, dead_fraction, brightest);
                channels.push(map.ok_or_else(|| match &grey.files {
                    Some(files) => {
                        files.entry.error("file", "shows no light: no usable reading is above 0")
                    }
                    None => section.error("synthetic", "shows no light; lower its spreads"),
                })?);
            }
            let MeasuredGrey { code, drive, is_calibrated, .. } = *grey;
            survey.levels.push(Level { code, drive, is_calibrated, channels });
        }
        survey.levels.reverse();
        (0..format.channels).for_each(|channel| unify_units(&mut survey, channel));
        survey.warnings.dedup();
        Ok(survey)
    }
}

/// Where a channel's maps do not brighten with the level, as when each was normalised or exposed
/// on its own, scales them so that the mean is in proportion to the drive.
fn unify_units(survey: &mut Survey, channel: usize) {
    let growth = |dark: &Level, bright: &Level| {
        let ratio = bright.channels[channel].mean / dark.channels[channel].mean;
        ratio.log(bright.drive as f64 / dark.drive as f64)
    };
    let mut pairs = survey.levels.windows(2);
    let Some([dark, bright]) = pairs.find(|pair| growth(&pair[0], &pair[1]) < LEAST_EXPONENT)
    else {
        return;
    };
    survey.warnings.push(format!(
        "level {} is hardly brighter than level {}, so each map was taken to have a unit of its own; \
         check the files' order, or give each its `exposure`",
        bright.code, dark.code
    ));
    let top = &survey.levels[survey.levels.len() - 1];
    let per_code = top.channels[channel].mean / top.drive as f64;
    for level in &mut survey.levels {
        level.channels[channel].rescale(per_code * level.drive as f64);
    }
}

fn synthetic(section: &Section) -> Result<Synthetic> {
    let spread =
        |key, default| Ok::<_, crate::Error>(section.number(key, 0.0..=30.0, default)? / 100.0);
    Ok(Synthetic {
        seed: section.integer("seed", 0..=u32::MAX, 1)?.into(),
        grain: spread("grain_percent", 1.5)?,
        streaks: spread("streaks_percent", 2.0)?,
        clouds: spread("clouds_percent", 4.0)?,
        threshold: spread("threshold_percent", 1.5)?,
    })
}
