//! A run as a query sees it: from instant to instant, through the model's probes and gauges.

pub mod calls;

use std::sync::Arc;

pub use crate::engine::Reading;
use crate::engine::{Engine, Leeway, Reached};
use crate::machine::{Address, Real, Shape};
use crate::port::Source;
use crate::tables::{SharedCode, Tables};
use crate::time::Time;
use crate::{ModelFault, flow};

/// Is given a time and the gauges there.
pub type Sampler<'a> = &'a mut dyn FnMut(f64, &[Real]);

/// What follows the present state.
pub enum Next {
    Transition,
    Delay,
    End(String),
}

/// Where a delay has got to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    Instant,
    /// Nothing has changed, and the delay goes on.
    Partway,
    Limit,
    /// Nothing will ever change, and no time has passed.
    Never,
}

impl Arrival {
    pub const ALL: [Self; 4] = [Self::Instant, Self::Partway, Self::Limit, Self::Never];
}

impl Real {
    /// The rate of a gauge that moves in a straight line, or not at all.
    pub fn steady_rate(self) -> Option<f64> {
        (self.shape <= Shape::Line).then_some(self.slope)
    }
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
    leeways: Vec<Leeway>,
}

impl Watch {
    #[cfg(feature = "model")]
    pub fn new(model: &crate::Model) -> Self {
        Self::from_parts(model.program().tables.clone(), model.program().pieces.clone())
    }

    pub fn from_parts(tables: Arc<Tables>, code: SharedCode) -> Self {
        let cells = tables.ports.iter().filter_map(|port| match port.source {
            Source::Cell(address) => Some(address),
            _ => None,
        });
        Self { cells: cells.collect(), leeways: Vec::new(), engine: Engine::new(tables, code) }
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
        self.leeways.clear();
        if is_clear && self.engine.tables.has_timeless_query {
            self.leeways.extend(
                self.cells.iter().map(|&cell| {
                    self.engine.leeway(cell).narrowed(self.engine.machine.number(cell))
                }),
            );
        }
        is_clear
    }

    /// Whether the latest glide's reading holds at any time for inputs that go from `old` to `new`.
    #[inline]
    pub fn still_glides(&self, old: &[f64], new: &[f64]) -> bool {
        let stays = |(leeway, (&old, &new)): (&Leeway, (&f64, &f64))| {
            leeway.contains(old) && leeway.contains(new)
        };
        self.leeways.len() == new.len()
            && !new.is_empty()
            && self.leeways.iter().zip(old.iter().zip(new)).all(stays)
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
        let tolerance = tolerance.unwrap_or(flow::DEFAULT_TOLERANCE);
        let tolerance = tolerance.clamp(*flow::TOLERANCES.start(), *flow::TOLERANCES.end());
        let values = values.iter().map(|it| (self.cells[it.position], it.value));
        self.engine.log.entries.clear();
        self.leeways.clear();
        self.engine.initialize(seed.into(), tolerance, values).map_err(told)
    }

    #[inline]
    fn now(&self) -> f64 {
        self.engine.now().rounded()
    }

    fn look(&mut self) -> Result<Next, String> {
        self.leeways.clear();
        Ok(match self.engine.verdict().map_err(told)? {
            Reached::Transition => Next::Transition,
            Reached::Limit => Next::Delay,
            Reached::End(cause) => Next::End(self.engine.describe_end(cause).to_string()),
        })
    }

    #[inline]
    fn at(&self) -> &Reading {
        &self.engine.probes.at
    }

    #[inline]
    fn after(&self) -> &Reading {
        &self.engine.probes.after
    }

    fn fire(&mut self) -> Result<bool, String> {
        self.engine.fire().map(|()| self.engine.probes.fired_after).map_err(told)
    }

    fn wait(&mut self, until: f64, sampler: Sampler) -> Result<Arrival, String> {
        self.engine.wait(Time::at(until), sampler).map_err(told)
    }

    fn take_warning(&mut self) -> Option<String> {
        self.engine.log.entries.drain(..).next().map(|entry| entry.to_string())
    }
}
