//! What a call can come to.

use std::ffi::c_uint;

use automata_core::SimulationError;
use automata_native::LinkError;

use crate::mode::Mode;

/// Both versions of the standard number their statuses alike.
pub(crate) type Status = c_uint;
pub(crate) const OK: Status = 0;
pub(crate) const WARNING: Status = 1;
pub(crate) const DISCARD: Status = 2;
pub(crate) const ERROR: Status = 3;

pub(crate) type Outcome<T = Status> = Result<T, Refusal>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(transparent)]
    Simulation(#[from] SimulationError),
    #[error(transparent)]
    Link(#[from] LinkError),
    #[error("not allowed {}", .0.phrase())]
    OutOfOrder(Mode),
    #[error("a pointer is null")]
    NullPointer,
    #[error("there is no variable of this type with the value reference {0}")]
    UnknownReference(u32),
    #[error("there is no log category {0:?}")]
    UnknownCategory(String),
    #[error("the step ends at {end}, after the stop time {stop}")]
    PastStop { end: f64, stop: f64 },
    #[error("the buffer holds {given} items, but {needed} are needed")]
    WrongSize { given: usize, needed: usize },
    #[error("the description's GUID is {given:?}, but the binary's is {own:?}")]
    WrongGuid { given: String, own: &'static str },
    #[error("not supported, as modelDescription.xml says")]
    Unsupported,
    #[error("{0}")]
    Misuse(&'static str),
    #[error("internal error; please report it together with the model")]
    Panic,
}
