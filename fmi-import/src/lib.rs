//! Loads co-simulation FMUs of FMI 2 and 3, from any exporter, and drives both versions alike.
//!
//! It knows no automata. Of an FMU that this project has exported, it also calls the extensions.
//!
//! All its items are hidden. They serve the other crates of the project, and can change in any
//! release.

#![allow(missing_docs)]

#[doc(hidden)]
pub mod archive;
mod description;
mod error;
mod events;
#[allow(unsafe_code)]
mod fmi2;
#[allow(unsafe_code)]
mod fmi3;
mod fmu;
#[allow(unsafe_code)]
mod handle;
mod instance;
mod instantiate;
#[allow(unsafe_code)]
mod library;
#[allow(unsafe_code)]
mod log;
mod model_variables;
mod unit;
mod variable;

#[doc(hidden)]
pub use self::{
    description::{Abilities, Description},
    error::{Attempt, ImportError},
    fmu::Fmu,
    library::Library,
    unit::{Alternatives, Due, Experiment, Memo, Stepped, Unit, open, whole},
    variable::{Causality, Kind, Variable},
};
