//! What model code runs on: the variables, the operations on them, and the bytecode interpreter.
//!
//! Bytecode and generated Rust make the same calls on the [`Machine`] in the same order, and so give
//! the same bits. All its methods take `&self`, so that generated expressions nest freely.

mod access;
mod code;
mod compare;
mod crossing;
mod fault;
mod infinitesimal;
mod integers;
mod interpreter;
mod journal;
mod machine;
mod math;
mod memory;
mod native;
mod random;
mod rates;
mod route;

pub use code::{Code, KernelFunction, SharedCode};
pub(crate) use compare::extend_hash;
pub(crate) use crossing::{Phase, Seen, ZeroCrossing};
pub use fault::{Abort, Run};
pub(crate) use fault::{Fault, MOST_TRIES};
pub use interpreter::{Clocks, Interpreter};
pub(crate) use journal::Change;
pub(crate) use machine::Activity;
pub use machine::Machine;
pub(crate) use memory::{Memory, Quantity, Stream};
pub use native::Passing;
pub use route::Route;
