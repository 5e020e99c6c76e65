//! The keys of `[uniformity]` that say how the camera saw the panel.

use super::rectangle;
use crate::Result;
use crate::config::Section;
use crate::config::section::Rule;
use crate::formats::luminance::{Crop, Tone};
use std::path::PathBuf;

pub(super) struct Camera {
    pub crop: Option<Crop>,
    pub finds_bezel: bool,
    pub mask: Option<PathBuf>,
    /// `None` leaves it to each file's tags.
    pub tone: Option<Tone>,
    pub registration: Option<PathBuf>,
    pub dark_frame: Option<PathBuf>,
    pub flat_field: Option<PathBuf>,
    pub shading: ShadingRule,
}

/// What becomes of smooth shading, which may be the lens's or the panel's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ShadingRule {
    /// What looks like a lens's is left alone, unless there is a flat field.
    Auto,
    Correct,
    Keep,
}

impl Camera {
    pub fn read(section: &Section) -> Result<Self> {
        let crop = |[left, top, columns, rows]: [usize; 4]| Crop { left, top, columns, rows };
        let rules = [
            ("auto", ShadingRule::Auto),
            ("correct", ShadingRule::Correct),
            ("keep", ShadingRule::Keep),
        ];
        if section.has("crop") && section.has("registration") {
            return Err(
                section.error("crop", "cannot be used with `registration`, which finds the panel")
            );
        }
        Ok(Self {
            crop: rectangle(section, "crop")?.map(crop),
            finds_bezel: section.flag("find_bezel", true)?,
            mask: section.path("mask")?,
            tone: tone(section)?,
            registration: section.path("registration")?,
            dark_frame: section.path("dark_frame")?,
            flat_field: section.path("flat_field")?,
            shading: section.choice("shading", &rules, ShadingRule::Auto)?,
        })
    }
}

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
