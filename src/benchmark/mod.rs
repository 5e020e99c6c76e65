//! The measurements behind `docs/benchmark.md`.
//!
//! Each row is measured on its own and kept in `benchmark.json`, from which the page's tables are
//! written. So one row can be measured again without the hours that all of them take.

mod circuits;
mod clock;
mod rows;
mod speed;
mod tables;

use crate::formats::output::replace_file;
use crate::formats::text;
use crate::{Error, Result};
use circuits::{CircuitResult, PerColumn};
pub(crate) use rows::Row;
use rows::Subject;
use serde::{Deserialize, Serialize};
use speed::{CommandCost, EngineRates, SideBySide};
use std::collections::BTreeMap;
use std::path::Path;

/// The version of `benchmark.json`.
const FORMAT: u32 = 1;
/// The size of either file.
const MOST_BYTES: u64 = 1 << 20;

/// What one row found.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Finding {
    Circuit(CircuitResult),
    PerColumn(PerColumn),
    Engines(EngineRates),
    SideBySide(SideBySide),
    Command(CommandCost),
}

/// The contents of `benchmark.json`.
#[derive(Debug, Serialize, Deserialize)]
struct Results {
    format: u32,
    rows: BTreeMap<String, Finding>,
}

/// The folder that holds `benchmark.json` and `benchmark.md`.
pub(crate) struct Docs<'a>(pub(crate) &'a Path);

impl Docs<'_> {
    fn results(&self) -> Result<Results> {
        let path = self.0.join("benchmark.json");
        if !path.exists() {
            return Ok(Results { format: FORMAT, rows: BTreeMap::new() });
        }
        let results: Results = serde_json::from_str(&text::read(&path, MOST_BYTES)?)
            .map_err(|cause| Error::file(&path, cause))?;
        match results.format {
            FORMAT => Ok(results),
            other => Err(Error::file(&path, format!("has format {other}, not {FORMAT}"))),
        }
    }

    /// Whether `row` has no result, or one for other Verilog than today's.
    pub(crate) fn is_stale(&self, row: &Row) -> Result<bool> {
        let measured = match self.results()?.rows.get(&row.name) {
            Some(Finding::Circuit(result)) => result.fingerprint,
            Some(Finding::PerColumn(result)) => result.fingerprint,
            other => return Ok(other.is_none()),
        };
        Ok(Some(measured) != circuits::fingerprint_of(&row.subject)?)
    }

    /// Measures `row`, stores the result and rewrites the tables.
    pub(crate) fn measure(&self, row: &Row) -> Result<()> {
        let finding = match &row.subject {
            Subject::Circuit { design, seeds } => {
                Finding::Circuit(circuits::measure(&design.project()?, *seeds)?)
            }
            Subject::PerColumn(bank) => Finding::PerColumn(circuits::per_column(bank)?),
            Subject::Engines(config) => Finding::Engines(speed::engines(config)?),
            Subject::SideBySide(config) => Finding::SideBySide(speed::side_by_side(config)?),
            Subject::Command(command, config) => Finding::Command(speed::command(command, config)?),
        };
        let mut results = self.results()?;
        results.rows.insert(row.name.clone(), finding);
        let known = Row::all();
        results.rows.retain(|name, _| known.iter().any(|row| row.name == *name));
        let json = serde_json::json!(results);
        replace_file(&self.0.join("benchmark.json"), format!("{json:#}\n"))?;
        self.write_tables()
    }

    /// Rewrites the tables of `benchmark.md` from the stored results.
    pub(crate) fn write_tables(&self) -> Result<()> {
        let path = self.0.join("benchmark.md");
        replace_file(&path, tables::filled(&text::read(&path, MOST_BYTES)?, &self.results()?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_shows_the_stored_results() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
        let page = text::read(&folder.join("benchmark.md"), MOST_BYTES).unwrap();
        let filled = tables::filled(&page, &Docs(&folder).results().unwrap());
        assert!(page == filled, "run `paneldrive benchmark --tables`");
    }

    #[test]
    #[ignore = "needs yosys and nextpnr-ecp5"]
    fn a_measured_row_reaches_the_page_and_is_fresh() {
        let folder = crate::tool::scratch().unwrap();
        let (docs, page) = (Docs(folder.path()), folder.path().join("benchmark.md"));
        std::fs::write(&page, "Before\n<!-- circuits -->\nold\n<!-- end -->\nAfter\n").unwrap();
        let row = Row::all().into_iter().find(|row| row.name == "reference@ecp5-85f-6").unwrap();
        assert!(docs.is_stale(&row).unwrap());
        docs.measure(&row).unwrap();
        assert!(!docs.is_stale(&row).unwrap());
        let page = text::read(&page, MOST_BYTES).unwrap();
        assert!(page.contains("| `reference` | ecp5-85f-6 | 0 | 16 | 1 | 1 |"), "{page}");
        assert!(page.starts_with("Before\n") && page.ends_with("After\n") && !page.contains("old"));
    }
}
