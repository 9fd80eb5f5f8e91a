//! The one error type, whose variants are the program's exit statuses.

use std::io;
use std::path::{Path, PathBuf};

/// What can go wrong. Each message names the place, the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or an argument is wrong.
    #[error("{0}")]
    Input(String),
    /// The computation failed, or its result cannot be trusted.
    #[error("{0}")]
    Numerical(String),
    /// A result could not be written.
    #[error(
        "cannot write {}: {source}\nCheck the free space and the folder's permissions, or choose \
         another folder with --output.",
        path.display()
    )]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// A signal stopped the run after a whole step.
    #[error("interrupted; the same command with --resume continues from here")]
    Interrupted,
}

/// The result of anything in Lenz that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The status with which the `lenz` program exits on this error.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Numerical(_) => 3,
            Self::Write { .. } => 4,
            Self::Interrupted => 130,
        }
    }

    /// For `map_err` on an operation that writes `path`.
    pub(crate) fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self + '_ {
        move |source| Self::Write { path: path.to_owned(), source }
    }
}
