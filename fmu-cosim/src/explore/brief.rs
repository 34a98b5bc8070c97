//! A search that has been read against a system. All threads share it.

use std::ops::Range;

use automata_core::{Model, ModelError, Settings};
use automata_lang::query::{self, Bound, Experiment, Formula, Goal, Modality, Signal, Subject};
use automata_source::Diagnostic;
use fmi_import::Kind;

use super::pattern::{Automaton, Letter};
use super::{Keep, Search};
use crate::component::Origin;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::plan::Plan;
use crate::system::Pin;
use crate::trajectory::Column;
use crate::{CosimError, Master, Options, System, shards};

const DEFAULT_MAX_BRANCHES: u64 = 100_000;

/// A signal or a query.
pub(super) struct Watched {
    pub name: String,
    pub modality: Option<Modality>,
    experiment: Experiment,
    /// Where its variables are among the recorded values.
    pub values: Range<usize>,
}

pub(super) struct Brief<'a> {
    pub plan: Plan<'a>,
    /// The first recorded values.
    pub columns: Vec<Column>,
    pub signals: Vec<Watched>,
    pub queries: Vec<Watched>,
    pub prefix: Automaton,
    pub forbidden: Automaton,
    pub max_branches: u64,
    /// Its number from 0, and how many there are.
    pub shard: [u64; 2],
    pub keep: Keep,
    /// A hash of all that decides the branches.
    pub fingerprint: String,
}

struct Reader {
    stop: f64,
    pins: Vec<Pin>,
    variables: Vec<Signal>,
    recorded: Vec<Pin>,
}

impl Reader {
    fn read(&mut self, name: &str, text: &str) -> Result<Watched, Diagnostic> {
        if query::is_statistical(text) {
            let hint = "give it to `smc`; branches have no odds, so ask `A[] p` or `E<> p`";
            return Err(Diagnostic::new(format!("`{text}` is a statistical query"), hint));
        }
        let claim = query::check_claim(text, Subject::Signals(&self.variables))?;
        let model = Model::new(claim.network, &Settings::new())
            .map_err(|ModelError { message, hint, .. }| Diagnostic::new(message, hint))?;
        let goal = match claim.modality {
            Some(Modality::Possibly | Modality::Eventually) => {
                Goal::Reach { hold: None, target: 0 }
            }
            Some(Modality::LeadsTo) => {
                let not = |formula| Formula::Not(Box::new(formula));
                let some_time =
                    |it| Formula::Until(Box::new([Formula::True, it]), [0.0, self.stop]);
                let unanswered = vec![Formula::Probe(0), not(some_time(Formula::Probe(1)))];
                Goal::Formula(not(some_time(Formula::All(unanswered))))
            }
            _ => Goal::Always(0),
        };
        let first = self.recorded.len();
        self.recorded.extend(claim.signals.iter().map(|&signal| self.pins[signal]));
        let (bound, signals) = (Bound::Time(self.stop), claim.signals);
        Ok(Watched {
            name: name.into(),
            modality: claim.modality,
            experiment: Experiment { model, signals, bound, runs: None, goal },
            values: first..self.recorded.len(),
        })
    }

    fn add_signal(
        &mut self,
        all: &mut Vec<Watched>,
        name: &str,
        text: &str,
    ) -> Result<usize, Diagnostic> {
        let signal = self.read(name, text)?;
        let (problem, hint) = if signal.modality.is_some() {
            (format!("the signal `{name}` is a query"), "give a condition, such as `speed > 20`")
        } else if all.iter().any(|other| other.name == name) {
            (format!("two signals are named `{name}`"), "give each a name of its own")
        } else if all.len() == Letter::BITS as usize {
            (format!("there are more than {} signals", Letter::BITS), "join some, with `||`")
        } else {
            all.push(signal);
            return Ok(all.len() - 1);
        };
        Err(Diagnostic::new(problem, hint))
    }
}

fn check_parts(system: &System) -> Result<()> {
    if let Some(part) = system.parts.iter().find(|part| !part.abilities.saves) {
        return Err(CosimError::setup(
            format!("{} cannot save its state, so a run cannot fork", part.name),
            "export it with `canGetAndSetFMUstate`, or sample runs with `smc`",
        ));
    }
    Ok(())
}

impl<'a> Brief<'a> {
    pub fn new(system: &'a System, stop: f64, search: &Search, options: &Options) -> Result<Self> {
        check_parts(system)?;
        let (shown, (pins, variables)) = (system.shown_pins(options)?, system.signals()?);
        let recorded = if search.keep >= Keep::Outline { shown } else { Vec::new() };
        let (shown, mut signals) = (recorded.clone(), Vec::new());
        let mut reader = Reader { stop, pins, variables, recorded };
        for (name, condition) in &search.signals {
            if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
                return Err(CosimError::setup(
                    format!("`{name}` is no name for a signal"),
                    "write NAME=CONDITION, with letters, digits and `_` in the name",
                ));
            }
            reader.add_signal(&mut signals, name, condition)?;
        }
        let mut lookup = |name: &str| match signals.iter().position(|it| it.name == name) {
            Some(number) => Ok(number),
            None => {
                let mark = match name {
                    "time" => "model.",
                    _ if query::is_literal(name) => "_",
                    _ => "",
                };
                reader.add_signal(&mut signals, name, &format!("{mark}{name} != 0")).map_err(
                    |error| {
                        let hint = format!(
                            "{}; or define it, with --signal '{name}=CONDITION'",
                            error.hint().trim_end_matches('?')
                        );
                        Diagnostic::new(format!("`{name}` is no signal: {}", error.message()), hint)
                    },
                )
            }
        };
        let prefix = Automaton::new("--prefix", &search.prefixes, &mut lookup)?;
        let forbidden = Automaton::new("--forbid", &search.forbidden, &mut lookup)?;
        if Automaton::accepts(&forbidden.start()) {
            let problem = "a forbidden pattern matches where there is no signal at all, and so drops every trace";
            return Err(CosimError::setup(problem, "write `+` for `*`"));
        }
        let queries = search.queries.iter().map(|text| reader.read(text.trim(), text));
        let queries = queries.collect::<Result<_, _>>()?;

        let options = Options { forks: true, ..options.clone().choices([]) };
        let plan = Plan::new(system, &options, stop, &reader.recorded)?;
        let [index, count] = search.shard.unwrap_or([0, 1]);
        let Options { locate_events, tolerance, seed, allow_loops, .. } = options;
        let Search { signals: given, prefixes, forbidden: patterns, queries: texts, .. } = search;
        let stepping = (plan.master, plan.step, stop, locate_events, tolerance, seed, allow_loops);
        Ok(Self {
            fingerprint: system.fingerprint(&(stepping, given, prefixes, patterns, texts)),
            columns: plan.columns(&shown),
            plan,
            signals,
            queries,
            prefix,
            forbidden,
            max_branches: search.max_branches.unwrap_or(DEFAULT_MAX_BRANCHES),
            shard: [shards::number(index, count)?, count],
            keep: search.keep,
        })
    }

    pub fn monitors(&'a self, all: &'a [Watched]) -> Vec<Monitor<'a>> {
        let moves = |position| self.plan.kind(position) == Kind::Continuous;
        all.iter()
            .map(|it| Monitor::new(&it.experiment, it.values.clone().map(moves).collect()))
            .collect()
    }

    /// What a verdict leaves out, as far as is known beforehand.
    pub fn omissions(&self) -> Vec<String> {
        let is_coarse = self.plan.master == Master::Fixed && !self.queries.is_empty();
        let coarse = "under the fixed master, queries see only the communication points, and no event between them";
        let mut all = Vec::from_iter(is_coarse.then(|| coarse.into()));
        for part in &self.plan.system.parts {
            if let Origin::Model(model) = &part.origin {
                all.extend(
                    model
                        .narrowings()
                        .map(|it| format!("{}: only this is explored: {it}", part.name)),
                );
            }
        }
        all
    }

    /// Whether a fork can go to another thread as it is.
    pub fn forks_travel(&self) -> bool {
        self.plan.system.parts.iter().all(|part| part.abilities.serializes)
    }
}

impl Watched {
    pub fn is_universal(&self) -> bool {
        self.modality.is_none_or(Modality::is_universal)
    }

    pub fn failure(&self, problem: String) -> CosimError {
        CosimError::setup(
            format!("`{}` cannot be evaluated: {problem}", self.name),
            "correct the condition",
        )
    }
}
