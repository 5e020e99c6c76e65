//! The crate's public face. It checks what it is given, which the cores take on trust.

pub mod blocks;
pub(crate) mod builder;
pub(crate) mod embed;
mod own_stage;
pub(crate) mod settings;
pub(crate) mod simulator;
pub mod stage;

use crate::cores::video::VideoFormat;
use crate::{Error, Result};
use std::fmt::Display;
use std::ops::RangeInclusive;

/// Refuses a `value` of the setting `name` that is outside `range`.
fn within<T: PartialOrd + Display>(name: &str, value: T, range: RangeInclusive<T>) -> Result<()> {
    let reason = || format!("must be from {} to {}, not {value}", range.start(), range.end());
    if range.contains(&value) { Ok(()) } else { Err(Error::setting(name, reason())) }
}

fn one_of<T: PartialEq + std::fmt::Debug>(name: &str, value: T, choices: &[T]) -> Result<()> {
    let reason = || format!("must be one of {choices:?}, not {value:?}");
    if choices.contains(&value) { Ok(()) } else { Err(Error::setting(name, reason())) }
}

fn check_format(format: VideoFormat) -> Result<()> {
    let VideoFormat { columns, rows, channels, pixels_per_clock } = format;
    within("columns", columns, 1..=8192)?;
    within("rows", rows, 1..=8192)?;
    one_of("channels", channels, &[1, 3])?;
    one_of("pixels_per_clock", pixels_per_clock, &[1, 2, 4])?;
    match columns.is_multiple_of(pixels_per_clock) {
        true => Ok(()),
        false => Err(Error::setting("pixels_per_clock", format!("must divide {columns} columns"))),
    }
}

#[cfg(test)]
mod tests;
