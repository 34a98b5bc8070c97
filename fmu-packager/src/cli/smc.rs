//! The command `smc`.

use std::sync::{Mutex, PoisonError};

use clap::{Args, ValueEnum};
use fmu_cosim::{Check, Options, Shard, System};
use fmu_packager::{Accelerator, Diagnostic, Progress};

use super::answers::Report;
use super::console::tell;
use super::failure::Failure;
use super::flags::positive;
use super::parts::Parts;
use super::progress;
use super::shard::Sharding;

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
    #[command(flatten)]
    sharding: Sharding,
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

impl Smc {
    pub fn run(self) -> Result<String, Failure> {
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
        if let Some((index, count)) = self.sharding.share() {
            return Ok(self.run_shard(&checks, index, count)?);
        }
        let plot = self.report.plot()?;
        let results = checks.iter().map(|check| (check.query(), check.run(progress::of("runs"))));
        Ok(self.report.finish(results, plot)?)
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
        self.sharding.run((index, count), self.report.json, || {
            checks
                .iter()
                .try_for_each(|check| check.run_shard(&mut shard, progress::of("runs")))?;
            Ok(shard.to_json())
        })
    }
}
