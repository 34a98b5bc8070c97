//! Copying state without allocating, and without copying what is the same.

use std::cell::{Cell, LazyCell};
use std::ops::{Deref, Index, IndexMut};
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

/// Declares a struct whose `clone_from` reuses each field's buffers, which the derived one does
/// not. Saving into an existing snapshot relies on it.
macro_rules! reusable {
    ($(#[$meta:meta])* $vis:vis struct $name:ident {
        $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $type:ty,)*
    }) => {
        $(#[$meta])*
        #[derive(Debug, serde::Serialize, serde::Deserialize)]
        $vis struct $name {
            $($(#[$field_meta])* $field_vis $field: $type,)*
        }

        impl Clone for $name {
            #[inline(never)]
            fn clone(&self) -> Self {
                Self { $($field: Clone::clone(&self.$field),)* }
            }

            #[inline]
            fn clone_from(&mut self, source: &Self) {
                $(Clone::clone_from(&mut self.$field, &source.$field);)*
            }
        }
    };
}

pub(crate) use reusable;

/// Up to this many items are quicker to copy whole.
const FEW_ITEMS: usize = 32;
/// The blocks in a group.
const GROUP: usize = 32;
/// The version of a block that has been written since it was last copied.
const WRITTEN: u64 = 0;
/// Only ever gives out numbers, so that no two contents have the same version.
static VERSIONS: AtomicU64 = AtomicU64::new(WRITTEN + 1);

/// By block, and by group of blocks.
type Versions = [Vec<Cell<u64>>; 2];

/// A vector of which `clone_from` copies only the blocks that differ. So saving and
/// restoring a large model cost what has happened in between.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Versioned<T> {
    items: Vec<T>,
    /// Without any, all is copied.
    #[serde(skip)]
    versions: Versions,
}

impl<T> From<Vec<T>> for Versioned<T> {
    fn from(items: Vec<T>) -> Self {
        let mut it = Self { items, versions: Default::default() };
        it.mark_all();
        it
    }
}

impl<T> Versioned<T> {
    const BLOCK: usize = (256 / size_of::<T>()).next_power_of_two();

    fn mark_all(&mut self) {
        self.versions.iter_mut().for_each(Vec::clear);
        self.extend_versions();
    }

    fn extend_versions(&mut self) {
        let length = if self.items.len() > FEW_ITEMS { self.items.len() } else { 0 };
        for (versions, size) in self.versions.iter_mut().zip([Self::BLOCK, Self::BLOCK * GROUP]) {
            versions.resize(length.div_ceil(size), Cell::new(WRITTEN));
        }
    }

    pub fn push(&mut self, item: T) {
        self.items.push(item);
        self.extend_versions();
        self.written(self.items.len() - 1);
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.mark_all();
        self.items.iter_mut()
    }

    /// For changing only the items at `indices`.
    #[inline(always)]
    pub fn written_at(&mut self, indices: impl Iterator<Item = usize>) -> &mut [T] {
        if !self.versions[0].is_empty() {
            indices.for_each(|index| _ = self.written(index));
        }
        &mut self.items
    }

    /// For an item that is about to be changed through a shared reference.
    #[inline(always)]
    pub fn written(&self, index: usize) -> &T {
        let [blocks, groups] = &self.versions;
        if let Some(block) = blocks.get(index / Self::BLOCK) {
            block.set(WRITTEN);
            groups[index / Self::BLOCK / GROUP].set(WRITTEN);
        }
        &self.items[index]
    }
}

/// Gives a copy the versions of its source, and tells `copy` the blocks in which they differed.
#[inline(never)]
fn adopt([blocks, groups]: &Versions, source: &Versions, copy: &mut dyn FnMut(usize)) {
    // Only blocks at the same position are ever compared, so one number serves all.
    let fresh = LazyCell::new(|| VERSIONS.fetch_add(1, Ordering::Relaxed));
    let differed = |&(_, (own, source)): &(usize, (&Cell<u64>, &Cell<u64>))| {
        if source.get() == WRITTEN {
            source.set(*fresh);
        } else if own.get() == source.get() {
            return false;
        }
        own.set(source.get());
        true
    };
    for (group, _) in groups.iter().zip(&source[1]).enumerate().filter(differed) {
        let members = group * GROUP..blocks.len().min((group + 1) * GROUP);
        let pairs = blocks[members.clone()].iter().zip(&source[0][members.clone()]);
        members.zip(pairs).filter(differed).for_each(|(block, _)| copy(block));
    }
}

impl<T: Clone> Clone for Versioned<T> {
    fn clone(&self) -> Self {
        self.items.clone().into()
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        let ([blocks, _], [their_blocks, _]) = (&self.versions, &source.versions);
        if self.items.len() <= FEW_ITEMS && source.items.len() <= FEW_ITEMS {
            return self.items.clone_from(&source.items);
        }
        if (self.items.len(), blocks.len()) != (source.items.len(), their_blocks.len())
            || blocks.is_empty()
        {
            self.items.clone_from(&source.items);
            return self.mark_all();
        }
        adopt(&self.versions, &source.versions, &mut |block| {
            let range = block * Self::BLOCK..source.items.len().min((block + 1) * Self::BLOCK);
            self.items[range.clone()].clone_from_slice(&source.items[range]);
        });
    }
}

impl<T> Deref for Versioned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> Index<usize> for Versioned<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.items[index]
    }
}

impl<T> IndexMut<usize> for Versioned<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        self.written(index);
        &mut self.items[index]
    }
}

#[cfg(test)]
mod tests {
    use super::Versioned;

    #[test]
    fn copies_are_equal_whichever_way_they_go_and_whatever_was_written() {
        for length in [1, 33, 3000] {
            let mut plain = [0, 1, 2].map(|value| vec![[value; 3]; length]);
            let mut versioned = plain.clone().map(Versioned::<[usize; 3]>::from);
            for round in 0..2000 {
                let (from, to, index) =
                    (round * round / 7 % 3, round / 2 % 3, round * 977 % length);
                if round % 5 < 3 {
                    (plain[to][index], versioned[to][index]) = ([round; 3], [round; 3]);
                } else if let Ok([source, copy]) = versioned.get_disjoint_mut([from, to]) {
                    copy.clone_from(source);
                    plain[to] = plain[from].clone();
                    assert!(**copy == *plain[to], "round {round} of length {length}");
                }
            }
        }
    }
}
