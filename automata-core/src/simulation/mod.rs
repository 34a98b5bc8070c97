//! Running a model from the outside: ports, steps and saved states.

mod choices;
mod outcome;
mod quick;
mod snapshot;
mod step;
mod values;

use std::sync::Arc;

pub use outcome::{End, EndKind, LogEntry, LogKind, ModelFault, SimulationError, Step};
pub use snapshot::Snapshot;
pub use step::Firing;

use crate::engine::{Cause, Engine, Leeway, Saved};
use crate::port::Source;
use crate::reuse::reusable;
use crate::tables::{SharedCode, Tables};
use crate::time::Time;
use crate::{Causality, Port, flow};

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
enum Stage {
    /// Start values have been set since the initial configuration was computed.
    Unprepared,
    Prepared,
    Running,
    Ended(Cause),
    Failed,
}

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
struct Given {
    port: usize,
    value: f64,
    /// The values that the model cannot tell from the one that it was last passed.
    leeway: Leeway,
}

impl Given {
    fn new(port: usize, value: f64) -> Self {
        Self { port, value, leeway: Leeway::default() }
    }

    /// Takes `value` if the model need not learn of it.
    #[inline]
    fn absorbs(&mut self, value: f64) -> bool {
        let is_alike = self.value == value || self.leeway.contains(value);
        if is_alike {
            self.value = value;
        }
        is_alike
    }
}

reusable! {
    /// What the host has said, as opposed to what the model has done.
    struct Host {
        stage: Stage,
        start_time: f64,
        time: Time,
        /// The size of the latest step that was not zero.
        scale: f64,
        tolerance: f64,
        seed: i32,
        rejects: bool,
        /// Values by port, sorted: before the run any that were set, in it the inputs.
        given: Vec<Given>,
        /// Inputs reach the model at the start of the next step.
        inputs_changed: bool,
    }
}

impl Host {
    fn new(tables: &Tables) -> Self {
        Self {
            stage: Stage::Unprepared,
            start_time: 0.0,
            time: Time::ZERO,
            scale: 1e-6 * tables.time_unit,
            tolerance: flow::DEFAULT_TOLERANCE,
            seed: 0,
            rejects: tables.reject_steps,
            given: Vec::with_capacity(
                tables.ports.iter().filter(|it| it.causality == Causality::Input).count(),
            ),
            inputs_changed: false,
        }
    }
}

/// One run of a model, which behaves exactly as its FMU does.
///
/// Parameters and start values can be set until the run starts, which the first step does by
/// itself. Times are the host's: seconds, if the model has a time unit.
pub struct Simulation {
    engine: Engine,
    host: Host,
    /// The engine as it was before a step that may be rejected.
    before_step: Saved,
    /// Where a forecast puts the engine back from.
    before_forecast: Saved,
    rejection: Option<step::Rejection>,
    quick: quick::Quick,
}

impl Simulation {
    /// Prepares a run of `model` in the interpreter.
    #[cfg(feature = "model")]
    pub fn new(model: &crate::Model) -> Self {
        let program = model.program();
        Self::from_parts(program.tables.clone(), program.pieces.clone())
    }

    #[doc(hidden)]
    pub fn from_parts(tables: Arc<Tables>, code: SharedCode) -> Self {
        let (host, quick) = (Host::new(&tables), quick::Quick::new(&tables));
        let engine = Engine::new(tables, code);
        let (before_step, before_forecast) = (engine.save(), engine.save());
        Self { engine, host, before_step, before_forecast, rejection: None, quick }
    }

    /// The model's ports.
    #[inline]
    pub fn ports(&self) -> &[Port] {
        &self.engine.tables.ports
    }

    /// The time up to which the run has got.
    #[inline]
    pub fn time(&self) -> f64 {
        self.host.time.rounded()
    }

    /// Sets the time at which the run starts; 0 by default.
    pub fn set_start_time(&mut self, time: f64) -> Result<(), SimulationError> {
        self.check_option("the start time", time, time.is_finite(), "it must be finite")?;
        (self.host.start_time, self.host.time) = (time, Time::at(time));
        Ok(())
    }

    /// Sets the relative tolerance of the ODE solvers; 1e-8 by default. Values outside
    /// 1e-13..1e-2 count as the nearer end.
    pub fn set_tolerance(&mut self, tolerance: f64) -> Result<(), SimulationError> {
        self.check_option("the tolerance", tolerance, tolerance > 0.0, "it must be positive")?;
        self.host.tolerance = tolerance.clamp(*flow::TOLERANCES.start(), *flow::TOLERANCES.end());
        self.host.stage = Stage::Unprepared;
        Ok(())
    }

    fn check_option(
        &self,
        name: &str,
        value: f64,
        valid: bool,
        reason: &str,
    ) -> Result<(), SimulationError> {
        if self.has_started() {
            let reason = "the run has started";
            return Err(SimulationError::NotSettable { name: name.into(), reason });
        }
        let bad = || SimulationError::BadValue { name: name.into(), value, reason: reason.into() };
        valid.then_some(()).ok_or_else(bad)
    }

    /// Whether to log every transition. Warnings are always logged.
    pub fn set_tracing(&mut self, tracing: bool) {
        self.engine.log.traces = tracing;
    }

    /// Makes a run that has not started do without shortcuts. Only rounding can tell the difference.
    #[doc(hidden)]
    pub fn set_thorough(&mut self) {
        self.engine.set_thorough();
    }

    #[doc(hidden)]
    #[inline]
    pub fn has_log(&self) -> bool {
        !self.engine.log.entries.is_empty()
    }

    /// Removes and returns what has been logged.
    pub fn drain_log(&mut self) -> impl Iterator<Item = LogEntry> + '_ {
        self.engine.log.entries.drain(..)
    }

    /// Starts the run, if it has not started. No transition fires yet.
    #[inline]
    pub fn start(&mut self) -> Result<(), SimulationError> {
        if self.has_started() { self.ensure_not_failed() } else { self.begin() }
    }

    #[cold]
    fn begin(&mut self) -> Result<(), SimulationError> {
        self.prepare()?;
        self.quick.touch();
        let inputs =
            self.ports().iter().enumerate().filter(|(_, p)| p.causality == Causality::Input);
        self.host.given = inputs.map(|(index, _)| Given::new(index, self.number(index))).collect();
        (self.host.stage, self.host.inputs_changed) = (Stage::Running, true);
        self.engine.log.start_time = self.host.start_time;
        self.engine.check_start();
        Ok(())
    }

    /// Goes back to before anything was set.
    pub fn reset(&mut self) {
        self.host = Host::new(&self.engine.tables);
        self.rejection = None;
        self.quick.touch();
        self.engine.log.entries.clear();
    }

    fn has_started(&self) -> bool {
        !matches!(self.host.stage, Stage::Unprepared | Stage::Prepared)
    }

    fn ensure_not_failed(&self) -> Result<(), SimulationError> {
        if self.host.stage == Stage::Failed { Err(SimulationError::Failed) } else { Ok(()) }
    }

    /// Computes the initial configuration from the values set so far.
    fn prepare(&mut self) -> Result<(), SimulationError> {
        if self.host.stage == Stage::Unprepared {
            self.quick.touch();
            let (host, tables) = (&self.host, self.engine.tables.clone());
            let cell = |&Given { port, value, .. }: &Given| match tables.ports[port].source {
                Source::Cell(address) => Some((address, value)),
                _ => None,
            };
            self.engine.log.start_time = host.start_time;
            let seed = host.seed.cast_unsigned().into();
            self.engine.initialize(seed, host.tolerance, host.given.iter().filter_map(cell))?;
            self.host.stage = Stage::Prepared;
        }
        Ok(())
    }

    #[cfg(feature = "model")]
    pub(crate) fn method(&self) -> Option<flow::Method> {
        self.engine.method()
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulation").field("time", &self.time()).finish_non_exhaustive()
    }
}
