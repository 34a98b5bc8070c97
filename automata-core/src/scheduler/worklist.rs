//! A set of small numbers, whose cost follows how many it holds and not how many there are.

use serde::{Deserialize, Serialize};

const ABSENT: u32 = u32::MAX;
const END: u32 = u32::MAX - 1;

/// A linked list, with the latest first.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Worklist {
    first: u32,
    /// By number: the member that follows it.
    next: Vec<u32>,
}

impl Clone for Worklist {
    fn clone(&self) -> Self {
        Self { first: self.first, next: self.next.clone() }
    }

    #[inline(never)]
    fn clone_from(&mut self, source: &Self) {
        self.clear();
        self.next.resize(source.next.len(), ABSENT);
        self.first = source.first;
        for member in source.iter() {
            self.next[member] = source.next[member];
        }
    }
}

impl Worklist {
    pub fn new(size: usize) -> Self {
        Self { first: END, next: vec![ABSENT; size] }
    }

    pub fn is_sound(&self, size: usize) -> bool {
        let count = self.next.iter().filter(|&&it| it != ABSENT).count();
        let end =
            (0..count).try_fold(self.first, |member, _| self.next.get(member as usize).copied());
        self.next.len() == size && end == Some(END)
    }

    #[inline]
    pub fn first(&self) -> Option<usize> {
        (self.first != END).then_some(self.first as usize)
    }

    pub fn after(&self, member: usize) -> Option<usize> {
        Some(self.next[member] as usize).filter(|&it| it < self.next.len())
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        std::iter::successors(self.first(), |&it| self.after(it))
    }

    #[inline]
    pub fn contains(&self, member: usize) -> bool {
        self.next[member] != ABSENT
    }

    #[inline]
    pub fn insert(&mut self, member: usize) {
        if !self.contains(member) {
            self.next[member] = std::mem::replace(&mut self.first, member as u32);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let member = self.first as usize;
        self.first = std::mem::replace(self.next.get_mut(member)?, ABSENT);
        Some(member)
    }

    /// It is quick for one of the latest.
    pub fn remove(&mut self, member: usize) {
        if self.contains(member) {
            let following = std::mem::replace(&mut self.next[member], ABSENT);
            let preceding = self.iter().find(|&it| self.next[it] as usize == member);
            match preceding {
                Some(preceding) => self.next[preceding] = following,
                None => self.first = following,
            }
        }
    }

    /// In reverse, so that the first comes out first.
    pub fn insert_all(&mut self) {
        (0..self.next.len()).rev().for_each(|member| self.insert(member));
    }

    #[inline]
    pub fn move_into(&mut self, other: &mut Self) {
        while let Some(member) = self.pop() {
            other.insert(member);
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
