//! Who takes part in a synchronisation.

use std::ops::Range;

use super::Rules;
use crate::program::{ChannelKind, Direction, Edge, Exposure, Part};
use crate::vm::{Fault, MOST_TRIES, Run};

/// Among more ways to choose the partners' edges than this, a quick guess comes before the search.
const MANY_WAYS: usize = 4096;

/// The bindings with which an edge may listen on `channel`.
#[inline]
pub(super) fn bindings_for(edge: &Edge, channel: u32) -> Range<u32> {
    match (edge.sync, edge.first_channel.map(|first| channel.wrapping_sub(first))) {
        (None | Some((Direction::Send, _)), _) => 0..0,
        (_, None) => 0..edge.bindings,
        (_, Some(binding)) => binding..binding.saturating_add(1).min(edge.bindings),
    }
}

impl Rules<'_> {
    /// A label is started by its first party, unless it comes from outside.
    pub fn leads(&self, part: Part) -> Run<bool> {
        if !matches!(self.cx.edge(part).sync, Some((Direction::Join, _))) {
            return Ok(true);
        }
        Ok(self.cx.channel_of(part)?.map(|index| self.cx.channel(index)).is_some_and(|label| {
            label.exposure != Exposure::Input && label.listeners.first() == Some(&part.process)
        }))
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
    #[inline]
    pub fn gather(
        &self,
        initiator: Option<Part>,
        index: u32,
        heeds_guards: bool,
        mut found: impl FnMut(Part),
    ) -> Run<bool> {
        let (cx, m) = (self.cx, self.cx.m);
        let (channel, mut count) = (cx.channel(index), 0);
        for &process in
            channel.listeners.iter().filter(|&&it| initiator.is_none_or(|part| part.process != it))
        {
            let (before, template) = (count, cx.tables.template_of(process as usize));
            for &position in &template.locations[m.location(process as usize) as usize].edges {
                let edge = &template.edges[position as usize];
                for binding in bindings_for(edge, index) {
                    let part = Part { process, edge: position, binding };
                    cx.enter_edge(part, edge);
                    let guard = || edge.guard.code.map_or(Ok(true), |id| cx.code.condition(id, m));
                    let listens = match cx.channel_of_binding(edge, binding) {
                        Ok(own) => own == Some(index) && (!heeds_guards || guard()?),
                        // An index may well be out of range while the guard is false.
                        Err(_) => cx.guard(part)? && cx.channel_of(part)? == Some(index),
                    };
                    if listens {
                        found(part);
                        count += 1;
                    }
                }
            }
            if channel.kind == ChannelKind::Label && count == before {
                return Ok(false);
            }
        }
        Ok(count > 0 || initiator.is_some() && channel.needs_no_receiver())
    }

    /// `parts` ends with the first of each partner's `options`. Changes those to a choice with which the
    /// transition exists, and returns false if there is none.
    #[inline]
    pub(super) fn combine(&self, parts: &mut [Part], options: &[Part]) -> Run<bool> {
        match self.violator(parts) {
            None => Ok(true),
            Some(_) if groups(options).all(|group| group.len() == 1) => Ok(false),
            Some(_) => self.search_combinations(parts, options),
        }
    }

    /// Goes through them in order, with backjumping: a partner whose choice cannot bear on another's
    /// invariant keeps it when that other objects.
    #[cold]
    fn search_combinations(&self, parts: &mut [Part], options: &[Part]) -> Run<bool> {
        let (cx, groups) = (self.cx, Vec::from_iter(groups(options)));
        let first = parts.len() - groups.len();
        let position = |process: u32| groups.iter().position(|group| group[0].process == process);
        if groups.iter().fold(1_usize, |ways, group| ways.saturating_mul(group.len())) > MANY_WAYS {
            loop {
                let Some(violator) = self.violator(parts) else { return Ok(true) };
                if !next_combination(&mut parts[first..], options, |it| {
                    Some(it) == position(violator)
                }) {
                    break;
                }
            }
            parts[first..].iter_mut().zip(&groups).for_each(|(part, group)| *part = group[0]);
        }
        let mut matters = Vec::from_iter(
            groups.iter().map(|group| group.iter().any(|&it| cx.edge(it).interferes)),
        );
        for _ in 0..MOST_TRIES {
            let Some(violator) = self.violator(parts) else { return Ok(true) };
            let chosen = &mut parts[first..];
            if let Some(own) = position(violator) {
                matters[own] |= matters[own..].contains(&true);
                if !matters[own] && next_combination(chosen, options, |it| it == own) {
                    continue;
                }
            }
            if !next_combination(chosen, options, |it| matters[it]) {
                return Ok(false);
            }
            (0..groups.len()).filter(|&it| !matters[it]).for_each(|it| chosen[it] = groups[it][0]);
        }
        cx.enter_edge(parts[0], cx.edge(parts[0]));
        Err(cx.m.fail(Fault::Combinations, cx.edge(parts[0]).site))
    }
}

/// The options of each process.
pub(crate) fn groups(options: &[Part]) -> impl DoubleEndedIterator<Item = &[Part]> {
    options.chunk_by(|a, b| a.process == b.process)
}

/// Turns `chosen` on like an odometer, at the positions that may change. Returns false once it has gone round.
pub(crate) fn next_combination(
    chosen: &mut [Part],
    options: &[Part],
    may_change: impl Fn(usize) -> bool,
) -> bool {
    for ((position, part), group) in chosen.iter_mut().enumerate().rev().zip(groups(options).rev())
    {
        if may_change(position) {
            let next = group.iter().find(|&option| option > part);
            *part = *next.unwrap_or(&group[0]);
            if next.is_some() {
                return true;
            }
        }
    }
    false
}
