//! The host's side of a run: its time, its options and the values that it has set.

use crate::Causality;
use crate::continuous::DEFAULT_TOLERANCE;
use crate::program::Tables;
use crate::reuse::reusable;
use crate::scheduler::{Band, Cause};
use crate::time::Time;

/// Saved states hold this, so its variants keep their order.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) enum Stage {
    /// Start values have been set since the initial configuration was computed.
    Unprepared,
    Prepared,
    Running,
    Ended(Cause),
    Failed,
}

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Given {
    pub port: usize,
    pub value: f64,
    /// The values that the model cannot tell from the one that it was last passed.
    pub band: Band,
}

impl Given {
    pub fn new(port: usize, value: f64) -> Self {
        Self { port, value, band: Band::default() }
    }

    /// Takes `value` if the model need not learn of it.
    #[inline]
    pub fn absorbs(&mut self, value: f64) -> bool {
        let is_alike = self.value == value || self.band.contains(value);
        if is_alike {
            self.value = value;
        }
        is_alike
    }
}

reusable! {
    /// What the host has said, as opposed to what the model has done.
    pub(super) struct Host {
        pub stage: Stage,
        pub start_time: f64,
        pub time: Time,
        /// The size of the latest step that was not zero.
        pub scale: f64,
        pub tolerance: f64,
        pub seed: i32,
        pub rejects: bool,
        /// Values by port, sorted: before the run any that were set, in it the inputs.
        pub given: Vec<Given>,
        /// Inputs reach the model at the start of the next step.
        pub inputs_changed: bool,
    }
}

impl Host {
    pub fn new(tables: &Tables) -> Self {
        Self {
            stage: Stage::Unprepared,
            start_time: 0.0,
            time: Time::ZERO,
            scale: 1e-6 * tables.time_unit,
            tolerance: DEFAULT_TOLERANCE,
            seed: 0,
            rejects: tables.reject_steps,
            given: Vec::with_capacity(
                tables.ports.iter().filter(|it| it.causality == Causality::Input).count(),
            ),
            inputs_changed: false,
        }
    }
}

/// The latest step, if it was rejected.
#[derive(Clone, Copy)]
pub(super) struct Rejection {
    pub from: Time,
    pub size: f64,
    pub repeats: u32,
}
