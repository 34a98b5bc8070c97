//! Why a query has no verdict.

use automata_core::ir::Excerpt;
use automata_source::Diagnostic;

use crate::Trace;

pub(crate) type Result<T, E = VerifyError> = std::result::Result<T, E>;

/// What went wrong. [`Self::hint`] says what to do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what the variant and its fields are")]
pub enum VerifyError {
    /// A mistake in the query, with its place.
    #[error(transparent)]
    Query(#[from] Diagnostic),
    #[error("zones cannot decide {what} ({place})")]
    #[non_exhaustive]
    Undecidable { what: String, place: String, remedy: String },
    /// A run leads to an error, such as a value out of range.
    #[error("{problem}{}", trace.iter().map(|it| format!("\n{it}")).collect::<String>().trim_end())]
    #[non_exhaustive]
    Fault { problem: String, trace: Option<Trace> },
}

impl VerifyError {
    /// What to do about it.
    pub fn hint(&self) -> &str {
        match self {
            Self::Query(diagnostic) => diagnostic.hint(),
            Self::Undecidable { remedy, .. } => remedy,
            Self::Fault { .. } => "correct this; no query has an answer beyond an error",
        }
    }

    /// `instead` is another way to write it, if there is one.
    pub(crate) fn undecidable(what: impl Into<String>, place: &Excerpt, instead: &str) -> Self {
        let smc = "check the model statistically with `smc`";
        let remedy = if instead.is_empty() { smc.into() } else { format!("{instead}, or {smc}") };
        Self::Undecidable { what: what.into(), place: place.to_string(), remedy }
    }
}

impl From<VerifyError> for Diagnostic {
    fn from(error: VerifyError) -> Self {
        match error {
            VerifyError::Query(diagnostic) => diagnostic,
            other => Self::new(other.to_string(), other.hint()),
        }
    }
}
