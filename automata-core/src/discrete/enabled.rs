//! Which transitions are enabled at one instant, found by running their code. This is the
//! definition; enabling windows find the same in closed form.

use super::transition::Span;
use super::{Rules, Transition, Transitions};
use crate::program::{ChannelKind, Part, Partners};
use crate::vm::Run;

/// What a process says about time passing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    pub invariant_holds: bool,
    /// It can synchronise on an urgent channel, judging by guards alone.
    pub hurried: bool,
}

impl Rules<'_> {
    /// Adds the transitions that `process` can start.
    pub fn enabled(&self, process: usize, found: &mut Transitions) -> Run<Standing> {
        let (cx, location) = (self.cx, self.cx.location(process));
        let mut standing = Standing { invariant_holds: cx.invariant(process)?, hurried: false };
        if location.rate_moves {
            // Only so that its comparisons are seen. An error counts when a delay is drawn.
            _ = cx.exponential_rate(process);
        }
        for part in cx.parts(process, &location.starts) {
            if !self.leads(part)? || !cx.guard(part)? {
                continue;
            }
            let channel = cx.channel_of(part)?;
            let mut has_partners = true;
            if channel.is_some()
                && (cx.edge(part).partners != Partners::Irrelevant || !cx.trusts_analysis())
            {
                has_partners =
                    channel.map_or(Ok(true), |it| self.synchronise(Some(part), it, found))?;
            } else if self.respects_commitment([part].into_iter())
                && self.violator(&[part]).is_none()
            {
                let is_urgent = self.is_urgent(channel, [part].into_iter());
                found.list.push(self.transition([Some(part), None], channel, is_urgent, &[]));
            }
            standing.hurried |=
                has_partners && channel.is_some_and(|index| cx.channel(index).urgent);
        }
        Ok(standing)
    }

    /// Whether the process can start a transition, judging its partners by their guards alone.
    pub fn can_act(&self, process: usize) -> bool {
        self.cx.parts(process, &self.cx.location(process).starts).any(|part| {
            self.leads(part).unwrap_or(true)
                && self.cx.guard(part).unwrap_or(true)
                && self.has_partners(part).unwrap_or(true)
                && self.suits_itself(part)
        })
    }

    /// Adds the transitions in which `initiator`, or else the outside, acts on `channel`. Returns
    /// whether their guards hold, whatever becomes of the invariants.
    pub fn synchronise(
        &self,
        initiator: Option<Part>,
        channel: u32,
        found: &mut Transitions,
    ) -> Run<bool> {
        let Transitions { list, partners: all } = found;
        let start = all.len();
        if !self.gather(initiator, channel, true, |part| all.push(part))? {
            all.truncate(start);
            return Ok(false);
        }
        let end = all.len();
        if self.cx.channel(channel).kind == ChannelKind::Binary && end > start {
            for receiver in all.drain(start..) {
                let pair = [initiator.unwrap_or(receiver), receiver];
                let parts = &pair[usize::from(initiator.is_none())..];
                if self.respects_commitment(parts.iter().copied()) && self.violator(parts).is_none()
                {
                    let is_urgent = self.is_urgent(Some(channel), parts.iter().copied());
                    let it =
                        self.transition([initiator, Some(receiver)], Some(channel), is_urgent, &[]);
                    list.push(it);
                }
            }
            return Ok(true);
        }
        all.extend(initiator);
        let spans = first_choices(all, start..end);
        let (earlier, parts) = all.split_at_mut(end);
        if self.respects_commitment(parts.iter().copied())
            && self.combine(parts, &earlier[start..])?
        {
            let is_urgent = self.is_urgent(Some(channel), parts.iter().copied());
            let it = self.transition([initiator, None], Some(channel), is_urgent, parts);
            list.push(Transition { partners: Some(spans), ..it });
        } else {
            all.truncate(start);
        }
        Ok(true)
    }

    /// Finds the receivers of a broadcast that did not depend on them.
    #[inline]
    pub fn complete(&self, transition: &mut Transition, found: &mut Transitions) -> Run<()> {
        let is_open = transition.partners.is_none() && transition.receiver.is_none();
        if let Some(channel) = transition.channel.filter(|_| is_open) {
            let (start, all) = (found.partners.len(), &mut found.partners);
            self.gather(transition.initiator, channel, true, |part| all.push(part))?;
            transition.partners = Some(first_choices(all, start..all.len()));
        }
        Ok(())
    }
}

/// Appends the first of each process's options, and gives the spans of both.
#[inline]
fn first_choices(all: &mut Vec<Part>, options: std::ops::Range<usize>) -> [Span; 2] {
    let start = all.len();
    for index in options.clone() {
        if index == options.start || all[index].process != all[index - 1].process {
            all.push(all[index]);
        }
    }
    [Span(start as u32, all.len() as u32), Span(options.start as u32, options.end as u32)]
}
