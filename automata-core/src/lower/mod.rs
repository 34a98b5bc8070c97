//! From a network and its settings to the program that the engine runs.

mod cutter;
mod derivatives;
mod inline;
mod kernels;
mod names;
mod ports;
mod program;
mod tabulate;
mod templates;

pub(crate) use program::lower;
