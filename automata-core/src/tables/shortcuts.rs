//! What is known about a model beforehand, so that a review can leave most of it alone.

use serde::{Deserialize, Serialize};

use super::{Cell, CodeId, Home};
use crate::machine::Address;

/// Who can be affected by a change. A *topic* is a cell, or beyond the cells a whole variable.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Influence {
    /// Conditions on parameters, each with its frame. Sure edges are sure only if all hold.
    pub premises: Vec<(CodeId, Address)>,
    /// By cell, the topic of its variable; none if neither that nor the cell has readers.
    pub wholes: Vec<Option<u32>>,
    /// By topic.
    pub readers: Lists<Reader>,
    /// By process: the cells of the channels whose senders depend on it, and where they do.
    pub audiences: Lists<(u32, Locations)>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Reader {
    pub process: u32,
    /// Where the topic decides what the process can start.
    pub acts: Locations,
    /// Where it decides what the process can receive.
    pub listens: Locations,
}

/// A set of a template's locations, in which all from the 64th on count as one.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Locations(u64);

impl Locations {
    #[inline]
    pub fn with(self, location: usize) -> Self {
        Self(self.0 | 1 << location.min(63))
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// Many short lists in one allocation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    /// Makes `count` lists, from items that each come with the index of theirs.
    pub fn new(count: usize, mut items: Vec<(usize, T)>) -> Self {
        items.sort_by_key(|&(list, _)| list);
        let start = |list| items.partition_point(|&(other, _)| other < list) as u32;
        let starts = (0..=count).map(start).collect();
        Self { starts, items: items.into_iter().map(|(_, item)| item).collect() }
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}

/// All that an input is compared with, if it is used in no other way.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Thresholds {
    pub cell: Address,
    /// Each with its frame. They stay the same throughout a run.
    pub numbers: Vec<(CodeId, Address)>,
}

/// A location in which time matters only through bounds on plain clocks, and whose edges are sure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Timetable {
    /// The invariant: upper bounds alone.
    pub stay: Vec<Limit>,
    /// The edges that the process starts itself, in document order.
    pub departures: Vec<Departure>,
    pub rate: Option<Bound>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Departure {
    pub edge: u32,
    pub bindings: u32,
    pub has_selects: bool,
    pub has_channel: bool,
    pub needs_partner: bool,
    pub is_urgent: bool,
    /// The part of the guard that time does not change.
    pub condition: Option<CodeId>,
    pub limits: Vec<Limit>,
}

/// A comparison of a clock with a value that time does not change.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Limit {
    pub clock: Cell,
    pub bound: Bound,
    /// Whether it holds while the clock is below the bound, on it, and above it.
    pub holds: [bool; 3],
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Bound {
    Literal(f64),
    Int(Home),
    Code(CodeId),
}
