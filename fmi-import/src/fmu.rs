//! An FMU that has been unpacked. Its folder and its library last as long as it does.

use std::env::consts::{ARCH, DLL_EXTENSION, OS};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempDir;

use crate::archive;
use crate::description::Description;
use crate::error::{Attempt, ImportError, Result};
use crate::library::Library;

#[derive(Debug)]
pub struct Fmu {
    pub description: Description,
    /// The archive, for an SSP file to carry.
    pub path: PathBuf,
    /// The folder that holds the archive, if it came in an SSP file.
    pub carrier: Option<Arc<TempDir>>,
    /// None if only the description was wanted.
    library: Option<Library>,
    folder: TempDir,
}

/// The folders under `binaries` that can hold code for this machine.
fn platforms(version: u8) -> Vec<String> {
    let system = if OS == "macos" { "darwin" } else { OS };
    let old = format!("{}{}", if system == "windows" { "win" } else { system }, usize::BITS);
    [old].into_iter().filter(|_| version == 2).chain([format!("{ARCH}-{system}")]).collect()
}

impl Fmu {
    /// `shown` is what messages call the file. Unless it `runs`, no code of it is needed or loaded.
    pub fn open(path: &Path, shown: &Path, runs: bool) -> Result<Self> {
        let folder = archive::unpack(path, shown)?;
        let (source, root) =
            archive::read_xml(folder.path(), Path::new("modelDescription.xml"), shown)?;
        let description = Description::read(&source, &root)?;
        let library = runs.then(|| Self::load(&description, folder.path(), shown)).transpose()?;
        Ok(Self { description, path: path.into(), carrier: None, library, folder })
    }

    fn load(description: &Description, folder: &Path, shown: &Path) -> Result<Library> {
        let (binaries, platforms) = (folder.join("binaries"), platforms(description.version));
        let file = format!("{}.{DLL_EXTENSION}", description.identifier);
        let Some(binary) =
            platforms.iter().map(|it| binaries.join(it).join(&file)).find(|it| it.is_file())
        else {
            let folders = std::fs::read_dir(binaries).into_iter().flatten().flatten();
            let mut others: Vec<_> =
                folders.map(|entry| entry.file_name().display().to_string()).collect();
            others.sort();
            let others = if others.is_empty() { "none".into() } else { others.join(", ") };
            let problem = format!(
                "it has no binary for this machine, binaries/{}/{file}; its platforms are: {others}",
                platforms[0]
            );
            return Err(ImportError::file(shown, problem, "export it again for this platform"));
        };
        let unloadable = |problem| {
            ImportError::file(
                shown,
                problem,
                "install what it needs, or export it again for this machine",
            )
        };
        Library::open(&binary, description.abilities.is_ours).map_err(unloadable)
    }

    pub(crate) fn library(&self) -> Attempt<&Library> {
        self.library.as_ref().ok_or_else(|| "only its description has been read".into())
    }

    pub(crate) fn resources(&self) -> PathBuf {
        self.folder.path().join("resources")
    }
}
