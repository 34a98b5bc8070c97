//! Enabled transitions, and the order among them.

use serde::{Deserialize, Serialize};

use super::Context;
use crate::program::{Exposure, Part, Tables};
use crate::reuse::reusable;

/// Of the transitions that are enabled at an instant, only those of the highest rank can fire.
///
/// From the highest bit down: it leaves a committed location; its channel's priority; its highest
/// participant's; it is due; it is an input, or under `must` an output. Zero stands for no transition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Rank(u64);

impl Rank {
    pub const NONE: Self = Self(0);
    const COMMITTED: u64 = 1 << 63;
    const DUE: u64 = 4;

    #[inline]
    pub(super) fn new(is_committed: bool, priority: u64, is_due: bool, exposure: Exposure) -> Self {
        Self(
            u64::from(is_committed) << 63
                | priority << 3
                | u64::from(is_due) << 2
                | (exposure as u64 + 1),
        )
    }

    #[inline]
    pub fn due(self) -> Self {
        Self(self.0 | Self::DUE)
    }

    #[inline]
    pub fn is_due(self) -> bool {
        self.0 & Self::DUE != 0
    }

    #[inline]
    pub fn is_committed(self) -> bool {
        self.0 & Self::COMMITTED != 0
    }

    #[inline]
    pub fn is(self, exposure: Exposure) -> bool {
        self.0 & 3 == exposure as u64 + 1
    }

    /// That of an internal transition which is otherwise the same.
    pub fn as_internal(self) -> Self {
        Self(self.0 & !3 | (Exposure::Internal as u64 + 1))
    }
}

impl Context<'_> {
    /// The model's own priorities as one number: the channel's, then the highest participant's.
    pub fn priority(self, channel: Option<u32>, parts: impl Iterator<Item = Part>) -> u64 {
        let own =
            channel.map_or(0, |index| self.channel(index).priority).clamp(-(1 << 26), 1 << 26);
        let highest = parts.map(|it| self.tables.processes[it.process as usize].priority).max();
        ((own + (1 << 26)) as u64) << 32 | u64::from(highest.unwrap_or(0).abs_diff(i32::MIN))
    }
}

/// A range of the partners that [`Transitions`] holds.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Span(pub(super) u32, pub(super) u32);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Transition {
    pub rank: Rank,
    /// The edge that sends or acts; none for an input from outside.
    pub initiator: Option<Part>,
    pub channel: Option<u32>,
    /// On a binary channel, each receiver makes a transition of its own.
    pub receiver: Option<Part>,
    /// On any other: edges of the partners with which it exists, and all that they can choose from,
    /// grouped by process. Nothing while those have not been looked for.
    pub partners: Option<[Span; 2]>,
    /// It does not wait for a delay.
    pub is_urgent: bool,
    /// Enabled at the instant itself.
    pub at_once: bool,
    /// Enabled just after it.
    pub lasting: bool,
}

impl Transition {
    /// Orders transitions as the document does.
    pub fn key(&self) -> (Option<Part>, Option<u32>, Option<Part>) {
        (self.initiator, self.channel, self.receiver)
    }
}

reusable! {
    /// In document order.
    #[derive(Default)]
    pub(crate) struct Transitions {
        pub list: Vec<Transition>,
        pub(super) partners: Vec<Part>,
    }
}

impl Tables {
    pub(crate) fn has_part(&self, part: Part) -> bool {
        (part.process as usize) < self.processes.len()
            && (self.template_of(part.process as usize).edges.get(part.edge as usize))
                .is_some_and(|edge| part.binding < edge.bindings)
    }
}

impl Transitions {
    /// With room for the usual, so that a step in which nothing fires does not allocate.
    pub fn new() -> Self {
        Self { list: Vec::with_capacity(32), partners: Vec::with_capacity(128) }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.list.clear();
        self.partners.clear();
    }

    /// For a caller that has no use for what is found.
    pub fn cleared(&mut self) -> &mut Self {
        self.clear();
        self
    }

    pub fn is_sound(&self, tables: &Tables) -> bool {
        self.partners.iter().all(|&part| tables.has_part(part))
            && self.list.iter().all(|it| self.is_sound_with(it, tables))
    }

    /// Whether a transition could be in the list.
    pub fn is_sound_with(&self, it: &Transition, tables: &Tables) -> bool {
        let is_span =
            |&Span(start, end): &Span| start <= end && end as usize <= self.partners.len();
        it.partners.iter().flatten().all(is_span)
            && self.parts(it).next().is_some()
            && self.parts(it).all(|part| tables.has_part(part))
            && it.channel.is_none_or(|index| (index as usize) < tables.channels.len())
    }

    #[inline]
    fn span(&self, transition: &Transition, which: usize) -> &[Part] {
        let Span(start, end) = transition.partners.unwrap_or_default()[which];
        &self.partners[start as usize..end as usize]
    }

    /// All who take part, in the order of their updates.
    #[inline]
    pub fn parts(&self, it: &Transition) -> impl Iterator<Item = Part> + Clone + use<'_> {
        it.initiator.into_iter().chain(it.receiver).chain(self.span(it, 0).iter().copied())
    }

    /// The same into a buffer.
    #[inline]
    pub fn copy_parts(&self, it: &Transition, parts: &mut Vec<Part>) {
        parts.clear();
        it.initiator.into_iter().for_each(|part| parts.push(part));
        it.receiver.into_iter().for_each(|part| parts.push(part));
        self.span(it, 0).iter().for_each(|&part| parts.push(part));
    }

    #[inline]
    pub fn options(&self, transition: &Transition) -> &[Part] {
        self.span(transition, 1)
    }

    /// The transitions before `later` were found at the instant, and the others just after it.
    /// Leaves one of each.
    pub fn merge(&mut self, later: usize) {
        let (at_once, after) = self.list.split_at_mut(later);
        at_once.iter_mut().for_each(|it| it.lasting = false);
        for transition in after {
            transition.at_once = false;
            if let Ok(same) = at_once.binary_search_by_key(&transition.key(), Transition::key) {
                (at_once[same].lasting, transition.lasting) = (true, false);
            }
        }
        self.list.retain(|it| it.at_once || it.lasting);
        if 0 < later && later < self.list.len() {
            let mut after = self.list.split_off(later).into_iter().peekable();
            for at_once in std::mem::take(&mut self.list) {
                while let Some(earlier) = after.next_if(|it| it.key() < at_once.key()) {
                    self.list.push(earlier);
                }
                self.list.push(at_once);
            }
            self.list.extend(after);
        }
    }
}
