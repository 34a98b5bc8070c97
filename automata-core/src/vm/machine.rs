//! The machine's parts. Only its memory carries anything from one piece of code to the next.

use std::cell::{Cell, RefCell};

use super::fault::FUEL;
use super::{Abort, Fault, Memory, Phase, Quantity, Route, Seen, ZeroCrossing};
use crate::program::{Address, Home, Linked, Row, Site, Slot, Tables};
use crate::real::Real;

/// Whose code is running, for its random stream and for the message if it fails.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Activity {
    Global,
    Location { process: u32, location: u32 },
    Edge { process: u32, edge: u32 },
}

#[derive(Debug)]
pub struct Machine {
    pub(crate) memory: Memory,
    pub(super) slots: Vec<Slot>,
    pub(super) rows: Vec<Vec<Row>>,
    pub(crate) linked: Linked,
    /// Where the variables of the running process begin.
    pub(super) frame: Cell<Address>,
    /// The same for every process.
    pub(super) frames: Vec<Address>,
    pub(crate) activity: Cell<Activity>,
    pub(super) fuel: Cell<u32>,
    fault: Cell<(Fault, Site)>,
    /// Whether a random number has been drawn since this was last cleared.
    pub(crate) drew: Cell<bool>,
    /// Scales the slopes of clocks, to differentiate in other directions than time.
    pub(crate) pace: Cell<f64>,
    /// Widens clocks to all the values they take within this time of now.
    pub(crate) blur: Cell<f64>,
    /// While it is open, branches are taken from it and not drawn.
    pub(crate) route: Route,
    pub(crate) draws: Draws,
    pub(super) observer: Observer,
    pub(super) journal: Journal,
    pub(super) rates: Rates,
    /// Simultaneous assignments that wait for the end of the transition.
    pub(super) staged: RefCell<Vec<(Address, Real, Site)>>,
    /// The interpreter's integers and reals.
    pub(super) stacks: RefCell<(Vec<i32>, Vec<Real>)>,
}

/// What stands in for chance in a trial.
#[derive(Debug, Default)]
pub(crate) struct Draws {
    /// The next draw, while draws are taken from the box.
    pub(super) cursor: Cell<Option<usize>>,
    pub(super) sides: RefCell<Vec<[f64; 2]>>,
    pub(super) further: Cell<[f64; 2]>,
    /// For the branches, and for the comparisons that the box leaves open.
    pub route: Route,
}

#[derive(Debug, Default)]
pub(super) struct Observer {
    pub phase: Cell<Phase>,
    pub seen: Cell<Seen>,
    /// The position among the crossings, while they are being recorded.
    pub cursor: Cell<Option<usize>>,
    pub crossings: RefCell<Vec<ZeroCrossing>>,
    /// A hash of the outcomes of all comparisons, of held values too.
    pub outcomes: Cell<u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Recording {
    #[default]
    Off,
    Trial,
    Transition,
}

/// What the cells and locations held before a transition: a linked list that has each once, however
/// often a loop writes it.
#[derive(Debug, Default)]
pub(super) struct Journal {
    pub recording: Cell<Recording>,
    pub latest: Cell<u32>,
    /// By address, and then by process.
    pub entries: Vec<Entry>,
    /// By the index of the real.
    pub reals: Vec<Cell<Quantity>>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// What was written before it.
    pub next: Cell<u32>,
    pub earlier: Cell<i32>,
}

impl Entry {
    pub const UNWRITTEN: u32 = u32::MAX;
    pub const END: u32 = u32::MAX - 1;

    /// A local counts as written from the start, and so never enters the list.
    pub fn new(is_local: bool) -> Self {
        Self {
            next: Cell::new(if is_local { Self::END } else { Self::UNWRITTEN }),
            earlier: Cell::new(0),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Rates {
    /// By the index of the real: what the latest evaluation of flows gave it.
    pub given: Vec<Cell<Option<(Real, Site)>>>,
    pub targets: RefCell<Vec<Address>>,
}

impl Machine {
    /// A machine without variables, which can evaluate constant expressions.
    pub(crate) fn empty() -> Self {
        let memory = Memory { streams: vec![Cell::default()].into(), ..Memory::default() };
        memory.restart(0);
        Self {
            memory,
            slots: Vec::new(),
            rows: Vec::new(),
            linked: Linked::default(),
            frame: Cell::new(0),
            frames: Vec::new(),
            activity: Cell::new(Activity::Global),
            fuel: Cell::new(FUEL),
            fault: Cell::new((Fault::Assertion, 0)),
            drew: Cell::new(false),
            pace: Cell::new(1.0),
            blur: Cell::new(0.0),
            route: Route::default(),
            draws: Draws::default(),
            observer: Observer::default(),
            journal: Journal { latest: Cell::new(Entry::END), ..Journal::default() },
            rates: Rates::default(),
            staged: RefCell::default(),
            stacks: RefCell::default(),
        }
    }

    /// With room in its buffers, so that a step in which nothing fires does not allocate.
    pub(crate) fn new(tables: &Tables) -> Self {
        let mut m = Self::empty();
        tables.slots.iter().zip(&tables.image).for_each(|(&slot, &value)| m.allocate(slot, value));
        m.memory.locations = tables.processes.iter().map(|it| it.initial[0].into()).collect();
        m.memory.streams = vec![Cell::default(); tables.processes.len() + 1].into();
        m.frames = tables.processes.iter().map(|process| process.frame).collect();
        (m.rows, m.linked) = (tables.rows.clone(), tables.linked.clone());
        m.journal.entries.extend(tables.processes.iter().map(|_| Entry::new(false)));
        m.stacks = RefCell::new((Vec::with_capacity(32), Vec::with_capacity(32)));
        m
    }

    /// Prepares to run a piece of code for the process whose variables begin at `frame`.
    #[inline]
    pub(crate) fn enter(&self, frame: Address, activity: Activity) {
        self.activity.set(activity);
        self.frame.set(frame);
        self.fuel.set(FUEL);
    }

    /// The same for code whose errors are not reported, and which draws nothing.
    #[inline]
    pub(crate) fn enter_quietly(&self, frame: Address) {
        self.frame.set(frame);
        self.fuel.set(FUEL);
    }

    /// The process whose code is running.
    #[inline]
    pub fn running_process(&self) -> Option<u32> {
        match self.activity.get() {
            Activity::Global => None,
            Activity::Location { process, .. } | Activity::Edge { process, .. } => Some(process),
        }
    }

    /// The address of one of the running process's variables.
    #[inline]
    pub fn own(&self, offset: Address) -> Address {
        self.frame.get().wrapping_add(offset)
    }

    #[inline]
    pub(crate) fn home(&self, Home { address, in_frame }: Home) -> Address {
        if in_frame { self.own(address) } else { address }
    }

    /// Runs `code` with the variables of another process.
    pub fn as_process<T>(&self, process: usize, code: impl FnOnce() -> T) -> T {
        let frame = self.frame.replace(self.frames[process]);
        let result = code();
        self.frame.set(frame);
        result
    }

    pub fn route(&self) -> &Route {
        &self.route
    }

    #[cold]
    pub(crate) fn fail(&self, fault: Fault, site: Site) -> Abort {
        self.fault.set((fault, site));
        Abort(())
    }

    pub(crate) fn fault(&self, _: Abort) -> (Fault, Site) {
        self.fault.get()
    }
}
