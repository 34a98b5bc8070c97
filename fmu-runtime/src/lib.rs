//! What every FMU links: the FMI state machines and C entry points, over `automata-core`'s engine.
//!
//! It is compiled once for each version of FMI, so that an FMU exports only that version's
//! functions. A generated crate adds the model's code and tables, and the one entry point that
//! needs them. This crate serves the packager, and can change in any release.

#![doc(hidden)]
#![allow(missing_docs)]

#[allow(unsafe_code)]
mod alternatives;
#[allow(unsafe_code)]
mod boundary;
mod export;
#[cfg(feature = "fmi2")]
#[allow(unsafe_code)]
pub mod fmi2;
#[cfg(feature = "fmi3")]
#[allow(unsafe_code)]
pub mod fmi3;
mod instance;
mod logger;
mod mode;
mod refusal;
#[allow(unsafe_code)]
mod states;
#[allow(unsafe_code)]
pub mod watch;

/// All that generated code uses.
pub mod prelude {
    pub use automata_core::program::{Address, CType, Distribution};
    pub use automata_core::real::{Binary, Real, Unary, float, real};
    pub use automata_core::vm::{KernelFunction, Machine, Passing, Run};
    pub use automata_core::{AFFINE_SOLVERS, ALL_SOLVERS, SMALL_AFFINE_SOLVERS};
    pub use automata_native::link;

    pub use crate::export::{Compiled, Export};
}
