//! The states of the standard's state machine. An instance is in exactly one.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Instantiated,
    Initialization,
    /// Also after a rejected step, from which this FMU can go on.
    Stepping,
    /// Only in FMI 3.
    Event,
    /// The model has come to its end.
    Ended,
    Terminated,
    Failed,
}
use Mode::*;

impl Mode {
    pub fn phrase(self) -> &'static str {
        match self {
            Instantiated => "before initialization mode",
            Initialization => "in initialization mode",
            Stepping => "between steps",
            Event => "in event mode",
            Ended => "after the model has ended",
            Terminated => "after termination",
            Failed => "after an error; restore a state or reset",
        }
    }
}
