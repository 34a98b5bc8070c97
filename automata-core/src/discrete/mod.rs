//! The discrete semantics: which transitions are enabled, and what taking one does.
//!
//! It is written once, for the scheduler and for the verifier. It reads and writes the machine, and
//! keeps no state of its own. The values that ODEs drive must be those of the machine's time.

mod context;
mod describe;
mod enabled;
mod existence;
mod partners;
mod rules;
mod transition;
mod windows;

pub(crate) use context::Context;
pub(crate) use enabled::Standing;
pub(crate) use existence::CENTRE;
pub(crate) use partners::{groups, next_combination};
pub(crate) use rules::{Rules, Scope};
pub(crate) use transition::{Rank, Transition, Transitions};
pub(crate) use windows::{Outlook, Stay, Windows};
