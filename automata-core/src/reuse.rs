//! Copying state without allocating, and without copying what is the same.

use std::cell::Cell;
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

const BLOCK: usize = 16;
/// The version of a block that has been written since it was last copied.
const WRITTEN: u64 = 0;
/// Only ever gives out numbers, so that no two contents have the same version.
static VERSIONS: AtomicU64 = AtomicU64::new(WRITTEN + 1);

/// A vector of which `clone_from` copies only the blocks that differ. So saving and
/// restoring a large model cost what has happened in between.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Versioned<T> {
    items: Vec<T>,
    /// By block. Without any, all is copied.
    #[serde(skip)]
    versions: Vec<Cell<u64>>,
}

/// A short vector is quicker to copy whole.
fn blocks(length: usize) -> usize {
    if length > 2 * BLOCK { length.div_ceil(BLOCK) } else { 0 }
}

impl<T> From<Vec<T>> for Versioned<T> {
    fn from(items: Vec<T>) -> Self {
        Self { versions: vec![Cell::new(WRITTEN); blocks(items.len())], items }
    }
}

impl<T> Versioned<T> {
    pub fn push(&mut self, item: T) {
        self.items.push(item);
        self.versions.resize(blocks(self.items.len()), Cell::new(WRITTEN));
        self.written(self.items.len() - 1);
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.versions.fill(Cell::new(WRITTEN));
        self.items.iter_mut()
    }

    /// For an item that is about to be changed through a shared reference.
    #[inline(always)]
    pub fn written(&self, index: usize) -> &T {
        self.versions.get(index / BLOCK).into_iter().for_each(|version| version.set(WRITTEN));
        &self.items[index]
    }
}

impl<T: Clone> Clone for Versioned<T> {
    fn clone(&self) -> Self {
        self.items.clone().into()
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        if self.items.len() != source.items.len() {
            return *self = source.clone();
        }
        if source.versions.is_empty() || self.versions.is_empty() {
            self.versions.fill(Cell::new(WRITTEN));
            return self.items.clone_from_slice(&source.items);
        }
        for (block, (own, theirs)) in self.versions.iter().zip(&source.versions).enumerate() {
            if theirs.get() == WRITTEN {
                theirs.set(VERSIONS.fetch_add(1, Ordering::Relaxed));
            }
            if own.replace(theirs.get()) != theirs.get() {
                let range = block * BLOCK..source.items.len().min((block + 1) * BLOCK);
                self.items[range.clone()].clone_from_slice(&source.items[range]);
            }
        }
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
