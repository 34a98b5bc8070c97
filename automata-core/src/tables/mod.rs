//! A model as the engine runs it: tables, and a small interface to its code.

mod plain;
mod shortcuts;

pub use plain::{Operand, PlainFlow};
use serde::{Deserialize, Serialize};
pub use shortcuts::{
    Bound, Departure, Influence, Limit, Lists, Locations, Reader, Thresholds, Timetable,
};

pub use crate::flow::{AFFINE_SOLVERS, ALL_SOLVERS, Solvers};
use crate::machine::{Address, Import, Linked, Machine, Real, Row, Run, Site};
use crate::{Port, Semantics};

/// The index of a piece of code among those of its kind.
pub type CodeId = u32;

/// Where a variable lies: at an address, or at an offset into its process's frame.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Home {
    pub address: Address,
    pub in_frame: bool,
}

/// A cell that is the same throughout a run, for each process.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Cell {
    At(Home),
    Found(CodeId),
}

pub type SharedCode = std::sync::Arc<dyn Code + Send + Sync>;

/// The model's expressions. The interpreter and generated code both implement this.
pub trait Code {
    /// Evaluates a guard or an invariant.
    fn condition(&self, id: CodeId, m: &Machine) -> Run<bool>;
    /// Runs an update, a flow or an initializer.
    fn action(&self, id: CodeId, m: &Machine) -> Run<()>;
    /// Evaluates an exponential rate or a branch weight.
    fn number(&self, id: CodeId, m: &Machine) -> Run<Real>;
    /// Finds the channel of a synchronisation, or a variable of a flow.
    fn place(&self, id: CodeId, m: &Machine) -> Run<Address>;
    /// Evaluates a flow or its partial derivatives, into the first of `results`.
    fn kernel(&self, id: CodeId, operands: &[f64], results: &mut [f64]);
    /// Needed if its motion is [`Motion::General`].
    fn solvers(&self) -> Option<&'static Solvers>;
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tables {
    /// Ties a serialized state to the model that wrote it.
    pub identity: [u8; 16],
    pub semantics: Semantics,
    pub time_unit: f64,
    pub default_rate: f64,
    pub reject_steps: bool,
    /// Whether random values are choices from a set, to be drawn again if they break an invariant.
    pub redraws: bool,
    pub slots: Vec<Slot>,
    /// The value of each cell before the setup runs.
    pub image: Vec<f64>,
    /// The initializers that depend on parameters or on the seed, each with its frame.
    pub setup: Vec<(CodeId, Address)>,
    /// What runs when a run is over.
    pub teardown: Vec<(CodeId, Address)>,
    /// Computes the variables that equations define.
    pub definitions: Option<CodeId>,
    /// The cells that it writes, sorted.
    pub equated: Vec<Address>,
    pub before_update: Option<CodeId>,
    pub after_update: Option<CodeId>,
    /// The conditions and the numbers that a query watches.
    pub probes: Vec<CodeId>,
    pub gauges: Vec<CodeId>,
    pub motion: Motion,
    /// The processes that have a flow in some location.
    pub flowing: Vec<u32>,
    pub has_committed: bool,
    /// None if any transition can bear on any other, as through priorities or update hooks.
    pub influence: Option<Influence>,
    /// Sorted by cell.
    pub thresholds: Vec<Thresholds>,
    /// There are no gauges, and the probes read nothing that moves by itself.
    pub has_timeless_query: bool,
    /// Large sums, in the groups in which code refers to them.
    pub rows: Vec<Vec<Row>>,
    pub templates: Vec<Template>,
    pub processes: Vec<Process>,
    pub channels: Vec<Channel>,
    pub ports: Vec<Port>,
    pub sites: Vec<Excerpt>,
    pub imports: Vec<Import>,
    #[serde(skip)]
    pub linked: Linked,
}

/// The most that any flow of the model does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Motion {
    /// There are no flows: clocks run at 1.
    Clocks,
    /// No flow reads a variable that moves.
    ConstantRates,
    General,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Slot {
    pub content: Content,
    /// A local of a function, or a bound variable: no part of the configuration.
    pub scratch: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Content {
    Int { low: i32, high: i32 },
    Real { index: u32, kind: RealKind },
    Channel(u32),
    Reference,
}

impl Content {
    /// The value without an initializer: zero, or the lowest of a range that excludes it.
    pub fn blank(self) -> f64 {
        match self {
            Self::Int { low, high } if low > 0 || high < 0 => low.into(),
            _ => 0.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RealKind {
    /// Changes only by assignment.
    Held,
    /// Always runs at 1.
    PlainClock,
    /// Runs at 1 unless a flow says otherwise.
    Clock,
    /// Stands still unless a flow or an equation says otherwise.
    Continuous,
}

impl RealKind {
    pub fn default_rate(self) -> f64 {
        if matches!(self, Self::PlainClock | Self::Clock) { 1.0 } else { 0.0 }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Template {
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum LocationKind {
    #[default]
    Normal,
    /// Time does not pass.
    Urgent,
    /// Time does not pass, and the next transition must leave a committed location.
    Committed,
    /// Left by a weighted choice within the transition that enters it.
    Branchpoint,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Location {
    pub name: String,
    pub kind: LocationKind,
    pub invariant: Option<CodeId>,
    pub flow: Option<CodeId>,
    pub plain_flow: Option<PlainFlow>,
    pub rate: Option<CodeId>,
    /// Whether the rate reads a variable that moves.
    pub rate_moves: bool,
    /// Whether what it allows can change without notice, as through a flow or another's invariant.
    pub is_restless: bool,
    /// Whether an edge from it takes part in what another process starts.
    pub listens: bool,
    pub timetable: Option<Timetable>,
    /// The edges that leave it, in document order.
    pub edges: Vec<u32>,
    pub site: Site,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Edge {
    /// Only the transition of a Petri net has one.
    pub name: String,
    pub source: u32,
    pub target: u32,
    pub selects: Vec<Select>,
    /// The number of ways to bind the selects.
    pub bindings: u32,
    pub guard: Option<CodeId>,
    pub sync: Option<(Direction, CodeId)>,
    pub update: Option<CodeId>,
    /// Must hold after the transition, as an invariant must.
    pub postcondition: Option<CodeId>,
    pub weight: Option<CodeId>,
    /// It is taken as soon as it is possible, under any semantics.
    pub urgent: bool,
    /// Whether taking it may break the invariant of another process.
    pub disturbs: bool,
    /// No invariant ever rules it out.
    pub is_sure: bool,
    /// It broadcasts, and no receiver can keep it from that.
    pub is_heedless: bool,
    /// If each binding has the next channel, whatever the variables are: that of the first.
    pub first_channel: Option<u32>,
    pub site: Site,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Select {
    pub address: Address,
    pub low: i32,
    pub count: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Send,
    Receive,
    /// Takes part in a label, which has no sender.
    Join,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Process {
    pub name: String,
    pub template: u32,
    pub frame: Address,
    pub priority: i32,
    /// The locations that it may start in.
    pub initial: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ChannelKind {
    /// One sender and one receiver.
    Binary,
    /// One sender, and every process that can receive.
    Broadcast,
    /// Every process that declares it.
    Label,
}

/// Ordered by who goes first at an instant, last to first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Exposure {
    Internal,
    Output,
    Input,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Channel {
    pub name: String,
    pub kind: ChannelKind,
    pub urgent: bool,
    /// Edges without a channel have 0.
    pub priority: i32,
    pub exposure: Exposure,
    /// The processes that may receive on it or that declare it, in order.
    pub listeners: Vec<u32>,
}

/// A place in the model's files, with the text that stands there.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Excerpt {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub text: String,
}

impl Tables {
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_allocvec(self).expect("tables hold only what postcard can write")
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes).ok()
    }

    #[inline]
    pub(crate) fn template_of(&self, process: usize) -> &Template {
        &self.templates[self.processes[process].template as usize]
    }

    /// How many variables ODEs can drive.
    pub(crate) fn most_states(&self) -> usize {
        let can_flow = |slot: &&Slot| {
            matches!(
                slot.content,
                Content::Real { kind: RealKind::Clock | RealKind::Continuous, .. }
            )
        };
        if self.motion == Motion::General { self.slots.iter().filter(can_flow).count() } else { 0 }
    }

    pub(crate) fn machine(&self) -> Machine {
        let mut machine = Machine::empty();
        for (&slot, &value) in self.slots.iter().zip(&self.image) {
            machine.allocate(slot, value);
        }
        machine.memory.locations = self.processes.iter().map(|p| p.initial[0].into()).collect();
        machine.frames = self.processes.iter().map(|process| process.frame).collect();
        machine.rows.clone_from(&self.rows);
        machine.linked = self.linked.clone();
        machine
    }
}
