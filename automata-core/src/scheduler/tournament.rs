//! A tournament tree: a value for each of a fixed number of entries, with the best always at hand.
//!
//! Each node holds the outcome between its two children, so a change costs the logarithm of the size.

use serde::{Deserialize, Serialize};

use crate::reuse::Versioned;

pub(super) trait Contestant: Copy + PartialEq {
    fn against(self, other: Self) -> Self;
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

    #[inline]
    pub fn set(&mut self, entry: usize, mut value: T) {
        let mut node = self.0.len() / 2 + entry;
        let nodes = self.0.written_at((0..=node.ilog2()).map(|level| node >> level));
        while node > 1 && node | 1 < nodes.len() {
            nodes[node] = value;
            value = value.against(nodes[node ^ 1]);
            node /= 2;
        }
        nodes[1] = value;
    }

    /// Goes down from the top to an entry. `goes_left` is shown the left child at each node.
    #[inline]
    pub fn descend(&self, mut goes_left: impl FnMut(T) -> bool) -> usize {
        let (mut node, first) = (1, self.0.len() / 2);
        while node < first {
            node = 2 * node + usize::from(!goes_left(self.0[2 * node]));
        }
        node - first
    }

    /// Tells `found` each entry that is `wanted`, which must hold for all nodes above one as well.
    #[inline]
    pub fn search(&self, wanted: impl Fn(T) -> bool, mut found: impl FnMut(usize)) {
        let (mut node, first) = (1_usize, self.0.len() / 2);
        while node > 0 {
            if wanted(self.0[node]) {
                if node < first {
                    node *= 2;
                    continue;
                }
                found(node - first);
            }
            // On to the next right sibling of this node or of one above it.
            node >>= node.trailing_ones();
            node += usize::from(node > 0);
        }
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
