//! Unpacking an FMU or an SSP file into a folder of its own.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;
use zip::ZipArchive;

use crate::error::{ImportError, Result};

const MOST_BYTES: u64 = 8 << 30;
const MOST_FILES: usize = 500_000;

/// A relative path that stays inside its folder. Some tools on Windows write backslashes.
pub fn inside(name: &str) -> Option<PathBuf> {
    let path = PathBuf::from(name.replace('\\', "/"));
    let is_plain = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    let is_inside = path.components().all(is_plain) && name.as_bytes().get(1) != Some(&b':');
    is_inside.then_some(path)
}

/// `shown` is what messages call the file.
pub fn unpack(path: &Path, shown: &Path) -> Result<TempDir> {
    let refuse = |problem: String, remedy| ImportError::file(shown, problem, remedy);
    let damaged = |cause: &dyn std::fmt::Display| {
        refuse(
            format!("it is not a whole zip archive ({cause})"),
            "check that it was copied whole, or export it again",
        )
    };
    let no_room = |cause: io::Error| {
        refuse(
            format!("it cannot be unpacked ({cause})"),
            "check the folder for temporary files, or TMPDIR",
        )
    };

    let file = File::open(path)
        .map_err(|cause| refuse(cause.to_string(), "check the path and its permissions"))?;
    let mut archive = ZipArchive::new(io::BufReader::new(file)).map_err(|cause| damaged(&cause))?;
    let folder = tempfile::Builder::new().prefix("fmu-cosim-").tempdir().map_err(no_room)?;
    let too_large = || {
        refuse(
            format!("it holds more than 8 GB or {MOST_FILES} files"),
            "check that it is the right file",
        )
    };
    if archive.len() > MOST_FILES
        || archive.decompressed_size().is_some_and(|size| size > MOST_BYTES.into())
    {
        return Err(too_large());
    }
    let mut room = MOST_BYTES;
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(|cause| damaged(&cause))?;
        let name = entry.name().map_err(|cause| damaged(&cause))?.into_owned();
        let Some(place) = inside(&name).filter(|_| !entry.is_symlink()) else {
            let problem = format!("its entry {name:?} is a link or a path that leaves the archive");
            return Err(refuse(problem, "do not trust this file; ask its author for another"));
        };
        let place = folder.path().join(place);
        let is_folder = name.ends_with(['/', '\\']);
        fs::create_dir_all(if is_folder { &place } else { place.parent().unwrap_or(&place) })
            .map_err(no_room)?;
        if !is_folder {
            let mut copy = File::create(&place).map_err(no_room)?;
            let size = io::copy(&mut entry.by_ref().take(room), &mut copy)
                .map_err(|cause| damaged(&cause))?;
            room = room.checked_sub(size + 1).ok_or_else(too_large)?;
            // Some FMUs start programs that they carry.
            #[cfg(unix)]
            if entry.unix_mode().is_some_and(|mode| mode & 0o100 != 0) {
                copy.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700))
                    .map_err(no_room)?;
            }
        }
    }
    Ok(folder)
}

/// Reads an XML file of an unpacked archive.
pub fn read_xml(
    folder: &Path,
    name: &Path,
    shown: &Path,
) -> Result<(automata_source::Source, automata_source::xml::Element)> {
    let missing = || {
        ImportError::file(
            shown,
            format!("it holds no {}", name.display()),
            "check that it is the right file, zipped without its folder",
        )
    };
    let path = folder.join(name);
    let is_sensible = fs::metadata(&path).is_ok_and(|it| it.is_file() && it.len() <= 256 << 20);
    let bytes = is_sensible.then(|| fs::read(&path).ok()).flatten().ok_or_else(missing)?;
    let source = automata_source::Source::from_bytes(&shown.join(name), &bytes)?;
    let root = automata_source::xml::parse(&source)?;
    Ok((source, root))
}
