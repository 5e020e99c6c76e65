//! An entry of `measurements` or of `verification`: the files that show one grey.

use crate::Result;
use crate::config::Section;
use crate::config::section::Rule;
use crate::config::tree::Node;
use crate::formats::table::Choice;
use std::path::PathBuf;

pub(super) struct Files<'a> {
    pub entry: Section<'a>,
    /// For each time that the grey was captured, a file for each channel.
    pub repeats: Vec<Vec<PathBuf>>,
    pub exposure: f64,
    pub page: Option<usize>,
    /// For each channel.
    pub sheets: Vec<Choice>,
    pub dark_frame: Option<PathBuf>,
}

impl<'a> Files<'a> {
    pub fn read(entry: Section<'a>, channels: usize) -> Result<Self> {
        let rule =
            Rule::new("a file's path in quotes, or a list of one for each channel", |node| {
                let text = |node: &Node| node.text().map(String::from);
                let each = (node.items().len() == channels)
                    .then(|| node.items().iter().map(text).collect());
                text(node).map(|path| vec![path; channels]).or(each.flatten())
            });
        // On a panel of one colour, a list can only be of repeats.
        let key = if channels == 1 && !entry.has("files") && entry.has("file") {
            "file"
        } else {
            "files"
        };
        let repeats = match entry.several(key, &rule, None, None)? {
            None => vec![entry.required_per_channel_paths("file", channels)?],
            Some(_) if key == "files" && entry.has("file") => {
                return Err(entry.error("files", "cannot be used with `file`; remove one"));
            }
            Some(repeats) if repeats.is_empty() => return Err(entry.error(key, "names no file")),
            Some(repeats) => {
                let existing = |paths: &Vec<String>| {
                    paths.iter().map(|path| entry.existing(key, path)).collect()
                };
                repeats.iter().map(existing).collect::<Result<_>>()?
            }
        };
        Ok(Self {
            repeats,
            exposure: entry.number("exposure", 1e-9..=1e9, 1.0)?,
            page: entry.has("page").then_some(entry.integer("page", 1..=1 << 16, 1)?),
            sheets: entry.per_channel_pick("sheet", channels)?,
            dark_frame: entry.path("dark_frame")?,
            entry,
        })
    }
}
