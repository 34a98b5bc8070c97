//! The calls that a host makes at every step, where they need no work of the engine.
//!
//! Each leaves exactly what the full call would, or else declines.

use super::Simulation;
use super::host::Stage;
use super::idle::Access;
use crate::ValueType;
use crate::program::Address;
use crate::time::Time;

impl Simulation {
    /// Notes how long steps will need no work.
    #[inline]
    pub(super) fn settle(&mut self) {
        let is_idle = matches!(self.host.stage, Stage::Running)
            && !self.host.inputs_changed
            && self.rejection.is_none()
            && self.engine.model.tables.has_idle_steps;
        let (start, quiet) = (self.host.start_time, self.host_time(self.engine.quiet_until()));
        self.idle.shares_time = start == 0.0 && self.engine.model.tables.time_unit == 1.0;
        // Near the end, the full step decides what counts as being at it.
        let margin = 2e-9 + 1e-12 * (start.abs() + quiet.abs().min(f64::MAX));
        self.idle.idle_until =
            if is_idle { quiet.min(f64::MAX) - margin } else { f64::NEG_INFINITY };
    }

    /// Whether nothing is due, and no input waits.
    #[doc(hidden)]
    #[inline]
    pub fn is_calm(&self) -> bool {
        self.time() < self.idle.idle_until
    }

    /// Completes a step in which nothing happens, whatever the step mode.
    #[doc(hidden)]
    #[inline]
    pub fn coast(&mut self, time: f64, size: f64) -> bool {
        let goes_on = (time - self.time()).abs() <= 2e-9 + 1e-12 * time.abs();
        let is_idle = size > 0.0 && time + size < self.idle.idle_until && goes_on;
        if is_idle {
            (self.host.time, self.host.scale) = (Time::sum(time, size), size);
            // A read has to wait for this, and a division is slow.
            self.engine.coast(if self.idle.shares_time {
                time + size
            } else {
                self.model_time(self.host.time).rounded()
            });
        }
        is_idle
    }

    /// The value of a port of this type, by its position.
    #[doc(hidden)]
    #[inline(always)]
    pub fn peek(&mut self, port: usize, wanted: ValueType) -> Option<f64> {
        Some(match self.access(port, wanted)? {
            Access::Input(position) => self.host.given.get(position as usize)?.value,
            Access::Real(cell) => self.engine.machine.number(cell as Address),
            Access::Solved(cell, subsystem) => {
                self.engine.value(subsystem as usize, cell as Address)
            }
            _ => self.peek_integer(port, wanted)?.into(),
        })
    }

    /// The same for a type that is not real.
    #[doc(hidden)]
    #[inline]
    pub fn peek_integer(&self, port: usize, wanted: ValueType) -> Option<i32> {
        match self.access(port, wanted)? {
            Access::Location(process) => Some(self.engine.machine.location(process as usize)),
            Access::Int(cell) => Some(self.engine.machine.int(cell as Address)),
            Access::Label(channel) => Some(self.engine.count(channel)),
            _ => None,
        }
    }

    /// Sets an input of this type, if that makes no difference to the model.
    #[doc(hidden)]
    #[inline]
    pub fn absorb(&mut self, port: usize, wanted: ValueType, value: f64) -> bool {
        let Some(Access::Input(position)) = self.access(port, wanted) else { return false };
        self.host.given.get_mut(position as usize).is_some_and(|given| given.absorbs(value))
    }

    #[inline]
    fn access(&self, port: usize, wanted: ValueType) -> Option<Access> {
        let &(value_type, access) = self.idle.accesses.get(port)?;
        (value_type == wanted && matches!(self.host.stage, Stage::Running)).then_some(access)
    }
}
