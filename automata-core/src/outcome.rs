//! What a simulation reports.

use std::fmt;

use crate::program::Excerpt;

/// How a step came out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// The step was taken in full.
    Completed,
    /// In rejecting mode: a transition is due within the step, and time has stopped just before it.
    Rejected,
    /// The run has ended within the step, or had before.
    Ended(End),
}

/// Why time cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EndKind {
    /// Time may not pass, and no transition leads on.
    TimeLock,
    /// Infinitely many transitions come before some time.
    Zeno,
}

/// The end of a run. It displays with the time, process, location and cause.
#[derive(Clone, Debug, PartialEq)]
pub struct End {
    time: f64,
    kind: EndKind,
    explanation: String,
}

impl End {
    pub(crate) fn new(time: f64, kind: EndKind, explanation: String) -> Self {
        Self { time, kind, explanation }
    }

    /// When the run ended.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Why it did.
    pub fn kind(&self) -> EndKind {
        self.kind
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            EndKind::TimeLock => "time lock",
            EndKind::Zeno => "Zeno point",
        };
        write!(f, "{kind} at t = {}: {}", self.time, self.explanation)
    }
}

/// An error of the model while it runs, such as a value out of range or a division by zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{place}: at t = {time}, {message}")]
pub struct ModelFault {
    time: f64,
    place: Box<Excerpt>,
    message: String,
}

impl ModelFault {
    pub(crate) fn new(time: f64, place: Excerpt, message: String) -> Self {
        Self { time, place: Box::new(place), message }
    }

    /// When it happened.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The line of the failing expression in the model's file, from 1.
    pub fn line(&self) -> u32 {
        self.place.line
    }

    /// The column of the failing expression, from 1.
    pub fn column(&self) -> u32 {
        self.place.column
    }

    #[cfg(feature = "model")]
    pub(crate) fn into_parts(self) -> (Excerpt, String) {
        (*self.place, self.message)
    }
}

/// What a log entry is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogKind {
    /// The run goes on by a convention that the model's author may not expect.
    Warning,
    /// A transition, or a dropped input. See [`Simulation::set_tracing`](crate::Simulation::set_tracing).
    Trace,
}

/// Something that happened during a run.
#[derive(Clone, Debug, PartialEq)]
pub struct LogEntry {
    time: f64,
    kind: LogKind,
    message: String,
}

impl LogEntry {
    pub(crate) fn new(time: f64, kind: LogKind, message: String) -> Self {
        Self { time, kind, message }
    }

    /// When it happened.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// What it is about.
    pub fn kind(&self) -> LogKind {
        self.kind
    }

    /// What happened.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for LogEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "t = {}: {}", self.time, self.message)
    }
}

/// Why a call on a simulation failed. Only after [`Self::Fault`] is the simulation any different.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what the variant and its fields are")]
pub enum SimulationError {
    #[error(transparent)]
    Fault(#[from] ModelFault),
    #[error("the run has failed; restore a saved state or reset")]
    Failed,
    #[error("there is no variable {0}")]
    UnknownPort(String),
    #[error("{name} cannot be set: {reason}")]
    #[non_exhaustive]
    NotSettable { name: String, reason: &'static str },
    #[error("{name} cannot be {value}: {reason}")]
    #[non_exhaustive]
    BadValue { name: String, value: f64, reason: String },
    #[error("a step from t = {asked} was asked for, but the time is {actual}")]
    #[non_exhaustive]
    WrongTime { asked: f64, actual: f64 },
    #[error(
        "the same step was rejected {0} times; a host that cannot shorten its steps needs \
         fmu.reject_steps = false"
    )]
    RepeatedRejection(u32),
    #[error("the saved state cannot be used: {0}")]
    BadSnapshot(&'static str),
}
