//! Writing the FMU and other files, whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, System, ZipWriter};

use crate::ExportError;

/// A new file beside its destination, so that a rename can put it there.
pub struct Draft {
    file: NamedTempFile,
    destination: PathBuf,
}

impl Draft {
    pub fn new(destination: &Path) -> Result<Self, ExportError> {
        let failed = ExportError::writing(destination);
        if destination.is_dir() {
            return Err(failed(io::ErrorKind::IsADirectory.into()));
        }
        // A rename would replace it, and not write to it.
        if destination.metadata().is_ok_and(|it| !it.is_file()) {
            return Err(failed(io::Error::other("it is a device or a pipe")));
        }
        let folder = destination.parent().filter(|folder| !folder.as_os_str().is_empty());
        // Unlike a temporary file, it gets the permissions of any new file.
        let create = |path: &Path| File::create_new(path);
        let file = tempfile::Builder::new()
            .prefix(".fmu-")
            .make_in(folder.unwrap_or(Path::new(".")), create);
        Ok(Self { file: file.map_err(failed)?, destination: destination.into() })
    }

    pub fn file(&mut self) -> &mut File {
        self.file.as_file_mut()
    }

    pub fn finish(self) -> Result<(), ExportError> {
        let failed = ExportError::writing(&self.destination);
        self.file.as_file().sync_all().map_err(&failed)?;
        self.file.persist(&self.destination).map(drop).map_err(|error| failed(error.into()))
    }
}

/// Fails now if writing would, rather than after the build.
pub(crate) fn check_destination(destination: &Path) -> Result<(), ExportError> {
    Draft::new(destination).map(drop)
}

/// The archive depends on the entries alone: it holds no date, owner or system.
pub(crate) fn write(destination: &Path, entries: &[(String, Vec<u8>)]) -> Result<(), ExportError> {
    let mut draft = Draft::new(destination)?;
    let mut write = || {
        let mut archive = ZipWriter::new(draft.file());
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .compression_level(Some(9))
            .last_modified_time(DateTime::default())
            .system(System::Unix);
        for (name, bytes) in entries {
            let mode = if name.starts_with("binaries/") { 0o755 } else { 0o644 };
            archive.start_file(name, options.unix_permissions(mode))?;
            archive.write_all(bytes)?;
        }
        archive.finish().map(drop).map_err(io::Error::from)
    };
    write().map_err(ExportError::writing(destination))?;
    draft.finish()
}
