//! `tables.json`: a controller's tables, ready to be loaded over its bus.

use super::text;
use crate::cores::control::TableSet;
use crate::{Error, Result};
use std::path::Path;

pub(crate) const FILE_NAME: &str = "tables.json";
const MAX_BYTES: u64 = 1 << 30;

pub(crate) fn to_text(tables: &TableSet) -> String {
    serde_json::to_string(tables).unwrap_or_default().replace("{\"name\"", "\n{\"name\"") + "\n"
}

pub(crate) fn read(path: &Path) -> Result<TableSet> {
    #[derive(serde::Deserialize)]
    struct Version {
        format: u32,
    }

    let text = text::read(path, MAX_BYTES)?;
    let malformed = |cause| Error::file(path, format!("is not a file of tables: {cause}"));
    let Version { format } = serde_json::from_str(&text).map_err(malformed)?;
    if format != TableSet::FORMAT {
        let known = TableSet::FORMAT;
        return Err(Error::file(
            path,
            format!("has format {format}; this paneldrive reads format {known}"),
        ));
    }
    serde_json::from_str(&text).map_err(malformed)
}
