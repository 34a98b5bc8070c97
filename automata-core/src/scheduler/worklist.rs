//! A set of small numbers, whose cost follows how many it holds and not how many there are.

use crate::reuse::reusable;

reusable! {
    pub(super) struct Worklist {
        members: Vec<u32>,
        is_member: Vec<bool>,
    }
}

impl Worklist {
    pub fn new(size: usize) -> Self {
        Self { members: Vec::with_capacity(size), is_member: vec![false; size] }
    }

    pub fn is_sound(&self, size: usize) -> bool {
        self.is_member.len() == size
            && self.members.len() == self.is_member.iter().filter(|&&it| it).count()
            && self.members.iter().all(|&it| self.is_member.get(it as usize) == Some(&true))
    }

    #[inline]
    pub fn insert(&mut self, member: usize) {
        if !std::mem::replace(&mut self.is_member[member], true) {
            self.members.push(member as u32);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let member = self.members.pop()? as usize;
        self.is_member[member] = false;
        Some(member)
    }

    /// It is quick for one of the latest.
    pub fn remove(&mut self, member: usize) {
        if std::mem::take(&mut self.is_member[member]) {
            let position = self.members.iter().rposition(|&it| it as usize == member);
            position.into_iter().for_each(|it| _ = self.members.swap_remove(it));
        }
    }

    /// In reverse, so that the first comes out first.
    pub fn insert_all(&mut self) {
        (0..self.is_member.len()).rev().for_each(|member| self.insert(member));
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

    pub fn members(&self) -> &[u32] {
        &self.members
    }
}
