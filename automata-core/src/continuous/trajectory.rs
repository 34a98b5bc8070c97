//! What a subsystem's solver has computed, and what it keeps only to save work.

use serde::{Deserialize, Serialize};

use super::accuracy::Accuracy;
use super::modes::Modes;
use super::propagator::Ladders;
use super::segments::Segments;
use super::{DEFAULT_TOLERANCE, Method, Stall, TOLERANCES};
use crate::program::{Address, Subsystem};
use crate::reuse::reusable;
use crate::time::Time;
use crate::vm::ZeroCrossing;

/// How the solvers have fared since the restart.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Progress {
    /// Calls of the current method.
    pub rounds: u32,
    /// How often the implicit method was tried in vain.
    pub false_alarms: u32,
    /// Calls in a row that gained next to no time.
    pub crawling: u32,
    pub stall: Option<Stall>,
}

reusable! {
    /// It covers the present time. Its flows, and the outcomes of their conditions, are those of its restart.
    pub(crate) struct Trajectory {
        /// The variables that ODEs drive, sorted.
        pub(super) states: Vec<Address>,
        /// The comparisons inside its equations and flows.
        pub crossings: Vec<ZeroCrossing>,
        /// The value and the rate of each other operand of its kernels, at the restart.
        pub(super) coefficients: Vec<[f64; 2]>,
        pub(super) segments: Segments,
        /// The time for which the machine holds its values, if there is one.
        pub(super) placed_at: Time,
        pub(super) origin: Time,
        pub(super) method: Method,
        pub(super) step: f64,
        /// The step and method to restart with. Taken from the segment at the restart, not from the
        /// last one computed, which depends on how far the host has looked ahead.
        pub(super) hint: (f64, Method),
        pub(super) progress: Progress,
        pub tolerance: f64,
    }
}

/// A subsystem's buffers and caches, which are no part of the state.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    /// A number for each variable.
    pub(super) spare: Vec<f64>,
    pub(super) accuracy: Accuracy,
    pub(super) modes: Modes,
    pub(super) ladders: Ladders,
    /// The segment that a value was last read from.
    latest: usize,
}

impl Workspace {
    #[inline]
    pub fn flows_changed(&mut self) {
        (self.ladders.current, self.modes.current) = (false, None);
    }
}

impl Trajectory {
    /// With room for `states` variables.
    pub fn new(states: usize) -> Self {
        let (hint, room) = ((1.0 / 64.0, Method::Series), if states == 0 { 0 } else { 16 });
        Self {
            states: Vec::with_capacity(states),
            crossings: Vec::with_capacity(room),
            coefficients: Vec::with_capacity(room + 2 * states),
            segments: Segments::new(states),
            placed_at: Time::ZERO,
            origin: Time::ZERO,
            method: hint.1,
            step: hint.0,
            hint,
            progress: Progress::default(),
            tolerance: DEFAULT_TOLERANCE,
        }
    }

    pub fn is_sound(&self, subsystem: &Subsystem, now: Time) -> bool {
        self.states.iter().all(|state| subsystem.cells.binary_search(state).is_ok())
            && self.states.is_sorted_by(|a, b| a < b)
            && [self.step, self.hint.0].iter().all(|step| *step > 0.0 && step.is_finite())
            && TOLERANCES.contains(&self.tolerance)
            && self.origin.is_from(Time::ZERO)
            && self.crossings.iter().all(ZeroCrossing::is_sound)
            && self.segments.is_sound(self.states.len(), now)
    }

    /// The method in use, unless no variable needs one.
    #[cfg(feature = "model")]
    pub fn method(&self) -> Option<Method> {
        (!self.states.is_empty()).then_some(self.method)
    }

    /// The value of a variable at `time`, if an ODE drives it and the machine does not hold it.
    #[inline(always)]
    pub fn value(&self, address: Address, time: Time, work: &mut Workspace) -> Option<f64> {
        let variable =
            self.states.binary_search(&address).ok().filter(|_| self.placed_at != time)?;
        Some(self.segments.value(variable, time, &mut work.latest))
    }

    #[cold]
    #[inline(never)]
    pub fn value_rarely(&self, address: Address, time: Time, work: &mut Workspace) -> Option<f64> {
        self.value(address, time, work)
    }

    /// How far values are known.
    #[inline]
    pub fn frontier(&self) -> Time {
        if self.states.is_empty() { Time::NEVER } else { self.segments.frontier }
    }

    pub fn forget_before(&mut self, time: Time) {
        self.segments.forget_before(time);
    }

    /// Makes it take the machine's values as those of `time`, whatever it has computed.
    pub fn adopt(&mut self, time: Time) {
        self.placed_at = time;
    }
}
