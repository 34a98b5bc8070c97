//! Running a model from the outside: ports, steps and saved states.
//!
//! The host's time and the model's are kept apart here. The engine knows only its own.

mod bytes;
mod choices;
mod fast_calls;
#[cfg(feature = "model")]
mod format_1;
mod host;
mod idle;
#[cfg(feature = "model")]
mod portable;
mod run;
mod snapshot;
mod step;
mod values;

pub use run::Simulation;
pub use snapshot::Snapshot;
pub use step::Firing;
