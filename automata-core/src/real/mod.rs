//! Real numbers with a derivative and an error bound, and the functions on them.

pub mod float;
mod functions;
mod number;

pub(crate) use functions::power;
pub use functions::{Binary, Unary};
pub use number::{Real, real};
pub(crate) use number::{Shape, larger, sign, smaller};
