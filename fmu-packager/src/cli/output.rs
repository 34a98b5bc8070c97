//! A file of results, which appears whole or not at all.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use fmu_packager::{Diagnostic, Draft};

pub struct Output(Draft);

impl Output {
    /// Fails now, rather than after a long run.
    pub fn new(path: &Path) -> Result<Self, Diagnostic> {
        let is_source = |it: &std::ffi::OsStr| {
            ["xml", "pnml", "cfg", "fmu"].iter().any(|kind| it.eq_ignore_ascii_case(kind))
        };
        if path.extension().is_some_and(is_source) {
            let message =
                format!("{} is no name for a result, and could overwrite a part", path.display());
            return Err(Diagnostic::new(message, "choose another extension"));
        }
        Self::for_model(path)
    }

    /// The same for a file that is meant to be a model.
    pub fn for_model(path: &Path) -> Result<Self, Diagnostic> {
        Draft::new(path).map(Self).map_err(Into::into)
    }

    pub fn file(&mut self) -> &mut File {
        self.0.file()
    }

    pub fn finish(self) -> Result<(), Diagnostic> {
        self.0.finish().map_err(Into::into)
    }

    pub fn write(mut self, text: &str) -> Result<(), Diagnostic> {
        self.0.file().write_all(text.as_bytes()).map_err(fmu_cosim::CosimError::from)?;
        self.finish()
    }
}
