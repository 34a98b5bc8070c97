//! With the machine's memory, all that decides the rest of a run.

use serde::{Deserialize, Serialize};

use super::delay::Delay;
use super::history::History;
use super::queue::EventQueue;
use super::ready::{Best, Ready};
use super::worklist::Worklist;
use super::zeno::Gaps;
use crate::continuous::{Search, Stall, Trajectory};
use crate::discrete::{Rank, Transition, Transitions};
use crate::program::Tables;
use crate::reuse::{Versioned, reusable};
use crate::time::Time;
use crate::vm::{Stream, ZeroCrossing};

/// Up to this many entries, each has room for what it usually comes to hold.
const FEW_ENTRIES: usize = 64;

/// What comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Verdict {
    /// Something has changed since the last.
    Stale,
    Wait,
    Due(Eligible),
    Ended(Cause),
}

/// The transitions among which the next is chosen: the enabled ones of one rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Eligible {
    pub rank: Rank,
    pub after: After,
}

/// Whose transitions count that are enabled only just after the instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum After {
    None,
    Of(u32),
    All,
}

/// Why a run cannot go on, and the process at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cause {
    pub(super) process: u32,
    pub(super) reason: Reason,
}

/// Saved states hold this, so its variants keep their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Reason {
    Invariant,
    Urgency,
    UrgentChannel,
    Loop,
    Accumulation,
    Sliding,
}

/// What keeps a process from letting time pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Hold {
    #[default]
    None,
    Invariant,
    /// It is urgent or committed.
    Location,
    UrgentChannel,
}

/// Which of a process's transitions go ahead of its delay, since time cannot pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Early {
    #[default]
    None,
    /// Those in which a process that holds time up takes part.
    WithHolder,
    All,
}

/// The one transition that a process can start at its time in the queue, where its windows tell that in advance.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Scheduled {
    pub transition: Transition,
    /// That time is the start of its window; and the end of the invariant.
    pub on_boundary: bool,
    pub holds_time: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct ProcessState {
    pub scheduled: Option<Scheduled>,
    pub delay: Delay,
    /// For its delays alone.
    pub stream: Stream,
    pub hold: Hold,
    pub early: Early,
    /// Whether it is in one of the sets of ready processes; and in another than `ready`.
    pub is_ready: bool,
    pub is_ready_in_passing: bool,
    pub has_logged_loop: bool,
    pub has_logged_horizon: bool,
    /// The edge by which it came from another location, and the number of that instant.
    pub arrival: (u32, u64),
    /// The number of the latest transition that it started.
    pub latest_visit: u64,
}

/// For an entry whose next event is not known yet. Its time in the queue is how far there is none.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Work {
    /// The next event that is known without solving or searching.
    pub known: Time,
    /// For a zero crossing. A subsystem without one only extends its trajectory.
    pub search: Option<Search>,
    /// Why a subsystem gets no further, and whether the run has come there.
    pub stall: Option<(Stall, bool)>,
}

/// How a master wants the due transition to go.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Chosen {
    pub index: u32,
    /// It stands for a draw, and so is no part of a loop.
    pub is_random: bool,
}

reusable! {
    /// The entries are the processes, then the subsystems, and last the query.
    pub(super) struct State {
        pub verdict: Verdict,
        /// The latest instant at which anything was looked at, and how many came before it.
        pub instant: Time,
        pub instants: u64,
        /// The number of transitions and new inputs.
        pub changes: u64,

        pub queue: EventQueue,
        /// The largest rounding error that any event's time has had.
        pub error: f64,
        /// By entry.
        pub work: Versioned<Option<Work>>,
        /// By entry: the comparisons that its search follows. A subsystem's are in its trajectory.
        pub crossings: Versioned<Vec<ZeroCrossing>>,
        pub processes: Versioned<ProcessState>,
        pub flows: Versioned<Trajectory>,

        pub stale: Worklist,
        pub stale_subsystems: Worklist,
        /// Processes that are stale once none is committed any more.
        pub deferred: Worklist,
        /// Those that have a comparison on its boundary at this instant.
        pub bordering: Worklist,
        /// Those that go ahead of their delay.
        pub early: Vec<u32>,
        /// How many hold time up, and how many are in a committed location.
        pub holders: usize,
        pub committed: usize,

        /// By their transitions that are enabled at the instant; only at it; and only just after it.
        pub ready: Ready,
        pub fleeting: Ready,
        pub ready_after: Ready,
        /// What the process that was looked at last can start, and which one that is.
        pub enabled: Transitions,
        pub enabled_of: Option<u32>,
        /// The transitions that receive the pending inputs.
        pub received: Transitions,
        pub chosen: Option<Chosen>,

        /// Per channel: how often an output has occurred, or the last count of an input.
        pub counts: Vec<i32>,
        /// Inputs that have arrived and not been received, with how often.
        pub pending: Vec<(u32, u32)>,
        /// Whether one of the latest inputs has been received.
        pub has_received: bool,

        /// By process: the end of its stay that a search has found, and after how many changes.
        pub searched_stays: Versioned<(Option<Time>, u64)>,
        /// The processes and locations that a zero-time loop has given the default rate, sorted.
        pub defaulted: Vec<(u32, u32)>,
        pub history: History,
        pub gaps: Gaps,
    }
}

impl ProcessState {
    /// Keeps the count of the `holders` right.
    #[inline]
    pub fn set_hold(&mut self, hold: Hold, holders: &mut usize) {
        if self.hold != hold {
            *holders =
                *holders + usize::from(hold != Hold::None) - usize::from(self.hold != Hold::None);
            self.hold = hold;
        }
    }
}

impl State {
    /// With room for what it usually comes to hold, so that saving over it need not allocate.
    #[cold]
    pub fn new(tables: &Tables) -> Self {
        let (processes, subsystems) = (tables.processes.len(), tables.subsystems.len());
        let entries = processes + subsystems + 1;
        let room = |wanted: usize| if entries <= FEW_ENTRIES { wanted } else { 0 };
        let flows = tables
            .subsystems
            .iter()
            .map(|it| Trajectory::new(if it.has_odes { room(it.cells.len()) } else { 0 }));
        let ready = Ready::new(processes);
        Self {
            verdict: Verdict::Stale,
            instant: Time::ZERO,
            instants: 1,
            changes: 0,
            queue: EventQueue::new(entries),
            error: 0.0,
            work: vec![None; entries].into(),
            crossings: Vec::from_iter((0..entries).map(|_| Vec::with_capacity(room(16)))).into(),
            processes: vec![ProcessState::default(); processes].into(),
            flows: Vec::from_iter(flows).into(),
            stale: Worklist::new(processes),
            stale_subsystems: Worklist::new(subsystems),
            deferred: Worklist::new(processes),
            bordering: Worklist::new(processes),
            early: Vec::with_capacity(16),
            holders: 0,
            committed: 0,
            fleeting: ready.clone(),
            ready_after: ready.clone(),
            ready,
            enabled: Transitions::new(),
            enabled_of: None,
            received: Transitions::new(),
            chosen: None,
            counts: vec![0; tables.channels.len()],
            pending: Vec::with_capacity(tables.channels.len()),
            has_received: false,
            searched_stays: vec![(None, 0); processes].into(),
            defaulted: Vec::with_capacity(16),
            history: History::new(),
            gaps: Gaps::default(),
        }
    }

    /// Enters a process in `ready`, `fleeting` and `ready_after`.
    #[inline(always)]
    pub fn set_ready(&mut self, process: usize, [at_once, fleeting, after]: [Best; 3]) {
        let (own, in_passing) = (&mut self.processes[process], fleeting.count + after.count > 0);
        own.is_ready = at_once.count + after.count > 0;
        self.ready.update(process, at_once);
        if std::mem::replace(&mut own.is_ready_in_passing, in_passing) | in_passing {
            self.fleeting.update(process, fleeting);
            self.ready_after.update(process, after);
        }
    }

    /// Takes it out of those.
    #[inline(always)]
    pub fn withdraw(&mut self, process: usize) {
        if self.processes[process].is_ready {
            self.set_ready(process, Default::default());
        }
    }

    pub fn query_entry(&self) -> usize {
        self.work.len() - 1
    }
}
