//! Deciding which of the possible transitions are due.

use super::loops::Response;
use super::offers::Offer;
use super::{Cause, Driver, Reason, Stance, Verdict};
use crate::Semantics;
use crate::tables::Exposure;

impl Driver<'_> {
    pub(super) fn decide(&mut self) -> Verdict {
        let can_pass = self.state.agenda.lets_time_pass();
        if !self.state.footing.committed {
            self.state.loops.unmute_disabled(&self.state.offers);
        }
        loop {
            self.select(can_pass);
            if let Some(&first) = self.state.eligible.first() {
                match self.respond_to_loops(self.state.offers.list[first]) {
                    Response::Proceed => return Verdict::Due,
                    Response::Reconsider => {}
                    Response::End(cause) => return Verdict::Ended(cause),
                }
            } else if can_pass {
                self.state.loops.come_to_rest(&self.state.offers);
                return Verdict::Wait;
            } else if !self.state.loops.force() {
                return Verdict::Ended(self.lock());
            }
        }
    }

    /// Leaves the offers that may be taken now in `eligible`, in document order.
    pub(super) fn select(&mut self, can_pass: bool) {
        let mut eligible = std::mem::take(&mut self.state.eligible);
        let offers = &self.state.offers.list;
        // What holds only just after the instant is reached only if time can pass.
        let possible = |offer: &Offer| {
            (offer.at_once || can_pass) && !self.state.loops.is_muted(offer.initiator)
        };
        let fill = |eligible: &mut Vec<usize>, wanted: &dyn Fn(&Offer) -> bool| {
            if eligible.is_empty() {
                let chosen = |&index: &usize| possible(&offers[index]) && wanted(&offers[index]);
                eligible.extend((0..offers.len()).filter(chosen));
            }
        };
        eligible.clear();
        fill(&mut eligible, &|offer| self.is_due(offer));
        if !can_pass {
            // Rather than lock, someone goes ahead of their drawn delay; if possible, for the
            // process that holds time up.
            fill(&mut eligible, &|offer| {
                let mut parts = self.state.offers.parts(offer.parts).iter();
                parts.any(|part| self.state.agenda.stance(part.process as usize) != Stance::Free)
            });
            fill(&mut eligible, &|_| true);
        }
        if !eligible.is_empty() {
            // A possible transition of higher priority suppresses the others, due or not.
            let top = offers.iter().filter(|offer| possible(offer)).map(|o| self.rank(o)).max();
            eligible.retain(|&index| Some(self.rank(&offers[index])) == top);
            fill(&mut eligible, &|offer| Some(self.rank(offer)) == top);
            self.keep_foremost(&mut eligible);
            // What another process can do only at the instant comes before what is possible after.
            let mover = |offer: &Offer| offer.initiator.map(|part| part.process);
            let mut due = eligible.iter().map(|&index| &offers[index]);
            if let Some(fleeting) = due.find(|offer| offer.at_once && !offer.lasting) {
                eligible.retain(|&index| {
                    offers[index].at_once || mover(&offers[index]) == mover(fleeting)
                });
            }
        }
        self.state.eligible = eligible;
    }

    pub(super) fn keep_foremost(&self, eligible: &mut Vec<usize>) {
        let precedence = |&index: &usize| self.precedence(&self.state.offers.list[index]);
        let first = eligible.iter().map(precedence).max();
        eligible.retain(|index| Some(precedence(index)) == first);
    }

    #[inline]
    pub(super) fn is_due(&self, offer: &Offer) -> bool {
        self.cx.tables.semantics == Semantics::Must
            || self.state.footing.committed
            || offer.initiator.is_none_or(|part| self.state.race.is_due(part.process))
            || self.is_urgent(offer)
    }

    #[inline]
    pub(super) fn is_urgent(&self, offer: &Offer) -> bool {
        self.cx.is_urgent(self.state.offers.parts(offer.parts), offer.channel)
    }

    pub(super) fn rank(&self, offer: &Offer) -> (i32, Option<i32>) {
        self.cx.rank(self.state.offers.parts(offer.parts), offer.channel)
    }

    /// In a race outputs and internal edges are equals, so that a port changes no odds.
    #[inline]
    pub(super) fn precedence(&self, offer: &Offer) -> Exposure {
        let is_output = |index| self.cx.channel(index).exposure == Exposure::Output;
        if offer.initiator.is_none() {
            Exposure::Input
        } else if self.cx.tables.semantics == Semantics::Must
            && offer.channel.is_some_and(is_output)
        {
            Exposure::Output
        } else {
            Exposure::Internal
        }
    }

    fn lock(&self) -> Cause {
        if self.state.gaps.is_converging() {
            return self.accumulation();
        }
        let stuck =
            self.cx.processes().find(|&process| self.state.agenda.stance(process) != Stance::Free);
        let process = stuck.unwrap_or(0);
        let reason = match self.state.agenda.stance(process) {
            _ if self.state.loops.has_looped(process as u32) => Reason::Loop,
            Stance::Urgent => Reason::Urgency,
            Stance::Hurried => Reason::UrgentChannel,
            Stance::Deadline | Stance::Free => Reason::Invariant,
        };
        Cause { process: process as u32, reason }
    }

    pub(super) fn accumulation(&self) -> Cause {
        Cause { process: self.state.gaps.last_mover, reason: Reason::Accumulation }
    }
}
