//! Sets of processes, whose cost follows how many they hold and not how many there are.

use crate::reuse::reusable;

reusable! {
    pub(super) struct ProcessSet {
        words: Vec<u64>,
        /// All bits are in the words from `low` up to `high`. Both are 0 if there are none.
        low: usize,
        high: usize,
    }
}

/// Goes through a set in order, while members that it has given are removed.
pub(super) struct Walk {
    next_word: usize,
    bits: u64,
}

impl Walk {
    #[inline]
    pub fn next(&mut self, set: &ProcessSet) -> Option<usize> {
        while self.bits == 0 {
            if self.next_word >= set.high {
                return None;
            }
            (self.bits, self.next_word) = (set.words[self.next_word], self.next_word + 1);
        }
        let process = 64 * (self.next_word - 1) + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(process)
    }
}

impl ProcessSet {
    pub fn new(processes: usize) -> Self {
        Self { words: vec![0; processes.div_ceil(64)], low: 0, high: 0 }
    }

    pub fn is_sound(&self, processes: usize) -> bool {
        let bits: usize = self.words.iter().map(|word| word.count_ones() as usize).sum();
        self.words.len() == processes.div_ceil(64)
            && self.low <= self.high
            && self.high <= self.words.len()
            && self.iter().filter(|&process| process < processes).count() == bits
    }

    pub fn len(&self) -> usize {
        self.words[self.low..self.high].iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.first().is_none()
    }

    #[inline]
    pub fn is_within(&self, other: &Self) -> bool {
        (self.low..self.high).all(|index| self.words[index] & !other.words[index] == 0)
    }

    #[inline]
    pub fn insert(&mut self, process: usize) {
        let index = process / 64;
        self.words[index] |= 1 << (process % 64);
        if index < self.low || index >= self.high {
            self.low = if self.high == 0 { index } else { self.low.min(index) };
            self.high = self.high.max(index + 1);
        }
    }

    #[inline]
    pub fn remove(&mut self, process: usize) {
        self.words[process / 64] &= !(1 << (process % 64));
    }

    pub fn extend(&mut self, other: &Self) {
        other.iter().for_each(|process| self.insert(process));
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.high > 0 {
            self.words[self.low..self.high].fill(0);
            (self.low, self.high) = (0, 0);
        }
    }

    /// Lets later walks skip what has been removed at either end.
    #[inline]
    pub fn tighten(&mut self) {
        while self.low < self.high && self.words[self.high - 1] == 0 {
            self.high -= 1;
        }
        while self.low < self.high && self.words[self.low] == 0 {
            self.low += 1;
        }
        if self.low == self.high {
            (self.low, self.high) = (0, 0);
        }
    }

    /// Makes it hold the first `processes`, and no others.
    pub fn fill(&mut self, processes: usize) {
        for (index, word) in self.words.iter_mut().enumerate() {
            *word = !u64::MAX.unbounded_shl(processes.saturating_sub(64 * index) as u32);
        }
        (self.low, self.high) = (0, processes.div_ceil(64));
    }

    #[inline]
    pub fn first(&self) -> Option<usize> {
        self.walk().next(self)
    }

    #[inline]
    pub fn walk(&self) -> Walk {
        Walk { next_word: self.low, bits: 0 }
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let mut walk = self.walk();
        std::iter::from_fn(move || walk.next(self))
    }

    /// The member that has `position` others below it.
    pub fn nth(&self, mut position: usize) -> Option<usize> {
        for index in self.low..self.high {
            let word = self.words[index];
            if let Some(left) = position.checked_sub(word.count_ones() as usize) {
                position = left;
            } else {
                let rest = (0..position).fold(word, |word, _| word & (word - 1));
                return Some(64 * index + rest.trailing_zeros() as usize);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn it_behaves_as_an_ordered_set() {
        let (mut set, mut reference) = (super::ProcessSet::new(200), BTreeSet::new());
        for turn in 0..2000_usize {
            let process = turn * turn % 199;
            if turn % 500 == 0 {
                set.fill(turn / 10);
                reference = (0..turn / 10).collect();
            } else if turn % 3 == 0 {
                set.insert(process);
                reference.insert(process);
            } else {
                set.remove(process);
                set.tighten();
                reference.remove(&process);
            }
            assert!(set.is_sound(200) && set.iter().eq(reference.iter().copied()));
            assert_eq!(set.nth(turn % 70), reference.iter().nth(turn % 70).copied());
        }
    }
}
