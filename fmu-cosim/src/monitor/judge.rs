//! The value of one run, from its states and delays as they come.

use automata_core::real::Real;
use automata_core::watch::Reading;
use automata_lang::query::{Bound, Experiment, Goal, Probe};
use serde::{Deserialize, Serialize};

use super::history::{Future, History};
use crate::trajectory::MOST_VALUES;

/// A run that has not got to its bound, and why.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mishap {
    /// It is judged by what it did until then.
    Locked(String),
    /// It has no value.
    Failed(String),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Outcome {
    /// A truth is 1 or 0.
    pub value: f64,
    /// When a state decided it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mishap: Option<Mishap>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
    /// Rows of a time and the gauges.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub course: Vec<f64>,
}

/// Its methods return whether it has seen enough.
#[derive(Clone)]
pub(crate) struct Judge<'a> {
    experiment: &'a Experiment,
    outcome: Outcome,
    is_decided: bool,
    states: u64,
    transitions: u64,
    /// When the present delay began, if the condition of a duration holds in it.
    holding_since: Option<f64>,
    history: History,
}

fn holds(reading: &Reading, probe: Probe) -> bool {
    reading.truths >> probe & 1 == 1
}

impl<'a> Judge<'a> {
    pub fn new(experiment: &'a Experiment) -> Self {
        let (outcome, history) = Default::default();
        Self {
            experiment,
            outcome,
            is_decided: false,
            states: 0,
            transitions: 0,
            holding_since: None,
            history,
        }
    }

    pub fn begin(&mut self) {
        (self.is_decided, self.states, self.transitions, self.holding_since) = (false, 0, 0, None);
        self.history.clear();
        self.outcome = Outcome::default();
        self.outcome.value = match self.experiment.goal {
            Goal::Always(_) | Goal::Course(None) => 1.0,
            Goal::Maximum => f64::NEG_INFINITY,
            Goal::Minimum => f64::INFINITY,
            _ => 0.0,
        };
    }

    /// A state at an instant.
    pub fn point(&mut self, time: f64, reading: &Reading, by_transition: bool) -> bool {
        self.stop_clock(time);
        self.transitions += u64::from(by_transition);
        self.states += 1;
        if let Goal::Formula(formula) = &self.experiment.goal {
            let looks_at_next = self.experiment.bound == Bound::Time(f64::INFINITY);
            self.history.add_point(time, reading.truths, by_transition && looks_at_next);
            // At each doubling, so that all these looks together cost as much as two.
            if self.states.is_power_of_two()
                && let Some(verdict) = self.history.verdict(formula, Future::Unknown)
            {
                return self.decide(verdict, None);
            }
        }
        self.see(time, reading) || self.experiment.bound == Bound::Transitions(self.transitions)
    }

    /// The states from just after an instant up to the next.
    pub fn stretch(&mut self, time: f64, reading: &Reading) -> bool {
        let is_over = self.see(time, reading);
        match self.experiment.goal {
            Goal::Formula(_) => self.history.add_stretch(reading.truths),
            Goal::Duration(probe) if !is_over && holds(reading, probe) => {
                self.holding_since = Some(time)
            }
            _ => {}
        }
        is_over
    }

    /// Whether the value stays as it is, if the present delay goes on for ever.
    pub fn is_final(&self, reading: &Reading) -> bool {
        let all = |is_harmless: fn(f64) -> bool| {
            reading.gauges.iter().all(|it| it.steady_rate().is_some_and(is_harmless))
        };
        match self.experiment.goal {
            Goal::Maximum => all(|slope| slope <= 0.0),
            Goal::Minimum => all(|slope| slope >= 0.0),
            Goal::Course(None) => all(|slope| slope == 0.0),
            _ => self.holding_since.is_none(),
        }
    }

    fn see(&mut self, time: f64, reading: &Reading) -> bool {
        if matches!(self.experiment.bound, Bound::Cost(probe) if !holds(reading, probe)) {
            return true;
        }
        if !reading.gauges.is_empty() {
            self.sample(time, &reading.gauges);
        }
        match self.experiment.goal {
            Goal::Reach { target, .. } | Goal::Course(Some(target)) if holds(reading, target) => {
                self.decide(true, Some(time))
            }
            Goal::Reach { hold: Some(hold), .. } if !holds(reading, hold) => {
                self.decide(false, None)
            }
            Goal::Always(hold) if !holds(reading, hold) => self.decide(false, Some(time)),
            _ => self.outcome.mishap.is_some(),
        }
    }

    fn decide(&mut self, verdict: bool, time: Option<f64>) -> bool {
        (self.outcome.value, self.outcome.time, self.is_decided) = (verdict.into(), time, true);
        true
    }

    pub fn sample(&mut self, time: f64, gauges: &[Real]) {
        let Outcome { value, course, mishap, .. } = &mut self.outcome;
        let values = || gauges.iter().map(|gauge| gauge.value());
        let problem = match self.experiment.goal {
            _ if !values().all(f64::is_finite) => "a value in the query is not finite",
            Goal::Maximum => return *value = values().fold(*value, f64::max),
            Goal::Minimum => return *value = values().fold(*value, f64::min),
            Goal::Course(_) if course.len() > MOST_VALUES => {
                "the run is too long to keep in memory"
            }
            Goal::Course(_) => return add_row(course, time, gauges),
            _ => return,
        };
        mishap.get_or_insert_with(|| Mishap::Failed(format!("at t = {time}, {problem}")));
    }

    fn stop_clock(&mut self, time: f64) {
        if let Some(since) = self.holding_since.take() {
            self.outcome.value += time - since;
        }
    }

    pub fn finish(&mut self, time: f64, mut mishap: Option<Mishap>) -> Outcome {
        self.stop_clock(time);
        if let (Goal::Formula(formula), false) = (&self.experiment.goal, self.is_decided) {
            let early =
                mishap.as_ref().and_then(|_| self.history.verdict(formula, Future::Unknown));
            mishap = mishap.filter(|_| early.is_none());
            let future = if mishap.is_some() { Future::Nothing } else { Future::Same };
            self.outcome.value =
                f64::from(early.or_else(|| self.history.verdict(formula, future)) == Some(true));
        }
        let mut outcome = std::mem::take(&mut self.outcome);
        outcome.mishap = outcome.mishap.or(mishap);
        if !outcome.value.is_finite() {
            outcome.value = 0.0;
            outcome.mishap = outcome
                .mishap
                .filter(|it| matches!(it, Mishap::Failed(_)))
                .or(Some(Mishap::Failed("no state lies within the bound".into())));
        }
        if outcome.value == 0.0 {
            outcome.course = Vec::new();
        }
        outcome
    }
}

/// Leaves out what says nothing new: a repeated row, and the middle of three with the same values.
fn add_row(course: &mut Vec<f64>, time: f64, gauges: &[Real]) {
    let width = gauges.len() + 1;
    let is_same =
        |row: &&[f64]| row[1..].iter().zip(gauges).all(|(&value, gauge)| value == gauge.value());
    let last = course.len().saturating_sub(width);
    match course.rchunks(width).take(2).take_while(is_same).count() {
        1 if course[last] == time => {}
        2 => course[last] = time,
        _ => course.extend([time].into_iter().chain(gauges.iter().map(|gauge| gauge.value()))),
    }
}
