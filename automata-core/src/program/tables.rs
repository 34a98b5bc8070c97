//! All that the engine knows of a model, apart from its code.

use serde::{Deserialize, Serialize};

use super::{
    Address, Channel, CodeId, Excerpt, Graph, Import, Kernel, Linked, Lists, Process, Row, Slot,
    Subsystem, Template,
};
use crate::encoding::{decode, encode};
use crate::{Port, Semantics};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tables {
    /// A hash of the model's files and its settings. It ties a saved state to its model.
    pub identity: [u8; 16],
    /// A hash of these tables and the code.
    pub checksum: [u8; 16],
    pub semantics: Semantics,
    pub time_unit: f64,
    pub default_rate: f64,
    pub reject_steps: bool,
    /// False only in tests.
    pub has_idle_steps: bool,
    /// Whether random values are choices from a set, to be drawn again if they break an invariant.
    pub redraws: bool,
    pub slots: Vec<Slot>,
    /// The value of each cell before the setup runs.
    pub image: Vec<f64>,
    /// The initializers that depend on parameters or on the seed, each with its frame.
    pub setup: Vec<(CodeId, Address)>,
    /// What runs when a run is over.
    pub teardown: Vec<(CodeId, Address)>,
    pub before_update: Option<CodeId>,
    pub after_update: Option<CodeId>,
    /// The conditions and the numbers that a query watches.
    pub probes: Vec<CodeId>,
    pub gauges: Vec<CodeId>,
    /// There are no gauges, and the probes read nothing that moves by itself.
    pub has_timeless_query: bool,
    pub templates: Vec<Template>,
    pub processes: Vec<Process>,
    pub channels: Vec<Channel>,
    pub has_priorities: bool,
    pub subsystems: Vec<Subsystem>,
    /// The cells that subsystems govern, and those of them that equations define; both sorted.
    pub driven: Vec<Address>,
    pub defined: Vec<Address>,
    /// Large sums, in the groups in which code refers to them.
    pub rows: Vec<Vec<Row>>,
    pub kernels: Vec<Kernel>,
    pub dependencies: Dependencies,
    /// Sorted by cell.
    pub thresholds: Vec<Thresholds>,
    pub ports: Vec<Port>,
    pub sites: Vec<Excerpt>,
    pub imports: Vec<Import>,
    #[serde(skip)]
    pub linked: Linked,
}

/// What a change can affect. The sources of its graphs are cells, locations and trajectories.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Dependencies {
    /// Conditions on parameters, each with its frame, on which the certain arrivals rest. If one
    /// fails, a run tries every transition, and takes every process to depend on everything.
    pub premises: Vec<(CodeId, Address)>,
    /// The dependency graph. Its sinks are the processes, and then the subsystems.
    pub readers: Graph,
    /// Leads in one or two links to the processes whose invariant reads a source.
    pub invariants: Graph,
    /// Leads from each process to all that can influence it, however indirectly.
    pub influences: Graph,
    /// By process: the subsystems whose ODEs or equations decide what it can start. After the last
    /// process come those that the query reads.
    pub watched: Lists,
    /// By process: those that its transitions read or change.
    pub touched: Lists,
    /// By process: those of them whose equations its transitions can give another result.
    pub redefined: Lists,
    /// By input channel: those that decide who can receive it.
    pub heard: Lists,
}

/// All that an input is compared with, if it is used in no other way.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Thresholds {
    pub cell: Address,
    /// Each with its frame. They stay the same throughout a run.
    pub numbers: Vec<(CodeId, Address)>,
}

/// Numbers all that can change. A cell's number is its address.
#[derive(Clone, Copy)]
pub(crate) struct Sources {
    pub cells: usize,
    pub processes: usize,
    pub subsystems: usize,
}

impl Sources {
    #[inline]
    pub fn location(self, process: usize) -> usize {
        self.cells + process
    }

    /// Stands for all that a subsystem's ODEs and equations govern.
    #[inline]
    pub fn trajectory(self, subsystem: usize) -> usize {
        self.cells + self.processes + subsystem
    }

    /// Stands for any transition or new input.
    #[inline]
    pub fn any_change(self) -> usize {
        self.cells + self.processes + self.subsystems
    }
}

impl Tables {
    /// The most edges and `select` bindings that can be open at once.
    pub(crate) const MOST_BINDINGS: u32 = 2_000_000;

    #[inline]
    pub(crate) fn sources(&self) -> Sources {
        let (cells, processes) = (self.slots.len(), self.processes.len());
        Sources { cells, processes, subsystems: self.subsystems.len() }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        encode(self)
    }

    /// For bytes that are known to be whole, such as those inside a compiled model.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        decode(bytes)
    }

    #[inline]
    pub fn template_of(&self, process: usize) -> &Template {
        &self.templates[self.processes[process].template as usize]
    }
}
