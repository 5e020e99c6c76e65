//! `paneldrive calibrate`.

use super::say;
use crate::config::Config;
use crate::cores::control::TableSet;
use crate::formats::output::OutputFolder;
use crate::formats::tables;
use crate::report::Report;
use crate::sim::Verdict;
use crate::{Error, Result};
use std::path::PathBuf;

/// Turn the measurements that the configuration names into loadable tables and a verdict
#[derive(clap::Args)]
#[command(after_help = "Examples:
  paneldrive calibrate panel.toml -o calibration
  paneldrive link panel.toml --port /dev/ttyUSB1 load calibration/tables.json")]
pub(super) struct Arguments {
    /// The panel's configuration
    pub(super) config: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub(super) fn run(arguments: &Arguments, config: &Config) -> Result<()> {
    let folder = OutputFolder::create(&arguments.output)?;
    let controller = config.controller();
    let mut report = Report::new(format!("Calibration of {}", controller.common.name));
    let verdict = config.calibrate(&mut report)?;
    if verdict == Verdict::NothingMeasured {
        return Err(Error::file(&arguments.config, "names no measurements to calibrate from"));
    }
    config.warnings().into_iter().for_each(|warning| _ = report.warning(warning));
    report.data("accepted", verdict == Verdict::Accepted);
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
