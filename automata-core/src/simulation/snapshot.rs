//! Saved states.

use super::Simulation;
use super::host::Host;
use super::idle::Stamp;
use crate::reuse::reusable;
use crate::scheduler::Saved;
use crate::{Executable, LogEntry, LogKind, SimulationError};

pub(super) const FOREIGN: SimulationError =
    SimulationError::BadSnapshot("it belongs to another model");
const UNCONFIRMED: &str = "the saved state is of format 1, which cannot confirm its model; \
    it fits this one, and the run goes on from it";

reusable! {
    pub(super) struct Contents {
        pub annex: Vec<i32>,
        pub host: Host,
        pub engine: Saved,
    }
}

/// The complete state of a [`Simulation`]. It can be restored into any simulation of the same model.
#[derive(Clone)]
pub struct Snapshot {
    pub(super) model: Executable,
    pub(super) contents: Contents,
    pub(super) stamp: Option<Stamp>,
    /// Whether it is known to be of its model.
    pub(super) is_confirmed: bool,
}

// A snapshot never runs its model's code, so a panic leaves nothing that it shares half done.
impl std::panic::UnwindSafe for Snapshot {}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot")
            .field("time", &self.contents.host.time.rounded())
            .finish_non_exhaustive()
    }
}

impl Snapshot {
    /// What the FMI layer keeps with the state.
    #[doc(hidden)]
    pub fn annex(&self) -> &[i32] {
        &self.contents.annex
    }

    #[doc(hidden)]
    #[inline]
    pub fn annex_mut(&mut self) -> &mut Vec<i32> {
        &mut self.contents.annex
    }
}

impl Simulation {
    /// A hash of the model and its settings.
    #[doc(hidden)]
    #[inline]
    pub fn identity(&self) -> [u8; 16] {
        self.engine.model.tables.identity
    }

    pub(super) fn snapshot(&self, contents: Contents) -> Snapshot {
        Snapshot { model: self.engine.model.clone(), contents, stamp: None, is_confirmed: true }
    }

    /// Saves the state.
    pub fn save(&self) -> Snapshot {
        let mut contents = Contents {
            annex: Vec::new(),
            host: Host::new(&self.engine.model.tables),
            engine: self.engine.save(),
        };
        contents.host.clone_from(&self.host);
        self.snapshot(contents)
    }

    /// Saves the state over an earlier one, reusing its memory.
    #[inline]
    pub fn save_into(&self, snapshot: &mut Snapshot) {
        snapshot.contents.host.clone_from(&self.host);
        if self.idle.is_current(&snapshot.stamp) {
            self.engine.save_time_into(&mut snapshot.contents.engine);
        } else {
            if !self.has_program_of(snapshot) {
                snapshot.model = self.engine.model.clone();
            }
            snapshot.is_confirmed = true;
            self.engine.save_into(&mut snapshot.contents.engine);
            self.idle.mark(&mut snapshot.stamp);
        }
    }

    /// Goes back, or forth, to a saved state. The same calls then give the same run.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), SimulationError> {
        if !self.has_program_of(snapshot) {
            // One model can have several programs, as when it carries a query. An FMU has one.
            #[cfg(feature = "model")]
            return self.restore(&self.snapshot_from_bytes(&snapshot.to_bytes())?);
            #[cfg(not(feature = "model"))]
            return Err(FOREIGN);
        }
        self.host.clone_from(&snapshot.contents.host);
        if self.idle.is_current(&snapshot.stamp) {
            self.engine.restore_time(&snapshot.contents.engine);
        } else {
            self.engine.restore(&snapshot.contents.engine);
            self.idle.adopt(&snapshot.stamp);
        }
        self.engine.log.start_time = self.host.start_time;
        if !snapshot.is_confirmed {
            self.engine.log.entries.push(LogEntry::new(
                self.time(),
                LogKind::Warning,
                UNCONFIRMED.into(),
            ));
        }
        self.rejection = None;
        self.settle();
        Ok(())
    }

    #[inline]
    fn has_program_of(&self, snapshot: &Snapshot) -> bool {
        let (own, other) = (&self.engine.model.tables, &snapshot.model.tables);
        std::sync::Arc::ptr_eq(own, other)
            || (own.identity, own.checksum) == (other.identity, other.checksum)
    }
}
