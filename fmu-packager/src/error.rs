//! Why an export fails.

use std::io;
use std::path::{Path, PathBuf};

/// Why no FMU was written. An earlier file of the same name is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what the variant and its fields are")]
pub enum ExportError {
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write { path: PathBuf, cause: io::Error },
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Read { path: PathBuf, cause: io::Error },
    #[error("cannot use the cache folder {}: {cause}", path.display())]
    #[non_exhaustive]
    Cache { path: PathBuf, cause: io::Error },
    #[error("an export needs cargo and rustc, but `{program}` cannot be run: {reason}")]
    #[non_exhaustive]
    Toolchain { program: String, reason: String },
    #[error("cannot export for {target}: {problem}")]
    #[non_exhaustive]
    Target { target: String, problem: String, remedy: String },
    #[error("--{option} needs FMI {needed}")]
    #[non_exhaustive]
    Version { option: &'static str, needed: u8 },
    #[error("the FMU's runtime did not build:\n{output}")]
    #[non_exhaustive]
    Runtime { output: String },
    #[error("the generated code did not compile:\n{output}")]
    #[non_exhaustive]
    Compile { output: String },
}

impl ExportError {
    /// What to do about it.
    pub fn hint(&self) -> &str {
        match self {
            Self::Write { .. } => "choose a file in an existing folder that you can write to",
            Self::Read { .. } => "check the path and its permissions",
            Self::Cache { .. } => "set FMU_PACKAGER_CACHE to a folder that you can write to",
            Self::Toolchain { .. } => "install Rust from https://rustup.rs, and put it on the PATH",
            Self::Target { remedy, .. } => remedy,
            Self::Version { .. } => "choose that version with --fmi, or leave the option out",
            Self::Runtime { .. } => {
                "the first export needs Rust 1.89 or newer, a linker, and access to the crates' registry"
            }
            Self::Compile { .. } => "please report this together with the model",
        }
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        |cause| Self::Write { path: path.into(), cause }
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        |cause| Self::Read { path: path.into(), cause }
    }
}

impl From<ExportError> for automata_source::Diagnostic {
    fn from(error: ExportError) -> Self {
        Self::new(error.to_string(), error.hint())
    }
}
