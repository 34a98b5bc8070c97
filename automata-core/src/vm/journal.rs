//! The record of what a transition writes, by which it can be tried and taken back, and by which
//! the engine learns what it has changed.

use super::machine::Recording;
use super::{Machine, Phase, Quantity};
use crate::program::{Address, Slot};

/// What a transition did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Change {
    /// The change to the configuration's hash, which is an exclusive or over all cells and so costs
    /// nothing for those left alone.
    pub hash: u64,
    /// Whether it assigned a variable that was moving.
    pub resets_motion: bool,
}

impl Change {
    #[inline]
    fn add(&mut self, cell: usize, old: u64, new: u64) {
        let key = (cell as u64 ^ 0x2545_f491_4f6c_dd1d).wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
        let term = |content: u64| {
            let product = u128::from(content ^ 0xd6e8_feb8_6659_fd93) * u128::from(key);
            product as u64 ^ (product >> 64) as u64
        };
        self.hash ^= term(old) ^ term(new);
    }
}

impl Machine {
    /// Notes that a cell is being written, and tells whether the journal lacks what it held.
    #[inline]
    pub(super) fn is_first_write(&self, address: Address, slot: Slot) -> bool {
        self.journal.recording.get() != Recording::Off
            && !slot.scratch
            && !self.journal.written[address].replace(true)
    }

    pub(super) fn has_written(&self, address: Address) -> bool {
        self.journal.written[address].get()
    }

    #[inline]
    pub(crate) fn is_on_trial(&self) -> bool {
        self.journal.recording.get() == Recording::Trial
    }

    /// Moves a process, at most once in a transition.
    #[inline]
    pub(crate) fn move_to(&self, process: usize, location: u32) {
        let earlier = self.memory.locations[process].replace(location);
        self.journal.locations.borrow_mut().push((process, earlier));
    }

    /// The cell that the transition under way has written, by its position among those.
    pub(crate) fn written_cell(&self, position: usize) -> Option<Address> {
        let (ints, reals) = (self.journal.ints.borrow(), self.journal.reals.borrow());
        let real = || reals.get(position - ints.len()).map(|it| it.0);
        ints.get(position).map(|it| it.0).or_else(real)
    }

    /// Runs `transition` and takes it back.
    pub(crate) fn trial<T>(&self, transition: impl FnOnce() -> T) -> T {
        let drew = self.drew.get();
        self.journal.recording.set(Recording::Trial);
        let result = transition();
        self.roll_back();
        self.drew.set(drew);
        result
    }

    /// Starts a transition, which [`Self::commit`] or [`Self::roll_back`] must end.
    #[inline]
    pub(crate) fn begin(&self) {
        self.journal.recording.set(Recording::Transition);
    }

    pub(crate) fn roll_back(&self) {
        self.staged.borrow_mut().clear();
        self.close(
            |_, address, old| self.memory.ints[address].set(old),
            |_, address, old| self.set_quantity(address, old),
            |_, process, old| self.memory.locations[process].set(old),
            &mut (),
        );
    }

    /// Keeps what was written, and tells `changed` each cell that it has changed.
    #[inline]
    pub(crate) fn commit(&self, changed: impl FnMut(Address)) -> Change {
        let mut both = (Change::default(), changed);
        self.close(
            |(change, changed), address, old| {
                if old != self.int(address) {
                    change.add(address, old as u64, self.int(address) as u64);
                    changed(address);
                }
            },
            |(change, changed), address, old| {
                self.commit_real(address, old, change);
                changed(address);
            },
            |(change, _), process, old| {
                change.add(!process, old.into(), self.location(process) as u64)
            },
            &mut both,
        );
        both.0
    }

    /// The variable goes on from its new value at the rate that it had.
    #[inline]
    fn commit_real(&self, address: Address, old: Quantity, change: &mut Change) {
        let (was, written) = (self.reading(old), self.reading(self.quantity(address)));
        let mut new = self.settled(written);
        if self.present() == Phase::Shifted {
            self.set_infinitesimal(address, written.slope);
            new = if was.moves() { new } else { self.at_rest(address, new) };
        }
        self.run_at(address, new, old.since.map_or(0.0, |_| old.real.slope));
        change.resets_motion |= was.moves();
        change.add(address, (self.settled(was).value + 0.0).to_bits(), (new.value + 0.0).to_bits());
    }

    /// Empties the journal, and tells each of the three what it has for it.
    #[inline(always)]
    fn close<S>(
        &self,
        mut int: impl FnMut(&mut S, Address, i32),
        mut real: impl FnMut(&mut S, Address, Quantity),
        mut location: impl FnMut(&mut S, usize, u32),
        shared: &mut S,
    ) {
        let journal = &self.journal;
        journal.recording.set(Recording::Off);
        let (mut ints, mut reals) = (journal.ints.borrow_mut(), journal.reals.borrow_mut());
        while let Some((address, old)) = ints.pop() {
            journal.written[address].set(false);
            int(shared, address, old);
        }
        while let Some((address, old)) = reals.pop() {
            journal.written[address].set(false);
            real(shared, address, old);
        }
        let mut locations = journal.locations.borrow_mut();
        while let Some((process, old)) = locations.pop() {
            location(shared, process, old);
        }
    }
}
