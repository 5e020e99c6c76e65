//! Threads with room for elaboration, which recurses as deep as a design's longest chain of logic.

use crate::{Error, Result};
use std::thread::Builder;

const STACK_BYTES: usize = 256 << 20;

/// A thread that is yet to be started.
pub(crate) fn thread() -> Builder {
    Builder::new().stack_size(STACK_BYTES)
}

pub(crate) fn cannot_start(cause: std::io::Error) -> Error {
    Error::failed(format!("cannot start a thread: {cause}"))
}

/// The error for a thread that panicked with `payload`.
pub(crate) fn crashed(payload: Box<dyn std::any::Any + Send>) -> Error {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no reason was given");
    Error::failed(format!("the circuit's code panicked: {text}"))
}

/// Runs `job` on such a thread, and waits for it.
pub(crate) fn run<T: Send>(job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        thread().spawn_scoped(scope, job).map_err(cannot_start)?.join().map_err(crashed)?
    })
}
