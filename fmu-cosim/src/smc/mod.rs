//! Statistical checks: many runs, each judged, and a conclusion from their outcomes in order.

mod answer;
mod check;
#[allow(unsafe_code, missing_docs)]
mod compiled;
mod parallel;
mod runner;
mod schedule;
mod shard;
mod statistics;
mod tally;

use automata_lang::query::{self, Bound, Experiment, Goal, Query, Subject};

pub use self::answer::Answer;
pub(crate) use self::answer::Spread;
pub use self::check::Check;
pub use self::compiled::Compiler;
use self::schedule::Runs;
pub use self::shard::Shard;
use self::tally::{Design, Kind, Tally};
use crate::error::Result;
use crate::plan::Plan;
use crate::system::Pin;
use crate::{CosimError, Master, Options, System};

const DEFAULT_MEAN_RUNS: u64 = 1000;

impl System {
    /// Answers a statistical query in UPPAAL's syntax, such as `Pr[<=100](<> room.T > 22)`.
    pub fn check(&self, query: &str, options: &Options) -> Result<Answer> {
        self.prepare(query, options)?.run(|_, _| {})
    }

    /// Reads a query, without running it.
    pub fn prepare(&self, query: &str, options: &Options) -> Result<Check<'_>> {
        options.validate()?;
        let (text, mut plans) = (query.trim(), Vec::new());
        let query = match self.single_model() {
            Some(model) => query::check(text, Subject::Model(model))?,
            None => {
                let (pins, signals) = self.signals()?;
                let query = query::check(text, Subject::Signals(&signals))?;
                for experiment in query.experiments() {
                    plans.push(self.plan_for(experiment, &pins, options)?);
                }
                query
            }
        };
        let design = design(text, &query, options)?;
        Ok(Check { system: self, options: options.clone(), query, design, plans, compiler: None })
    }

    /// The statistical queries in the file of a single model.
    pub fn own_queries(&self) -> Vec<&str> {
        let queries = self.single_model().into_iter().flat_map(|model| &model.network().queries);
        queries.map(|query| &*query.formula).filter(|text| query::is_statistical(text)).collect()
    }

    fn plan_for(
        &self,
        experiment: &Experiment,
        pins: &[Pin],
        options: &Options,
    ) -> Result<Plan<'_>> {
        let stop = match experiment.bound {
            Bound::Time(time) if time.is_finite() => time,
            _ => options.longest_run.ok_or_else(|| {
                CosimError::setup(
                    "this query has no bound on time, which a system of parts needs",
                    "give --stop",
                )
            })?,
        };
        let watched: Vec<_> = experiment.signals.iter().map(|&signal| pins[signal]).collect();
        let plan = Plan::new(self, options, stop, &watched)?;
        if plan.master == Master::Fixed
            && matches!(experiment.bound, Bound::Transitions(_) | Bound::Time(f64::INFINITY))
        {
            return Err(CosimError::setup(
                "the fixed master sees no transitions",
                "choose another, or leave out `#` and `X`",
            ));
        }
        Ok(plan)
    }
}

fn design(text: &str, query: &Query, options: &Options) -> Result<Design> {
    let [alpha, epsilon, delta] =
        [(options.alpha, 0.05), (options.epsilon, 0.05), (options.delta, 0.01)]
            .map(|(given, usual)| given.unwrap_or(usual));
    let runs = options.runs.or(query.experiments().iter().filter_map(|it| it.runs).max());
    let (kind, runs) = match *query {
        Query::Estimate(_) => (Kind::Estimate, runs),
        Query::Test { threshold, .. } if threshold <= 0.0 || threshold >= 1.0 => {
            return Err(CosimError::setup(
                format!("no number of runs tells a probability from {threshold}"),
                "test against one such as 0.001 or 0.999; note that `1/2` divides integers, and is 0",
            ));
        }
        Query::Test { at_least, threshold, .. } => (Kind::Test { at_least, threshold }, runs),
        Query::Comparison { at_least, .. } => (Kind::Comparison { at_least }, runs),
        Query::Mean(_) => (Kind::Mean, runs.or(Some(DEFAULT_MEAN_RUNS))),
        Query::Simulation { ref experiment, ref names, wanted } => {
            let is_filtered = matches!(experiment.goal, Goal::Course(Some(_)));
            (Kind::Simulation { names: names.clone(), is_filtered, wanted }, runs.or(Some(1)))
        }
    };
    Ok(Design {
        query: text.into(),
        kind,
        runs,
        alpha,
        epsilon,
        delta,
        seed: options.seed.unwrap_or(0),
    })
}

impl<'a> Check<'a> {
    #[doc(hidden)]
    pub fn with_compiler(self, compiler: Box<dyn Compiler + 'a>) -> Self {
        Self { compiler: Some(compiler), ..self }
    }

    /// The query's text.
    pub fn query(&self) -> &str {
        &self.design.query
    }

    /// The master and the step, unless the system is a single model, which needs neither.
    pub fn stepping(&self) -> Option<(Master, f64)> {
        self.plans.first().map(|plan| (plan.master, plan.step))
    }

    /// Runs until there is an answer. `progress` is told the number of runs so far, and their
    /// total if that is known.
    pub fn run(&self, mut progress: impl FnMut(u64, Option<u64>) + Send) -> Result<Answer> {
        let mut tally = Tally::new(self.design.clone());
        self.each_run(Runs { first: 0, stride: 1, count: self.design.runs }, &mut |outcomes| {
            let is_done = tally.add(outcomes);
            progress(tally.runs, self.design.runs);
            is_done
        })?;
        tally.answer()
    }

    /// Does one shard's share of the runs, and adds their outcomes to it.
    pub fn run_shard(
        &self,
        shard: &mut Shard,
        mut progress: impl FnMut(u64, Option<u64>) + Send,
    ) -> Result<()> {
        let (total, mut outcomes) = (self.design.most_runs()?, Vec::new());
        let share = total.saturating_sub(shard.index()).div_ceil(shard.count());
        self.each_run(
            Runs { first: shard.index(), stride: shard.count(), count: Some(share) },
            &mut |run| {
                outcomes.push(run);
                progress(outcomes.len() as u64, Some(share));
                false
            },
        )?;
        shard.add(self.design.clone(), self.fingerprint(), outcomes);
        Ok(())
    }

    /// A hash of all that decides the outcome of a run, apart from the design.
    fn fingerprint(&self) -> String {
        let Options { locate_events, tolerance, longest_run, .. } = self.options;
        self.system.fingerprint(&(self.stepping(), locate_events, tolerance, longest_run))
    }
}
