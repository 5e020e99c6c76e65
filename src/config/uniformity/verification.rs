//! `[[uniformity.verification]]`: photographs of the corrected panel, which refine the survey.

use super::files::Files;
use super::reader::Reader;
use crate::Result;
use crate::config::Section;
use crate::cores::stages::uniformity::UniformityPlan;
use crate::fit::gains::{Policy, Survey};

pub(super) const MOST_ROUNDS: u32 = 100;

/// One grey, taken with the tables that all earlier rounds gave.
pub(super) struct Check<'a> {
    round: u32,
    code: u16,
    pub files: Files<'a>,
}

/// The entries, in the order of their rounds. Each is of one of the `measured` levels.
pub(super) fn read<'a>(
    section: &Section<'a>,
    measured: &[(u16, &Files)],
    channels: usize,
) -> Result<Vec<Check<'a>>> {
    let mut checks: Vec<Check> = Vec::new();
    for entry in section.list("verification")? {
        let code = entry.required_integer("level", 0..=u16::MAX)?;
        let round = entry.integer("round", 1..=MOST_ROUNDS, 1)?;
        if measured.iter().all(|known| known.0 != code) {
            return Err(entry.error("level", "has no usable entry in `measurements` to refine"));
        }
        if checks.iter().any(|other| (other.round, other.code) == (round, code)) {
            let reason = "is verified twice in one round; set `round`, or list repeats in `files`";
            return Err(entry.error("level", reason));
        }
        let files = Files::read(entry, channels)?;
        let first = |files: &Files| {
            (files.repeats[0][0].canonicalize().ok(), files.page, files.sheets[0].names.clone())
        };
        let mut earlier =
            checks.iter().map(|check| &check.files).chain(measured.iter().map(|at| at.1));
        if earlier.any(|other| first(other) == first(&files)) {
            return Err(files.entry.error(
                "file",
                "is used already; photograph the panel again with its latest tables",
            ));
        }
        checks.push(Check { round, code, files });
    }
    checks.sort_by_key(|check| (check.round, check.code));
    Ok(checks)
}

/// Refines `survey` round by round. `plan` gives the layout and the bypass.
pub(super) fn apply(
    checks: &[Check],
    reader: &mut Reader,
    survey: &mut Survey,
    plan: &mut UniformityPlan,
    policy: &Policy,
) -> Result<()> {
    for round in checks.chunk_by(|a, b| a.round == b.round) {
        plan.tables = survey.calibrate(&plan.layout, policy).0;
        let expected = Vec::from_iter(round.iter().map(|check| survey.expected(plan, check.code)));
        for (Check { round, code, files }, expected) in round.iter().zip(expected) {
            let seen = reader.read(files)?;
            survey
                .refine(*round, *code, &expected, &seen)
                .map_err(|reason| files.entry.error("file", reason))?;
        }
    }
    Ok(())
}
