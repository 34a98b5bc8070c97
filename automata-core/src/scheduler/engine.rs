//! A model with the state of one run.

use std::sync::Arc;

use super::reading::Readings;
use super::state::State;
use crate::continuous::{Lookahead, Samples, Solvers, Workspace};
use crate::discrete::{Context, Rules, Transitions};
use crate::program::{Address, Part, Tables};
use crate::reuse::reusable;
use crate::time::Time;
use crate::vm::{Abort, Activity, Machine, Memory, SharedCode, ZeroCrossing};
use crate::{LogEntry, LogKind, ModelFault};

/// All that an engine needs of a model.
#[derive(Clone)]
#[allow(missing_docs)]
pub struct Executable {
    pub tables: Arc<Tables>,
    pub code: SharedCode,
    /// Needed if a subsystem has ODEs.
    pub solvers: Option<&'static Solvers>,
}

reusable! {
    pub(crate) struct Saved {
        pub(super) memory: Memory,
        pub(super) state: State,
    }
}

/// Buffers and caches that carry nothing from one call to the next.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    /// By subsystem.
    pub solvers: Vec<Workspace>,
    /// Those that are being looked at.
    pub subsystems: Vec<u32>,
    pub samples: Samples,
    pub transitions: Transitions,
    pub crossings: Vec<ZeroCrossing>,
    pub parts: Vec<Part>,
    pub cells: Vec<Address>,
    /// For walks over the dependency graph: the nodes to go on from, and the latest walk that came to each.
    pub frontier: Vec<u32>,
    pub visits: Vec<u64>,
    pub walks: u64,
    /// A curve has done something too small to resolve.
    pub unresolved: bool,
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
    pub model: Executable,
    pub machine: Machine,
    pub(super) state: State,
    /// The state before any run.
    pub(super) blank: State,
    pub(super) scratch: Scratch,
    pub readings: Readings,
    pub log: Log,
    /// Whether the setup has run, and the teardown has not.
    pub(super) is_set_up: bool,
}

/// The engine's parts, borrowed so that each can be used while the others are.
pub(super) struct Scheduler<'a> {
    pub cx: Context<'a>,
    pub solvers: Option<&'static Solvers>,
    pub state: &'a mut State,
    pub scratch: &'a mut Scratch,
    pub readings: &'a mut Readings,
    pub log: &'a mut Log,
}

/// A [`Lookahead`] over the scratch's subsystems that leaves the scheduler's other parts free.
macro_rules! lookahead {
    ($scheduler:expr) => {
        crate::continuous::Lookahead {
            cx: $scheduler.cx,
            subsystems: &$scheduler.scratch.subsystems,
            flows: &mut $scheduler.state.flows,
            work: &mut $scheduler.scratch.solvers,
            solvers: $scheduler.solvers,
        }
    };
}
pub(super) use lookahead;

impl Engine {
    pub fn new(model: Executable) -> Self {
        let (tables, state) = (&model.tables, State::new(&model.tables));
        let scratch = Scratch {
            solvers: tables.subsystems.iter().map(|_| Workspace::default()).collect(),
            subsystems: Vec::with_capacity(tables.subsystems.len()),
            transitions: Transitions::new(),
            parts: Vec::with_capacity(16),
            frontier: Vec::with_capacity(tables.dependencies.readers.nodes as usize),
            visits: vec![
                0;
                tables.dependencies.readers.nodes.max(tables.dependencies.influences.nodes)
                    as usize
            ],
            ..Scratch::default()
        };
        let (machine, blank, (readings, log)) =
            (Machine::new(tables), state.clone(), Default::default());
        Self { model, machine, state, blank, scratch, readings, log, is_set_up: false }
    }

    #[inline]
    pub fn tables(&self) -> &Tables {
        &self.model.tables
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.machine.now()
    }

    #[cfg(feature = "model")]
    pub fn context(&self) -> Context<'_> {
        Context { tables: &self.model.tables, code: &*self.model.code, m: &self.machine }
    }

    #[inline]
    pub(super) fn scheduler(&mut self) -> Scheduler<'_> {
        let Self {
            model: Executable { tables, code, solvers },
            machine,
            state,
            scratch,
            readings,
            log,
            ..
        } = self;
        let cx = Context { tables, code: &**code, m: machine };
        Scheduler { cx, solvers: *solvers, state, scratch, readings, log }
    }

    pub fn save(&self) -> Saved {
        // A new state has room to grow, which a clone lacks.
        let mut state = State::new(self.tables());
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
        self.scratch.solvers.iter_mut().for_each(Workspace::flows_changed);
    }

    /// Like [`Self::save_into`], if only time has passed since the two were the same.
    #[inline]
    pub fn save_time_into(&self, saved: &mut Saved) {
        saved.memory.now.set(self.now());
    }

    /// The same for [`Self::restore`].
    #[inline]
    pub fn restore_time(&mut self, saved: &Saved) {
        self.machine.memory.now.set(saved.now());
    }

    /// Most steps are followed by no more than a read, so the machine gets a subsystem's values only on demand.
    pub fn catch_up(&mut self, subsystem: usize) {
        self.scheduler().lookahead().ode(subsystem).catch_up();
    }

    /// The value of a subsystem's cell that no equation defines.
    #[inline(always)]
    pub fn value(&mut self, subsystem: usize, address: Address) -> f64 {
        let (flow, work) = (&self.state.flows[subsystem], &mut self.scratch.solvers[subsystem]);
        let driven = match self.machine.now().as_float() {
            // Reading both halves at once would stall, since a step has just stored them one by one.
            Some(now) => flow.value(address, Time::at(now), work),
            None => flow.value_rarely(address, self.machine.now(), work),
        };
        match driven {
            Some(value) => value,
            None => self.machine.number(address),
        }
    }

    #[inline]
    pub fn count(&self, channel: u32) -> i32 {
        self.state.counts[channel as usize]
    }

    /// The most general method that a subsystem uses.
    #[cfg(feature = "model")]
    pub fn method(&self) -> Option<crate::continuous::Method> {
        self.state.flows.iter().filter_map(|flow| flow.method()).max_by_key(|&method| method as u8)
    }

    /// Lets the model release what it holds in external libraries. There is no one left to tell of
    /// an error.
    pub(super) fn tear_down(&mut self) {
        if std::mem::take(&mut self.is_set_up) {
            for &(id, frame) in self.tables().teardown.iter().rev() {
                self.machine.enter(frame, Activity::Global);
                _ = self.model.code.action(id, &self.machine);
            }
        }
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.tear_down();
    }
}

impl Saved {
    #[inline]
    pub fn now(&self) -> Time {
        self.memory.now.get()
    }
}

impl<'a> Scheduler<'a> {
    #[inline]
    pub fn rules(&self) -> Rules<'a> {
        Rules { cx: self.cx, committed: self.state.committed > 0 }
    }

    #[inline]
    pub fn lookahead(&mut self) -> Lookahead<'_> {
        lookahead!(self)
    }

    pub fn host_time(&self) -> f64 {
        self.log.start_time + self.cx.tables.time_unit * self.cx.m.now().rounded()
    }

    pub fn note(&mut self, kind: LogKind, message: String) {
        self.log.entries.push(LogEntry::new(self.host_time(), kind, message));
    }

    /// Also gives the machine all values, since a run that has failed is only ever read from there.
    #[cold]
    pub fn fault(&mut self, abort: Abort) -> ModelFault {
        let (place, message) = self.cx.explain(abort);
        (0..self.state.flows.len()).for_each(|index| self.lookahead().ode(index).catch_up());
        ModelFault::new(self.host_time(), place, message)
    }
}
