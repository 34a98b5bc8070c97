//! The threads that do the runs of a check or an exploration.

use crate::System;

/// Room for the deepest expressions and calls that a model may have.
pub(crate) const STACK: usize = 64 << 20;

/// All cores, unless a model imports a library, whose state all runs would share.
pub(crate) fn usual_threads(system: &System) -> usize {
    match system.has_imports() {
        true => 1,
        false => std::thread::available_parallelism().map_or(1, Into::into),
    }
}
