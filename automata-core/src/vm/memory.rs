//! All that model code can change, and the time.

use std::cell::Cell;

use serde::{Deserialize, Serialize};

use crate::program::{Content, Slot, Tables};
use crate::real::Real;
use crate::reuse::{Versioned, reusable};
use crate::time::Time;

const NARROW: f64 = 1.0 / (1u64 << 30) as f64;

/// A stored real. One that runs at a constant rate is stored as of its last change, so that time
/// passes without touching it and without adding up rounding errors.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Quantity {
    pub real: Real,
    pub since: Option<Time>,
}

/// A position in a stream of random numbers: SplitMix64, by Steele, Lea and Flood (2014). The next
/// number can be looked at without using it up, which a library's generator does not offer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stream(pub u64);

impl Stream {
    const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

    /// The streams of one seed start at unrelated positions.
    pub fn new(seed: u64, number: usize) -> Self {
        let start = Self(seed).next();
        Self(Self(start.wrapping_add(Self::GAMMA.wrapping_mul(number as u64))).next())
    }

    /// That of a process's delays, which is the same whatever other processes there are.
    pub fn of_delays(seed: u64, process: usize) -> Self {
        Self::new(seed, (1 << 31) + process)
    }

    #[inline]
    pub fn advanced(self) -> Self {
        Self(self.0.wrapping_add(Self::GAMMA))
    }

    #[inline]
    fn next(self) -> u64 {
        let mut x = self.advanced().0;
        x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
    }

    /// The next number, uniform on `[0, 1)`.
    #[inline]
    pub fn fraction(self) -> f64 {
        (self.next() >> 11) as i64 as f64 / (1u64 << 53) as f64
    }
}

/// How the run has shifted from the present instant; see `infinitesimal`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Shift {
    /// 1 or -1 for the latest shift, and 0 if this instant has had none.
    pub direction: f64,
    /// Shifts are numbered through the whole run, from 1.
    pub latest: u64,
    pub first_of_instant: u64,
}

reusable! {
    #[derive(Default)]
    pub(crate) struct Memory {
        pub now: Cell<Time>,
        pub locations: Vec<Cell<u32>>,
        /// By address.
        pub ints: Vec<Cell<i32>>,
        pub reals: Versioned<Cell<Quantity>>,
        pub shift: Cell<Shift>,
        /// For each real once the run has shifted: its infinitesimal part, and the shift that it dates from.
        pub infinitesimals: std::cell::RefCell<Vec<(f64, u64)>>,
        /// The largest radius, relative to its value, that a real keeps when its motion ends. Ball
        /// arithmetic would otherwise widen it at every transition.
        pub widest: Cell<f64>,
        /// The network's own, and then one for each process.
        pub streams: Versioned<Cell<Stream>>,
        /// Whether the parameters meet the premises of the model's analysis.
        pub meets_premises: Cell<bool>,
    }
}

impl Memory {
    /// Forgets all but the variables.
    pub fn restart(&self, seed: u64) {
        self.now.set(Time::ZERO);
        self.shift.take();
        self.infinitesimals.borrow_mut().clear();
        self.widest.set(NARROW);
        (0..self.streams.len()).for_each(|it| self.streams.written(it).set(Stream::new(seed, it)));
    }

    /// A clone that any later state of the model fits into.
    pub fn roomy_clone(&self) -> Self {
        let mut clone = self.clone();
        clone.infinitesimals.get_mut().reserve(self.reals.len());
        clone
    }

    /// Whether it could be the model's, of which `other` is.
    pub fn is_sound(&self, tables: &Tables, other: &Self) -> bool {
        let sizes = |m: &Self| (m.locations.len(), m.ints.len(), m.reals.len(), m.streams.len());
        let is_location = |(process, location): (usize, &Cell<u32>)| {
            (location.get() as usize) < tables.template_of(process).locations.len()
        };
        let is_content = |((slot, cell), start): ((&Slot, &Cell<i32>), &f64)| match slot.content {
            Content::Int { low, high } if !slot.scratch => (low..=high).contains(&cell.get()),
            Content::Reference if !slot.scratch => f64::from(cell.get()) == *start,
            _ => true,
        };
        sizes(self) == sizes(other)
            && self.now.get().is_from(Time::ZERO)
            && self.now.get() < Time::NEVER
            && (0.0..1.0).contains(&self.widest.get())
            && self.locations.iter().enumerate().all(is_location)
            && tables.slots.iter().zip(&self.ints).zip(&tables.image).all(is_content)
    }
}
