//! How a picture's codes stand for light.

use std::fmt;

use rayon::prelude::*;

/// Points at which a colour profile's formula is tabulated.
const CURVE_POINTS: usize = 4096;

/// The curve from a code to light, both as shares of full scale.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Tone {
    Linear,
    Srgb,
    /// Light is the code to this power.
    Power(f64),
    /// Light at two or more evenly spaced codes.
    Curve(Vec<f64>),
}

impl Tone {
    pub fn power(gamma: f64) -> Self {
        if (gamma - 1.0).abs() < 0.01 { Self::Linear } else { Self::Power(gamma) }
    }

    /// The curve through `points`, if they rise.
    pub(super) fn curve(points: Vec<f64>) -> Option<Self> {
        let last = points.len().checked_sub(1)? as f64;
        let is_on_line = |(at, light): (usize, &f64)| (light - at as f64 / last).abs() < 0.002;
        if points.iter().enumerate().all(is_on_line) {
            return Some(Self::Linear);
        }
        (points.is_sorted() && points.first() < points.last()).then_some(Self::Curve(points))
    }

    /// The grey or the green curve of an ICC profile.
    pub(super) fn of_profile(profile: &[u8]) -> Option<Self> {
        let word = |at: usize| Some(u32::from_be_bytes(*profile.get(at..)?.first_chunk()?));
        let short = |at: usize| Some(u16::from_be_bytes(*profile.get(at..)?.first_chunk()?));
        let mut tags = profile.get(132..)?.chunks_exact(12).take(word(128)? as usize);
        let tag = tags.position(|tag| tag.starts_with(b"gTRC") || tag.starts_with(b"kTRC"))?;
        let start = word(132 + 12 * tag + 4)? as usize;
        match (&word(start)?.to_be_bytes(), word(start + 8)? as usize) {
            (b"curv", 0) => Some(Self::Linear),
            (b"curv", 1) => Some(Self::power(f64::from(short(start + 12)?) / 256.0)),
            (b"curv", count) => {
                let point = |at| Some(f64::from(short(start + 12 + 2 * at)?) / 65535.0);
                Self::curve((0..count).map(point).collect::<Option<_>>()?)
            }
            (b"para", _) => {
                let kind = usize::from(short(start + 8)?);
                let mut terms = [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
                for (at, term) in terms.iter_mut().enumerate().take(*[1, 3, 4, 5, 7].get(kind)?) {
                    *term = f64::from(word(start + 12 + 4 * at)? as i32) / 65536.0;
                }
                // Black's offset is dropped: it is no light of the panel's.
                let [gamma, a, b, c, d, e, f] = terms;
                let mut highest = 0.0f64;
                let point = |at: usize| {
                    let code = at as f64 / (CURVE_POINTS - 1) as f64;
                    let curved = (a * code + b).max(0.0).powf(gamma) + e - f;
                    highest = highest.max(if code < d { c * code } else { curved });
                    highest
                };
                Self::curve((0..CURVE_POINTS).map(point).collect())
            }
            _ => None,
        }
    }

    pub(super) fn light(&self, code: f64) -> f64 {
        match self {
            Self::Linear => code,
            Self::Srgb if code <= 0.04045 => code / 12.92,
            Self::Srgb => ((code + 0.055) / 1.055).powf(2.4),
            Self::Power(gamma) => code.abs().powf(*gamma).copysign(code),
            Self::Curve(points) => {
                let place = code * (points.len() - 1) as f64;
                let at = (place as usize).min(points.len() - 2);
                points[at] + (points[at + 1] - points[at]) * (place - at as f64)
            }
        }
    }

    /// Turns codes into light; full scale keeps its value. That is `top`, or for a file without
    /// one the first of 1, 255 and 65535 that the values fit.
    pub(super) fn decode(&self, planes: &mut [Vec<f32>], top: Option<f32>) {
        let full = f64::from(top.unwrap_or_else(|| {
            let greatest = planes.iter().flatten().copied().fold(0.0, f32::max);
            [1.0, 255.0].into_iter().find(|full| greatest <= 1.5 * full).unwrap_or(65535.0)
        }));
        let light = |code: f32| (full * self.light(f64::from(code) / full)) as f32;
        let table: Vec<f32> = (0..=full as u16).map(|code| light(code.into())).collect();
        planes.par_iter_mut().flatten().for_each(|value| {
            let known = table.get(*value as usize).filter(|_| *value == f32::from(*value as u16));
            *value = known.copied().unwrap_or_else(|| light(*value));
        });
    }
}

impl fmt::Display for Tone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Linear => f.write_str("a gamma of 1"),
            Self::Srgb => f.write_str("the sRGB gamma"),
            Self::Power(gamma) => write!(f, "a gamma of {gamma:.2}"),
            Self::Curve(_) => write!(f, "a gamma of about {:.1}", self.light(0.5).log(0.5)),
        }
    }
}
