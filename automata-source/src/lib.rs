//! What the front ends share: reading files as people save them, XML that remembers where each
//! character stood, and errors that point there.
//!
//! Users meet only [`Diagnostic`]. The hidden items serve the other crates of the project, and can
//! change in any release.

mod decode;
mod diagnostic;
mod entities;
#[cfg(feature = "model")]
#[allow(missing_docs)]
mod model;
#[allow(missing_docs)]
mod source;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod syntax;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod xml;

pub use diagnostic::Diagnostic;
#[cfg(feature = "model")]
#[doc(hidden)]
pub use model::finish;
#[doc(hidden)]
pub use source::{Source, Span, Text, beside, on_deep_stack};
