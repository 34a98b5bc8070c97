//! One run after another, each to its outcome.

use std::ops::ControlFlow;
use std::time::Instant;

use automata_core::watch::{StartValue, Watch, Watcher};
use automata_lang::query::{Bound, Experiment};
use fmi_import::Kind;

use super::compiled::Compiled;
use crate::component::{Part, Setting};
use crate::error::Result;
use crate::master::{Conductor, Seed};
use crate::monitor::{Judge, Mishap, Observer, Outcome, Stop, has_reached};
use crate::plan::Plan;
use crate::{CosimError, Options, System};

pub(super) struct Runner<'a> {
    observer: Observer<'a>,
    /// Whether the time bound is the user's limit on a run, and not the query's.
    is_cut: bool,
    tolerance: Option<f64>,
    subject: Subject<'a>,
}

enum Subject<'a> {
    Model(Box<dyn Watcher + 'a>, Vec<StartValue>),
    System(Box<Followed<'a>>),
}

/// A system, and the model without processes that follows its rows.
struct Followed<'a> {
    conductor: Conductor<'a>,
    watch: Watch,
    /// Whether each signal moves between rows.
    moves: Vec<bool>,
}

fn start_values(part: &Part) -> Vec<StartValue> {
    let is_cell = |variable: usize| {
        !matches!(part.variables[variable].kind, Kind::Label | Kind::Location(_))
            && part.own_parameters().is_none_or(|own| !own.contains(&variable))
    };
    let given = part.settings.iter().filter_map(|(variable, setting)| match *setting {
        Setting::Number(value) if is_cell(*variable) => {
            Some(StartValue { position: (0..*variable).filter(|&it| is_cell(it)).count(), value })
        }
        _ => None,
    });
    given.collect()
}

impl<'a> Runner<'a> {
    pub fn new(
        system: &System,
        experiment: &'a Experiment,
        plan: Option<&'a Plan>,
        compiled: Option<&'a Compiled>,
        options: &Options,
    ) -> Result<Self> {
        let (until, is_cut) = match experiment.bound {
            Bound::Time(time) if time.is_finite() => (time, false),
            _ => (options.longest_run.unwrap_or(f64::INFINITY), true),
        };
        let subject = match (plan, compiled.and_then(|it| it.watch().ok())) {
            (Some(plan), _) => Subject::System(Box::new(Followed {
                conductor: Conductor::new(plan)?,
                watch: Watch::new(&experiment.model),
                moves: (0..plan.recorded)
                    .map(|signal| plan.kind(signal) == Kind::Continuous)
                    .collect(),
            })),
            (_, Some(watch)) => Subject::Model(Box::new(watch), start_values(&system.parts[0])),
            (_, None) => Subject::Model(
                Box::new(Watch::new(&experiment.model)),
                start_values(&system.parts[0]),
            ),
        };
        let observer = Observer { judge: Judge::new(experiment), until, deadline: None };
        Ok(Self { observer, is_cut, tolerance: options.tolerance, subject })
    }

    /// Gives up at the deadline.
    pub fn run(&mut self, seed: u32, deadline: Option<Instant>) -> Result<Option<Outcome>> {
        let observer = &mut self.observer;
        observer.deadline = deadline;
        if observer.is_late() {
            return Ok(None);
        }
        observer.judge.begin();
        let (stop, warning, now) = match &mut self.subject {
            Subject::Model(watch, values) => {
                let started = watch.start(seed, self.tolerance, values).map_err(Stop::from);
                let (Ok(stop) | Err(stop)) =
                    started.and_then(|()| observer.follow(&mut **watch, observer.until, true));
                (stop, watch.take_warning(), watch.now())
            }
            Subject::System(system) => {
                let stop = system.follow(observer, seed)?;
                (stop, system.conductor.take_warnings().into_iter().next(), system.watch.now())
            }
        };
        let mishap = match stop {
            Stop::Limit if self.is_cut => Some(Mishap::Locked(format!(
                "it is still within its bound at t = {}, where --stop ends it",
                observer.until
            ))),
            Stop::Enough | Stop::Limit => None,
            Stop::Mishap(mishap) => Some(mishap),
            Stop::Late => return Ok(None),
            Stop::Unbounded => {
                let problem = format!(
                    "the run with the seed {seed} is still within its bound at t = {now:?}"
                );
                return Err(CosimError::NoAnswer {
                    problem,
                    remedy: "bound the time, in the query or with --stop".into(),
                });
            }
        };
        Ok(Some(Outcome { warning, ..observer.judge.finish(now, mishap) }))
    }
}

impl Followed<'_> {
    fn follow(&mut self, observer: &mut Observer, seed: u32) -> Result<Stop> {
        let Self { conductor, watch, moves } = self;
        if let Err(fault) = watch.start(seed, None, &[]) {
            return Ok(fault.into());
        }
        let (mut previous, mut stop) = (Vec::new(), Stop::Limit);
        let ending = conductor.run(Seed { value: seed, yields: false }, &mut |row| {
            let outcome = observer.follow_row(watch, &row, &previous, moves);
            previous.clear();
            previous.extend(row.values);
            let Err(reason) = outcome else { return ControlFlow::Continue(()) };
            stop = reason;
            ControlFlow::Break(())
        });
        Ok(match ending {
            Ok(None) => stop,
            Ok(Some(_))
                if !matches!(stop, Stop::Limit) || has_reached(watch.now(), observer.until) =>
            {
                stop
            }
            Ok(Some(reason)) => Stop::Mishap(Mishap::Locked(reason)),
            Err(error @ CosimError::Part { .. }) => Stop::Mishap(Mishap::Failed(error.to_string())),
            Err(error @ CosimError::EndlessExchange { .. }) => {
                Stop::Mishap(Mishap::Failed(error.to_string()))
            }
            Err(error) => return Err(error),
        })
    }
}
