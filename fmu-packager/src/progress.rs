//! The stages of an export, as they are reported.

/// What an export is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// Another export is building the runtime, and this one waits for it.
    Waiting,
    /// The runtime is being built. This takes about a minute, and happens once for each target.
    #[non_exhaustive]
    BuildingRuntime {
        /// How many crates are done.
        done: usize,
        /// How many there are.
        total: usize,
    },
    /// The model itself is being compiled.
    CompilingModel,
}
