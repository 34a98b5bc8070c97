//! Networks of timed and hybrid automata, and the engine that runs them.
//!
//! A front end such as `uppaal-fmu` or `spaceex-fmu` reads a file into a [`Model`]. A [`Simulation`]
//! runs it step by step, with located events, rejected steps and rollback. The FMUs that
//! `fmu-packager` exports contain this same engine, so they give the same results to the bit.
//! That crate's documentation has examples that start from a file.
//!
//! This crate knows no file format and no FMI. Its hidden modules are the interface to the other
//! crates of the project and to generated code, and can change in any release.

mod context;
mod engine;
#[allow(missing_docs)]
mod flow;
#[cfg(feature = "model")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod ir;
#[cfg(feature = "model")]
mod lower;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod machine;
#[cfg(feature = "model")]
mod model;
mod port;
mod reuse;
mod semantics;
#[cfg(feature = "model")]
mod settings;
mod simulation;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod tables;
mod time;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod watch;

#[doc(hidden)]
pub use context::Part;
#[cfg(feature = "model")]
#[doc(hidden)]
pub use engine::moves;
#[doc(hidden)]
pub use engine::{Alternatives, Due};
#[cfg(feature = "model")]
pub use model::{Model, ModelError, Remark};
pub use port::{Causality, Port, PortKey, Value, ValueType, Variability};
pub use semantics::Semantics;
#[cfg(feature = "model")]
pub use settings::Settings;
#[doc(hidden)]
pub use simulation::Firing;
pub use simulation::{
    End, EndKind, LogEntry, LogKind, ModelFault, Simulation, SimulationError, Snapshot, Step,
};
