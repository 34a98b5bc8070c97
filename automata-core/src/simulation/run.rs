//! A simulation, from before its start.

use super::host::{Given, Host, Rejection, Stage};
use super::idle::Idle;
use crate::continuous::TOLERANCES;
use crate::port::Source;
use crate::scheduler::{Engine, Saved};
use crate::time::Time;
use crate::{Causality, Executable, LogEntry, Port, SimulationError};

/// One run of a model, which behaves exactly as its FMU does.
///
/// Parameters and start values can be set until the run starts, which the first step does by
/// itself. Times are the host's: seconds, if the model has a time unit.
pub struct Simulation {
    pub(super) engine: Engine,
    pub(super) host: Host,
    /// The engine as it was before a step that may be rejected.
    pub(super) before_step: Saved,
    /// Where a forecast puts the engine back from.
    pub(super) before_forecast: Saved,
    pub(super) rejection: Option<Rejection>,
    pub(super) idle: Idle,
}

impl Simulation {
    #[doc(hidden)]
    pub fn from_executable(model: Executable) -> Self {
        let (host, idle) = (Host::new(&model.tables), Idle::new(&model.tables));
        let engine = Engine::new(model);
        let (before_step, before_forecast) = (engine.save(), engine.save());
        Self { engine, host, before_step, before_forecast, rejection: None, idle }
    }

    /// The model's ports.
    #[inline]
    pub fn ports(&self) -> &[Port] {
        &self.engine.model.tables.ports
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
        self.host.tolerance = tolerance.clamp(*TOLERANCES.start(), *TOLERANCES.end());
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
        self.idle.touch();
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
        self.host = Host::new(&self.engine.model.tables);
        self.rejection = None;
        self.idle.touch();
        self.engine.log.entries.clear();
    }

    pub(super) fn has_started(&self) -> bool {
        !matches!(self.host.stage, Stage::Unprepared | Stage::Prepared)
    }

    fn ensure_not_failed(&self) -> Result<(), SimulationError> {
        if self.host.stage == Stage::Failed { Err(SimulationError::Failed) } else { Ok(()) }
    }

    /// Computes the initial configuration from the values set so far.
    pub(super) fn prepare(&mut self) -> Result<(), SimulationError> {
        if self.host.stage == Stage::Unprepared {
            self.idle.touch();
            let (host, tables) = (&self.host, self.engine.model.tables.clone());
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
    pub(crate) fn method(&self) -> Option<crate::continuous::Method> {
        self.engine.method()
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulation").field("time", &self.time()).finish_non_exhaustive()
    }
}
