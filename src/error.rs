//! The crate's one error type, and the exit status each kind of error stands for.

use std::fmt;
use std::path::Path;

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a job was refused or did not succeed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A file or argument is wrong. The text is complete and ready to print.
    Input(String),
    /// A setting cannot be built. The configuration turns this into an [`Error::Input`] that
    /// points at the key's line.
    Setting {
        /// The dotted key to change, such as `output.bits`.
        key: String,
        /// What is wrong, with the numbers.
        reason: String,
    },
    /// The job ran and failed: a mismatch, missed timing, a rejected panel, a failing tool.
    Failed(String),
    /// A block cannot be expressed in Verilog with the meaning it has in Rust.
    Circuit(String),
}

impl Error {
    pub(crate) fn input(text: impl Into<String>) -> Self {
        Self::Input(text.into())
    }

    pub(crate) fn setting(key: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Setting { key: key.into(), reason: reason.into() }
    }

    pub(crate) fn failed(text: impl Into<String>) -> Self {
        Self::Failed(text.into())
    }

    pub(crate) fn circuit(text: impl Into<String>) -> Self {
        Self::Circuit(text.into())
    }

    /// A file that the user named cannot be read, written or understood.
    pub(crate) fn file(path: &Path, cause: impl fmt::Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    /// The status the command line exits with: 2 for wrong input, 1 for a job that failed.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) | Self::Setting { .. } => 2,
            Self::Failed(_) | Self::Circuit(_) => 1,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(text) | Self::Failed(text) => f.write_str(text),
            Self::Setting { key, reason } => write!(f, "`{key}`: {reason}"),
            Self::Circuit(text) => write!(f, "circuit refused: {text}"),
        }
    }
}

impl std::error::Error for Error {}
