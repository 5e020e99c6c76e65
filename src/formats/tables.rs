//! `tables.json`: a controller's tables, ready to be loaded over its bus.

use super::text;
use crate::cores::control::{Identity, TableSet};
use crate::{Error, Result};
use std::path::Path;

pub(crate) const FILE_NAME: &str = "tables.json";
const MAX_BYTES: u64 = 1 << 30;

pub(crate) fn to_text(tables: &TableSet) -> String {
    let checksum = format!("\"checksum\":{},\"tables\":[", Identity::of(tables).checksum);
    let text = serde_json::to_string(tables).unwrap_or_default();
    text.replacen("\"tables\":[", &checksum, 1).replace("{\"name\"", "\n{\"name\"") + "\n"
}

pub(crate) fn read(path: &Path) -> Result<TableSet> {
    #[derive(serde::Deserialize)]
    struct Version {
        format: u32,
        checksum: Option<u32>,
    }

    let text = text::read(path, MAX_BYTES)?;
    let malformed = |cause| Error::file(path, format!("is not a file of tables: {cause}"));
    let Version { format, checksum } = serde_json::from_str(&text).map_err(malformed)?;
    if format != TableSet::FORMAT {
        let known = TableSet::FORMAT;
        return Err(Error::file(
            path,
            format!("has format {format}; this paneldrive reads format {known}"),
        ));
    }
    let tables = serde_json::from_str(&text).map_err(malformed)?;
    if checksum.is_some_and(|checksum| checksum != Identity::of(&tables).checksum) {
        let reason = "its words do not match its checksum, so it was damaged or edited. If you \
                      edited it, remove the `checksum` key";
        return Err(Error::file(path, reason));
    }
    Ok(tables)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reread(text: &str) -> Result<TableSet> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), text).unwrap();
        read(file.path())
    }

    #[test]
    fn released_tables_open_whole_and_then_carry_a_serial_and_a_checksum() {
        let released = include_str!("../../tests/released/0.1.0/amoled/tables.json");
        let old = reread(released).unwrap();
        assert_eq!(serde_json::to_string(&old).unwrap(), released.replace('\n', ""));
        let new = TableSet { serial: Some("\"tables\":[7".into()), ..old };
        let text = to_text(&new);
        assert_eq!(reread(&text), Ok(new));
        let damaged = reread(&text.replacen("\"words\":[0,", "\"words\":[1,", 1));
        assert!(damaged.unwrap_err().to_string().contains("do not match its checksum"));
    }
}
