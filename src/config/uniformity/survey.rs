//! The keys of `[uniformity]` that say which greys were measured, and where the maps come from.

use super::camera::Camera;
use super::files::Files;
use super::reader::Reader;
use super::{largest_code, verification};
use crate::Result;
use crate::config::Section;
use crate::cores::outputs::hub75::Wall;
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::stages::uniformity::{Layout, UniformityPlan};
use crate::fit::camera::Map;
use crate::fit::gains::{Level, Policy, Screened, Survey};
use crate::panel::mura::Synthetic;

/// The most levels that have gains.
const MOST_LEVELS: usize = Layout::MOST_LEVELS;
/// The most readings held at once.
const MOST_READINGS: usize = 1 << 28;
/// Mean luminance rises at least as this power of the drive, unless the maps' units differ.
const LEAST_EXPONENT: f64 = 0.25;

/// Noise as a share of a map's whole spread. From 0.71 on, gains add more than they take away.
const MOST_NOISE: f64 = 0.55;

/// One grey of the survey, before it is read.
pub(super) struct MeasuredGrey<'a> {
    code: u16,
    drive: i64,
    is_calibrated: bool,
    files: Option<Files<'a>>,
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
    pub fn read(section: &Section<'a>, gamma: &GammaPlan, wall: Option<&Wall>) -> Result<Self> {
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
                let reason = "is measured twice; for colours, write file = [red, green, blue], and for repeats, files = [first, second]";
                return Err(entry.error("level", reason));
            }
            greys.push(grey(code, Some(Files::read(entry, gamma.format.channels)?)));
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
            synthetic: made_up
                .as_ref()
                .map(|made_up| synthetic(made_up, gamma, wall))
                .transpose()?,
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

    /// Reads or makes up the maps and screens them. Any photographs of the panel as `plan` and
    /// `policy` correct it then refine them.
    pub fn load(
        self,
        section: &Section<'a>,
        gamma: &GammaPlan,
        plan: &mut UniformityPlan,
        policy: &Policy,
    ) -> Result<Survey> {
        let Self { greys, synthetic, camera, dead_fraction, warnings } = self;
        let (format, layout) = (gamma.format, plan.layout.clone());
        let mut survey =
            Survey { is_synthetic: synthetic.is_some(), warnings, ..Survey::default() };
        let measured =
            Vec::from_iter(greys.iter().filter_map(|grey| Some((grey.code, grey.files.as_ref()?))));
        let checks = verification::read(section, &measured, format.channels)?;
        if synthetic.is_none() && measured.is_empty() {
            return Ok(survey);
        }
        if greys.len() * format.electrodes() * format.rows > MOST_READINGS {
            let reason = format!("has more than {MOST_READINGS} readings in all; use fewer levels");
            return Err(section.error("measurements", reason));
        }
        let all = measured.iter().map(|at| at.1).chain(checks.iter().map(|check| &check.files));
        let mut reader = Reader::new(camera, section, &layout, &Vec::from_iter(all))?;
        let drives =
            Vec::from_iter(greys.iter().map(|grey| grey.drive as f64 / gamma.white() as f64));
        let measure = |channel| {
            synthetic.map(|panel| panel.measure(format.columns, format.rows, channel, &drives))
        };
        let mut made_up = Vec::from_iter((0..format.channels).filter_map(measure));
        let mut active = vec![true; format.columns * format.rows];
        for (at, grey) in greys.iter().enumerate().rev() {
            let maps = match &grey.files {
                Some(files) => reader.read(files)?,
                None => {
                    made_up.iter_mut().map(|maps| Map::of(std::mem::take(&mut maps[at]))).collect()
                }
            };
            if survey.levels.is_empty() && grey.files.is_some() {
                active = reader.active_pixels()?;
            }
            let MeasuredGrey { code, drive, is_calibrated, .. } = *grey;
            let mut level = Level { code, drive, is_calibrated, channels: Vec::new(), error: 0.0 };
            for (channel, map) in maps.into_iter().enumerate() {
                let (noise, brightest) =
                    (map.noise, survey.levels.first().map(|level| &level.channels[channel]));
                level.error = level.error.max(map.error());
                let map = Screened::new(map.light, &active, dead_fraction, brightest);
                let map = map.ok_or_else(|| match &grey.files {
                    Some(files) => {
                        files.entry.error("file", "shows no light: no usable reading is above 0")
                    }
                    None => section.error("synthetic", "shows no light; lower its spreads"),
                })?;
                survey.warnings.extend((noise > MOST_NOISE * map.spread() && noise > 0.005).then(|| {
                    format!(
                        "the capture of level {code} is too noisy for the unevenness that it shows, so its gains \
                         help little and may do harm; expose for longer, or average several with `files`"
                    )
                }));
                level.channels.push(map);
            }
            survey.levels.push(level);
        }
        survey.levels.reverse();
        (0..format.channels).for_each(|channel| unify_units(&mut survey, channel));
        verification::apply(&checks, &mut reader, &mut survey, plan, policy)?;
        reader.finish(&mut survey);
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

fn synthetic(section: &Section, gamma: &GammaPlan, wall: Option<&Wall>) -> Result<Synthetic> {
    let spread =
        |key, default| Ok::<_, crate::Error>(section.number(key, 0.0..=30.0, default)? / 100.0);
    Ok(Synthetic {
        seed: section.integer("seed", 0..=u32::MAX, 1)?.into(),
        grain: spread("grain_percent", 1.5)?,
        streaks: spread("streaks_percent", 2.0)?,
        clouds: spread("clouds_percent", 4.0)?,
        threshold: spread("threshold_percent", 1.5)?,
        modules: if wall.is_some() { spread("modules_percent", 5.0)? } else { 0.0 },
        module: wall.map_or([gamma.format.columns, gamma.format.rows], |wall| wall.module),
    })
}
