//! UPPAAL's language: the grammar and the checking of its expressions, declarations and queries.
//!
//! It reads texts, and knows nothing of the document that they stand in. A query can be about a
//! model of any language.
//!
//! All its items are hidden. They serve the other crates of the project, and can change in any
//! release.

#![allow(missing_docs)]

#[doc(hidden)]
pub mod ast;
mod check;
mod grammar;
mod property;
#[doc(hidden)]
pub mod query;
mod symbols;

#[doc(hidden)]
pub use check::{Actual, Checked, Checker, Invariant, Shape};
