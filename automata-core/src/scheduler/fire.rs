//! Taking the transition that is due, and making stale what it touches.

use super::delay::Delay;
use super::engine::{Engine, Scheduler};
use super::state::{After, Eligible, ProcessState, Verdict};
use crate::discrete::{Transition, groups};
use crate::program::{Exposure, LocationKind, Part};
use crate::vm::{Activity, Change, Phase, Run};
use crate::{LogKind, ModelFault, Semantics};

/// How often partners are drawn before the combination known to work is taken.
const PARTNER_DRAWS: usize = 64;

impl Engine {
    /// Fires one transition. One must be due.
    pub fn fire(&mut self) -> Result<(), ModelFault> {
        let mut scheduler = self.scheduler();
        scheduler.fire().map_err(|abort| scheduler.fault(abort))
    }
}

impl Scheduler<'_> {
    #[inline]
    pub fn fire(&mut self) -> Run<()> {
        let Verdict::Due(eligible) = std::mem::replace(&mut self.state.verdict, Verdict::Stale)
        else {
            return Ok(());
        };
        self.cx.m.drew.set(false);
        if let Some(chosen) = self.state.chosen.take() {
            let outcome = self
                .steer(eligible, chosen)
                .and_then(|found| found.map(|it| self.take_with_partners(&it, false)).transpose());
            self.cx.m.route.close();
            if outcome?.is_some() {
                return Ok(());
            }
        }
        let Some(mut transition) = self.draw_transition(eligible)? else { return Ok(()) };
        if let (Some(part), None) = (transition.initiator, transition.channel) {
            return self.take(&transition, &[part]);
        }
        self.complete(&mut transition)?;
        let found = if eligible.is_input() { &self.state.received } else { &self.state.enabled };
        found.copy_parts(&transition, &mut self.scratch.parts);
        let has_choice =
            found.options(&transition).windows(2).any(|it| it[0].process == it[1].process);
        self.take_with_partners(
            &transition,
            has_choice && self.cx.tables.semantics == Semantics::Stochastic,
        )
    }

    /// Under `must` the first in the document. In a race: a process, then one of its edges and
    /// bindings, then a receiver, each drawn uniformly.
    #[inline]
    fn draw_transition(&mut self, eligible: Eligible) -> Run<Option<Transition>> {
        let is_random = self.cx.tables.semantics == Semantics::Stochastic;
        if !eligible.is_input() {
            let process =
                if is_random { self.draw_process(eligible) } else { self.first_eligible(eligible) };
            if let Some(scheduled) = &self.state.processes[process].scheduled {
                return Ok(Some(scheduled.transition));
            }
            self.list_enabled(process)?;
        }
        let found = if eligible.is_input() { &self.state.received } else { &self.state.enabled };
        let mut left = found.list.iter().filter(|it| eligible.includes(it));
        let first = left.next();
        if !is_random || left.clone().next().is_none() {
            return Ok(first.copied());
        }
        let all = Vec::from_iter(first.into_iter().chain(left));
        let edges = || all.chunk_by(|a, b| (a.initiator, a.channel) == (b.initiator, b.channel));
        let receivers = edges().nth(self.draw_tie(edges().count())).unwrap_or(&all);
        Ok(Some(*receivers[self.draw_tie(receivers.len())]))
    }

    #[inline]
    fn draw_process(&self, eligible: Eligible) -> usize {
        let at_once = self.eligible_at_once(eligible) as usize;
        let after = if eligible.after == After::All {
            self.eligible_only_after(eligible).count()
        } else {
            0
        };
        match self.draw_tie(at_once + after) {
            position if position < at_once => self.state.ready.nth(position as u32),
            position => self.eligible_only_after(eligible).nth(position - at_once).unwrap_or(0),
        }
    }

    /// Ties are drawn from the network's own stream.
    #[inline]
    fn draw_tie(&self, count: usize) -> usize {
        if count <= 1 {
            return 0;
        }
        self.cx.m.activity.set(Activity::Global);
        self.cx.m.pick(count)
    }

    /// Finds the receivers of one of the `enabled` transitions, if they are not known yet.
    #[inline]
    pub fn complete(&mut self, transition: &mut Transition) -> Run<()> {
        let (m, rules) = (self.cx.m, self.rules());
        m.in_phase(self.phase_of(transition), || {
            rules.complete(transition, &mut self.state.enabled)
        })
    }

    #[inline]
    pub fn phase_of(&self, transition: &Transition) -> Phase {
        if transition.at_once { self.cx.m.present() } else { Phase::After }
    }

    /// Takes it with the parts that are in the scratch, unless the partners' edges are to be drawn.
    #[inline]
    fn take_with_partners(&mut self, transition: &Transition, draws_partners: bool) -> Run<()> {
        let mut parts = std::mem::take(&mut self.scratch.parts);
        if draws_partners {
            self.draw_partners(transition, &mut parts);
        }
        let outcome = self.take(transition, &parts);
        self.scratch.parts = parts;
        outcome
    }

    #[inline(never)]
    fn take(&mut self, transition: &Transition, parts: &[Part]) -> Run<()> {
        let (cx, m, rules, mover) = (self.cx, self.cx.m, self.rules(), parts[0].process);
        if !self.state.flows.is_empty() {
            self.catch_up_for_taking(transition, parts);
        }
        self.readings.fired_after = !transition.at_once;
        if !transition.at_once {
            self.shift(1.0);
        }
        let visit = self.can_repeat(transition).then(|| self.visit(transition, parts));
        self.invalidate_exhausted();
        // Links count in the location that a process leaves, and in the one that it enters.
        for &part in parts {
            let links = self.links_from(cx.tables.sources().location(part.process as usize));
            if !links.is_empty() && cx.edge(part).source != cx.edge(part).target {
                self.follow(links);
            }
        }
        m.in_phase(m.present(), || rules.take(parts))?;
        let mut change = Change::default();
        m.commit(visit.is_some().then_some(&mut change), |source| self.invalidate(source));
        parts.iter().for_each(|&part| self.note_move(part));

        let state = &mut *self.state;
        state.gaps.record_transition(m.now(), mover);
        match visit {
            Some(visit) => {
                state.processes[mover as usize].latest_visit = state.history.record(visit, change);
                if m.drew.get() {
                    state.history.break_determinism();
                }
                self.invalidate_exhausted();
            }
            None => state.history.begin_path(transition.initiator.is_some()),
        }
        self.note_change();
        if let Some(channel) = transition.channel {
            self.count(channel, transition.initiator.is_none());
        }
        if self.log.traces {
            self.note(LogKind::Trace, cx.describe_transition(parts, transition.channel, false));
        }
        Ok(())
    }

    /// Gives the machine all values that trying and taking a transition can read, whichever edges the partners take.
    pub fn catch_up_for_taking(&mut self, transition: &Transition, parts: &[Part]) {
        let dependencies = &self.cx.tables.dependencies;
        match transition.initiator {
            Some(part) => self.catch_up_for(part.process as usize),
            None => self.catch_up(dependencies.heard.get(transition.channel.unwrap_or(0) as usize)),
        }
        parts
            .iter()
            .for_each(|part| self.catch_up(dependencies.touched.get(part.process as usize)));
    }

    /// Each partner picks among its own edges, until the invariants allow what they have picked.
    #[inline(never)]
    fn draw_partners(&mut self, transition: &Transition, parts: &mut Vec<Part>) {
        self.catch_up_for_taking(transition, parts);
        let (m, rules, phase) = (self.cx.m, self.rules(), self.phase_of(transition));
        let found =
            if transition.initiator.is_some() { &self.state.enabled } else { &self.state.received };
        let fits = |_| {
            parts.truncate(transition.initiator.iter().len());
            parts.extend(
                groups(found.options(transition)).map(|group| group[self.draw_tie(group.len())]),
            );
            m.in_phase(phase, || rules.violator(parts)).is_none()
        };
        if !(0..PARTNER_DRAWS).any(fits) {
            found.copy_parts(transition, parts);
        }
    }

    /// A process has taken an edge.
    #[inline]
    fn note_move(&mut self, part: Part) {
        let (cx, process) = (self.cx, part.process as usize);
        let (template, state) = (cx.tables.template_of(process), &mut *self.state);
        let [from, to] =
            [template.edges[part.edge as usize].source as usize, cx.m.location(process) as usize];
        let ProcessState { delay, stream, arrival, .. } = &mut state.processes[process];
        delay.replace(Delay::None, stream, cx.m.now());
        if from != to {
            *arrival = (part.edge, state.instants);
            let [left, entered] = [from, to]
                .map(|it| usize::from(template.locations[it].kind == LocationKind::Committed));
            state.committed = (state.committed + entered).saturating_sub(left);
        }
        state.stale.insert(process);
        state.withdraw(process);
    }

    #[inline]
    fn count(&mut self, channel: u32, from_outside: bool) {
        if from_outside {
            self.state.has_received = true;
            self.state.pending.retain_mut(|(pending, times)| {
                *times -= u32::from(*pending == channel);
                *times > 0
            });
        } else if self.cx.channel(channel).exposure == Exposure::Output {
            let count = &mut self.state.counts[channel as usize];
            *count = count.checked_add(1).unwrap_or(0);
        }
    }
}
