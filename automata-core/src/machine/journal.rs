//! The record of what a transition writes, by which it can be tried and taken back.

use std::cell::{Cell, RefCell};

use super::memory::Quantity;
use super::random::generator;
use super::{Address, Machine, Phase};
use crate::tables::Slot;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Mode {
    #[default]
    Off,
    Trial,
    Commit,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Earlier {
    Int(Address, i32),
    Real(Address, Quantity),
    Location(usize, u32),
}

#[derive(Debug)]
pub(super) struct Journal {
    mode: Cell<Mode>,
    /// Holds each cell once, however often a loop writes it.
    entries: RefCell<Vec<Earlier>>,
    written: Vec<Cell<bool>>,
}

impl Default for Journal {
    fn default() -> Self {
        let entries = RefCell::new(Vec::with_capacity(64));
        Self { mode: Cell::default(), entries, written: Vec::new() }
    }
}

impl Journal {
    pub fn grow(&mut self) {
        self.written.push(Cell::new(false));
    }

    pub fn is_trial(&self) -> bool {
        self.mode.get() == Mode::Trial
    }

    pub fn has_written(&self, address: Address) -> bool {
        self.written[address].get()
    }
}

/// What a transition did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Change {
    /// The change to the configuration's hash, which is an exclusive or over all cells and so costs
    /// nothing for those left alone.
    pub hash: u64,
    /// Whether it assigned a variable that was moving.
    pub resets_motion: bool,
}

/// SplitMix64's finalizer over a cell and its content.
fn mix(cell: u64, content: u64) -> u64 {
    let scramble = |mut x: u64| {
        x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
    };
    scramble(scramble(cell ^ 0x9e37_79b9_7f4a_7c15).wrapping_add(content))
}

impl Machine {
    #[inline]
    pub(super) fn note_write(
        &self,
        address: Address,
        slot: Slot,
        earlier: impl FnOnce() -> Earlier,
    ) {
        let journal = &self.journal;
        if journal.mode.get() != Mode::Off
            && !slot.scratch
            && !journal.written[address].replace(true)
        {
            journal.entries.borrow_mut().push(earlier());
        }
    }

    /// Moves a process, at most once in a transition.
    #[inline]
    pub(crate) fn move_to(&self, process: usize, location: u32) {
        let earlier = self.memory.locations[process].replace(location);
        self.journal.entries.borrow_mut().push(Earlier::Location(process, earlier));
    }

    /// Runs `transition` and takes it back. Also tells whether it drew random numbers; they come
    /// from a fixed stream for each `attempt`, so trying leaves no trace in the run.
    pub(crate) fn trial<T>(&self, attempt: u64, transition: impl FnOnce() -> T) -> (T, bool) {
        let stream = self.memory.generator.replace(generator(attempt));
        let drew_before = self.drew.replace(false);
        self.journal.mode.set(Mode::Trial);
        let result = transition();
        self.roll_back();
        self.memory.generator.replace(stream);
        (result, self.drew.replace(drew_before))
    }

    /// Starts a transition, which [`Self::commit`] or [`Self::roll_back`] must end.
    pub(crate) fn begin(&self) {
        self.journal.mode.set(Mode::Commit);
    }

    pub(crate) fn roll_back(&self) {
        self.close(|earlier| match earlier {
            Earlier::Int(address, value) => self.memory.ints[address].set(value),
            Earlier::Real(address, value) => self.quantity(address).set(value),
            Earlier::Location(process, location) => self.memory.locations[process].set(location),
        });
    }

    /// Keeps what was written, and tells `changed` each cell that it has changed.
    #[inline]
    pub(crate) fn commit(&self, mut changed: impl FnMut(Address)) -> Change {
        let (mut change, leans) = (Change::default(), self.present() == Phase::Leaning);
        self.close(|earlier| {
            let (cell, old, new) = match earlier {
                Earlier::Int(address, old) if old == self.int(address) => return,
                Earlier::Int(address, old) => {
                    changed(address);
                    (address, old.into(), self.int(address).into())
                }
                Earlier::Location(process, old) => {
                    (!process, old.into(), self.location(process).into())
                }
                Earlier::Real(address, old) => {
                    changed(address);
                    let (was, written) =
                        (self.reading(old), self.reading(self.quantity(address).get()));
                    if leans {
                        self.keep_lean(address, written);
                    }
                    let new = self.settled(written);
                    let new = if was.moves() || !leans { new } else { self.at_rest(address, new) };
                    change.resets_motion |= was.moves();
                    self.run_at(address, new, old.since.map_or(0.0, |_| old.real.slope));
                    (address, self.settled(was).value + 0.0, new.value + 0.0)
                }
            };
            change.hash ^=
                mix(cell as u64, f64::to_bits(old)) ^ mix(cell as u64, f64::to_bits(new));
        });
        change
    }

    #[inline]
    fn close(&self, mut each: impl FnMut(Earlier)) {
        self.journal.mode.set(Mode::Off);
        self.staged.borrow_mut().clear();
        let mut entries = self.journal.entries.borrow_mut();
        for earlier in entries.iter() {
            if let &Earlier::Int(address, _) | &Earlier::Real(address, _) = earlier {
                self.journal.written[address].set(false);
            }
            each(*earlier);
        }
        entries.clear();
    }
}
