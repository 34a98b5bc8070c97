//! Why a system cannot be built, run or judged.

use std::io;
use std::path::PathBuf;

use automata_source::Diagnostic;
use fmi_import::ImportError;

pub(crate) type Result<T, E = CosimError> = std::result::Result<T, E>;

/// What went wrong. [`Self::hint`] says what to do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what the variant and its fields are")]
pub enum CosimError {
    /// A mistake in a file or a query, with its place.
    #[error(transparent)]
    Text(#[from] Diagnostic),
    #[error("cannot use {}: {problem}", path.display())]
    #[non_exhaustive]
    File { path: PathBuf, problem: String, remedy: String },
    #[error("cannot write the result: {0}")]
    Write(#[from] io::Error),
    /// The parts, their connections and the options do not fit together.
    #[error("{problem}")]
    #[non_exhaustive]
    Setup { problem: String, remedy: String },
    #[error("there is an algebraic loop: {}", ports.join(" -> "))]
    #[non_exhaustive]
    AlgebraicLoop { ports: Vec<String> },
    #[error("{part} fails in the step from t = {time}: {problem}")]
    #[non_exhaustive]
    Part { part: String, time: f64, problem: String },
    #[error("time stands still at t = {time}: events of {} follow each other without end", parts.join(" and "))]
    #[non_exhaustive]
    EndlessExchange { time: f64, parts: Vec<String> },
    #[error("there are more than {limit} branches; the latest choice is at {latest}")]
    #[non_exhaustive]
    TooManyBranches { limit: u64, latest: String },
    #[error("the query has no answer: {problem}")]
    #[non_exhaustive]
    NoAnswer { problem: String, remedy: String },
}

impl CosimError {
    /// What to do about it.
    pub fn hint(&self) -> &str {
        match self {
            Self::Text(diagnostic) => diagnostic.hint(),
            Self::File { remedy, .. }
            | Self::Setup { remedy, .. }
            | Self::NoAnswer { remedy, .. } => remedy,
            Self::Write(_) => "check where the output goes",
            Self::AlgebraicLoop { .. } => {
                "put a state into the loop; if an FMU only fails to declare its dependencies, give --allow-loops"
            }
            Self::TooManyBranches { .. } => {
                "guide the start with --prefix, drop traces with --forbid, or give an earlier --stop; \
                 --max-branches raises the limit; a loop of choices that takes no time has no end"
            }
            Self::Part { .. } => "correct that part, or the values that it is given",
            Self::EndlessExchange { .. } => {
                "let time pass before one of the parts answers, or add hysteresis"
            }
        }
    }

    pub(crate) fn setup(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Setup { problem: problem.into(), remedy: remedy.into() }
    }

    pub(crate) fn file(
        path: impl Into<PathBuf>,
        problem: impl ToString,
        remedy: impl Into<String>,
    ) -> Self {
        Self::File { path: path.into(), problem: problem.to_string(), remedy: remedy.into() }
    }
}

impl From<CosimError> for Diagnostic {
    fn from(error: CosimError) -> Self {
        match error {
            CosimError::Text(diagnostic) => diagnostic,
            other => Self::new(other.to_string(), other.hint()),
        }
    }
}

#[doc(hidden)]
impl From<ImportError> for CosimError {
    fn from(error: ImportError) -> Self {
        match error {
            ImportError::Text(diagnostic) => Self::Text(diagnostic),
            ImportError::File { path, problem, remedy } => Self::File { path, problem, remedy },
        }
    }
}
