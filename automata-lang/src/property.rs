//! What a query asks, once it has been checked. Each probe is one of the model that comes with it.

use automata_core::ir::{Network, VariableId};
use automata_core::{Model, ValueType};

/// The index of a condition among the probes of an experiment's model.
pub type Probe = usize;

/// What a query is about.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Model(&'a Model),
    Signals(&'a [Signal]),
}

/// A variable of a system.
#[derive(Clone, Debug)]
pub struct Signal {
    pub name: String,
    pub value_type: ValueType,
    /// If it is a process's location, the names of its values.
    pub locations: Vec<(i32, String)>,
    /// It only repeats another signal, and so is not what a short name means.
    pub is_copy: bool,
}

#[derive(Debug)]
pub enum Query {
    Estimate(Experiment),
    /// Whether the probability is at least, or at most, the threshold.
    Test {
        experiment: Experiment,
        at_least: bool,
        threshold: f64,
    },
    /// Whether the first probability is at least, or at most, the second.
    Comparison {
        experiments: [Experiment; 2],
        at_least: bool,
    },
    Mean(Experiment),
    /// The names of the gauges, and how many runs that reach the goal are wanted.
    Simulation {
        experiment: Experiment,
        names: Vec<String>,
        wanted: Option<u64>,
    },
}

/// How to get a value from one run.
#[derive(Debug)]
pub struct Experiment {
    /// The subject with probes and gauges; for signals, a model that has them as its inputs.
    pub model: Model,
    /// For each of those inputs, its signal.
    pub signals: Vec<usize>,
    pub bound: Bound,
    pub runs: Option<u64>,
    pub goal: Goal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    /// Infinite for a formula that looks at the next state.
    Time(f64),
    /// While the probe holds.
    Cost(Probe),
    Transitions(u64),
}

#[derive(Debug)]
pub enum Goal {
    /// With `hold` true on the way, if there is one.
    Reach {
        hold: Option<Probe>,
        target: Probe,
    },
    Always(Probe),
    Formula(Formula),
    /// Of the one gauge.
    Maximum,
    Minimum,
    /// The time for which the probe holds.
    Duration(Probe),
    /// The course of all gauges, up to where the probe holds if there is one.
    Course(Option<Probe>),
}

/// Bounded MITL.
#[derive(Debug)]
pub enum Formula {
    True,
    Probe(Probe),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Next(Box<Formula>),
    Until(Box<[Formula; 2]>, [f64; 2]),
}

impl Formula {
    /// How far ahead it looks.
    pub fn horizon(&self) -> f64 {
        let longest = |all: &[Self]| all.iter().map(Self::horizon).fold(0.0, f64::max);
        match self {
            Self::True | Self::Probe(_) => 0.0,
            Self::Not(operand) => operand.horizon(),
            Self::All(operands) => longest(operands),
            Self::Next(_) => f64::INFINITY,
            Self::Until(pair, [_, high]) => high + longest(&**pair),
        }
    }
}

impl Query {
    pub fn experiments(&self) -> &[Experiment] {
        match self {
            Self::Comparison { experiments, .. } => experiments,
            Self::Estimate(experiment)
            | Self::Mean(experiment)
            | Self::Test { experiment, .. }
            | Self::Simulation { experiment, .. } => std::slice::from_ref(experiment),
        }
    }
}

/// What a query about all runs says of its conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modality {
    /// `E<>`
    Possibly,
    /// `A[]`
    Invariantly,
    /// `E[]`
    PotentiallyAlways,
    /// `A<>`
    Eventually,
    /// `-->`
    LeadsTo,
}

impl Modality {
    /// Whether one run can refute it. If not, one run can prove it.
    pub fn is_universal(self) -> bool {
        !matches!(self, Self::Possibly | Self::PotentiallyAlways)
    }
}

#[derive(Debug)]
pub struct Claim {
    /// None for a bare condition.
    pub modality: Option<Modality>,
    /// The subject, with the conditions as its probes.
    pub network: Network,
    /// As in an [`Experiment`].
    pub signals: Vec<usize>,
    /// The variable that stands for the word `deadlock`.
    pub deadlock: Option<VariableId>,
}

/// Whether a query would take the word for a value. A name like that is spelled with `_` in front.
pub fn is_literal(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit()) || ["true", "false"].contains(&word)
}
