//! What model code runs on: the variables, and the operations that interpreted and generated code
//! share. Because both call these same functions in the same order, they give the same bits.
//!
//! All methods take `&self`, so that generated expressions nest without borrowing trouble.

mod compare;
mod fault;
pub mod float;
mod journal;
mod lean;
mod math;
mod memory;
mod native;
mod random;
mod rates;
mod real;
mod route;

use std::cell::{Cell, RefCell};

pub(crate) use compare::{Mark, Phase, Seen, extend_hash, sign};
pub(crate) use fault::Fault;
pub use fault::{Abort, Run, Site};
pub(crate) use journal::Change;
pub use math::{Binary, Unary};
pub(crate) use memory::Memory;
pub use native::{CArgument, CType, Foreign, Import, Linked, Passing};
pub use random::Distribution;

pub(crate) use random::Generator;
pub use rates::{Row, Term};
pub use real::{Real, real};
pub(crate) use real::{Shape, larger};
pub use route::Route;

use crate::tables::{Home, Slot};

/// The position of one integer, real or channel.
pub type Address = usize;

/// Whose code is running, for the message if it fails.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Activity {
    Global,
    Location { process: u32, location: u32 },
    Edge { process: u32, edge: u32 },
}

#[derive(Debug)]
pub struct Machine {
    pub(crate) memory: Memory,
    slots: Vec<Slot>,
    pub(crate) rows: Vec<Vec<Row>>,
    pub(crate) linked: Linked,
    /// Where the variables of the running process begin.
    frame: Cell<Address>,
    /// The same for every process.
    pub(crate) frames: Vec<Address>,
    pub(crate) activity: Cell<Activity>,
    fuel: Cell<u32>,
    fault: Cell<(Fault, Site)>,
    /// Whether a random number has been drawn since this was last cleared.
    pub(crate) drew: Cell<bool>,
    /// Scales the slopes of clocks, to differentiate in other directions than time.
    pub(crate) pace: Cell<f64>,
    /// Widens clocks to all the values they take within this time of now.
    pub(crate) blur: Cell<f64>,
    /// While it is open, branches are taken from it and not drawn.
    pub(crate) route: Route,
    observer: compare::Observer,
    journal: journal::Journal,
    rates: rates::Rates,
    /// Simultaneous assignments that wait for the end of the transition.
    staged: RefCell<Vec<(Address, Real, Site)>>,
}

impl Machine {
    /// A machine without variables, which can evaluate constant expressions.
    pub(crate) fn empty() -> Self {
        Self {
            memory: Memory::new(),
            slots: Vec::new(),
            rows: Vec::new(),
            linked: Linked::default(),
            frame: Cell::new(0),
            frames: Vec::new(),
            activity: Cell::new(Activity::Global),
            fuel: Cell::new(fault::FUEL),
            fault: Cell::new((Fault::Assertion, 0)),
            drew: Cell::new(false),
            pace: Cell::new(1.0),
            blur: Cell::new(0.0),
            route: Route::default(),
            observer: Default::default(),
            journal: Default::default(),
            rates: Default::default(),
            staged: Default::default(),
        }
    }

    /// Prepares to run a piece of code for the process whose variables begin at `frame`.
    #[inline]
    pub(crate) fn enter(&self, frame: Address, activity: Activity) {
        self.activity.set(activity);
        self.frame.set(frame);
        self.refuel();
    }

    /// The same for code whose errors are not reported.
    #[inline]
    pub(crate) fn enter_frame_of(&self, process: usize) {
        self.frame.set(self.frames[process]);
        self.refuel();
    }

    #[inline]
    pub(crate) fn refuel(&self) {
        self.fuel.set(fault::FUEL);
    }

    /// The address of one of the running process's variables.
    #[inline]
    pub fn own(&self, offset: Address) -> Address {
        self.frame.get() + offset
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
}
