//! A branch as the choices that make it, and the branches that decide a query.

use serde::{Deserialize, Serialize};

use crate::Trajectory;

/// A transition that had several alternatives, or the firing of a Petri net.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub(super) time: f64,
    /// None if it had only one alternative.
    pub(super) number: Option<u32>,
    pub(super) description: String,
    pub(super) signals: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum End {
    Complete,
    Locked(String),
    Failed(String),
}

/// One way to make the choices; as an example of a query, only those that decide it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    pub(super) choices: Vec<u32>,
    pub(super) steps: Vec<Choice>,
    pub(super) end: End,
    pub(super) time: Option<f64>,
    pub(super) count: u64,
    #[serde(skip)]
    pub(super) truths: Vec<Option<bool>>,
    #[serde(skip)]
    pub(super) trajectory: Trajectory,
}

/// How a query has come out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub(super) query: String,
    pub(super) is_universal: bool,
    pub(super) branches: u64,
    /// The branches that have failed before they decided it, and all others.
    pub(super) undecided: u64,
    pub(super) judged: u64,
    pub(super) examples: Vec<Branch>,
}

pub(super) fn numbers(choices: &[Choice]) -> Vec<u32> {
    choices.iter().filter_map(|choice| choice.number).collect()
}

impl Choice {
    /// When it was made.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Its entry in [`Branch::choices`]; none if it had only one alternative.
    pub fn alternative(&self) -> Option<u32> {
        self.number
    }

    /// The transition that was taken.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The signals that held after it.
    pub fn signals(&self) -> &[String] {
        &self.signals
    }
}

impl Branch {
    pub(super) fn new(steps: &[Choice], end: &End) -> Self {
        let (choices, (truths, trajectory)) = (numbers(steps), Default::default());
        Self {
            choices,
            steps: steps.into(),
            end: end.clone(),
            time: None,
            count: 1,
            truths,
            trajectory,
        }
    }

    /// The alternatives that were taken, for [`Options::choices`](crate::Options::choices).
    pub fn choices(&self) -> &[u32] {
        &self.choices
    }

    /// What they did.
    pub fn steps(&self) -> &[Choice] {
        &self.steps
    }

    /// Why it has not got to the stop time: a lock, or an error.
    pub fn ending(&self) -> Option<&str> {
        match &self.end {
            End::Complete => None,
            End::Locked(reason) | End::Failed(reason) => Some(reason),
        }
    }

    /// Whether its ending is an error.
    pub fn has_failed(&self) -> bool {
        matches!(self.end, End::Failed(_))
    }

    /// For an example, the time of the state that decides the query, if one does.
    pub fn time(&self) -> Option<f64> {
        self.time
    }

    /// For an example, how many branches start like this.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// For a branch that was kept, whether each query holds on it.
    pub fn truths(&self) -> &[Option<bool>] {
        &self.truths
    }

    /// For a branch that was kept with rows, those.
    pub fn trajectory(&self) -> &Trajectory {
        &self.trajectory
    }
}

impl Finding {
    /// The query's text.
    pub fn query(&self) -> &str {
        &self.query
    }

    /// Nothing if a branch has failed that might have decided it, or if all were dropped.
    pub fn holds(&self) -> Option<bool> {
        match self.branches {
            0 => (self.undecided == 0 && self.judged > 0).then_some(self.is_universal),
            _ => Some(!self.is_universal),
        }
    }

    /// How many branches break it, or for `E<>` and `E[]` how many bear it out.
    pub fn branches(&self) -> u64 {
        self.branches
    }

    /// The hundred earliest ways in which they do.
    pub fn examples(&self) -> &[Branch] {
        &self.examples
    }
}
