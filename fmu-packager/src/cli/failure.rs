//! Why a command has no result. The two reasons have different exit statuses.

use fmu_packager::Diagnostic;

pub enum Failure {
    /// The arguments do not fit together. It is shown with the command's usage.
    Misuse(String),
    Error(Diagnostic),
}

impl<E: Into<Diagnostic>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}
