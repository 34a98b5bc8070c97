//! The processes that have an enabled transition which could fire at this instant, by their highest rank.

use serde::{Deserialize, Serialize};

use super::tournament::{Contestant, Tournament};
use crate::discrete::Rank;

/// The highest rank among some processes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Best {
    pub rank: Rank,
    /// How many have it.
    pub count: u32,
    /// Whether any has a transition that is due, of whatever rank.
    pub is_due: bool,
}

impl Best {
    /// For one process, with one more of its transitions.
    #[inline]
    pub fn add(&mut self, rank: Rank) {
        *self = Self { rank: self.rank.max(rank), count: 1, is_due: self.is_due | rank.is_due() };
    }
}

impl Contestant for Best {
    #[inline]
    fn against(self, other: Self) -> Self {
        let rank = self.rank.max(other.rank);
        let share = |it: Self| if it.rank == rank { it.count } else { 0 };
        Self {
            rank,
            count: share(self).wrapping_add(share(other)),
            is_due: self.is_due | other.is_due,
        }
    }
}

pub(super) type Ready = Tournament<Best>;

impl Ready {
    #[inline]
    pub fn update(&mut self, process: usize, best: Best) {
        if self.get(process) != best {
            self.set(process, best);
        }
    }

    /// Of those with the highest rank, the one that has `position` others before it in the document.
    #[inline]
    pub fn nth(&self, mut position: u32) -> usize {
        let top = self.winner().rank;
        self.descend(|left| {
            let count = if left.rank == top { left.count } else { 0 };
            let goes_left = position < count;
            position -= if goes_left { 0 } else { count };
            goes_left
        })
    }

    /// Those with `rank`, if that is the highest.
    pub fn with(&self, rank: Rank) -> impl Iterator<Item = usize> {
        let top = self.winner();
        (0..if top.rank == rank { top.count } else { 0 }).map(|position| self.nth(position))
    }

    pub fn fits(&self, processes: usize) -> bool {
        self.is_sound(processes, |process, it| {
            it == Best::default() || process < processes && it.count == 1
        })
    }
}
