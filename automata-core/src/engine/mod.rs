//! The semantics, written once for the interpreter and for generated code.
//!
//! A run is a sequence of instants. At each, a review finds what is possible and reaches a verdict:
//! a transition is due, time may pass, or the run ends. Time then jumps to the next moment at which
//! any comparison made in the review changes, so the host's steps play no part in it.
//!
//! Most reviews only skim the processes that the latest change can have affected.

mod advance;
mod agenda;
mod alarms;
mod alternatives;
mod choose;
mod execute;
mod fire;
mod inputs;
mod loops;
#[cfg(feature = "model")]
#[allow(missing_docs)]
pub mod moves;
mod offers;
mod outlook;
mod probes;
mod race;
mod report;
mod review;
mod sampling;
mod set;
mod skim;
mod soundness;
mod start;
mod timetable;
mod zeno;

use std::sync::Arc;

pub(crate) use advance::Reached;
pub use alternatives::Alternatives;
pub(crate) use alternatives::MOST_TRIES;
pub(crate) use inputs::Leeway;
pub use outlook::Due;
pub use probes::Reading;
use serde::{Deserialize, Serialize};

use self::agenda::Agenda;
use self::alternatives::Chosen;
use self::loops::Loops;
use self::offers::Offers;
use self::probes::Probes;
use self::race::{Draws, Race};
use self::zeno::Gaps;
use crate::context::{Context, Part};
use crate::flow::{self, Lens, Samples, Search, Trajectory};
use crate::machine::{Address, Machine, Mark, Memory};
use crate::reuse::reusable;
use crate::tables::{Motion, SharedCode, Tables};
use crate::time::Time;
use crate::{LogEntry, LogKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Verdict {
    /// Something has changed since the last review.
    Stale,
    Wait,
    Due,
    Ended(Cause),
}

/// Why a run cannot go on, and the process at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cause {
    process: u32,
    reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Reason {
    Invariant,
    Urgency,
    UrgentChannel,
    Loop,
    Accumulation,
    Sliding,
}

/// Whether a process lets time pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Stance {
    #[default]
    Free,
    Deadline,
    /// In an urgent or committed location.
    Urgent,
    /// Able to synchronise on an urgent channel.
    Hurried,
}

/// What the latest review has gone by.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Footing {
    /// Some process is in a committed location.
    committed: bool,
    /// Sure edges are not tried, and heedless ones find their receivers only when they fire.
    skims: bool,
}

reusable! {
    /// With the machine's memory, all that decides the rest of a run.
    pub(crate) struct State {
        verdict: Verdict,
        /// The next review that is known without a search.
        wake: Time,
        flow: Trajectory,
        /// Whether the machine holds the present values of what flows and equations govern.
        is_placed: bool,
        flows_stale: bool,
        /// When a comparison of straight lines inside a flow changes.
        flows_wake: Time,
        /// Whether the run has reached the point where the solver stalled.
        stalled: bool,
        /// For each process whose options depend on a curve, the comparisons that decide them.
        tapes: Vec<Vec<Mark>>,
        has_tapes: bool,
        search: Option<Search>,
        agenda: Agenda,
        footing: Footing,
        /// Whether what is known of the model's influences holds for these parameters.
        trusts_shortcuts: bool,
        /// Whether the next review may leave out what is not on the agenda.
        may_skim: bool,
        /// Whether processes that the review has left out are due as well.
        has_backlog: bool,
        /// Time has come to a strict bound of an invariant.
        at_open_bound: bool,
        excused: Vec<u32>,
        offers: Offers,
        /// The offers among which the due transition is chosen.
        eligible: Vec<usize>,
        /// How a master wants it to go.
        chosen: Option<Chosen>,
        /// Per channel: how often an output has occurred, or the last count of an input.
        counts: Vec<i32>,
        /// Inputs that have arrived and not been received, with how often.
        pending: Vec<(u32, u32)>,
        /// Whether one of the latest inputs has been received.
        has_received: bool,
        race: Race,
        loops: Loops,
        gaps: Gaps,
    }
}

impl State {
    /// With room for what it usually comes to hold, so that saving over it need not allocate.
    #[cold]
    fn new(tables: &Tables) -> Self {
        let processes = tables.processes.len();
        Self {
            verdict: Verdict::Stale,
            wake: Time::NEVER,
            flow: Trajectory::new(tables.most_states()),
            is_placed: true,
            flows_stale: true,
            flows_wake: Time::NEVER,
            stalled: false,
            tapes: (0..processes)
                .map(|_| Vec::with_capacity(if processes <= 256 { 16 } else { 0 }))
                .collect(),
            has_tapes: false,
            search: None,
            agenda: Agenda::new(processes),
            footing: Footing::default(),
            trusts_shortcuts: false,
            may_skim: false,
            has_backlog: false,
            at_open_bound: false,
            has_received: false,
            excused: Vec::with_capacity(processes),
            offers: Offers::new(tables),
            eligible: Vec::with_capacity(64),
            chosen: None,
            counts: vec![0; tables.channels.len()],
            pending: Vec::with_capacity(tables.channels.len()),
            race: Race::new(processes),
            loops: Loops::new(processes),
            gaps: Gaps::default(),
        }
    }

    /// Something other than time has changed, and all whom it concerns are on the agenda.
    #[inline]
    fn note_change(&mut self) {
        (self.verdict, self.flows_stale) = (Verdict::Stale, true);
        self.race.forget_readings();
    }
}

reusable! {
    pub(crate) struct Saved {
        memory: Memory,
        state: State,
    }
}

/// Buffers that carry nothing from one call to the next.
#[derive(Debug)]
struct Scratch {
    solver: flow::Workspace,
    samples: Samples,
    offers: Offers,
    tape: Vec<Mark>,
    parts: Vec<Part>,
    draws: Draws,
}

#[derive(Debug, Default)]
pub(crate) struct Log {
    pub entries: Vec<LogEntry>,
    /// Whether every transition is logged.
    pub traces: bool,
    /// The host's time at which the model's is zero.
    pub start_time: f64,
}

pub(crate) struct Engine {
    pub tables: Arc<Tables>,
    code: SharedCode,
    pub machine: Machine,
    state: State,
    /// The state before any run.
    blank: State,
    scratch: Scratch,
    pub probes: Probes,
    pub log: Log,
    /// Whether the setup has run, and the teardown has not.
    is_set_up: bool,
}

/// The engine's parts, borrowed so that each can be used while the others are.
struct Driver<'a> {
    cx: Context<'a>,
    state: &'a mut State,
    scratch: &'a mut Scratch,
    probes: &'a mut Probes,
    log: &'a mut Log,
}

impl Engine {
    pub fn new(tables: Arc<Tables>, code: SharedCode) -> Self {
        let (machine, state) = (tables.machine(), State::new(&tables));
        let (solver, samples, tape, parts) = Default::default();
        let (offers, draws) = (Offers::new(&tables), Draws::new(&machine));
        let scratch = Scratch { solver, samples, offers, tape, parts, draws };
        let (probes, log) = Default::default();
        Self {
            tables,
            code,
            machine,
            blank: state.clone(),
            state,
            scratch,
            probes,
            log,
            is_set_up: false,
        }
    }

    #[inline]
    fn driver(&mut self) -> Driver<'_> {
        let Self { tables, code, machine, state, scratch, probes, log, .. } = self;
        Driver { cx: Context { tables, code: &**code, m: machine }, state, scratch, probes, log }
    }

    pub fn save(&self) -> Saved {
        // A new state has room to grow, which a clone lacks.
        let mut state = State::new(&self.tables);
        state.clone_from(&self.state);
        Saved { memory: self.machine.memory.roomy_clone(), state }
    }

    #[inline(never)]
    pub fn save_into(&self, saved: &mut Saved) {
        saved.memory.clone_from(&self.machine.memory);
        saved.state.clone_from(&self.state);
    }

    pub fn restore(&mut self, saved: &Saved) {
        self.machine.memory.clone_from(&saved.memory);
        self.state.clone_from(&saved.state);
        self.scratch.solver.flows_changed();
    }

    /// Like [`Self::save_into`], if only time has passed since the two were the same.
    #[inline]
    pub fn save_time_into(&self, saved: &mut Saved) {
        saved.memory.now.set(self.now());
        saved.state.is_placed = self.state.is_placed;
    }

    /// The same for [`Self::restore`].
    #[inline]
    pub fn restore_time(&mut self, saved: &Saved) {
        self.machine.memory.now.set(saved.now());
        self.state.is_placed = saved.state.is_placed;
    }

    #[inline]
    pub fn catch_up(&mut self) {
        self.driver().catch_up();
    }

    /// The value of a cell that no equation defines.
    #[inline(always)]
    pub fn value(&mut self, address: Address) -> f64 {
        let (flow, work) = (&self.state.flow, &mut self.scratch.solver);
        let driven = match (self.state.is_placed, self.machine.now().as_float()) {
            (true, _) => None,
            // Reading both halves at once would stall, since a step has just stored them one by one.
            (_, Some(now)) => flow.value(address, Time::at(now), work),
            (_, None) => flow.value_rarely(address, self.machine.now(), work),
        };
        match driven {
            Some(value) => value,
            None => self.machine.number(address),
        }
    }

    /// Makes the runs from now on do without shortcuts.
    pub fn set_thorough(&mut self) {
        self.scratch.solver.set_thorough();
    }

    #[inline]
    pub fn count(&self, channel: u32) -> i32 {
        self.state.counts[channel as usize]
    }

    #[cfg(feature = "model")]
    pub fn method(&self) -> Option<flow::Method> {
        self.state.flow.method()
    }
}

impl Driver<'_> {
    fn lens(&mut self) -> Lens<'_> {
        Lens { cx: self.cx, flow: &mut self.state.flow, work: &mut self.scratch.solver }
    }

    /// Most steps are followed by no more than a read, so the variables are placed only on demand.
    #[inline]
    fn catch_up(&mut self) {
        if !std::mem::replace(&mut self.state.is_placed, true)
            && self.cx.tables.motion == Motion::General
        {
            let now = self.cx.m.now();
            self.lens().place(now, 0.0);
        }
    }

    fn note(&mut self, kind: LogKind, message: String) {
        let time = self.log.host_time(self.cx);
        self.log.entries.push(LogEntry::new(time, kind, message));
    }
}

impl Log {
    fn host_time(&self, cx: Context) -> f64 {
        self.start_time + cx.tables.time_unit * cx.m.now().rounded()
    }
}
