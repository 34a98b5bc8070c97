//! The calls that a host makes at every step, where they need no work of the engine.
//!
//! Each leaves exactly what the full call would, or else declines.

use std::sync::Arc;

use super::{Simulation, Stage};
use crate::machine::Address;
use crate::port::Source;
use crate::tables::{Content, Tables};
use crate::time::Time;
use crate::{Causality, ValueType};

/// Where a running simulation has the value of a port.
#[derive(Clone, Copy)]
enum Tap {
    /// The position among the values that the host has given.
    Input(u32),
    Int(u32),
    Real(u32),
    Location(u32),
    Label(u32),
    /// Only the full call knows.
    Elsewhere,
}

/// Two engines with the same stamp differ at most in how far time has passed.
#[derive(Clone, Debug)]
pub(super) struct Stamp {
    /// Its address tells simulations apart.
    owner: Arc<()>,
    version: u64,
}

pub(super) struct Quick {
    /// The host's time before which nothing happens, while nothing else needs doing.
    calm_until: f64,
    /// Whether the model's time is the host's.
    shares_time: bool,
    taps: Vec<(ValueType, Tap)>,
    stamp: Stamp,
    versions: u64,
}

impl Quick {
    pub fn new(tables: &Tables) -> Self {
        let mut inputs = 0..;
        let is_int = |cell: Address| matches!(tables.slots[cell].content, Content::Int { .. });
        let taps = tables.ports.iter().map(|port| {
            let tap = match port.source {
                _ if port.causality == Causality::Input => {
                    inputs.next().map_or(Tap::Elsewhere, Tap::Input)
                }
                Source::Cell(cell) if is_int(cell) => Tap::Int(cell as u32),
                Source::Cell(cell) if tables.equated.binary_search(&cell).is_err() => {
                    Tap::Real(cell as u32)
                }
                Source::Location(process) => Tap::Location(process),
                Source::Label(channel) => Tap::Label(channel),
                Source::Cell(_) | Source::Seed | Source::RejectSteps => Tap::Elsewhere,
            };
            (port.value_type, tap)
        });
        let stamp = Stamp { owner: Arc::new(()), version: 0 };
        Self {
            calm_until: f64::NEG_INFINITY,
            shares_time: false,
            taps: taps.collect(),
            stamp,
            versions: 0,
        }
    }

    /// The next step will have work to do.
    #[inline]
    pub fn stir(&mut self) {
        self.calm_until = f64::NEG_INFINITY;
    }

    /// The engine is about to change.
    #[inline]
    pub fn touch(&mut self) {
        self.stir();
        self.versions += 1;
        self.stamp.version = self.versions;
    }

    #[inline]
    fn owns(&self, stamp: &Stamp) -> bool {
        Arc::ptr_eq(&stamp.owner, &self.stamp.owner)
    }

    #[inline]
    pub fn is_current(&self, stamp: &Option<Stamp>) -> bool {
        stamp.as_ref().is_some_and(|it| self.owns(it) && it.version == self.stamp.version)
    }

    /// The engine has been saved beside `stamp`.
    #[inline]
    pub fn mark(&self, stamp: &mut Option<Stamp>) {
        match stamp {
            Some(own) if self.owns(own) => own.version = self.stamp.version,
            _ => *stamp = Some(self.stamp.clone()),
        }
    }

    /// The engine has been restored from beside `stamp`.
    pub fn adopt(&mut self, stamp: &Option<Stamp>) {
        self.touch();
        if let Some(own) = stamp.as_ref().filter(|it| self.owns(it)) {
            self.stamp.version = own.version;
        }
    }
}

impl Simulation {
    /// Notes how long steps will need no work.
    #[inline]
    pub(super) fn settle(&mut self) {
        let is_idle = matches!(self.host.stage, Stage::Running)
            && !self.host.inputs_changed
            && self.rejection.is_none();
        let (start, quiet) = (self.host.start_time, self.host_time(self.engine.quiet_until()));
        self.quick.shares_time = start == 0.0 && self.engine.tables.time_unit == 1.0;
        // Near the end, the full step decides what counts as being at it.
        let margin = 2e-9 + 1e-12 * (start.abs() + quiet.abs().min(f64::MAX));
        self.quick.calm_until =
            if is_idle { quiet.min(f64::MAX) - margin } else { f64::NEG_INFINITY };
    }

    /// Whether nothing is due, and no input waits.
    #[doc(hidden)]
    #[inline]
    pub fn is_calm(&self) -> bool {
        self.time() < self.quick.calm_until
    }

    /// Completes a step in which nothing happens, whatever the step mode.
    #[doc(hidden)]
    #[inline]
    pub fn coast(&mut self, time: f64, size: f64) -> bool {
        let goes_on = (time - self.time()).abs() <= 2e-9 + 1e-12 * time.abs();
        let is_calm = size > 0.0 && time + size < self.quick.calm_until && goes_on;
        if is_calm {
            (self.host.time, self.host.scale) = (Time::sum(time, size), size);
            // A read has to wait for this, and a division is slow.
            self.engine.coast(if self.quick.shares_time {
                time + size
            } else {
                self.model_time(self.host.time).rounded()
            });
        }
        is_calm
    }

    /// The value of a port of this type, by its position.
    #[doc(hidden)]
    #[inline(always)]
    pub fn peek(&mut self, port: usize, wanted: ValueType) -> Option<f64> {
        Some(match self.tap(port, wanted)? {
            Tap::Input(position) => self.host.given.get(position as usize)?.value,
            Tap::Real(cell) => self.engine.value(cell as Address),
            _ => self.peek_integer(port, wanted)?.into(),
        })
    }

    /// The same for a type that is not real.
    #[doc(hidden)]
    #[inline]
    pub fn peek_integer(&self, port: usize, wanted: ValueType) -> Option<i32> {
        match self.tap(port, wanted)? {
            Tap::Location(process) => Some(self.engine.machine.location(process as usize)),
            Tap::Int(cell) => Some(self.engine.machine.int(cell as Address)),
            Tap::Label(channel) => Some(self.engine.count(channel)),
            _ => None,
        }
    }

    /// Sets an input of this type, if that makes no difference to the model.
    #[doc(hidden)]
    #[inline]
    pub fn absorb(&mut self, port: usize, wanted: ValueType, value: f64) -> bool {
        let Some(Tap::Input(position)) = self.tap(port, wanted) else { return false };
        self.host.given.get_mut(position as usize).is_some_and(|given| given.absorbs(value))
    }

    #[inline]
    fn tap(&self, port: usize, wanted: ValueType) -> Option<Tap> {
        let &(value_type, tap) = self.quick.taps.get(port)?;
        (value_type == wanted && matches!(self.host.stage, Stage::Running)).then_some(tap)
    }
}
