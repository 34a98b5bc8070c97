//! Dividing work among processes, and the command `merge`.

use std::path::{Path, PathBuf};

use clap::Args;
use fmu_cosim::{Exploration, Shard};
use fmu_packager::Diagnostic;

use super::answers::Report;
use super::findings;
use super::output::Output;

/// The variables in which launchers give a task's number, and how many there are.
const LAUNCHERS: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
    ["SLURM_ARRAY_TASK_ID", "SLURM_ARRAY_TASK_COUNT"],
];

#[derive(Args)]
pub struct Sharding {
    /// Do one share of the work, for `merge` [default: from MPI or Slurm]
    #[arg(long, value_name = "I/N", value_parser = numbers)]
    shard: Option<(u64, u64)>,
    /// Where a shard writes shard-I-of-N.json
    #[arg(long, value_name = "FOLDER", default_value = ".")]
    shard_folder: PathBuf,
}

fn numbers(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers.ok_or("expected two numbers, as 0/4")
}

fn launched() -> Option<(u64, u64)> {
    let number = |name| std::env::var(name).ok()?.parse::<u64>().ok();
    let tasks = |[index, count]: [&'static str; 2]| {
        Some((number(index)?, number(count).filter(|&count| count > 1)?))
    };
    LAUNCHERS.into_iter().find_map(tasks).map(|(index, count)| (index % count, count))
}

impl Sharding {
    /// This process's number, and how many there are.
    pub fn share(&self) -> Option<(u64, u64)> {
        self.shard.or_else(launched)
    }

    /// Writes the JSON that `work` gives to the shard's file, and gives what to print.
    pub fn run(
        &self,
        (index, count): (u64, u64),
        prints_json: bool,
        work: impl FnOnce() -> Result<String, Diagnostic>,
    ) -> Result<String, Diagnostic> {
        let path = self.shard_folder.join(format!("shard-{index}-of-{count}.json"));
        let (file, json) = (Output::new(&path)?, work()?);
        file.write(&json)?;
        Ok(match prints_json && self.shard.is_some() {
            true => json,
            false => {
                format!("Wrote {}; `fmu-packager merge` takes all {count} shards\n", path.display())
            }
        })
    }
}

#[derive(Args)]
pub struct Merge {
    /// The files of all shards
    #[arg(required = true, value_name = "SHARD.json")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    report: Report,
}

fn is_of_exploration(path: &Path) -> bool {
    let text = std::fs::read(path).unwrap_or_default();
    String::from_utf8_lossy(&text[..text.len().min(1000)])
        .replace('\0', "")
        .contains("\"exploration\"")
}

impl Merge {
    pub fn run(self) -> Result<String, Diagnostic> {
        if is_of_exploration(&self.shards[0]) {
            if self.report.has_plot() {
                let message = "the shards of an exploration hold no rows to draw";
                return Err(Diagnostic::new(message, "give --plot to each shard"));
            }
            let shards = self.shards.iter().map(Exploration::read).collect::<Result<_, _>>()?;
            return Ok(findings::report(&Exploration::merge(shards)?, self.report.json));
        }
        let plot = self.report.plot()?;
        let shards: Vec<_> = self.shards.iter().map(Shard::read).collect::<Result<_, _>>()?;
        let queries: Vec<_> =
            shards.iter().take(1).flat_map(Shard::queries).map(String::from).collect();
        self.report.finish(queries.iter().map(String::as_str).zip(Shard::merge(shards)?), plot)
    }
}
