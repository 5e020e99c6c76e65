//! Keys that pick a file's sheet or its columns, as methods of [`Section`].

use super::section::{Rule, Section};
use super::tree::Node;
use crate::Result;
use crate::formats::table::Choice;

impl Section<'_> {
    /// A sheet or a column.
    pub fn pick(&self, key: &str) -> Result<Choice> {
        let names = Vec::from_iter(self.optional(key, &name_or_number(), None)?);
        Ok(Choice { key: key.into(), names })
    }

    /// One column or a list of them.
    pub fn picks(&self, key: &str) -> Result<Choice> {
        let names = self.several(key, &name_or_number(), None, None)?.unwrap_or_default();
        Ok(Choice { key: key.into(), names })
    }

    /// A sheet or a column for each of `channels`: the file gives one for all, or a list.
    pub fn per_channel_pick(&self, key: &str, channels: usize) -> Result<Vec<Choice>> {
        let names = self.several(key, &name_or_number(), Some(channels), None)?;
        let name = |channel: usize| names.iter().map(|names| names[channel].clone()).collect();
        Ok((0..channels).map(|channel| Choice { key: key.into(), names: name(channel) }).collect())
    }

    /// Refuses any of `keys` unless the key `file`, which they describe, is set.
    pub fn needs_file(&self, file: &str, keys: &[&str]) -> Result<()> {
        match keys.iter().find(|key| self.has(key) && !self.has(file)) {
            Some(key) => Err(self.error(key, format!("has no effect without `{file}`"))),
            None => Ok(()),
        }
    }
}

fn name_or_number() -> Rule<'static, String> {
    Rule::new("a name in quotes, or a number counted from 1", |node: &Node| {
        let number = node.integer().filter(|&number| number > 0).map(|number| number.to_string());
        node.text().filter(|name| !name.trim().is_empty()).map(String::from).or(number)
    })
}
