//! Area and Fmax.

use super::rows::{Bank, Subject, bare};
use crate::board::Area;
use crate::board::flow::{Project, Shortage, Silicon};
use crate::{Error, Result, tool};
use serde::{Deserialize, Serialize};

/// The two sizes whose difference is the cost of a column.
const COLUMNS: [usize; 2] = [32, 96];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct CircuitResult {
    pub(super) area: Area,
    pub(super) silicon: Option<Silicon>,
    pub(super) clock_mhz: f64,
    /// For seeds 1, 2 and so on. Empty if there was no router.
    pub(super) fmax_mhz: Vec<f64>,
    /// The seeds whose result is that of the second placer.
    #[serde(default)]
    pub(super) retried: Vec<u32>,
    /// The two ends of each seed's slowest path.
    pub(super) critical_paths: Vec<String>,
    pub(super) tools: Vec<String>,
    pub(super) fingerprint: u32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct PerColumn {
    pub(super) luts: f64,
    pub(super) ffs: f64,
    pub(super) tool: String,
    pub(super) fingerprint: u32,
}

fn refuse(shortage: Shortage) -> Error {
    Error::failed(shortage.numbers)
}

/// A checksum of all that the tools read, but for comments.
fn fingerprint(project: &Project) -> u32 {
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    let mut digest = crc.digest();
    for (_, text) in project.files() {
        let is_code = |line: &&str| !line.starts_with("//") && !line.starts_with('#');
        text.lines().map(str::trim).filter(is_code).for_each(|line| digest.update(line.as_bytes()));
    }
    digest.finalize()
}

fn bank(Bank(block, device): &Bank, columns: usize) -> Result<Project> {
    bare(block(columns), device, 12.0)
}

/// The fingerprint that measuring `subject` now would store.
pub(super) fn fingerprint_of(subject: &Subject) -> Result<Option<u32>> {
    Ok(match subject {
        Subject::Circuit { design, .. } => Some(fingerprint(&design.project()?)),
        Subject::PerColumn(columns) => Some(fingerprint(&bank(columns, COLUMNS[0])?)),
        Subject::Engines(_) | Subject::SideBySide(_) | Subject::Command(..) => None,
    })
}

/// Synthesises once, and routes with each seed.
pub(super) fn measure(project: &Project, seeds: u32) -> Result<CircuitResult> {
    let work = tool::scratch()?;
    let synthesis = project.synthesise(work.path(), &refuse)?;
    let timings = (1..=seeds).filter_map(|seed| synthesis.time(seed).transpose());
    let timings = timings.collect::<Result<Vec<_>>>()?;
    let router = timings.first().map(|timing| timing.tool.clone());
    Ok(CircuitResult {
        area: synthesis.area,
        silicon: synthesis.silicon,
        clock_mhz: project.clock_mhz,
        fmax_mhz: timings.iter().map(|timing| timing.fmax_mhz).collect(),
        retried: (1..)
            .zip(&timings)
            .filter(|(_, timing)| timing.is_retry)
            .map(|(seed, _)| seed)
            .collect(),
        critical_paths: timings.iter().map(|timing| timing.ends().unwrap_or_default()).collect(),
        tools: [synthesis.tool].into_iter().chain(router).collect(),
        fingerprint: fingerprint(project),
    })
}

pub(super) fn per_column(columns: &Bank) -> Result<PerColumn> {
    let narrow = measure(&bank(columns, COLUMNS[0])?, 0)?;
    let wide = measure(&bank(columns, COLUMNS[1])?, 0)?;
    let each =
        |few: usize, many: usize| (many as f64 - few as f64) / (COLUMNS[1] - COLUMNS[0]) as f64;
    Ok(PerColumn {
        luts: each(narrow.area.luts, wide.area.luts),
        ffs: each(narrow.area.ffs, wide.area.ffs),
        tool: narrow.tools.concat(),
        fingerprint: narrow.fingerprint,
    })
}
