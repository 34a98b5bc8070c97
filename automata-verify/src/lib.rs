//! Checks a network of timed automata against UPPAAL's queries `A[]`, `E<>`, `A<>`, `E[]` and `-->`.
//!
//! The model is the one that an FMU would run, with all its delays and choices left open. Its
//! guards and updates run in the same interpreter, and only the clocks are kept apart, as zones.
//!
//! ```
//! use automata_core::Settings;
//! use automata_verify::Verifier;
//!
//! let model = uppaal_fmu::read("../examples/fischer/fischer.xml", &Settings::new().set("WAIT", 1))?;
//! let verdict = Verifier::new().check(&model, "A[] not (P(1).critical && P(2).critical)")?;
//! assert_eq!(verdict.holds(), Some(false));
//! println!("{}", verdict.trace().unwrap());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Zones are widened by the constants that the search has met so far, which can only add states. So
//! a search that finds nothing is a proof. What it finds counts only once delays have been found
//! for it; if there are none, it starts again with what it has learnt.

mod admit;
mod ceilings;
mod error;
mod graph;
mod lasso;
mod oracle;
mod places;
mod reach;
mod realize;
mod schedule;
mod search;
mod shorten;
mod timed;
mod trace;
mod verifier;
mod zone;

pub use error::VerifyError;
pub use trace::{Ending, Step, Trace};
pub use verifier::{Verdict, Verifier, other_queries, own_queries};
