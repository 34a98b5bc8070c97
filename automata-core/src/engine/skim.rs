//! A review of only the processes on the agenda.
//!
//! It reaches the verdict that a review of all would, or else gives up: at a lock, a loop or a broken
//! invariant.

use std::ops::Range;

use super::execute::Rules;
use super::offers::Standing;
use super::review::{Finding, stance};
use super::timetable::Prospect;
use super::{Driver, Footing, Stance, Verdict};
use crate::Semantics;
use crate::machine::{Phase, Run};
use crate::tables::{Exposure, Location, LocationKind, Timetable};
use crate::time::Time;

impl Driver<'_> {
    #[inline]
    pub(super) fn skim(&mut self) -> Run<Option<Verdict>> {
        let (cx, state) = (self.cx, &mut *self.state);
        if !state.may_skim || !state.loops.is_calm(cx.processes().len()) {
            return Ok(None);
        }
        self.scratch.draws.begin(cx.m);
        let verdict = self.go_through_agenda()?;
        if verdict.is_none() {
            // What the full review finds may call for other draws.
            self.scratch.draws.take_back(cx.m, &mut self.state.race);
        }
        Ok(verdict)
    }

    #[inline]
    fn go_through_agenda(&mut self) -> Run<Option<Verdict>> {
        let (cx, state) = (self.cx, &mut *self.state);
        let committed = state.agenda.has_committed();
        state.agenda.ring(cx.m.now());
        (state.footing, state.has_tapes) = (Footing { committed, skims: true }, false);
        state.offers.clear();
        state.eligible.clear();
        // The first in document order stands for all that are ready.
        if let Some(first) = state.agenda.ready.first() {
            state.agenda.open.insert(first);
        }
        state.has_backlog = !committed && !state.agenda.ready.is_within(&state.agenda.open);

        let mut walk = state.agenda.open.walk();
        while let Some(process) = walk.next(&self.state.agenda.open) {
            let location = cx.location(process);
            let goes_on = match self.timetable(location) {
                _ if committed => self.survey_if_committed(process, location)?,
                Some(timetable) if self.rest(process, location, timetable)? => true,
                _ => self.attend(process, location)?,
            };
            if !goes_on {
                return Ok(None);
            }
        }
        self.state.agenda.open.tighten();
        let own_offers = self.state.offers.list.len();
        self.offer_inputs()?;
        Ok(self.conclude(own_offers))
    }

    /// A timetable knows nothing of leans.
    #[inline]
    fn timetable<'l>(&self, location: &'l Location) -> Option<&'l Timetable> {
        location.timetable.as_ref().filter(|_| self.cx.m.present() == Phase::At)
    }

    /// The usual case: the process has nothing due, and lets time pass. Returns false if not.
    #[inline(always)]
    fn rest(&mut self, process: usize, location: &Location, timetable: &Timetable) -> Run<bool> {
        let (cx, now) = (self.cx, self.cx.m.now());
        if location.kind != LocationKind::Normal || self.state.race.is_due(process as u32) {
            return Ok(false);
        }
        let rules = Rules { cx, footing: self.state.footing, excused: &[] };
        let Some(Prospect { finding, stay, enabled, lasting, is_pressed, .. }) =
            rules.consult(process, timetable, None)
        else {
            return Ok(false);
        };
        if !stay.lasting || is_pressed || enabled && cx.tables.semantics == Semantics::Must {
            return Ok(false);
        }
        self.state.agenda.set_stance(process, Stance::Free);
        let mut wake =
            if finding.steady_for.is_finite() { now + finding.steady_for } else { Time::NEVER };
        if enabled {
            let known = timetable
                .rate
                .filter(|_| finding.window == Some(f64::INFINITY))
                .and_then(|rate| cx.bound(rate));
            match known {
                Some(rate) if rate.value > 0.0 => self.draw_at_rate(process, rate.value),
                _ => self.draw_delay(process, lasting, finding.window)?,
            }
            if self.state.race.is_due(process as u32) {
                return Ok(false);
            }
            wake = wake.min(self.state.race.alarm(process));
        } else {
            self.withdraw(process);
        }
        self.state.agenda.put_aside(process, wake, &finding);
        Ok(true)
    }

    /// Returns false if a skim will not do.
    #[inline]
    fn survey_if_committed(&mut self, process: usize, location: &Location) -> Run<bool> {
        if location.kind != LocationKind::Committed {
            return Ok(true);
        }
        let (finding, offers) = self.assess(process, location)?;
        self.state.eligible.extend(offers);
        // Anyone may send to it.
        Ok(!finding.is_broken && !finding.unresolved && !location.listens)
    }

    /// Surveys a process, draws its delay, and notes what it has due. Returns false if a skim will
    /// not do.
    #[inline(never)]
    fn attend(&mut self, process: usize, location: &Location) -> Run<bool> {
        let (finding, offers) = self.assess(process, location)?;
        if finding.is_broken || finding.unresolved {
            return Ok(false);
        }
        if self.cx.tables.semantics == Semantics::Stochastic {
            self.draw_for_offers(process, offers.clone(), finding.window)?;
        }
        let is_ready = self.add_due(offers);
        let state = &mut *self.state;
        let wake = || state.race.alarm(process).min(self.cx.m.now() + finding.steady_for);
        let has_tape = !state.tapes[process].is_empty();
        let is_unsettled = is_ready.map_or(state.agenda.stance(process) != Stance::Free, |it| !it);
        if is_unsettled || has_tape || location.is_restless {
            (state.wake, state.has_tapes) = (state.wake.min(wake()), state.has_tapes || has_tape);
            state.agenda.ready.remove(process);
            state.agenda.alarms.set(process, Time::NEVER);
        } else {
            let wake = if is_ready.is_some() { Time::NEVER } else { wake() };
            state.agenda.put_aside(process, wake, &finding);
        }
        if is_ready == Some(true) {
            state.agenda.ready.insert(process);
        }
        Ok(true)
    }

    /// Like a survey. Also gives the offers that it has added.
    #[inline]
    fn assess(&mut self, process: usize, location: &Location) -> Run<(Finding, Range<usize>)> {
        let (timetable, state) = (self.timetable(location), &mut *self.state);
        let (first, rules) =
            (state.offers.list.len(), Rules { cx: self.cx, footing: state.footing, excused: &[] });
        let consult = |timetable| rules.consult(process, timetable, Some(&mut state.offers));
        let finding = match timetable.and_then(consult) {
            Some(Prospect { finding, stay, hurried, .. }) => {
                let standing = |invariant_holds| Standing { invariant_holds, hurried };
                state.agenda.set_stance(
                    process,
                    stance(location.kind, standing(stay.at_once), standing(stay.lasting)),
                );
                finding
            }
            None => {
                state.offers.list.truncate(first);
                self.survey(process)?
            }
        };
        Ok((finding, first..self.state.offers.list.len()))
    }

    /// Makes those of `offers` eligible that are due. If there are any, tells whether all of them
    /// rank with any other process's.
    #[inline]
    fn add_due(&mut self, offers: Range<usize>) -> Option<bool> {
        let mut are_ordinary = None;
        for index in offers {
            let offer = &self.state.offers.list[index];
            if self.is_due(offer) {
                let is_ordinary = offer.at_once && self.precedence(offer) == Exposure::Internal;
                are_ordinary = Some(is_ordinary && are_ordinary != Some(false));
                self.state.eligible.push(index);
            }
        }
        are_ordinary
    }

    /// The offers from `own_offers` on are of inputs.
    #[inline]
    fn conclude(&mut self, own_offers: usize) -> Option<Verdict> {
        let state = &mut *self.state;
        let offers = &state.offers.list;
        if state.gaps.is_crowded() {
            return None;
        }
        if state.eligible.iter().any(|&index| !offers[index].at_once) {
            return self.conclude_beside_the_instant();
        }
        if own_offers < offers.len() {
            state.eligible.clear();
            (own_offers..offers.len()).for_each(|index| state.eligible.push(index));
            state.has_backlog = false;
            return Some(Verdict::Due);
        }
        if state.eligible.is_empty() {
            let waits = state.agenda.lets_time_pass() && state.agenda.ready.is_empty();
            state.wake = state.wake.min(state.agenda.alarms.earliest());
            return waits.then_some(Verdict::Wait);
        }
        if self.cx.tables.semantics == Semantics::Must {
            return self.conclude_in_order();
        }
        Some(Verdict::Due)
    }

    /// Some of what is due is possible only just after the instant.
    fn conclude_beside_the_instant(&mut self) -> Option<Verdict> {
        let (state, can_pass) = (&*self.state, self.state.agenda.lets_time_pass());
        let is_possible = |&index: &usize| can_pass || state.offers.list[index].at_once;
        if state.has_backlog || !state.eligible.iter().any(is_possible) {
            return None;
        }
        self.select(can_pass);
        Some(Verdict::Due)
    }

    fn conclude_in_order(&mut self) -> Option<Verdict> {
        let mut eligible = std::mem::take(&mut self.state.eligible);
        self.keep_foremost(&mut eligible);
        let first = self.state.offers.list[eligible[0]];
        self.state.eligible = eligible;
        // The one that stood for all that are ready may have ceased to be.
        let is_first = !std::mem::take(&mut self.state.has_backlog)
            || self.precedence(&first) > Exposure::Internal
            || first.initiator.map(|it| it.process as usize) == self.state.agenda.ready.first();
        is_first.then_some(Verdict::Due)
    }

    /// Draws among all that are ready, and leaves only that process's offers eligible.
    #[inline(never)]
    pub(super) fn draw_from_backlog(&mut self) -> Run<()> {
        let ready = &self.state.agenda.ready;
        let Some(process) = ready.nth(self.cx.m.pick(ready.len())) else { return Ok(()) };
        let others = self.state.eligible.len();
        let (_, offers) = self.assess(process, self.cx.location(process))?;
        if self.add_due(offers).is_some() {
            self.state.eligible.drain(..others);
        }
        Ok(())
    }
}
