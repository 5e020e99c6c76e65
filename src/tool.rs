//! Finds and runs outside programs.

use crate::{Error, Result};
use std::process::Command;

/// The first of `names` that is on the path, or an error that ends with the command `install`.
pub(crate) fn find(names: &[&str], install: &str) -> Result<Command> {
    let found = names.iter().find_map(|name| which::which(name).ok());
    found.map(Command::new).ok_or_else(|| {
        Error::failed(format!(
            "{} is not installed. Install it with: {install}",
            names.join(" or ")
        ))
    })
}

/// Runs `command` and returns all that it printed. A failure quotes the end of that.
pub(crate) fn run(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command
        .output()
        .map_err(|cause| Error::failed(format!("cannot run {program}: {cause}")))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if output.status.success() {
        return Ok(text);
    }
    let lines: Vec<_> = text.lines().collect();
    let tail = lines[lines.len().saturating_sub(30)..].join("\n");
    Err(Error::failed(format!("{program} failed ({}):\n{tail}", output.status)))
}

/// A folder for a tool's working files, removed when it is dropped.
pub(crate) fn scratch() -> Result<tempfile::TempDir> {
    tempfile::tempdir().map_err(|cause| Error::failed(format!("no temporary folder: {cause}")))
}

/// Writes one of a tool's working files.
pub(crate) fn write(path: &std::path::Path, text: impl AsRef<[u8]>) -> Result<()> {
    std::fs::write(path, text)
        .map_err(|cause| Error::failed(format!("{}: {cause}", path.display())))
}
