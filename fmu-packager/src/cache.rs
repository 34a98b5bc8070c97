//! The runtime, built once for each user, version, toolchain and target.
//!
//! A file lock lets one export at a time build it. The finished libraries appear by one rename,
//! with a list of their sizes, so neither an interrupted build nor a cleaned folder is trusted.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::toolchain::{Target, Toolchain};
use crate::{ExportError, Progress};

const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));
const CONTENTS: &str = "contents.txt";

/// The packages of the lock file that are built; the others are for features that are off.
const PACKAGES: usize = 40;

fn files() -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    fmu_templates::RUNTIME.iter().chain(SOURCES)
}

/// Identifies the runtime's sources and dependencies.
pub(crate) fn runtime_hash() -> Sha256 {
    files().fold(Sha256::new(), |hash, (path, text)| {
        hash.chain_update(path).chain_update([0]).chain_update(text)
    })
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn default_folder() -> PathBuf {
    let chosen = std::env::var_os("FMU_PACKAGER_CACHE").filter(|folder| !folder.is_empty());
    // Never the shared temporary folder, where another user could plant a runtime.
    chosen.map_or_else(
        || dirs::cache_dir().unwrap_or_else(|| ".cache".into()).join("fmu-packager"),
        PathBuf::from,
    )
}

/// Creates the folder, and gives its absolute path.
pub(crate) fn open(folder: &Path) -> Result<PathBuf, ExportError> {
    fs::create_dir_all(folder).and_then(|()| std::path::absolute(folder)).map_err(failed(folder))
}

fn failed(path: &Path) -> impl Fn(io::Error) -> ExportError {
    |cause| ExportError::Cache { path: path.into(), cause }
}

fn entry(cache: &Path, toolchain: &Toolchain, target: &Target) -> PathBuf {
    let hash = runtime_hash().chain_update(&toolchain.version).chain_update(&target.triple);
    cache.join(hex(&hash.finalize()[..8]))
}

pub(crate) fn is_built(cache: &Path, toolchain: &Toolchain, target: &Target) -> bool {
    is_whole(&entry(cache, toolchain, target).join("lib"))
}

/// The folder of the runtime's libraries, which are built first if they are not there.
pub(crate) fn runtime(
    cache: &Path,
    toolchain: &Toolchain,
    target: &Target,
    progress: &mut dyn FnMut(Progress),
) -> Result<PathBuf, ExportError> {
    let entry = entry(cache, toolchain, target);
    let libraries = entry.join("lib");
    if is_whole(&libraries) {
        return Ok(libraries);
    }
    let lock = fs::create_dir_all(&entry)
        .and_then(|()| File::create(entry.join("lock")))
        .map_err(failed(cache))?;
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        progress(Progress::Waiting);
    }
    lock.lock().map_err(failed(cache))?;
    if !is_whole(&libraries) {
        let mut report =
            |done| progress(Progress::BuildingRuntime { done, total: PACKAGES.max(done) });
        report(0);
        let workspace = entry.join("build");
        unpack(&workspace).map_err(failed(cache))?;
        let built = toolchain.build_runtime(&workspace, target, &mut report)?;
        publish(&built, &workspace.join("lib"), &libraries).map_err(failed(cache))?;
        // Only space is lost if this fails.
        _ = fs::remove_dir_all(workspace);
    }
    Ok(libraries)
}

/// Leaves alone what an interrupted build has written, so that cargo can go on from there.
fn unpack(workspace: &Path) -> io::Result<()> {
    for (name, text) in files() {
        let path = workspace.join(name);
        if fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            fs::create_dir_all(path.parent().unwrap_or(workspace))?;
            fs::write(path, text)?;
        }
    }
    Ok(())
}

fn publish(built: &[PathBuf], staging: &Path, libraries: &Path) -> io::Result<()> {
    fs::create_dir_all(staging)?;
    let mut contents = String::new();
    for (file, name) in built.iter().filter_map(|file| Some((file, file.file_name()?))) {
        contents += &format!("{} {}\n", fs::copy(file, staging.join(name))?, name.display());
    }
    fs::write(staging.join(CONTENTS), contents + "end")?;
    if libraries.exists() {
        fs::remove_dir_all(libraries)?;
    }
    fs::rename(staging, libraries)
}

fn is_whole(libraries: &Path) -> bool {
    let is_there = |line: &str| {
        let (size, name) = line.split_once(' ').unwrap_or_default();
        fs::metadata(libraries.join(name)).is_ok_and(|file| file.len().to_string() == size)
    };
    let contents = fs::read_to_string(libraries.join(CONTENTS)).unwrap_or_default();
    contents.strip_suffix("end").is_some_and(|list| list.lines().all(is_there))
}
