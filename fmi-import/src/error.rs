//! Why a file cannot be used, or a call has failed.

use std::path::PathBuf;

use automata_source::Diagnostic;

pub(crate) type Result<T, E = ImportError> = std::result::Result<T, E>;

/// A failure is what the FMU has said about it.
pub type Attempt<T = ()> = Result<T, String>;

#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    /// A mistake in a description, with its place.
    #[error(transparent)]
    Text(#[from] Diagnostic),
    #[error("cannot use {}: {problem}", path.display())]
    File { path: PathBuf, problem: String, remedy: String },
}

impl ImportError {
    pub(crate) fn file(path: impl Into<PathBuf>, problem: String, remedy: &str) -> Self {
        Self::File { path: path.into(), problem, remedy: remedy.into() }
    }
}
