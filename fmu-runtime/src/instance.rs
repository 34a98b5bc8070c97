//! What an instance is in both versions of the standard: a simulation, a mode and a logger.

use automata_core::{
    Due, Firing, LogKind, Simulation, SimulationError, Snapshot, Step, Value, ValueType,
};

use crate::logger::{Category, Logger};
pub(crate) use crate::mode::Mode;
use crate::mode::Mode::*;
use crate::refusal::{OK, Outcome, Refusal};

pub(crate) const ANY_MODE: &[Mode] =
    &[Instantiated, Initialization, Stepping, Event, Ended, Terminated, Failed];
pub(crate) const SETTABLE: &[Mode] = &[Instantiated, Initialization, Stepping, Event];
/// Hosts also terminate after an error, and a second error would hide the first.
pub(crate) const TERMINABLE: &[Mode] = &[Stepping, Event, Ended, Failed];

/// What a version of the standard adds to the state of an instance.
pub(crate) trait Annex {
    /// As it is in a new instance.
    fn clear(&mut self) {}

    fn save(&self, _into: &mut Vec<i32>) {}

    /// Returns whether the numbers are such as `save` writes.
    fn restore(&mut self, numbers: &[i32]) -> bool {
        numbers.is_empty()
    }
}

impl Annex for () {}

pub(crate) struct Instance<A> {
    pub simulation: Simulation,
    pub logger: Logger,
    pub mode: Mode,
    pub annex: A,
    stop_time: f64,
    /// A host that sums its steps is off by more than one rounding.
    latest_end: f64,
}

impl<A: Annex> Instance<A> {
    pub fn new(mut simulation: Simulation, logger: Logger, annex: A) -> Self {
        simulation.set_tracing(logger.events);
        Self {
            simulation,
            logger,
            mode: Instantiated,
            annex,
            stop_time: f64::INFINITY,
            latest_end: f64::INFINITY,
        }
    }

    /// Runs a call after whose failure the run would no longer be what the host meant.
    pub fn vital(&mut self, call: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        call(self).inspect_err(|_| self.mode = Failed)
    }

    #[inline]
    pub fn forward_log(&mut self) {
        if self.simulation.has_log() {
            self.send_log();
        }
    }

    #[cold]
    fn send_log(&mut self) {
        for entry in self.simulation.drain_log() {
            let category =
                if entry.kind() == LogKind::Trace { Category::Events } else { Category::Warning };
            self.logger.log(category, &entry);
        }
    }

    pub fn set_logging(&mut self, on: bool, categories: &[String]) -> Outcome {
        let outcome = self.logger.switch(on, categories);
        self.simulation.set_tracing(self.logger.events);
        outcome
    }

    pub fn set_up(&mut self, tolerance: Option<f64>, start: f64, stop: Option<f64>) -> Outcome {
        self.simulation.set_start_time(start)?;
        // Some hosts say that a tolerance is defined and pass zero.
        if let Some(tolerance) = tolerance.filter(|&tolerance| tolerance != 0.0) {
            self.simulation.set_tolerance(tolerance)?;
        }
        self.stop_time = stop.unwrap_or(f64::INFINITY);
        self.latest_end = self.stop_time + (1e-9 * self.stop_time.abs()).max(1e-9);
        if self.stop_time.is_nan() {
            return Err(Refusal::Misuse("the stop time is not a number"));
        }
        Ok(OK)
    }

    pub fn enter(&mut self, mode: Mode) -> Outcome {
        self.mode = mode;
        Ok(OK)
    }

    /// Ends the initialization.
    pub fn start(&mut self, mode: Mode) -> Outcome {
        self.vital(|it| {
            it.simulation.start()?;
            it.forward_log();
            it.enter(mode)
        })
    }

    pub fn reset(&mut self) -> Outcome {
        self.simulation.reset();
        self.annex.clear();
        (self.stop_time, self.latest_end) = (f64::INFINITY, f64::INFINITY);
        self.enter(Instantiated)
    }

    fn port(&self, reference: u32, wanted: ValueType) -> Outcome<usize> {
        match self.simulation.ports().get(reference as usize) {
            Some(port) if port.value_type() == wanted => Ok(reference as usize),
            _ => Err(Refusal::UnknownReference(reference)),
        }
    }

    #[inline]
    pub fn get(&mut self, reference: u32, wanted: ValueType) -> Outcome<f64> {
        if let Some(value) = self.simulation.peek(reference as usize, wanted) {
            return Ok(value);
        }
        Ok(self.simulation.get(self.port(reference, wanted)?)?.to_f64())
    }

    pub fn set(&mut self, reference: u32, kind: ValueType, value: Value) -> Outcome<()> {
        Ok(self.simulation.set(self.port(reference, kind)?, value)?)
    }

    /// Completes a step in which nothing happens, or declines.
    #[inline(always)]
    pub fn coast(&mut self, time: f64, size: f64) -> bool {
        time + size <= self.latest_end && self.simulation.coast(time, size)
    }

    pub fn step(&mut self, time: f64, size: f64, firing: Firing) -> Outcome<Step> {
        let (end, stop) = (time + size, self.stop_time);
        if end > self.latest_end {
            return Err(Refusal::PastStop { end, stop });
        }
        let step = self.simulation.step_firing(time, size, firing)?;
        self.forward_log();
        if let Step::Ended(end) = &step {
            self.mode = Ended;
            self.logger.log(Category::End, end);
        }
        Ok(step)
    }

    /// What is due and for how many processes, as the extensions' headers number it.
    #[inline]
    pub fn review(&mut self) -> Outcome<(i32, i32)> {
        if self.simulation.is_calm() {
            return Ok((0, 0));
        }
        let due = self.simulation.review().inspect_err(|_| self.mode = Failed)?;
        self.forward_log();
        Ok(match due {
            Due::Nothing => (0, 0),
            Due::Own(processes) => (1, processes as i32),
            Due::Committed(processes) => (2, processes as i32),
            Due::Input => (3, 1),
        })
    }

    pub fn log_rejection(&self, time: f64, size: f64) {
        let (end, reached) = (time + size, self.simulation.time());
        let message = format_args!("the step from {time} to {end} meets a transition at {reached}");
        self.logger.log(Category::Rejection, &message);
    }

    /// Adds to a state of the simulation what else the instance holds.
    pub fn complete(&self, snapshot: &mut Snapshot) {
        let numbers = snapshot.annex_mut();
        numbers.clear();
        numbers.push(self.mode as i32);
        self.annex.save(numbers);
    }

    pub fn restore(&mut self, snapshot: &Snapshot) -> Outcome {
        self.simulation.restore(snapshot)?;
        let mode = snapshot.annex().split_first().and_then(|(&number, rest)| {
            let mode = ANY_MODE.iter().find(|&&mode| mode as i32 == number);
            mode.filter(|_| self.annex.restore(rest))
        });
        self.enter(*mode.ok_or(SimulationError::BadSnapshot("no FMU has written it"))?)
    }
}
