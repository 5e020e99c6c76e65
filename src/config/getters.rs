//! The kinds of value that a key can have, as methods of [`Section`].

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::identifier;
use super::section::{Rule, Section};
use super::tree::{Node, Value};
use crate::Result;

/// Any of Rust's integer types.
pub(crate) trait Integer: TryFrom<i64> + PartialOrd + Display + Copy + 'static {}

impl<T: TryFrom<i64> + PartialOrd + Display + Copy + 'static> Integer for T {}

impl Section<'_> {
    /// A whole number in `range`.
    pub fn integer<T: Integer>(
        &self,
        key: &str,
        range: RangeInclusive<T>,
        default: T,
    ) -> Result<T> {
        Ok(self.optional(key, &integer(range), Some(default.to_string()))?.unwrap_or(default))
    }

    /// A whole number in `range` that must be set.
    pub fn required_integer<T: Integer>(&self, key: &str, range: RangeInclusive<T>) -> Result<T> {
        self.required(key, &integer(range))
    }

    /// A list of whole numbers in `range`, if the key is set.
    pub fn integers<T: Integer>(
        &self,
        key: &str,
        range: RangeInclusive<T>,
    ) -> Result<Option<Vec<T>>> {
        self.several(key, &integer(range), None, None)
    }

    /// One of a few whole numbers.
    pub fn one_of<T: Integer>(&self, key: &str, values: &[T], default: T) -> Result<T> {
        let rule = Rule::new(alternatives(values.iter().map(T::to_string)), |node: &Node| {
            T::try_from(node.integer()?).ok().filter(|value| values.contains(value))
        });
        Ok(self.optional(key, &rule, Some(default.to_string()))?.unwrap_or(default))
    }

    /// A finite number in `range`.
    pub fn number(&self, key: &str, range: RangeInclusive<f64>, default: f64) -> Result<f64> {
        Ok(self.optional(key, &number(range), Some(format!("{default:?}")))?.unwrap_or(default))
    }

    /// A finite number in `range`, if the key is set.
    pub fn optional_number(&self, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        self.optional(key, &number(range), None)
    }

    /// A finite number in `range` that must be set.
    pub fn required_number(&self, key: &str, range: RangeInclusive<f64>) -> Result<f64> {
        self.required(key, &number(range))
    }

    /// A list of finite numbers in `range`, if the key is set.
    pub fn numbers(&self, key: &str, range: RangeInclusive<f64>) -> Result<Option<Vec<f64>>> {
        self.several(key, &number(range), None, None)
    }

    /// A number for each of `channels`: the file gives one for all, or a list.
    pub fn per_channel(
        &self,
        key: &str,
        range: RangeInclusive<f64>,
        default: f64,
        channels: usize,
    ) -> Result<Vec<f64>> {
        let values =
            self.several(key, &number(range), Some(channels), Some(format!("{default:?}")))?;
        Ok(values.unwrap_or_else(|| vec![default; channels]))
    }

    /// A number for each of `channels`, if the key is set.
    pub fn optional_per_channel(
        &self,
        key: &str,
        range: RangeInclusive<f64>,
        channels: usize,
    ) -> Result<Option<Vec<f64>>> {
        self.several(key, &number(range), Some(channels), None)
    }

    /// `true` or `false`.
    pub fn flag(&self, key: &str, default: bool) -> Result<bool> {
        let rule = Rule::new("true or false", |node| match node.value {
            Value::Flag(flag) => Some(flag),
            _ => None,
        });
        Ok(self.optional(key, &rule, Some(default.to_string()))?.unwrap_or(default))
    }

    /// Any text.
    pub fn text(&self, key: &str, default: &str) -> Result<String> {
        let text = self.optional(key, &text(), Some(format!("{default:?}")))?;
        Ok(text.unwrap_or_else(|| default.into()))
    }

    /// Any text, if the key is set.
    pub fn optional_text(&self, key: &str) -> Result<Option<String>> {
        self.optional(key, &text(), None)
    }

    /// A list of texts, if the key is set.
    pub fn texts(&self, key: &str) -> Result<Option<Vec<String>>> {
        self.several(key, &text(), None, None)
    }

    /// Any text that must be set.
    pub fn required_text(&self, key: &str) -> Result<String> {
        self.required(key, &text())
    }

    /// A name that is legal in Verilog, SystemVerilog and C.
    pub fn identifier(&self, key: &str, default: &str) -> Result<String> {
        let name = self.text(key, default)?;
        identifier::check(&name).map_err(|reason| self.error(key, reason))?;
        Ok(name)
    }

    /// One of several words, in any letter case, as the value paired with it.
    pub fn choice<T: Clone + PartialEq>(
        &self,
        key: &str,
        choices: &[(&str, T)],
        default: T,
    ) -> Result<T> {
        let word = choices.iter().find(|(_, value)| *value == default);
        let word = word.map(|(word, _)| format!("{word:?}"));
        Ok(self.optional(key, &choice(choices), word)?.unwrap_or(default))
    }

    /// One of several words, if the key is set.
    pub fn optional_choice<T: Clone>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        self.optional(key, &choice(choices), None)
    }

    /// A list of words, each one of several, if the key is set.
    pub fn choices<T: Clone>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<Vec<T>>> {
        self.several(key, &choice(choices), None, None)
    }

    /// One of several words that must be set.
    pub fn required_choice<T: Clone>(&self, key: &str, choices: &[(&str, T)]) -> Result<T> {
        self.required(key, &choice(choices))
    }

    /// An existing file, relative to the configuration, if the key is set.
    pub fn path(&self, key: &str) -> Result<Option<PathBuf>> {
        self.optional(key, &file(), None)?.map(|path| self.existing(key, &path)).transpose()
    }

    /// An existing file for each of `channels` (one for all, or a list), if the key is set.
    pub fn per_channel_paths(&self, key: &str, channels: usize) -> Result<Option<Vec<PathBuf>>> {
        let paths = self.several(key, &file(), Some(channels), None)?;
        paths.map(|paths| paths.iter().map(|path| self.existing(key, path)).collect()).transpose()
    }

    /// An existing file for each of `channels` (one for all, or a list) that must be set.
    pub fn required_per_channel_paths(&self, key: &str, channels: usize) -> Result<Vec<PathBuf>> {
        self.per_channel_paths(key, channels)?.ok_or_else(|| self.missing(key, &file().allowed))
    }

    pub(super) fn existing(&self, key: &str, written: &str) -> Result<PathBuf> {
        let path = self.resolve(written);
        if path.exists() {
            return Ok(path);
        }
        let reason = format!(
            "there is no file {} (paths are relative to the configuration)",
            path.display()
        );
        Err(self.error(key, reason))
    }
}

fn integer<T: Integer>(range: RangeInclusive<T>) -> Rule<'static, T> {
    Rule::new(format!("a whole number from {} to {}", range.start(), range.end()), move |node| {
        T::try_from(node.integer()?).ok().filter(|value| range.contains(value))
    })
}

fn number(range: RangeInclusive<f64>) -> Rule<'static, f64> {
    Rule::new(format!("a number from {} to {}", range.start(), range.end()), move |node| {
        node.number().filter(|value| range.contains(value))
    })
}

fn text() -> Rule<'static, String> {
    Rule::new("text in quotes", |node| node.text().map(String::from))
}

fn file() -> Rule<'static, String> {
    Rule::new("a file's path in quotes", |node| {
        node.text().filter(|path| !path.is_empty()).map(String::from)
    })
}

fn choice<'r, T: Clone>(choices: &'r [(&'r str, T)]) -> Rule<'r, T> {
    let allowed = alternatives(choices.iter().map(|(word, _)| format!("{word:?}")));
    let rule = Rule::new(allowed, |node: &Node| {
        let text = node.text()?.trim();
        let found = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
        found.map(|(_, value)| value.clone())
    });
    Rule { words: choices.iter().map(|(word, _)| *word).collect(), ..rule }
}

/// `a, b or c`.
fn alternatives(words: impl Iterator<Item = String>) -> String {
    let words: Vec<String> = words.collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
