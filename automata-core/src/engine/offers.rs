//! Which transitions are possible at an instant.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::execute::Rules;
use crate::context::Part;
use crate::machine::Run;
use crate::reuse::reusable;
use crate::tables::{ChannelKind, Direction, Edge, Exposure, LocationKind, Tables, Template};

/// Up to this many ways to choose the partners of a transition are all tried.
const EXHAUSTIVE: usize = 4096;

/// A range of [`Offers::parts`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Span(usize, usize);

/// A possible transition.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Offer {
    /// The edge that sends or acts; none for an input from outside.
    pub initiator: Option<Part>,
    pub channel: Option<u32>,
    /// On a binary channel each receiver makes an offer of its own.
    pub receiver: Option<Part>,
    /// All who take part, in the order of their updates.
    pub parts: Span,
    /// The edges that the partners can choose from, grouped by process.
    pub options: Span,
    /// Possible at the instant itself.
    pub at_once: bool,
    /// Possible just after it.
    pub lasting: bool,
    /// Its receivers have yet to be found.
    pub is_partial: bool,
}

impl Offer {
    /// Orders offers as the document does.
    pub fn key(&self) -> (Option<Part>, Option<u32>, Option<Part>) {
        (self.initiator, self.channel, self.receiver)
    }
}

reusable! {
    #[derive(Default)]
    pub(super) struct Offers {
        pub list: Vec<Offer>,
        parts: Vec<Part>,
    }
}

impl Offers {
    /// With room for every edge at once, so that a step in which nothing fires does not allocate.
    pub fn new(tables: &Tables) -> Self {
        let widest = |template: &Template| {
            let ways = |&edge: &u32| template.edges[edge as usize].bindings as usize;
            template.locations.iter().map(|from| from.edges.iter().map(ways).sum()).max()
        };
        let widths: Vec<usize> = tables.templates.iter().map(|t| widest(t).unwrap_or(0)).collect();
        let edges = tables.processes.iter().map(|process| widths[process.template as usize]);
        let room = edges.sum::<usize>().clamp(8, 4096);
        Self { list: Vec::with_capacity(2 * room), parts: Vec::with_capacity(8 * room) }
    }

    pub fn clear(&mut self) {
        self.list.clear();
        self.parts.clear();
    }

    pub fn is_sound(&self, tables: &Tables) -> bool {
        let is_span = |Span(start, end)| start <= end && end <= self.parts.len();
        let is_offer = |offer: &Offer| {
            is_span(offer.options)
                && is_span(offer.parts)
                && !self.parts(offer.parts).is_empty()
                && (offer.initiator.is_some() || offer.options.0 < offer.options.1)
                && offer.initiator.is_none_or(|part| tables.has_part(part))
                && offer.channel.is_none_or(|index| (index as usize) < tables.channels.len())
        };
        self.parts.iter().all(|&part| tables.has_part(part)) && self.list.iter().all(is_offer)
    }

    #[inline]
    pub fn parts(&self, Span(start, end): Span) -> &[Part] {
        &self.parts[start..end]
    }

    /// The offers from `first` on were made at the instant, those from `later` on just after it.
    /// Leaves one of each.
    pub fn merge(&mut self, first: usize, later: usize) {
        let (at_once, after) = self.list[first..].split_at_mut(later - first);
        at_once.iter_mut().for_each(|offer| offer.lasting = false);
        for offer in after {
            offer.at_once = false;
            if let Ok(same) = at_once.binary_search_by_key(&offer.key(), Offer::key) {
                (at_once[same].lasting, offer.lasting) = (true, false);
            }
        }
        let mut kept = later;
        for index in later..self.list.len() {
            if self.list[index].lasting {
                self.list.swap(kept, index);
                kept += 1;
            }
        }
        self.list.truncate(kept);
        self.list[first..].sort_unstable_by_key(Offer::key);
    }
}

/// What a process says about time passing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standing {
    pub invariant_holds: bool,
    /// It can synchronise on an urgent channel, judging by guards alone.
    pub hurried: bool,
}

pub(super) fn initiates(edge: &Edge) -> bool {
    !matches!(edge.sync, Some((Direction::Receive, _)))
}

/// The bindings with which an edge may listen on `channel`.
#[inline]
fn bindings_for(edge: &Edge, channel: u32) -> Range<u32> {
    match (edge.sync, edge.first_channel.map(|first| channel.wrapping_sub(first))) {
        (None | Some((Direction::Send, _)), _) => 0..0,
        (_, None) => 0..edge.bindings,
        (_, Some(binding)) => binding..binding.saturating_add(1).min(edge.bindings),
    }
}

impl Rules<'_> {
    /// Adds the transitions that `process` can start.
    pub fn survey(&self, process: usize, offers: &mut Offers) -> Run<Standing> {
        let cx = self.cx;
        let mut standing = Standing { invariant_holds: cx.invariant(process)?, hurried: false };
        if cx.location(process).rate_moves {
            // Only so that its comparisons are seen. An error counts when a delay is drawn.
            _ = cx.exponential_rate(process);
        }
        for part in cx.parts(process, cx.location(process), initiates) {
            if !self.leads(part)? || !cx.guard(part)? {
                continue;
            }
            let channel = cx.channel_of(part)?;
            let matched = self.offer(Some(part), channel, offers)?;
            standing.hurried |= matched && channel.is_some_and(|index| cx.channel(index).urgent);
        }
        Ok(standing)
    }

    /// A label is started by its first party, unless it comes from outside.
    pub fn leads(&self, part: Part) -> Run<bool> {
        if !matches!(self.cx.edge(part).sync, Some((Direction::Join, _))) {
            return Ok(true);
        }
        Ok(self.cx.channel_of(part)?.map(|index| self.cx.channel(index)).is_some_and(|label| {
            label.exposure != Exposure::Input && label.listeners.first() == Some(&part.process)
        }))
    }

    /// Adds the transitions in which `initiator` acts on `channel`. Returns whether their guards
    /// hold, whatever becomes of the invariants.
    #[inline]
    pub fn offer(
        &self,
        initiator: Option<Part>,
        channel: Option<u32>,
        offers: &mut Offers,
    ) -> Run<bool> {
        let stands_alone = |&part: &Part| {
            self.is_sure(part) && (channel.is_none() || self.cx.edge(part).is_heedless)
        };
        // It needs no check for a committed location: a skim then surveys no other process.
        let Some(part) = initiator.filter(stands_alone) else {
            return self.offer_in_full(initiator, channel, offers);
        };
        let start = offers.parts.len();
        offers.parts.push(part);
        offers.list.push(Offer {
            initiator,
            channel,
            receiver: None,
            parts: Span(start, start + 1),
            options: Span(start, start),
            at_once: true,
            lasting: true,
            is_partial: channel.is_some(),
        });
        Ok(true)
    }

    /// Like [`Self::offer`], with whether the transitions are possible at once and just after.
    #[inline]
    pub fn offer_at(
        &self,
        part: Part,
        channel: Option<u32>,
        [at_once, lasting]: [bool; 2],
        offers: &mut Offers,
    ) -> Run<bool> {
        let earlier = offers.list.len();
        let matched = self.offer(Some(part), channel, offers)?;
        offers.list[earlier..]
            .iter_mut()
            .for_each(|it| (it.at_once, it.lasting) = (at_once, lasting));
        Ok(matched)
    }

    /// Finds the receivers of a partial offer.
    pub fn complete(&self, offer: Offer, offers: &mut Offers) -> Run<Offer> {
        let count = offers.list.len();
        self.offer_in_full(offer.initiator, offer.channel, offers)?;
        let whole = offers.list.get(count).unwrap_or(&offer);
        Ok(Offer { parts: whole.parts, options: whole.options, is_partial: false, ..offer })
    }

    fn offer_in_full(
        &self,
        initiator: Option<Part>,
        channel: Option<u32>,
        offers: &mut Offers,
    ) -> Run<bool> {
        let start = offers.parts.len();
        if let Some(channel) = channel
            && !self.gather(initiator, channel, true, |part| offers.parts.push(part))?
        {
            offers.parts.truncate(start);
            return Ok(false);
        }
        let end = offers.parts.len();
        let binary =
            channel.is_some_and(|index| self.cx.channel(index).kind == ChannelKind::Binary);
        let mut add = |options: Span, receiver: Option<usize>| {
            if let Some(parts) = self.combine(initiator, options, &mut offers.parts) {
                let receiver = receiver.map(|index| offers.parts[index]);
                let (at_once, lasting) = (true, true);
                offers.list.push(Offer {
                    initiator,
                    channel,
                    receiver,
                    parts,
                    options,
                    at_once,
                    lasting,
                    is_partial: false,
                });
            }
        };
        if binary && end > start {
            (start..end).for_each(|index| add(Span(index, index + 1), Some(index)));
        } else {
            add(Span(start, end), None);
        }
        Ok(true)
    }

    /// Whether the guards of others let `part` synchronise.
    pub fn has_partners(&self, part: Part) -> Run<bool> {
        match self.cx.channel_of(part)? {
            Some(index) if self.cx.channel(index).kind != ChannelKind::Broadcast => {
                self.gather(Some(part), index, true, |_| {})
            }
            _ => Ok(true),
        }
    }

    /// Reports the edges that can take part. Returns whether those are enough. Unless it
    /// `heeds_guards`, it reports some whose guard is false as well.
    pub fn gather(
        &self,
        initiator: Option<Part>,
        index: u32,
        heeds_guards: bool,
        mut found: impl FnMut(Part),
    ) -> Run<bool> {
        let cx = self.cx;
        let (channel, mut count) = (cx.channel(index), 0);
        for &process in &channel.listeners {
            if initiator.is_some_and(|part| part.process == process) {
                continue;
            }
            let before = count;
            let edges = &cx.tables.template_of(process as usize).edges;
            for &edge in &cx.location(process as usize).edges {
                for binding in bindings_for(&edges[edge as usize], index) {
                    let part = Part { process, edge, binding };
                    // An index may well be out of range while the guard is false.
                    let own = cx.channel_of(part).ok();
                    if own.is_none_or(|own| own == Some(index))
                        && (!heeds_guards && own.is_some() || cx.guard(part)?)
                        && (own.is_some() || cx.channel_of(part)? == Some(index))
                    {
                        found(part);
                        count += 1;
                    }
                }
            }
            if channel.kind == ChannelKind::Label && count == before {
                return Ok(false);
            }
        }
        let heard_outside = channel.exposure == Exposure::Output && channel.listeners.is_empty();
        let needs_no_partner = channel.kind != ChannelKind::Binary || heard_outside;
        Ok(count > 0 || initiator.is_some() && needs_no_partner)
    }

    #[inline]
    pub fn respects_commitment(&self, parts: &[Part]) -> bool {
        let commits = |&part: &Part| self.cx.source(part).kind == LocationKind::Committed;
        !self.footing.committed || parts.iter().any(commits)
    }

    /// Picks one option for each partner, such that the transition exists, and appends its parts.
    fn combine(&self, initiator: Option<Part>, options: Span, all: &mut Vec<Part>) -> Option<Span> {
        let start = all.len();
        all.extend(initiator);
        let partners = all.len();
        for index in options.0..options.1 {
            if index == options.0 || all[index].process != all[index - 1].process {
                all.push(all[index]);
            }
        }
        let (earlier, parts) = all.split_at_mut(start);
        let options = &earlier[options.0..options.1];
        if self.respects_commitment(parts) {
            let ways =
                groups(options).fold(1_usize, |ways, group| ways.saturating_mul(group.len()));
            loop {
                let Some(violator) = self.violator(parts) else {
                    return Some(Span(start, all.len()));
                };
                // Among very many ways, only the process at fault tries its other edges.
                let may_change = |part: &Part| ways <= EXHAUSTIVE || part.process == violator;
                if !next_combination(&mut parts[partners - start..], options, may_change) {
                    break;
                }
            }
        }
        all.truncate(start);
        None
    }
}

pub(super) fn groups(options: &[Part]) -> impl DoubleEndedIterator<Item = &[Part]> {
    options.chunk_by(|a, b| a.process == b.process)
}

/// Turns `chosen` on like an odometer. Returns false once it has gone round.
pub(super) fn next_combination(
    chosen: &mut [Part],
    options: &[Part],
    may_change: impl Fn(&Part) -> bool,
) -> bool {
    for (part, group) in chosen.iter_mut().rev().zip(groups(options).rev()) {
        if may_change(part) {
            let next = group.iter().find(|&option| option > part);
            *part = *next.unwrap_or(&group[0]);
            if next.is_some() {
                return true;
            }
        }
    }
    false
}
