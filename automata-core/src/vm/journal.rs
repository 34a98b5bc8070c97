//! The record of what a transition writes, by which it can be tried and taken back, and by which
//! the engine learns what it has changed.

use super::machine::{Entry, Recording};
use super::{Machine, Phase, Quantity};
use crate::program::{Address, Content};
use crate::real::Real;

/// What a transition did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Change {
    /// The change to the configuration's hash, which is an exclusive or over all cells and so costs
    /// nothing for those left alone.
    pub hash: u64,
    /// Whether it assigned a variable that was moving.
    pub resets_motion: bool,
}

/// What a source held before the transition.
#[derive(Clone, Copy)]
enum Earlier {
    Int(i32),
    /// The journal has it at this index.
    Real(usize),
    Location(usize, i32),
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
    /// Notes that a cell or a location is being written, and tells whether the journal lacks what it held.
    #[inline(always)]
    pub(super) fn is_first_write(&self, source: usize, entry: &Entry) -> bool {
        let is_first =
            entry.next.get() == Entry::UNWRITTEN && self.journal.recording.get() != Recording::Off;
        if is_first {
            entry.next.set(self.journal.latest.replace(source as u32));
        }
        is_first
    }

    /// True for any local.
    pub(super) fn has_written(&self, address: Address) -> bool {
        self.journal.entries[address].next.get() != Entry::UNWRITTEN
    }

    #[inline]
    pub(crate) fn is_on_trial(&self) -> bool {
        self.journal.recording.get() == Recording::Trial
    }

    #[inline]
    pub(crate) fn move_to(&self, process: usize, location: u32) {
        let (earlier, source) =
            (self.memory.locations[process].replace(location), self.slots.len() + process);
        if earlier != location && self.is_first_write(source, &self.journal.entries[source]) {
            self.journal.entries[source].earlier.set(earlier as i32);
        }
    }

    /// The cells that the transition under way has written.
    pub(crate) fn written_cells(&self) -> impl Iterator<Item = Address> {
        let is_entry = |it: u32| (it != Entry::END).then_some(it as usize);
        let next = move |&it: &usize| is_entry(self.journal.entries[it].next.get());
        std::iter::successors(is_entry(self.journal.latest.get()), next)
            .filter(|&it| it < self.slots.len())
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
        self.close(|source, earlier| match earlier {
            Earlier::Int(old) => self.memory.ints[source].set(old),
            Earlier::Real(index) => {
                self.memory.reals.written(index).set(self.journal.reals[index].get())
            }
            Earlier::Location(process, old) => self.memory.locations[process].set(old as u32),
        });
    }

    /// Keeps what was written. Tells `changed` each source of the dependency graph that it has changed,
    /// and sums that up in any `summary`.
    #[inline]
    pub(crate) fn commit(&self, mut summary: Option<&mut Change>, mut changed: impl FnMut(usize)) {
        self.close(|source, earlier| {
            if let Some(summary) = &mut summary {
                self.sum_up(source, earlier, summary);
            }
            match earlier {
                Earlier::Int(old) if old == self.int(source) => return,
                Earlier::Real(index) => {
                    // It goes on at the rate that it had.
                    let Quantity { real: old, since } = self.journal.reals[index].get();
                    let real = Real {
                        slope: since.map_or(0.0, |_| old.slope),
                        ..self.new_value(source, index)
                    };
                    self.memory.reals[index]
                        .set(Quantity { real, since: since.map(|_| self.now()) });
                }
                Earlier::Int(_) | Earlier::Location(..) => {}
            }
            changed(source);
        });
    }

    #[inline(never)]
    fn sum_up(&self, source: usize, earlier: Earlier, summary: &mut Change) {
        match earlier {
            Earlier::Int(old) => summary.add(source, old as u64, self.int(source) as u64),
            Earlier::Real(index) => {
                let (was, bits) = (self.reading(self.journal.reals[index].get()), |it: Real| {
                    (it.value + 0.0).to_bits()
                });
                summary.resets_motion |= was.moves();
                summary.add(source, bits(self.settled(was)), bits(self.new_value(source, index)));
            }
            Earlier::Location(process, old) => {
                summary.add(source, old as u64, self.location(process) as u64)
            }
        }
    }

    /// What a real that has been written goes on from.
    #[inline(always)]
    fn new_value(&self, address: Address, index: usize) -> Real {
        let written = self.memory.reals[index].get().real;
        let new = self.settled(written);
        if self.present() != Phase::Shifted {
            return new;
        }
        self.set_infinitesimal(address, written.slope);
        if self.reading(self.journal.reals[index].get()).moves() {
            new
        } else {
            self.at_rest(address, new)
        }
    }

    /// Empties the journal.
    #[inline(always)]
    fn close(&self, mut each: impl FnMut(usize, Earlier)) {
        self.journal.recording.set(Recording::Off);
        let mut source = self.journal.latest.replace(Entry::END) as usize;
        while let Some(Entry { next, earlier }) = self.journal.entries.get(source) {
            let earlier = match self.slots.get(source).map(|it| it.content) {
                Some(Content::Real { index, .. }) => Earlier::Real(index as usize),
                Some(_) => Earlier::Int(earlier.get()),
                None => Earlier::Location(source - self.slots.len(), earlier.get()),
            };
            each(std::mem::replace(&mut source, next.replace(Entry::UNWRITTEN) as usize), earlier);
        }
    }
}
