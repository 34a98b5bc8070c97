//! The command `explore`.

use std::path::{Path, PathBuf};

use clap::Args;
use fmu_cosim::{CosimError, Exploration, Keep, Options, Search, System};
use fmu_packager::Diagnostic;

use super::console::tell;
use super::failure::Failure;
use super::flags::{pair, positive};
use super::output::Output;
use super::parts::Parts;
use super::shard::Sharding;
use super::{findings, progress};

#[derive(Args)]
#[command(
    after_help = "A pattern is signals one after another, with |, ( ), *, +, ?, {2,5}, !a, a&b, and . for any. \
    Signals are read after each choice and each firing of a net. A variable or a location is a signal by its name."
)]
pub struct Explore {
    /// When each run ends [default: what the parts suggest]
    #[arg(long, value_name = "T")]
    stop: Option<f64>,
    /// The longest time between communication points [default: a 500th of a run]
    #[arg(long, value_name = "H", value_parser = positive)]
    step: Option<f64>,
    /// Check this on the branches, as 'A[] speed < 30'; repeat for several
    #[arg(long, short, alias = "property")]
    query: Vec<String>,
    /// Name a condition for patterns, as 'fast=speed > 20'
    #[arg(long, value_name = "NAME=CONDITION", value_parser = pair)]
    signal: Vec<(String, String)>,
    /// Keep only traces that start like this, as 'green yellow'; or like another --prefix
    #[arg(long, value_name = "PATTERN")]
    prefix: Vec<String>,
    /// Drop every trace that contains this, as 'green red'
    #[arg(long, value_name = "PATTERN")]
    forbid: Vec<String>,
    /// Stop if there are more branches, dropped ones included [default: 100000]
    #[arg(long, value_name = "N")]
    max_branches: Option<u64>,
    /// The number of threads, which changes no result [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Record this variable [default: all outputs]
    #[arg(long, value_name = "NAME")]
    show: Vec<String>,
    /// Write the rows of all branches
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write one row for each branch, with its choices, signals and truths
    #[arg(long, value_name = "FILE.csv")]
    list: Option<PathBuf>,
    /// Draw all branches
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    sharding: Sharding,
    #[command(flatten)]
    parts: Parts,
}

impl Explore {
    pub fn run(self) -> Result<String, Failure> {
        self.parts.check_results(&[&self.csv, &self.list, &self.plot])?;
        let system = self.parts.system()?;
        let Some(stop) = self.stop.or(system.stop_time()) else {
            return Err(Failure::Misuse("no part suggests a stop time; give --stop".into()));
        };
        match self.sharding.share() {
            Some(share) => Ok(self
                .sharding
                .run(share, self.json, || Ok(self.explore(&system, stop)?.to_json()))?),
            None => Ok(findings::report(&self.explore(&system, stop)?, self.json)),
        }
    }

    fn search(&self) -> Search {
        let mut search =
            self.signal.iter().fold(Search::new(), |all, (name, text)| all.signal(name, text));
        search = self.prefix.iter().fold(search, Search::prefix);
        search = self.forbid.iter().fold(search, Search::forbid);
        search = self.query.iter().fold(search, Search::query);
        search = self.max_branches.into_iter().fold(search, Search::max_branches);
        search = self
            .sharding
            .share()
            .into_iter()
            .fold(search, |all, (index, count)| all.shard(index, count));
        let needs =
            [(&self.csv, Keep::Rows), (&self.plot, Keep::Outline), (&self.list, Keep::Choices)];
        search.keep(
            needs
                .into_iter()
                .find(|(path, _)| path.is_some())
                .map_or(Keep::Nothing, |(_, keep)| keep),
        )
    }

    /// Each shard has files of its own.
    fn own(&self, path: &Path) -> PathBuf {
        let Some((index, count)) = self.sharding.share() else { return path.into() };
        let extension = path.extension().map(|it| format!(".{}", it.display())).unwrap_or_default();
        path.with_extension(format!("{index}-of-{count}{extension}"))
    }

    fn explore(&self, system: &System, stop: f64) -> Result<Exploration, Diagnostic> {
        let paths =
            [&self.csv, &self.list, &self.plot].map(|path| path.as_deref().map(|it| self.own(it)));
        let [csv, list, plot] =
            paths.each_ref().map(|path| path.as_deref().map(Output::new).transpose());
        let (csv, list, plot) = (csv?, list?, plot?);
        let mut options = self.show.iter().fold(self.parts.options(), Options::show);
        options = self.step.into_iter().fold(options, Options::step);
        options = self.threads.into_iter().fold(options, Options::threads);

        let mut show = progress::of("branches");
        let found = system.explore(stop, &self.search(), &options, move |done| show(done, None))?;
        if let Some((master, step)) = found.stepping() {
            tell(&format!(
                "The {master} master takes steps of at most {step}. Choices are explored, and delays are not."
            ));
        }
        if let Some(mut csv) = csv {
            found.write_csv(csv.file()).map_err(CosimError::from)?;
            csv.finish()?;
        }
        if let Some(mut list) = list {
            found.write_list(list.file()).map_err(CosimError::from)?;
            list.finish()?;
        }
        if let Some(plot) = plot {
            plot.write(&found.plot().map_err(CosimError::from)?)?;
        }
        paths.iter().flatten().for_each(|path| tell(&format!("Wrote {}", path.display())));
        Ok(found)
    }
}
