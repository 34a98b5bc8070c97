//! Continuous evolution between transitions.
//!
//! Variables with a constant rate need nothing from here: the machine reads them in closed form. The
//! others belong to a subsystem, whose solver extends its [`Trajectory`] as far as someone asks. A
//! trajectory follows from the state at its restart alone, never from who asked or how far.

mod accuracy;
mod explicit;
mod factors;
mod field;
mod implicit;
mod kernels;
mod lookahead;
mod method;
mod modes;
mod ode;
mod polynomial;
mod propagator;
mod restart;
mod search;
mod segments;
mod series;
mod solvers;
mod sparse;
mod sweep;
mod trajectory;

pub(crate) use lookahead::{Lookahead, Recorded};
pub(crate) use method::{DEFAULT_TOLERANCE, Method, Stall, TOLERANCES};
pub(crate) use ode::Ode;
pub use ode::Solvers;
pub use propagator::SMALL_SUBSYSTEM;
pub(crate) use search::{Samples, Search};
pub use solvers::{AFFINE_SOLVERS, ALL_SOLVERS, SMALL_AFFINE_SOLVERS};
pub(crate) use sweep::Sweep;
pub(crate) use trajectory::{Trajectory, Workspace};
