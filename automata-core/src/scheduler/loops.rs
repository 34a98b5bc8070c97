//! Loops of transitions that take no time.
//!
//! A configuration that recurs leads to the same transition again. So a loop is looked for only when
//! a process is about to start a second transition in one instant.

use super::delay::Delay;
use super::engine::Scheduler;
use super::history::{MEMORY, Visit};
use super::state::{Cause, Eligible, Hold, Reason};
use crate::discrete::Transition;
use crate::program::Part;
use crate::vm::Run;
use crate::{LogKind, Semantics};

/// After this many transitions in an instant, the run ends.
const LIMIT: usize = 1_000_000;

pub(super) enum Response {
    Proceed,
    /// Something was muted or slowed down.
    Reconsider,
    End(Cause),
}

impl Scheduler<'_> {
    /// After this many transitions in an instant, those that repeat are a loop.
    #[inline]
    fn patience(&self) -> usize {
        10_000 + 10 * self.state.processes.len()
    }

    /// Whether a transition can be part of a loop. An input is not, nor is the end of a random delay
    /// with which an instant begins.
    #[inline]
    pub fn can_repeat(&self, transition: &Transition) -> bool {
        transition.initiator.is_some_and(|part| {
            let delay = &self.state.processes[part.process as usize].delay;
            let ends_delay =
                matches!(*delay, Delay::Drawn { until, .. } if until == self.cx.m.now());
            !(ends_delay
                && self.state.history.transitions == 0
                && !self.state.history.ignores_any())
        })
    }

    /// For a transition that is about to be taken by `parts`, the first of which starts it.
    #[inline]
    pub fn visit(&self, transition: &Transition, parts: &[Part]) -> Visit {
        let (state, part) = (&*self.state, parts[0]);
        let (own, curved) =
            (&state.processes[part.process as usize], state.work[part.process as usize].is_some());
        let on_urgent_channel =
            || transition.channel.is_some_and(|index| self.cx.channel(index).urgent);
        let lets_time_pass = |it: &Part| {
            matches!(state.processes[it.process as usize].hold, Hold::None | Hold::UrgentChannel)
        };
        Visit {
            configuration: state.history.configuration,
            part,
            previous: own.latest_visit,
            can_stay: parts.iter().all(lets_time_pass)
                && !(transition.is_urgent && on_urgent_channel()),
            lasting: transition.lasting,
            eager: matches!(own.delay, Delay::Eager) && !transition.is_urgent,
            curved,
            chatters: curved && !transition.at_once,
        }
    }

    /// Looks at whether the first eligible transition would go round a loop, and breaks the loop if so.
    #[inline]
    pub fn respond_to_loops(&mut self, eligible: Eligible) -> Run<Response> {
        let history = &self.state.history;
        if history.transitions == 0 || eligible.is_input() {
            return Ok(Response::Proceed);
        }
        let process = self.first_eligible(eligible);
        let is_suspect = history.is_recent(self.state.processes[process].latest_visit)
            || history.resting_place.is_some()
            || history.transitions >= self.patience().min(LIMIT);
        if is_suspect { self.look_for_loop(eligible, process) } else { Ok(Response::Proceed) }
    }

    #[inline(never)]
    fn look_for_loop(&mut self, eligible: Eligible, process: usize) -> Run<Response> {
        let (stochastic, patience) =
            (self.cx.tables.semantics == Semantics::Stochastic, self.patience());
        let (history, latest) = (&self.state.history, self.state.processes[process].latest_visit);
        let end = |reason| Ok(Response::End(Cause { process: process as u32, reason }));
        if history.transitions >= LIMIT
            || history.exhausted_count() >= patience && self.state.holders > 0
        {
            return end(Reason::Loop);
        }
        if let Some(first) =
            history.resting_place.is_none().then(|| history.recurrence(latest)).flatten()
        {
            let cycle = &history.path()[first..];
            let clean = cycle.iter().find(|visit| visit.can_stay && !visit.lasting);
            let converging = self.state.gaps.is_converging();
            let zeno = |v: &Visit| v.chatters || converging && (v.curved || !stochastic);
            if clean.is_none() && cycle.iter().any(zeno) {
                return end(Reason::Accumulation);
            }
            let staying = clean.or_else(|| cycle.iter().find(|visit| visit.can_stay));
            let place = staying.filter(|_| !stochastic).unwrap_or(&cycle[0]).configuration;
            if stochastic && self.slow_down(first) {
                return Ok(Response::Reconsider);
            }
            self.state.history.resting_place = Some(place);
        }
        let history = &self.state.history;
        let (rests, impatient) =
            (history.resting_place == Some(history.configuration), history.transitions >= patience);
        if (rests || !stochastic && impatient) && self.mute_first(eligible, process, rests)? {
            return Ok(Response::Reconsider);
        }
        let looks =
            stochastic && impatient && self.state.history.transitions.is_multiple_of(MEMORY);
        Ok(if looks && self.slow_down(0) { Response::Reconsider } else { Response::Proceed })
    }

    /// Mutes the first eligible edge of a process: in any case if the run `rests` here, and else if it
    /// repeats where time could pass. Returns whether it did.
    fn mute_first(&mut self, eligible: Eligible, process: usize, rests: bool) -> Run<bool> {
        self.list_enabled(process)?;
        let Some(mut first) =
            self.state.enabled.list.iter().copied().find(|it| eligible.includes(it))
        else {
            return Ok(true);
        };
        self.complete(&mut first)?;
        self.state.enabled.copy_parts(&first, &mut self.scratch.parts);
        let visit = self.visit(&first, &self.scratch.parts);
        let repeats =
            || self.state.history.visits(visit.previous).any(|(_, it)| it.part == visit.part);
        if !(rests || visit.can_stay && repeats()) {
            return Ok(false);
        }
        self.state.history.exhaust(visit.part);
        self.state.stale.insert(process);
        if visit.can_stay {
            let remedy = match visit.lasting {
                true => {
                    "the edge is ignored until it has been disabled once or an invariant forces it; \
                     give it a guard that says when to take it"
                }
                false => "the run stays where the flow leads away from the guard",
            };
            self.log_loop(visit.part, remedy);
        }
        Ok(true)
    }

    /// The configuration is about to change, or has: whose edges are exhausted in it is stale.
    #[inline]
    pub fn invalidate_exhausted(&mut self) {
        let state = &mut *self.state;
        if state.history.exhausted_count() > 0 {
            state
                .history
                .exhausted_here()
                .for_each(|part| state.stale.insert(part.process as usize));
        }
    }

    /// Gives the default rate to the locations on the path from `first` that were left at once for
    /// want of one. Returns whether there were any.
    fn slow_down(&mut self, first: usize) -> bool {
        let mut slowed = false;
        for index in first..self.state.history.path().len() {
            let Visit { part, eager, .. } = self.state.history.path()[index];
            let place = (part.process, self.cx.edge(part).source);
            if let (true, Err(position)) = (eager, self.state.defaulted.binary_search(&place)) {
                self.state.defaulted.insert(position, place);
                self.state.stale.insert(part.process as usize);
                slowed = true;
                let rate = self.cx.tables.default_rate;
                let remedy = format!(
                    "its locations without a bound or a rate are left at rate {rate} from now on; \
                     give them an invariant or an exponential rate"
                );
                self.log_loop(part, &remedy);
            }
        }
        if slowed {
            self.state.history.break_determinism();
        }
        slowed
    }

    fn log_loop(&mut self, part: Part, remedy: &str) {
        if !std::mem::replace(
            &mut self.state.processes[part.process as usize].has_logged_loop,
            true,
        ) {
            let edge = self.cx.describe_edge(part);
            let place = &self.cx.tables.sites[self.cx.edge(part).site as usize];
            self.note(
                LogKind::Warning,
                format!("zero-time loop through {edge} ({place}): {remedy}"),
            );
        }
    }
}
