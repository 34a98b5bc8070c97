//! How a system is run.

use std::fmt;

use crate::CosimError;
use crate::error::Result;

/// How the parts are kept in step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Master {
    /// Jacobi steps of one size. An event reaches the others at the end of its step.
    Fixed,
    /// Saves, tries, restores, and takes the smallest accepted step (Broman et al. 2013).
    Rollback,
    /// Like `Rollback`, but asks for the longest step first.
    Predictable,
    /// Like `Rollback`, but draws which of the parts due at an instant goes first (Jensen et al. 2017).
    Interleave,
}

impl fmt::Display for Master {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fixed => "fixed",
            Self::Rollback => "rollback",
            Self::Predictable => "predictable",
            Self::Interleave => "interleave",
        })
    }
}

/// The choices for a simulation or a statistical check. None is needed.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Options {
    pub(crate) master: Option<Master>,
    pub(crate) step: Option<f64>,
    pub(crate) locate_events: bool,
    pub(crate) allow_loops: bool,
    pub(crate) tolerance: Option<f64>,
    pub(crate) seed: Option<u32>,
    pub(crate) shown: Vec<String>,
    pub(crate) choices: Option<Vec<u32>>,
    /// A run is taken back beyond its present step.
    pub(crate) forks: bool,
    pub(crate) longest_run: Option<f64>,
    pub(crate) runs: Option<u64>,
    pub(crate) alpha: Option<f64>,
    pub(crate) epsilon: Option<f64>,
    pub(crate) delta: Option<f64>,
    pub(crate) threads: Option<usize>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The master; by default `Rollback` if all parts can vary their step, and else `Fixed`.
    pub fn master(self, master: Master) -> Self {
        Self { master: Some(master), ..self }
    }

    /// The longest time between communication points; by default the smallest that an SSP file or
    /// an FMU suggests, or else a 500th of the run.
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Whether to find the instant at which a continuous input changes a model's guard.
    pub fn locate_events(self, locate_events: bool) -> Self {
        Self { locate_events, ..self }
    }

    /// Whether to run a system with an algebraic loop. Its values then need not settle at an instant.
    pub fn allow_loops(self, allow_loops: bool) -> Self {
        Self { allow_loops, ..self }
    }

    /// The relative tolerance of the parts' solvers.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The seed, from which those of all runs and parts follow; 0 by default.
    pub fn seed(self, seed: u32) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Records this variable in a simulation, or that of each part if no part is named. Without
    /// any, all outputs are recorded.
    pub fn show(mut self, variable: impl Into<String>) -> Self {
        self.shown.push(variable.into());
        self
    }

    /// Takes these alternatives at a run's first choices, as [`Branch::choices`](crate::Branch::choices)
    /// gives them. Later ones are made as usual.
    pub fn choices(self, choices: impl IntoIterator<Item = u32>) -> Self {
        Self { choices: Some(choices.into_iter().collect()), ..self }
    }

    /// The time at which a run of a check ends, if the query's own bound is not on time.
    pub fn longest_run(self, time: f64) -> Self {
        Self { longest_run: Some(time), ..self }
    }

    /// The number of runs of a check, in place of the query's own. A test can end sooner.
    pub fn runs(self, runs: u64) -> Self {
        Self { runs: Some(runs), ..self }
    }

    /// The chance that an interval misses the truth, or that a test errs; 0.05 by default.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha: Some(alpha), ..self }
    }

    /// How far the ends of a probability's interval may be from the estimate; 0.05 by default.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon: Some(epsilon), ..self }
    }

    /// How near to its threshold a test may answer either way; 0.01 by default.
    pub fn delta(self, delta: f64) -> Self {
        Self { delta: Some(delta), ..self }
    }

    /// The number of threads of a check or an exploration; all cores by default. It changes no result.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let numbers = [
            ("the step", self.step, f64::MAX),
            ("the tolerance", self.tolerance, 1.0),
            ("the longest run", self.longest_run, f64::MAX),
            ("the number of runs", self.runs.map(|runs| runs as f64), 4e9),
            ("alpha", self.alpha, 0.5),
            ("epsilon", self.epsilon, 0.5),
            ("delta", self.delta, 0.5),
            ("the number of threads", self.threads.map(|threads| threads as f64), 4097.0),
        ];
        for (name, value, most) in numbers {
            if let Some(value) = value.filter(|&value| !(value > 0.0 && value < most)) {
                let limit = if most < f64::MAX { format!(" below {most}") } else { String::new() };
                return Err(CosimError::setup(
                    format!("{name} is {value}"),
                    format!("give a positive number{limit}"),
                ));
            }
        }
        Ok(())
    }
}
