//! Finding out what is possible at the current instant, and until when that stays so.

use super::execute::Rules;
use super::offers::{Offer, Standing};
use super::{Cause, Driver, Footing, Reason, Stance, Verdict};
use crate::Semantics;
use crate::flow::{Lens, Search};
use crate::machine::{Mark, Phase, Run, Seen};
use crate::tables::{LocationKind, Motion};

/// What the survey of a process finds, besides its offers and its stance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finding {
    /// The delay until a comparison of straight lines changes, and how uncertain that is.
    pub steady_for: f64,
    pub doubt: f64,
    /// How long it can go on acting within its invariant, if that has come to light.
    pub window: Option<f64>,
    /// Some comparison is on its boundary.
    pub on_boundary: bool,
    /// Some curve does something too small to resolve.
    pub unresolved: bool,
    /// Its invariant is false at the instant.
    pub is_broken: bool,
}

impl Finding {
    pub fn new() -> Self {
        let steady_for = f64::INFINITY;
        Self {
            steady_for,
            doubt: 0.0,
            window: None,
            on_boundary: false,
            unresolved: false,
            is_broken: false,
        }
    }

    #[inline]
    pub fn expect_change(&mut self, delay: f64, doubt: f64) {
        self.steady_for = if delay < self.steady_for { delay } else { self.steady_for };
        self.doubt = if doubt > self.doubt { doubt } else { self.doubt };
    }
}

impl Driver<'_> {
    pub(super) fn review(&mut self) -> Run<()> {
        let (cx, now) = (self.cx, self.cx.m.now());
        self.catch_up();
        self.state.chosen = None;
        if self.state.loops.instant() != now {
            cx.m.straighten();
            self.state.agenda.enter_instant();
        }
        self.state.loops.enter_instant(now);
        let is_stale = self.state.flows_stale || now >= self.state.flows_wake;
        if cx.tables.motion != Motion::Clocks && is_stale && !self.restart_flows()? {
            let flowing = cx.processes().find(|&process| cx.location(process).flow.is_some());
            let cause = Cause { process: flowing.unwrap_or(0) as u32, reason: Reason::Sliding };
            self.state.verdict = Verdict::Ended(cause);
            return self.read_probes();
        }
        (self.state.wake, self.state.race.now) = (self.state.flows_wake, now);
        self.state.verdict = match self.skim()? {
            Some(verdict) => verdict,
            None => self.review_all()?,
        };
        let state = &*self.state;
        if !state.pending.is_empty() {
            let receivable = state.offers.list.last().is_some_and(|last| last.initiator.is_none());
            // Labels that arrive together were sent one after another, so the later ones wait until
            // the answer to the first is over.
            let is_answering = state.has_received && state.verdict == Verdict::Due;
            if !receivable && !state.footing.committed && !is_answering {
                self.drop_inputs();
            }
        }
        if !cx.tables.probes.is_empty() || !cx.tables.gauges.is_empty() {
            self.read_probes()?;
        }
        let state = &mut *self.state;
        let curved = state.has_tapes
            || !self.probes.tape.is_empty()
            || state.flow.tape.iter().any(Mark::is_curved);
        state.search = curved.then(|| Search::new(now));
        Ok(())
    }

    /// The definition of what is due, with no shortcut.
    #[inline(never)]
    fn review_all(&mut self) -> Run<Verdict> {
        let (cx, state) = (self.cx, &mut *self.state);
        state.wake = state.flows_wake;
        state.agenda.open_all(cx);
        state.footing = Footing { committed: state.agenda.has_committed(), skims: false };
        state.excused.clear();
        (state.at_open_bound, state.has_backlog) = (false, false);
        let unresolved = self.survey_all()?;
        if !self.state.agenda.lets_time_pass() {
            self.survey_at_broken_invariants()?;
        }
        self.offer_inputs()?;
        if cx.tables.semantics == Semantics::Stochastic {
            self.draw_delays()?;
        }
        let state = &mut *self.state;
        state.has_tapes = state.tapes.iter().any(|tape| !tape.is_empty());
        state.may_skim = state.trusts_shortcuts && !state.at_open_bound && state.excused.is_empty();
        Ok(match state.gaps.is_crowded() || unresolved && state.gaps.is_converging() {
            true => Verdict::Ended(self.accumulation()),
            false => self.decide(),
        })
    }

    #[inline]
    pub(super) fn offer_inputs(&mut self) -> Run<()> {
        let (cx, state) = (self.cx, &mut *self.state);
        let rules = Rules { cx, footing: state.footing, excused: &state.excused };
        for &(channel, _) in &state.pending {
            cx.m.observe(cx.m.present(), || rules.offer(None, Some(channel), &mut state.offers))
                .0?;
        }
        Ok(())
    }

    /// Returns false if the flows contradict themselves.
    pub(super) fn restart_flows(&mut self) -> Run<bool> {
        let restart = self.lens().restart()?;
        self.state.flows_wake = self.cx.m.now() + restart.seen.steady_for;
        // A curved condition in a flow must be judged afresh at every review.
        self.state.flows_stale = restart.seen.curved;
        Ok(!restart.sliding)
    }

    /// Returns whether some curve does something too small to resolve.
    fn survey_all(&mut self) -> Run<bool> {
        self.state.offers.clear();
        self.cx.processes().try_fold(false, |unresolved, process| {
            let finding = self.survey(process)?;
            self.state.wake = self.state.wake.min(self.cx.m.now() + finding.steady_for);
            Ok(finding.unresolved || unresolved)
        })
    }

    /// Adds the offers of a process, and notes its stance.
    #[inline(never)]
    pub(super) fn survey(&mut self, process: usize) -> Run<Finding> {
        let (cx, state, scratch) = (self.cx, &mut *self.state, &mut *self.scratch);
        let rules = Rules { cx, footing: state.footing, excused: &state.excused };
        let (offers, tape) = (&mut state.offers, &mut state.tapes[process]);
        let first = offers.list.len();
        let (at_once, mut seen) = cx.m.observe(cx.m.present(), || rules.survey(process, offers));
        let mut at_once = at_once?;
        let on_boundary = seen.on_boundary || cx.m.present() == Phase::Leaning;
        let (mut after, mut unresolved) = (at_once, false);
        tape.clear();
        if on_boundary || seen.curved {
            let later = offers.list.len();
            let mut survey = |counts: bool| {
                scratch.offers.clear();
                if counts {
                    offers.list.truncate(later);
                }
                rules.survey(process, if counts { &mut *offers } else { &mut scratch.offers })
            };
            let outcome;
            (outcome, seen) = cx.m.observe(Phase::After, || survey(true));
            after = if seen.curved {
                let mut lens = Lens { cx, flow: &mut state.flow, work: &mut scratch.solver };
                let closer = lens.just_after(tape, survey);
                (seen, unresolved) = (closer.seen, closer.unresolved);
                closer.result?
            } else {
                outcome?
            };
            offers.merge(first, later);
            // An urgent synchronisation that its guards allow just after, but no more, stops time here.
            let is_urgent = |offer: &Offer| offer.channel.is_some_and(|it| cx.channel(it).urgent);
            at_once.hurried |= after.hurried && !offers.list[first..].iter().any(is_urgent);
        }
        state.agenda.set_stance(process, stance(cx.location(process).kind, at_once, after));
        let Seen { steady_for, doubt, .. } = seen;
        Ok(Finding {
            steady_for,
            doubt,
            window: None,
            on_boundary,
            unresolved,
            is_broken: !at_once.invariant_holds,
        })
    }

    /// An invariant can be false at an instant for two reasons, and each changes what is possible.
    fn survey_at_broken_invariants(&mut self) -> Run<()> {
        let cx = self.cx;
        for process in cx.processes() {
            let holds = |phase| cx.m.observe(phase, || cx.invariant(process)).0;
            if self.state.agenda.stance(process) == Stance::Deadline && !holds(cx.m.present())? {
                match cx.m.present() == Phase::At && holds(Phase::Before)? {
                    true => self.state.at_open_bound = true,
                    false => self.state.excused.push(process as u32),
                }
            }
        }
        if self.state.at_open_bound {
            // Time never gets to a strict bound, so only what was possible before it can happen.
            let state = &mut *self.state;
            let rules = Rules { cx, footing: state.footing, excused: &state.excused };
            state.offers.clear();
            for process in cx.processes() {
                cx.m.observe(Phase::Before, || rules.survey(process, &mut state.offers)).0?;
            }
        } else if !self.state.excused.is_empty() {
            self.survey_all()?;
        }
        Ok(())
    }

    fn drop_inputs(&mut self) {
        if self.log.traces {
            for index in 0..self.state.pending.len() {
                let name = &self.cx.channel(self.state.pending[index].0).name;
                self.note(crate::LogKind::Trace, format!("{name} is dropped: nothing receives it"));
            }
        }
        self.state.pending.clear();
    }
}

#[inline]
pub(super) fn stance(kind: LocationKind, at_once: Standing, after: Standing) -> Stance {
    if !after.invariant_holds {
        Stance::Deadline
    } else if kind != LocationKind::Normal {
        Stance::Urgent
    } else if at_once.hurried {
        Stance::Hurried
    } else {
        Stance::Free
    }
}
