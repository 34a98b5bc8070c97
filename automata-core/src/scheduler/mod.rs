//! A run: the next-reaction method (Gibson and Bruck 2000), with ODEs as one more source of events.
//!
//! Every process, every subsystem and the query has one entry in the event queue. A transition or an
//! input makes those *stale* that the dependency graph leads to, and only they are looked at again.
//! So whenever nothing is stale, each entry is what looking at it afresh would give.
//!
//! Time moves from one entry to the next, and the host's steps play no part in a run.

mod advance;
mod alternatives;
#[cfg(feature = "model")]
mod configuration;
mod delay;
mod engine;
mod fire;
mod history;
mod inputs;
mod invalidate;
mod locks;
mod loops;
mod probes;
mod queue;
mod race;
mod reading;
mod ready;
mod refresh;
mod sampling;
mod soundness;
mod start;
mod state;
mod tournament;
mod verdict;
mod worklist;
mod zeno;

pub(crate) use advance::Reached;
pub use alternatives::{Alternatives, Due};
#[cfg(feature = "model")]
pub(crate) use configuration::{Configuration, ProcessRecord, ValueRecord};
#[cfg(feature = "model")]
pub(crate) use delay::{Delay, Law};
pub use engine::Executable;
pub(crate) use engine::{Engine, Saved};
pub(crate) use inputs::Band;
pub use reading::Reading;
pub use sampling::{Arrival, Sampler};
pub(crate) use state::Cause;
