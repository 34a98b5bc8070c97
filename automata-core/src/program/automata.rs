//! Processes, their locations and edges, and channels, with what the analysis has found about each.

use serde::{Deserialize, Serialize};

use super::{Address, Cell, CodeId, Number, Relation, Site, SmoothFlow};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Process {
    pub name: String,
    pub template: u32,
    pub frame: Address,
    pub priority: i32,
    /// The locations that it may start in.
    pub initial: Vec<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Template {
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

/// One process's share in a transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Part {
    pub process: u32,
    pub edge: u32,
    /// Numbers the values of the edge's selects, the last one varying fastest.
    pub binding: u32,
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
    pub invariant: Condition,
    pub flow: Option<CodeId>,
    pub smooth_flow: Option<SmoothFlow>,
    /// Of the exponential delay.
    pub rate: Option<Number>,
    /// Whether the rate reads a variable that moves.
    pub rate_moves: bool,
    /// The edges that leave it, in document order.
    pub edges: Vec<u32>,
    /// Those of them that can start a transition.
    pub starts: Vec<u32>,
    /// Whether every transition that it starts has an enabling window in closed form.
    pub has_windows: bool,
    /// Whether a transition that it starts can leave a committed location.
    pub meets_committed: bool,
    pub site: Site,
}

/// A guard or an invariant. Without code it is true.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Condition {
    pub code: Option<CodeId>,
    /// If it has a window, it is also the conjunction of a part that time does not change and of `bounds`.
    pub discrete: Option<CodeId>,
    pub bounds: Vec<ClockBound>,
}

/// `clock relation bound`, for a clock that always runs at 1 and a bound that time does not change.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ClockBound {
    pub clock: Cell,
    /// Any but `Unequal`.
    pub relation: Relation,
    pub bound: Number,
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
    pub guard: Condition,
    pub sync: Option<(Direction, CodeId)>,
    /// If each binding has the next channel, whatever the variables are: that of the first.
    pub first_channel: Option<u32>,
    pub partners: Partners,
    pub update: Option<CodeId>,
    /// Must hold after the transition, as an invariant must.
    pub postcondition: Option<CodeId>,
    pub arrival: Arrival,
    pub weight: Option<CodeId>,
    /// It is taken as soon as it is possible, under any semantics.
    pub urgent: bool,
    /// Whether taking it may break the invariant of another process.
    pub disturbs: bool,
    /// Whether what it writes can bear on that, also through the updates of others.
    pub interferes: bool,
    /// The edges that this one undoes: they come from its target, and their guards test the same surface.
    pub undoes: Vec<u32>,
    pub site: Site,
}

/// How to know whether the invariants hold after an edge.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Arrival {
    /// They always do, given the model's premises.
    Certain,
    /// They do if this holds before it: the weakest precondition.
    Provided(Condition),
    /// The transition is made on trial, and taken back.
    Tried,
}

/// What others have to say about a transition that an edge starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Partners {
    /// Nothing. The receivers of such a broadcast are found only when it fires.
    Irrelevant,
    /// It needs one receiver, and each has an enabling window in closed form.
    One,
    /// Anything.
    General,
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

impl Channel {
    /// Whether it can be sent on while no process receives.
    #[inline]
    pub fn needs_no_receiver(&self) -> bool {
        self.kind != ChannelKind::Binary
            || self.exposure == Exposure::Output && self.listeners.is_empty()
    }
}
