//! From the typed model's code to bytecode.

mod assembler;
mod compiler;
mod constants;

pub use compiler::bytecode;
pub use constants::{Constants, EvaluationError};
pub(crate) use constants::{Evaluator, slots_of};
