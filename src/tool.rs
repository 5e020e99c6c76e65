//! Finds and runs outside programs.

use crate::{Error, Result};
use std::io::{Read, Seek};
use std::process::{Command, Output};
use std::time::Duration;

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
    let output = command.output();
    printed(command, output)
}

/// The same, but kills the program, and so fails, as soon as it `is_stuck`.
pub(crate) fn run_unless(command: &mut Command, is_stuck: impl Fn() -> bool) -> Result<String> {
    let mut watch = || {
        let (mut file, mut stdout) = (tempfile::tempfile()?, Vec::new());
        let mut child = command.stdout(file.try_clone()?).stderr(file.try_clone()?).spawn()?;
        while child.try_wait()?.is_none() {
            if is_stuck() {
                child.kill()?;
            }
            std::thread::sleep(Duration::from_millis(250));
        }
        file.rewind()?;
        file.read_to_end(&mut stdout)?;
        Ok(Output { status: child.wait()?, stdout, stderr: Vec::new() })
    };
    let output = watch();
    printed(command, output)
}

fn printed(command: &Command, output: std::io::Result<Output>) -> Result<String> {
    let program = command.get_program().to_string_lossy();
    let output = output.map_err(|cause| Error::failed(format!("cannot run {program}: {cause}")))?;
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
