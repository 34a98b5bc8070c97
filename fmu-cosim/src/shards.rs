//! What the shards of a check and of an exploration have in common.

use std::path::Path;

use automata_source::Source;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::CosimError;
use crate::error::Result;

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

/// The number from 0 of a shard that is numbered from 0 or from 1.
pub(crate) fn number(index: u64, count: u64) -> Result<u64> {
    if count == 0 || index > count || count > u32::MAX.into() {
        return Err(CosimError::setup(
            format!("there is no shard {index} of {count}"),
            "give I/N, with I from 0 or 1 up to N",
        ));
    }
    Ok(index % count)
}

/// Reads the file that `command` has written.
pub(crate) fn read<T: DeserializeOwned>(
    path: &Path,
    command: &str,
    known: u32,
    is_whole: impl Fn(&T) -> bool,
) -> Result<T> {
    let source = Source::read(path)?;
    let damaged = |cause: &dyn std::fmt::Display| {
        let remedy = format!("give the files that `{command} --shard` wrote");
        CosimError::file(path, format!("it is not a whole shard ({cause})"), remedy)
    };
    let Versioned { version } =
        serde_json::from_str(source.text()).map_err(|cause| damaged(&cause))?;
    if version != known {
        let problem = format!("it has version {version}, and only {known} is known");
        return Err(CosimError::file(path, problem, "use a newer fmu-packager"));
    }
    let contents = serde_json::from_str(source.text()).map_err(|cause| damaged(&cause))?;
    Some(contents)
        .filter(is_whole)
        .ok_or_else(|| damaged(&"its runs are not those that it announces"))
}

/// The `indices` are sorted.
pub(crate) fn check_complete(indices: &[u64], count: u64) -> Result<()> {
    if let Some(pair) = indices.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(CosimError::setup(
            format!("the shard {} is given twice", pair[0]),
            "give each once",
        ));
    }
    if let Some(missing) = (0..count).find(|&index| indices.get(index as usize) != Some(&index)) {
        let alias =
            if missing == 0 { format!(", or {count} if you count from 1") } else { String::new() };
        return Err(CosimError::setup(
            format!("the shard {missing} of {count} is missing{alias}"),
            format!("run it, with --shard {missing}/{count}"),
        ));
    }
    Ok(())
}
