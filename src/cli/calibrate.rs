//! `paneldrive calibrate`.

use super::say;
use crate::config::uniformity::Outline;
use crate::config::{Config, Document};
use crate::cores::control::TableSet;
use crate::formats::output::OutputFolder;
use crate::formats::tables;
use crate::report::Report;
use crate::sim::Verdict;
use crate::{Error, Result};
use std::path::PathBuf;

const VERIFICATION: &str = "verification.toml";

/// Turn the measurements that the configuration names into loadable tables and a verdict
#[derive(clap::Args)]
#[command(after_help = "Examples:
  paneldrive calibrate panel.toml -o calibration
  paneldrive link panel.toml --port /dev/ttyUSB1 load calibration/tables.json
  paneldrive calibrate panel.toml -o refined --verify 64=corrected.tif")]
pub(super) struct Arguments {
    /// The panel's configuration
    config: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Photographs of the corrected panel: report the unevenness that is left, and refine the gains
    ///
    /// Each is LEVEL=FILE, or LEVEL=RED,GREEN,BLUE with a file for each colour. Files of one level
    /// are averaged. Without levels, give one for each measured grey, darkest first.
    #[arg(long, value_name = "[LEVEL=]FILE", num_args = 0..)]
    verify: Option<Vec<String>>,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let document = Document::open(&arguments.config)?;
    let added = match &arguments.verify {
        Some(photographs) => verification(photographs, &Outline::read(&document.root())?)?,
        None => String::new(),
    };
    let folder = OutputFolder::create(&arguments.output)?;
    let config = Config::of(document.followed_by(&added)?)?;
    let controller = config.controller();
    let mut report = Report::new(format!("Calibration of {}", controller.common.name));
    let verdict = config.calibrate(&mut report).map_err(|error| config.document.locate(error))?;
    if verdict == Verdict::NothingMeasured {
        return Err(Error::file(&arguments.config, "names no measurements to calibrate from"));
    }
    config.warnings().into_iter().for_each(|warning| _ = report.warning(warning));
    report.data("accepted", verdict == Verdict::Accepted);
    if !added.is_empty() {
        report.note(format!("add {VERIFICATION} to the end of the configuration, so that every command uses the refined gains"));
        folder.write(VERIFICATION, added)?;
    }
    report.write(&folder)?;
    folder.write(tables::FILE_NAME, tables::to_text(&TableSet::of(controller.registers())))?;
    folder.commit()?;
    say(report.terminal());
    say(format!("Wrote {} and report.html to {}", tables::FILE_NAME, arguments.output.display()));
    match verdict {
        Verdict::Rejected(reason) => Err(Error::failed(reason)),
        _ => Ok(()),
    }
}

/// The arguments of `--verify` as the configuration's next round of verification.
fn verification(photographs: &[String], outline: &Outline) -> Result<String> {
    let Outline { measured, rounds, .. } = outline;
    let usage = || {
        Error::input(format!(
            "`--verify` needs photographs of the corrected panel, each as LEVEL=FILE; the measured levels are {measured:?}"
        ))
    };
    if photographs.is_empty() && *rounds == 0 {
        return Err(usage());
    }
    let mut levels = std::collections::BTreeMap::<u16, Vec<serde_json::Value>>::new();
    for (at, photograph) in photographs.iter().enumerate() {
        let stated = photograph
            .split_once('=')
            .and_then(|(level, files)| Some((level.parse().ok()?, files)));
        let (level, files) = match (stated, measured.len()) {
            (Some(stated), _) => stated,
            (None, count) if count == 1 || count == photographs.len() => {
                (measured[at % count], &photograph[..])
            }
            _ => return Err(usage()),
        };
        let absolute = |file: &str| {
            let path = std::fs::metadata(file).and_then(|_| std::path::absolute(file));
            path.map(|path| path.display().to_string().into())
                .map_err(|cause| Error::file(file.as_ref(), cause))
        };
        let each = || files.split(',').map(absolute).collect::<Result<Vec<serde_json::Value>>>();
        levels.entry(level).or_default().push(absolute(files).or_else(|_| each().map(Into::into))?);
    }
    // These strings and lists are written alike in JSON and in TOML.
    let entry = |(level, files): (u16, Vec<_>)| {
        let (round, files) = (rounds + 1, serde_json::Value::Array(files));
        format!(
            "\n[[uniformity.verification]]\nround = {round}\nlevel = {level}\nfiles = {files}\n"
        )
    };
    Ok(levels.into_iter().map(entry).collect())
}
