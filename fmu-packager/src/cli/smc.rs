//! The commands `smc` and `merge`.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use clap::{Args, ValueEnum};
use fmu_cosim::{Check, Options, Shard, System};
use fmu_packager::{Accelerator, Diagnostic, Progress};

use super::answers::Report;
use super::flags::positive;
use super::output::Output;
use super::parts::Parts;
use super::{progress, tell};

/// The variables in which launchers give a task's number, and how many there are.
const LAUNCHERS: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
    ["SLURM_ARRAY_TASK_ID", "SLURM_ARRAY_TASK_COUNT"],
];

#[derive(Args)]
pub struct Smc {
    /// A query such as 'Pr[<=100](<> P.done)'; repeat for several [default: the model's own]
    #[arg(long, short)]
    query: Vec<String>,
    /// The number of runs [default: the query's, or as many as it needs]
    #[arg(long, value_name = "N")]
    runs: Option<u64>,
    /// The chance that an interval misses, or a test errs [default: 0.05]
    #[arg(long)]
    alpha: Option<f64>,
    /// How far a probability's interval may reach [default: 0.05]
    #[arg(long)]
    epsilon: Option<f64>,
    /// How near to its threshold a test may answer either way [default: 0.01]
    #[arg(long)]
    delta: Option<f64>,
    /// The longest time between communication points [default: a 500th of a run]
    #[arg(long, value_name = "H", value_parser = positive)]
    step: Option<f64>,
    /// When a run ends if the query's bound is not on time
    #[arg(long, value_name = "T", value_parser = positive)]
    stop: Option<f64>,
    /// The number of threads, which changes no result [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// When to compile a single model, which changes no result
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    compile: Compile,
    /// Do one share of the runs, for `merge` [default: from MPI or Slurm]
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(u64, u64)>,
    /// Where a shard writes shard-I-of-N.json
    #[arg(long, value_name = "FOLDER", default_value = ".")]
    shard_folder: PathBuf,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    parts: Parts,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Compile {
    /// If the check is long enough to repay the build
    Auto,
    Always,
    Never,
}

#[derive(Args)]
pub struct Merge {
    /// The files of all shards
    #[arg(required = true, value_name = "SHARD.json")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    report: Report,
}

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers.ok_or("expected two numbers, as 0/4")
}

fn launched_shard() -> Option<(u64, u64)> {
    let number = |name| std::env::var(name).ok()?.parse::<u64>().ok();
    let tasks = |[index, count]: [&'static str; 2]| {
        Some((number(index)?, number(count).filter(|&count| count > 1)?))
    };
    LAUNCHERS.into_iter().find_map(tasks).map(|(index, count)| (index % count, count))
}

impl Smc {
    pub fn run(self) -> Result<String, Diagnostic> {
        let system = self.parts.system()?;
        if self.parts.sets_a_seed() {
            tell("warning: `fmu.seed` is not used, since each run has its own seed; give --seed");
        }
        let reporter = Mutex::new(progress::Reporter::default());
        let report = |progress| {
            reporter.lock().unwrap_or_else(PoisonError::into_inner).show(progress);
            if progress == Progress::CompilingModel {
                tell("Compiling the model, which makes the runs faster.");
            }
        };
        let mut checks = self.checks(&system)?;
        if self.compile != Compile::Never {
            let compiler = || {
                Box::new(Accelerator { insists: self.compile == Compile::Always, report: &report })
            };
            checks = checks.into_iter().map(|check| check.with_compiler(compiler())).collect();
        }
        if self.compile == Compile::Always && checks.iter().any(|check| check.stepping().is_some())
        {
            tell("warning: only a single model is compiled; export the parts of a system as FMUs");
        }
        let mut steppings: Vec<_> = checks.iter().filter_map(Check::stepping).collect();
        steppings.dedup();
        steppings.iter().for_each(|(master, step)| {
            tell(&format!("The {master} master takes steps of at most {step}."))
        });
        if let Some((index, count)) = self.shard.or_else(launched_shard) {
            return self.run_shard(&checks, index, count);
        }
        let plot = self.report.plot()?;
        let results = checks.iter().map(|check| (check.query(), check.run(progress::of_runs())));
        self.report.finish(results, plot)
    }

    fn checks<'a>(&self, system: &'a System) -> Result<Vec<Check<'a>>, Diagnostic> {
        let mut options = self.runs.into_iter().fold(self.parts.options(), Options::runs);
        options = self.threads.into_iter().fold(options, Options::threads);
        options = self.alpha.into_iter().fold(options, Options::alpha);
        options = self.epsilon.into_iter().fold(options, Options::epsilon);
        options = self.delta.into_iter().fold(options, Options::delta);
        options = self.step.into_iter().fold(options, Options::step);
        options = self.stop.into_iter().fold(options, Options::longest_run);
        if !self.query.is_empty() {
            return self.query.iter().map(|query| Ok(system.prepare(query, &options)?)).collect();
        }
        let usable = |query: &str| {
            let skip = |error| {
                tell(&format!(
                    "warning: a query of the model is left out: {}",
                    Diagnostic::from(error)
                ))
            };
            system.prepare(query, &options).map_err(skip).ok()
        };
        let checks: Vec<_> = system.own_queries().into_iter().filter_map(usable).collect();
        if checks.is_empty() {
            return Err(Diagnostic::new(
                "there is no statistical query to answer",
                "give one, as --query 'Pr[<=100](<> P.done)'",
            ));
        }
        Ok(checks)
    }

    fn run_shard(&self, checks: &[Check], index: u64, count: u64) -> Result<String, Diagnostic> {
        let mut shard = Shard::new(index, count)?;
        if self.report.has_plot() {
            tell("warning: a shard draws nothing; give --plot to `merge`");
        }
        let path = self.shard_folder.join(format!("shard-{index}-of-{count}.json"));
        let file = Output::new(&path)?;
        checks.iter().try_for_each(|check| check.run_shard(&mut shard, progress::of_runs()))?;
        let json = shard.to_json();
        file.write(&json)?;
        Ok(match self.report.json && self.shard.is_some() {
            true => json,
            false => {
                format!("Wrote {}; `fmu-packager merge` takes all {count} shards\n", path.display())
            }
        })
    }
}

impl Merge {
    pub fn run(self) -> Result<String, Diagnostic> {
        let plot = self.report.plot()?;
        let shards: Vec<_> = self.shards.iter().map(Shard::read).collect::<Result<_, _>>()?;
        let queries: Vec<_> =
            shards.iter().take(1).flat_map(Shard::queries).map(String::from).collect();
        self.report.finish(queries.iter().map(String::as_str).zip(Shard::merge(shards)?), plot)
    }
}
