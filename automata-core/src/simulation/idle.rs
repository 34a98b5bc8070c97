//! What lets a step in which nothing happens, and the reads and saves around it, do without the engine.

use std::sync::Arc;

use crate::port::Source;
use crate::program::{Address, Content, Tables};
use crate::{Causality, ValueType};

/// Where a running simulation has the value of a port.
#[derive(Clone, Copy)]
pub(super) enum Access {
    /// The position among the values that the host has given.
    Input(u32),
    Int(u32),
    Real(u32),
    /// With the subsystem whose ODE may drive it, or whose equation may define it.
    Solved(u32, u32),
    Defined(u32),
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

pub(super) struct Idle {
    /// The host's time before which nothing happens, while nothing else needs doing.
    pub idle_until: f64,
    /// Whether the model's time is the host's.
    pub shares_time: bool,
    pub accesses: Vec<(ValueType, Access)>,
    stamp: Stamp,
    versions: u64,
}

impl Idle {
    pub fn new(tables: &Tables) -> Self {
        let mut inputs = 0..;
        let solved = tables.subsystems.iter().zip(0..).filter(|it| it.0.has_odes);
        let mut solvers = vec![None; tables.slots.len()];
        for (subsystem, index) in solved {
            subsystem.cells.iter().for_each(|&cell| solvers[cell] = Some(index));
        }
        let is_int = |cell: Address| matches!(tables.slots[cell].content, Content::Int { .. });
        let accesses = tables.ports.iter().map(|port| {
            let access = match port.source {
                _ if port.causality == Causality::Input => {
                    inputs.next().map_or(Access::Elsewhere, Access::Input)
                }
                Source::Cell(cell) if is_int(cell) => Access::Int(cell as u32),
                Source::Cell(cell) => match solvers[cell] {
                    Some(subsystem) if tables.defined.binary_search(&cell).is_ok() => {
                        Access::Defined(subsystem)
                    }
                    Some(subsystem) => Access::Solved(cell as u32, subsystem),
                    None => Access::Real(cell as u32),
                },
                Source::Location(process) => Access::Location(process),
                Source::Label(channel) => Access::Label(channel),
                Source::Seed | Source::RejectSteps => Access::Elsewhere,
            };
            (port.value_type, access)
        });
        let stamp = Stamp { owner: Arc::new(()), version: 0 };
        Self {
            idle_until: f64::NEG_INFINITY,
            shares_time: false,
            accesses: accesses.collect(),
            stamp,
            versions: 0,
        }
    }

    /// The next step will have work to do.
    #[inline]
    pub fn stir(&mut self) {
        self.idle_until = f64::NEG_INFINITY;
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
