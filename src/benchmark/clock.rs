//! Processor time and peak memory, which other work on the machine does not change. Linux only.

use crate::{Error, Result};
use std::process::{Command, Stdio};
use std::time::Duration;

/// The unit of the times in `/proc`, on every architecture that Linux runs this on.
const TICKS_PER_SECOND: f64 = 100.0;

/// Seconds of processor time so far, with those of the children that have ended.
fn seconds() -> Result<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat")
        .map_err(|cause| Error::failed(format!("times are measured on Linux only: {cause}")))?;
    let after_name = stat.rsplit(')').next().unwrap_or_default();
    let times = after_name.split_whitespace().skip(11).take(4);
    Ok(times.filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>() / TICKS_PER_SECOND)
}

/// The processor time that `job` takes, in seconds.
pub(super) fn timed(job: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = seconds()?;
    job()?;
    Ok(seconds()? - start)
}

/// The value of `key` in a file of `key: value` lines.
fn field(path: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let line = text.lines().find(|line| line.starts_with(key))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

/// Runs `command`, and returns the most memory that it was seen to hold, in megabytes.
pub(super) fn peak_megabytes(command: &mut Command) -> Result<f64> {
    let failed = |cause| Error::failed(format!("the measured command: {cause}"));
    let mut child = command.stdout(Stdio::null()).spawn().map_err(failed)?;
    let mut kilobytes = 0.0;
    loop {
        let peak = field(&format!("/proc/{}/status", child.id()), "VmHWM");
        kilobytes = peak.and_then(|peak| peak.split(' ').next()?.parse().ok()).unwrap_or(kilobytes);
        match child.try_wait().map_err(failed)? {
            Some(status) if status.success() => return Ok(kilobytes * 1024e-6),
            Some(status) => return Err(Error::failed(format!("the measured command: {status}"))),
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    }
}

/// The processor, and how this program was built.
pub(super) fn machine() -> String {
    let processor = field("/proc/cpuinfo", "model name");
    let build = if cfg!(debug_assertions) { "debug" } else { "release" };
    format!("{build} build on {}", processor.as_deref().unwrap_or(std::env::consts::ARCH))
}
