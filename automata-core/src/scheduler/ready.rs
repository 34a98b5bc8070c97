//! The processes that have an enabled transition which could fire at this instant, by their highest rank.

use serde::{Deserialize, Serialize};

use super::tournament::{Contestant, Tournament};
use crate::discrete::Rank;
use crate::reuse::reusable;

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

reusable! {
    pub(super) struct Ready {
        winner: Best,
        /// Mostly there is one process at most, and that stays out of the tree.
        sole: Option<usize>,
        tree: Tournament<Best>,
    }
}

impl Ready {
    pub fn new(processes: usize) -> Self {
        Self {
            winner: Best::default(),
            sole: None,
            tree: Tournament::new(processes, Best::default()),
        }
    }

    #[inline]
    pub fn winner(&self) -> Best {
        self.winner
    }

    #[inline]
    pub fn get(&self, process: usize) -> Best {
        if self.sole == Some(process) { self.winner } else { self.tree.get(process) }
    }

    #[inline(always)]
    pub fn update(&mut self, process: usize, best: Best) {
        if self.winner.count == 0 || self.sole == Some(process) {
            (self.winner, self.sole) = (best, (best.count > 0).then_some(process));
        } else {
            self.update_tree(process, best);
        }
    }

    #[inline(never)]
    fn update_tree(&mut self, process: usize, best: Best) {
        if self.tree.get(process) != best {
            if let Some(sole) = self.sole.take() {
                self.tree.set(sole, self.winner);
            }
            self.tree.set(process, best);
            self.winner = self.tree.winner();
        }
    }

    /// Of those with the highest rank, the one that has `position` others before it in the document.
    #[inline]
    pub fn nth(&self, mut position: u32) -> usize {
        if let Some(process) = self.sole {
            return process;
        }
        let top = self.winner().rank;
        self.tree.descend(|left| {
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
        let is_own = |process: usize, it: Best| process < processes && it.count == 1;
        self.tree.is_sound(processes, |process, it| it == Best::default() || is_own(process, it))
            && match self.sole {
                Some(sole) => is_own(sole, self.winner) && self.tree.winner().count == 0,
                None => self.winner == self.tree.winner(),
            }
    }
}
