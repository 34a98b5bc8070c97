//! The steps of a watched run, and the engine behind them.

use crate::continuous::{DEFAULT_TOLERANCE, TOLERANCES};
use crate::port::Source;
use crate::program::Address;
use crate::scheduler::{Arrival, Band, Engine, Reached, Reading, Sampler};
use crate::time::Time;
use crate::{Executable, ModelFault};

/// What follows the present state.
pub enum Next {
    Transition,
    Delay,
    End(String),
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct StartValue {
    /// Among the ports that are variables.
    pub position: usize,
    pub value: f64,
}

/// A failure is the model's fault, in words.
pub trait Watcher {
    /// Begins the run that the same value of `fmu.seed` gives.
    fn start(
        &mut self,
        seed: u32,
        tolerance: Option<f64>,
        values: &[StartValue],
    ) -> Result<(), String>;
    fn now(&self) -> f64;
    /// Reviews the present state, which gives new readings.
    fn look(&mut self) -> Result<Next, String>;
    fn at(&self) -> &Reading;
    /// Valid before a delay, and after a transition for which [`Self::fire`] says so.
    fn after(&self) -> &Reading;
    /// Returns whether the transition came only just after the instant, as under a strict guard.
    fn fire(&mut self) -> Result<bool, String>;
    fn wait(&mut self, until: f64, sampler: Sampler) -> Result<Arrival, String>;
    /// The first since this was last called.
    fn take_warning(&mut self) -> Option<String>;
}

pub struct Watch {
    engine: Engine,
    /// The cells of the ports that have one.
    cells: Vec<Address>,
    /// For each, the values at which the latest glide's reading holds, while time has no say in it.
    bands: Vec<Band>,
}

impl Watch {
    #[cfg(feature = "model")]
    pub fn new(model: &crate::Model) -> Self {
        Self::from_executable(model.executable())
    }

    pub fn from_executable(model: Executable) -> Self {
        let cells = model.tables.ports.iter().filter_map(|port| match port.source {
            Source::Cell(address) => Some(address),
            _ => None,
        });
        Self { cells: cells.collect(), bands: Vec::new(), engine: Engine::new(model) }
    }

    /// For a model that has only inputs: gives each a value, and a rate if it is one that moves.
    #[inline]
    pub fn follow(&mut self, time: f64, inputs: impl Iterator<Item = (f64, Option<f64>)>) {
        let cells = self.cells.iter().zip(inputs).map(|(&cell, (value, rate))| (cell, value, rate));
        self.engine.follow(Time::at(time), cells);
    }

    /// For the same: whether the reading at the instant surely holds up to and including `time`,
    /// with gauges that move in straight lines.
    pub fn glide(&mut self, time: f64) -> bool {
        let is_clear = self.engine.glide(time - self.now());
        self.bands.clear();
        if is_clear && self.engine.tables().has_timeless_query {
            self.bands.extend(
                self.cells
                    .iter()
                    .map(|&cell| self.engine.band(cell).narrowed(self.engine.machine.number(cell))),
            );
        }
        is_clear
    }

    /// Whether the latest glide's reading holds at any time for inputs that go from `old` to `new`.
    #[inline]
    pub fn still_glides(&self, old: &[f64], new: &[f64]) -> bool {
        let stays =
            |(band, (&old, &new)): (&Band, (&f64, &f64))| band.contains(old) && band.contains(new);
        self.bands.len() == new.len()
            && !new.is_empty()
            && self.bands.iter().zip(old.iter().zip(new)).all(stays)
    }
}

#[cold]
fn told(fault: ModelFault) -> String {
    fault.to_string()
}

impl Watcher for Watch {
    fn start(
        &mut self,
        seed: u32,
        tolerance: Option<f64>,
        values: &[StartValue],
    ) -> Result<(), String> {
        let tolerance = tolerance.unwrap_or(DEFAULT_TOLERANCE);
        let tolerance = tolerance.clamp(*TOLERANCES.start(), *TOLERANCES.end());
        let values = values.iter().map(|it| (self.cells[it.position], it.value));
        self.engine.log.entries.clear();
        self.bands.clear();
        self.engine.initialize(seed.into(), tolerance, values).map_err(told)
    }

    #[inline]
    fn now(&self) -> f64 {
        self.engine.now().rounded()
    }

    fn look(&mut self) -> Result<Next, String> {
        self.bands.clear();
        Ok(match self.engine.verdict().map_err(told)? {
            Reached::Transition => Next::Transition,
            Reached::Limit => Next::Delay,
            Reached::End(cause) => Next::End(self.engine.describe_end(cause).to_string()),
        })
    }

    #[inline]
    fn at(&self) -> &Reading {
        &self.engine.readings.at
    }

    #[inline]
    fn after(&self) -> &Reading {
        &self.engine.readings.after
    }

    fn fire(&mut self) -> Result<bool, String> {
        self.engine.fire().map(|()| self.engine.readings.fired_after).map_err(told)
    }

    fn wait(&mut self, until: f64, sampler: Sampler) -> Result<Arrival, String> {
        self.engine.wait(Time::at(until), sampler).map_err(told)
    }

    fn take_warning(&mut self) -> Option<String> {
        self.engine.log.entries.drain(..).next().map(|entry| entry.to_string())
    }
}
