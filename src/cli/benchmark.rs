//! `paneldrive benchmark`, for those who work on the project.

use super::say;
use crate::benchmark::{Docs, Row};
use crate::{Error, Result};
use std::path::PathBuf;

/// Measure area, Fmax and speed, and rewrite the tables of docs/benchmark.md
#[derive(clap::Args)]
#[command(after_help = "Examples:
  paneldrive benchmark
  paneldrive benchmark amoled-1080p reference@ecp5-85f-8
  paneldrive benchmark --stale --list")]
pub(super) struct Arguments {
    /// Rows as DESIGN@PLACE, or either half for all that have it [default: every row]
    rows: Vec<String>,
    /// Only rows that have no result, or whose Verilog has changed since
    #[arg(long)]
    stale: bool,
    /// Name the rows and measure nothing
    #[arg(long)]
    list: bool,
    /// Measure nothing; rewrite the tables from benchmark.json
    #[arg(long, conflicts_with_all = ["rows", "stale", "list"])]
    tables: bool,
    /// The folder of benchmark.md and benchmark.json
    #[arg(long, value_name = "DIR", default_value = "docs")]
    docs: PathBuf,
}

fn is_named(row: &Row, word: &str) -> bool {
    row.name == word || row.name.split('@').any(|half| half == word)
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let (docs, words, rows) = (Docs(&arguments.docs), &arguments.rows, Row::all());
    if let Some(word) = words.iter().find(|word| !rows.iter().any(|row| is_named(row, word))) {
        return Err(Error::input(format!("there is no row `{word}`; `--list` names them")));
    }
    if !arguments.list {
        docs.write_tables()?;
    }
    let is_wanted = |row: &&Row| words.is_empty() || words.iter().any(|word| is_named(row, word));
    let mut failures = Vec::new();
    for row in rows.iter().filter(is_wanted).filter(|_| !arguments.tables) {
        if arguments.stale && !docs.is_stale(row)? {
            continue;
        }
        say(&row.name);
        if !arguments.list {
            failures.extend(docs.measure(row).err().map(|error| format!("{}: {error}", row.name)));
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(Error::failed(failures.join("\n"))) }
}
