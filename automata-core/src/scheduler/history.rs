//! The transitions of the present instant, and the edges that are ignored because they led round a loop.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::discrete::Transition;
use crate::program::{Part, Tables};
use crate::reuse::reusable;
use crate::vm::Change;

/// A recurrence is looked for among this many configurations at least.
pub(super) const MEMORY: usize = 512;

/// A configuration of this instant, and the transition taken from it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Visit {
    pub configuration: u64,
    pub part: Part,
    /// The number of the same process's visit before it.
    pub previous: u64,
    /// The participants would let time pass.
    pub can_stay: bool,
    /// Time passing would leave the transition enabled.
    pub lasting: bool,
    /// It was due only because its location has neither a bound nor a rate.
    pub eager: bool,
    pub curved: bool,
    /// It took a variable back from a strict bound that the flow will cross again at once.
    pub chatters: bool,
}

reusable! {
    pub(super) struct History {
        /// A hash of the configuration. It is comparable only since the path was last forgotten.
        pub configuration: u64,
        /// In this instant, since the latest input label.
        pub transitions: usize,
        /// The latest visits of this instant. Visits are numbered through the whole run, from 1.
        path: Vec<Visit>,
        first_on_path: u64,
        /// The first since which nothing was random or changed from outside.
        determined_from: u64,
        /// The configuration of a loop in which the run will stay.
        pub resting_place: Option<u64>,
        /// Edges that are ignored until they have been disabled, or time cannot pass without them;
        /// sorted, each with whether it stays enabled when time passes.
        muted: Vec<(Part, bool)>,
        /// The edges that have led round a loop in this instant, each with the configuration that it
        /// is not taken from again. So the search for a way out ends.
        exhausted: BTreeSet<(u64, Part)>,
        /// Whether some edge that is ignored may be enabled at this instant only.
        is_unsettled: bool,
    }
}

/// All the ways of some processes to take an edge.
fn parts_of(first: u32, last: u32) -> [Part; 2] {
    [
        Part { process: first, edge: 0, binding: 0 },
        Part { process: last, edge: u32::MAX, binding: u32::MAX },
    ]
}

impl History {
    pub fn new() -> Self {
        Self {
            configuration: 0,
            transitions: 0,
            path: Vec::with_capacity(2 * MEMORY),
            first_on_path: 1,
            determined_from: 1,
            resting_place: None,
            muted: Vec::new(),
            exhausted: BTreeSet::new(),
            is_unsettled: false,
        }
    }

    pub fn is_sound(&self, tables: &Tables) -> bool {
        let parts = self.path.iter().map(|it| &it.part).chain(self.muted.iter().map(|it| &it.0));
        self.first_on_path.max(self.transitions as u64) < u64::MAX / 2
            && self.path.len() <= 2 * MEMORY
            && self.muted.is_sorted()
            && parts.chain(self.exhausted.iter().map(|it| &it.1)).all(|&part| tables.has_part(part))
    }

    #[inline]
    fn next_visit(&self) -> u64 {
        self.first_on_path + self.path.len() as u64
    }

    #[inline]
    pub fn enter_instant(&mut self) {
        (self.first_on_path, self.transitions) = (self.next_visit(), 0);
        self.path.clear();
        self.forget_path();
        // Only what has stayed enabled stays ignored.
        if std::mem::take(&mut self.is_unsettled) {
            self.muted.retain(|&(_, lasting)| lasting);
        }
    }

    /// After a transition that is no part of any loop: one of the model's own, or else an input.
    #[inline]
    pub fn begin_path(&mut self, is_own: bool) {
        self.transitions = is_own.into();
        self.forget_path();
    }

    /// What has happened so far says nothing about what will.
    #[inline]
    pub fn forget_path(&mut self) {
        (self.determined_from, self.resting_place) = (self.next_visit(), None);
        if !self.exhausted.is_empty() {
            self.exhausted.clear();
        }
    }

    #[inline]
    pub fn break_determinism(&mut self) {
        self.determined_from = self.next_visit();
    }

    /// Returns the number of the visit.
    #[inline]
    pub fn record(&mut self, visit: Visit, change: Change) -> u64 {
        if self.path.len() == 2 * MEMORY {
            self.path.drain(..MEMORY);
            self.first_on_path += MEMORY as u64;
        }
        self.path.push(Visit { chatters: visit.chatters & change.resets_motion, ..visit });
        self.configuration ^= change.hash;
        self.transitions += 1;
        self.next_visit() - 1
    }

    pub fn path(&self) -> &[Visit] {
        &self.path
    }

    /// Whether the visit of this number can be the start of a loop.
    #[inline]
    pub fn is_recent(&self, number: u64) -> bool {
        number >= self.determined_from
    }

    /// A process's visits from its `latest` back, with their positions on the path.
    pub fn visits(&self, latest: u64) -> impl Iterator<Item = (usize, &Visit)> {
        let at = |number: u64| {
            let position = usize::try_from(number.checked_sub(self.first_on_path)?).ok()?;
            Some((position, self.path.get(position)?))
        };
        std::iter::successors(at(latest), move |&(position, it)| {
            at(it.previous).filter(|earlier| earlier.0 < position)
        })
    }

    /// Where on the path that process has left the present configuration before.
    pub fn recurrence(&self, latest: u64) -> Option<usize> {
        let determined =
            self.visits(latest).take_while(|it| self.is_recent(self.first_on_path + it.0 as u64));
        determined.filter(|it| it.1.configuration == self.configuration).last().map(|it| it.0)
    }

    #[inline]
    pub fn ignores_any(&self) -> bool {
        !self.muted.is_empty() || !self.exhausted.is_empty()
    }

    #[inline]
    pub fn exhausted_count(&self) -> usize {
        self.exhausted.len()
    }

    /// The edges that are not taken from the present configuration again.
    pub fn exhausted_here(&self) -> impl Iterator<Item = Part> {
        let [first, last] = parts_of(0, u32::MAX).map(|part| (self.configuration, part));
        self.exhausted.range(first..=last).map(|it| it.1)
    }

    #[cfg(feature = "model")]
    pub fn muted_of(&self, process: u32) -> impl Iterator<Item = Part> {
        self.muted[self.muted_range(process)].iter().map(|it| it.0)
    }

    fn muted_range(&self, process: u32) -> Range<usize> {
        let start = self.muted.partition_point(|it| it.0.process < process);
        start..self.muted.partition_point(|it| it.0.process <= process)
    }

    fn find_muted(&self, part: Part) -> Result<usize, usize> {
        self.muted.binary_search_by_key(&part, |it| it.0)
    }

    fn is_exhausted(&self, part: Part) -> bool {
        self.exhausted.contains(&(self.configuration, part))
    }

    /// Takes what is ignored out of all that a process has `enabled`. If that `is_complete`, edges
    /// that are not among it have been disabled, and are heeded again.
    #[cold]
    pub fn filter(&mut self, process: u32, enabled: &mut Vec<Transition>, is_complete: bool) {
        if is_complete {
            // Then the moves of other processes do not make this one search again.
            let [first, last] = parts_of(process, process).map(|part| (self.configuration, part));
            for part in Vec::from_iter(self.exhausted.range(first..=last).map(|it| it.1)) {
                self.mute(part);
            }
            let is_disabled = |(part, lasting): &mut (Part, bool)| {
                let own = &enabled[enabled.partition_point(|it| it.initiator < Some(*part))..];
                let mut own = own.iter().take_while(|it| it.initiator == Some(*part));
                let is_disabled = own.clone().next().is_none();
                *lasting = own.any(|it| it.lasting);
                is_disabled
            };
            self.muted.extract_if(self.muted_range(process), is_disabled).for_each(drop);
            self.is_unsettled |= self.muted[self.muted_range(process)].iter().any(|it| !it.1);
        }
        let is_ignored = |part| self.find_muted(part).is_ok() || self.is_exhausted(part);
        enabled.retain(|it| !it.initiator.is_some_and(is_ignored));
    }

    /// Heeds a process's muted edges again, but for those that are exhausted. Returns whether it had any.
    pub fn unmute(&mut self, process: u32) -> bool {
        let (own, here) = (self.muted_range(process), self.configuration);
        self.muted.extract_if(own, |it| !self.exhausted.contains(&(here, it.0))).count() > 0
    }

    pub fn mute(&mut self, part: Part) {
        match self.find_muted(part) {
            Ok(index) => self.muted[index].1 = true,
            Err(index) => self.muted.insert(index, (part, true)),
        }
    }

    /// Mutes an edge that would go round a loop from the present configuration.
    pub fn exhaust(&mut self, part: Part) {
        self.mute(part);
        self.exhausted.insert((self.configuration, part));
        (self.determined_from, self.resting_place) = (self.next_visit(), None);
    }
}
