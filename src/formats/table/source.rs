//! A table's text, from a text file or from a workbook's sheet.

use std::path::{Path, PathBuf};

use super::layout::quote;
use super::{MAX_BYTES, text, workbook};
use crate::{Error, Result};

/// A key of the configuration that picks a sheet or some columns, by name or by number from 1.
#[derive(Debug, Clone, Default)]
pub(crate) struct Choice {
    /// The key, for a refusal to name; empty if there is none.
    pub key: String,
    /// Its values; empty if it is not set.
    pub names: Vec<String>,
}

impl Choice {
    /// Which of `names`, each the name of a `part` of a file, is chosen.
    pub(super) fn among(
        &self,
        names: &[String],
        part: &str,
    ) -> std::result::Result<Option<usize>, String> {
        let Some(wanted) = self.names.first() else { return Ok(None) };
        let is_named =
            |at: &usize| names[*at].trim().to_lowercase() == wanted.trim().to_lowercase();
        let named: Vec<usize> = (0..names.len()).filter(is_named).collect();
        let numbered = (0..names.len()).find(|at| wanted.parse() == Ok(at + 1));
        match (&named[..], numbered) {
            (&[at], _) | (_, Some(at)) => Ok(Some(at)),
            _ => Err(format!(
                "has {} {part}s named {}; set `{}` to one of {}, or to its number",
                named.len(),
                quote(wanted),
                self.key,
                names.iter().map(|name| quote(name)).collect::<Vec<_>>().join(", ")
            )),
        }
    }

    /// Refuses the choice of a sheet in a file that has none.
    pub(super) fn needs_sheets(&self, path: &Path, has_sheets: bool) -> Result<()> {
        if has_sheets || self.names.is_empty() {
            return Ok(());
        }
        Err(Error::file(path, format!("is text and has no sheets; remove `{}`", self.key)))
    }
}

pub(super) struct Source {
    pub text: String,
    /// The sheet's name, if the file is a workbook.
    pub sheet: Option<String>,
}

impl Source {
    pub fn read(path: &Path, sheet: &Choice) -> Result<Self> {
        let bytes = text::read_bytes(path, MAX_BYTES)?;
        let source = if workbook::is_workbook(&bytes) {
            workbook::sheet(&bytes, sheet).map(|(name, text)| Self { text, sheet: Some(name) })
        } else {
            text::decode(&bytes).map(|text| Self { text, sheet: None })
        };
        source.map_err(|cause| Error::file(path, cause))
    }

    /// How messages name a file or its sheet: `curves.xls[Data]`.
    pub fn name(path: &Path, sheet: Option<&str>) -> PathBuf {
        sheet.map_or(path.into(), |sheet| format!("{}[{sheet}]", path.display()).into())
    }
}
