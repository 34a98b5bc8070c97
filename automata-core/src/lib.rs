//! Networks of timed and hybrid automata, and the engine that runs them.
//!
//! A front end such as `uppaal-fmu` or `spaceex-fmu` reads a file into a [`Model`]. A [`Simulation`]
//! runs it step by step, with located events, rejected steps and rollback. The FMUs that
//! `fmu-packager` exports contain this same engine, so they give the same results to the bit.
//! That crate's documentation has examples that start from a file.
//!
//! This crate knows no file format and no FMI. Its hidden modules are the interface to the other
//! crates of the project and to generated code, and can change in any release.

// `docs/architecture.md` has the order of these modules: each imports only from those before it there.
#[cfg(feature = "model")]
mod analysis;
#[cfg(feature = "model")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod compile;
#[allow(missing_docs)]
mod continuous;
mod discrete;
mod encoding;
#[cfg(feature = "model")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod ir;
#[cfg(feature = "model")]
mod lower;
#[cfg(feature = "model")]
mod model;
#[cfg(feature = "model")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod moves;
mod outcome;
mod port;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod program;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod real;
#[cfg(feature = "model")]
mod remark;
mod reuse;
mod scheduler;
mod semantics;
#[cfg(feature = "model")]
mod settings;
mod simulation;
mod time;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod vm;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod watch;

#[doc(hidden)]
pub use continuous::{AFFINE_SOLVERS, ALL_SOLVERS, SMALL_AFFINE_SOLVERS, SMALL_SUBSYSTEM, Solvers};
#[cfg(feature = "model")]
pub use model::Model;
pub use outcome::{End, EndKind, LogEntry, LogKind, ModelFault, SimulationError, Step};
pub use port::{Causality, Port, PortKey, Value, ValueType, Variability};
#[cfg(feature = "model")]
pub use remark::{ModelError, Remark};
#[doc(hidden)]
pub use scheduler::{Alternatives, Due, Executable};
pub use semantics::Semantics;
#[cfg(feature = "model")]
pub use settings::{FastPath, Settings};
#[doc(hidden)]
pub use simulation::Firing;
pub use simulation::{Simulation, Snapshot};
