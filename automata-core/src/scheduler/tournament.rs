//! A tournament tree: a value for each of a fixed number of entries, with the best always at hand.
//!
//! Each node holds the outcome between its two children, so a change costs the logarithm of the size.

use serde::{Deserialize, Serialize};

use crate::reuse::Versioned;

pub(super) trait Contestant: Copy + PartialEq {
    fn against(self, other: Self) -> Self;
}

/// How far a search has come.
#[derive(Default)]
pub(super) struct Cursor {
    /// Zero before it has begun.
    node: usize,
    /// From the lowest bit up: at which heights above that a right child is still to be searched.
    pending: usize,
}

/// The children of node `i` are `2i` and `2i + 1`. The second half are the entries, in their order.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Tournament<T>(Versioned<T>);

impl<T: Clone> Clone for Tournament<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }
}

impl<T: Contestant> Tournament<T> {
    /// `worst` must stay as it is against itself.
    pub fn new(entries: usize, worst: T) -> Self {
        Self(vec![worst; 2 * entries.next_power_of_two()].into())
    }

    #[inline]
    pub fn winner(&self) -> T {
        self.0[1]
    }

    #[inline]
    pub fn get(&self, entry: usize) -> T {
        self.0[self.0.len() / 2 + entry]
    }

    #[inline(never)]
    pub fn set(&mut self, entry: usize, mut value: T) {
        let mut node = self.0.len() / 2 + entry;
        let nodes =
            self.0.written_at((0..usize::BITS).map(|level| node >> level).take_while(|&it| it > 0));
        // The mask changes nothing, but tells the compiler that no index needs a check.
        let mask = nodes.len().checked_sub(1).expect("a tree has a root");
        while node > 1 {
            nodes[node & mask] = value;
            value = value.against(nodes[(node ^ 1) & mask]);
            node /= 2;
        }
        nodes[1 & mask] = value;
    }

    /// Goes down from the top to an entry. `goes_left` is shown the left child at each node.
    #[inline]
    pub fn descend(&self, mut goes_left: impl FnMut(T) -> bool) -> usize {
        let mut node = 1;
        while let Some(&left) = self.0.get(2 * node) {
            node = 2 * node + usize::from(!goes_left(left));
        }
        node - self.0.len() / 2
    }

    /// The next entry that is `wanted`, in their order. A node must be wanted just if a child is.
    #[inline(always)]
    pub fn next(
        &self,
        wanted: impl Fn(T) -> bool,
        Cursor { node, pending }: &mut Cursor,
    ) -> Option<usize> {
        if *pending == 0 {
            (*node == 0 && wanted(self.winner())).then_some(())?;
            *node = 1;
        } else {
            let height = pending.trailing_zeros();
            (*node, *pending) = ((*node >> height) + 1, (*pending >> height) - 1);
        }
        while let Some(&[left, right]) = self.0.as_chunks().0.get(*node) {
            *pending = 2 * *pending + usize::from(wanted(left) & wanted(right));
            *node = 2 * *node + usize::from(!wanted(left));
        }
        Some(*node - self.0.len() / 2)
    }

    /// `is_entry` judges each value with its position, also those beyond the `entries`.
    pub fn is_sound(&self, entries: usize, is_entry: impl Fn(usize, T) -> bool) -> bool {
        let (nodes, first) = (&self.0, entries.next_power_of_two());
        let is_outcome = |node: usize| {
            let (left, right) = (nodes[2 * node], nodes[2 * node + 1]);
            nodes[node] == left.against(right) || nodes[node] == right.against(left)
        };
        nodes.len() == 2 * first
            && (0..first).all(|it| is_entry(it, self.get(it)))
            && (1..first).all(is_outcome)
    }
}
