//! Bringing what is stale up to date: restarting subsystems, and then finding each process's
//! enabled transitions, its delay and its next event.

use super::engine::{Scheduler, lookahead};
use super::queue::NEAR;
use super::ready::Best;
use super::state::{Cause, Early, Hold, Reason, Scheduled, Work};
use crate::Semantics;
use crate::continuous::Search;
use crate::discrete::{Outlook, Standing, Stay, Transition, Windows};
use crate::program::{Location, LocationKind, Partners};
use crate::real::larger;
use crate::time::Time;
use crate::vm::{Phase, Run, ZeroCrossing};

impl Scheduler<'_> {
    /// Gives the cause if a subsystem's conditions contradict themselves. It then stays stale.
    #[inline]
    pub fn restart_stale(&mut self) -> Run<Option<Cause>> {
        while let Some(index) = self.state.stale_subsystems.first() {
            if let Some(cause) = self.restart(index)? {
                return Ok(Some(cause));
            }
        }
        Ok(None)
    }

    /// Makes all stale that read a subsystem's trajectory, or the cells in the scratch, but not itself.
    pub fn invalidate_others(&mut self, subsystem: usize) {
        self.invalidate(self.cx.tables.sources().trajectory(subsystem));
        while let Some(cell) = self.scratch.cells.pop() {
            self.invalidate(cell);
        }
        self.state.stale_subsystems.remove(subsystem);
        if !self.cx.trusts_analysis() {
            self.state.stale.insert_all();
        }
    }

    #[inline(never)]
    fn restart(&mut self, index: usize) -> Run<Option<Cause>> {
        let (cx, now, subsystem) = (self.cx, self.cx.m.now(), &self.cx.tables.subsystems[index]);
        self.scratch.cells.clear();
        let mut lookahead = lookahead!(self);
        lookahead.ode(index).catch_up();
        let restart = lookahead.restart(index, &mut self.scratch.cells)?;
        if restart.sliding {
            let flowing =
                subsystem.processes.iter().find(|&&it| cx.location(it as usize).flow.is_some());
            return Ok(Some(Cause {
                process: flowing.copied().unwrap_or(0),
                reason: Reason::Sliding,
            }));
        }
        self.invalidate_others(index);

        let (flow, entry) = (&self.state.flows[index], self.state.processes.len() + index);
        let search = flow.crossings.iter().any(ZeroCrossing::is_curved).then(|| Search::new(now));
        let (known, has_work) =
            (now + restart.seen.steady_for, search.is_some() || flow.frontier() < Time::NEVER);
        self.state.error = larger(self.state.error, restart.seen.error);
        self.schedule(entry, known, has_work.then_some(Work { known, search, stall: None }));
        Ok(None)
    }

    #[inline(always)]
    pub fn schedule(&mut self, entry: usize, known: Time, work: Option<Work>) {
        self.state.queue.set(entry, if work.is_some() { self.cx.m.now() } else { known });
        if work.is_some() || self.state.work[entry].is_some() {
            self.state.work[entry] = work;
        }
    }

    #[inline(never)]
    pub fn refresh_stale(&mut self) -> Run<()> {
        let (cx, rules) = (self.cx, self.rules());
        if !rules.committed {
            self.state.deferred.move_into(&mut self.state.stale);
        }
        while let Some(process) = self.state.stale.pop() {
            let location = cx.location(process);
            self.state.enabled.clear();
            self.state.enabled_of = None;
            if rules.committed && location.kind != LocationKind::Committed {
                self.state.deferred.insert(process);
                if !location.meets_committed && cx.trusts_analysis() {
                    self.state.processes[process].scheduled = None;
                    self.state.withdraw(process);
                    continue;
                }
            }
            let mut windows = Windows::new(&rules);
            let find = || windows.find(process, location, &mut self.state.enabled);
            if !(location.has_windows
                && cx.trusts_analysis()
                && cx.m.in_phase(cx.m.present(), find).is_some())
            {
                self.refresh_by_code(process, location)?;
            } else if windows.is_empty {
                // The same call, of which the compiler leaves next to nothing.
                self.plan(process, location, &Outlook::EMPTY, false)?;
            } else {
                self.plan(process, location, &windows.outlook, false)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn refresh_by_code(&mut self, process: usize, location: &Location) -> Run<()> {
        let (outlook, search) = self.run_conditions(process)?;
        self.plan(process, location, &outlook, search)
    }

    /// Gives a process whose transitions have been found its delay and its entry in the queue. If one of
    /// them can count at this instant, it leaves them in `enabled`, without those that are ignored.
    #[inline(always)]
    fn plan(
        &mut self,
        process: usize,
        location: &Location,
        outlook: &Outlook,
        search: bool,
    ) -> Run<()> {
        let (cx, now, hold) = (self.cx, self.cx.m.now(), self.hold(location, outlook));
        // A committed location hides the others' edges without touching their delays.
        let races = cx.tables.semantics == Semantics::Stochastic && self.state.committed == 0;
        let demand =
            if races { Some(self.demand(process, location, outlook, hold)?) } else { None };

        let state = &mut *self.state;
        let (own, mut next) = (&mut state.processes[process], outlook.opens);
        own.set_hold(hold, &mut state.holders);
        match demand {
            Some(Ok((law, from))) => match own.delay.draw(law, from, &mut own.stream, now) {
                // With priorities, a transition counts as soon as it is enabled.
                until if until > now => {
                    next = if cx.tables.has_priorities { next.min(until) } else { until }
                }
                _ => {}
            },
            Some(Err(delay)) => own.delay.replace(delay, &mut own.stream, now),
            None => {}
        }
        let mut known = next.earlier(outlook.changes);
        // Of two times that only rounding parts, the exact one counts.
        if outlook.closes * (1.0 + 2.0 * f64::EPSILON) < known.rounded() {
            known = Time::at(outlook.closes);
        }
        let can_count = outlook.is_due
            || own.delay.is_over(now)
            || own.early != Early::None
            || cx.tables.has_priorities
            || state.history.ignores_any();
        own.scheduled = None;
        if can_count {
            self.rank_enabled(process);
        } else {
            if let Some(first) =
                state.enabled.list.get(outlook.first.1).filter(|_| state.committed == 0)
            {
                own.scheduled = scheduled(first, outlook, known, own.delay.is_over(known));
            }
            state.withdraw(process);
        }
        if outlook.on_boundary {
            self.state.bordering.insert(process);
        }
        self.state.error = larger(self.state.error, outlook.error);
        self.schedule(
            process,
            known,
            search.then(|| Work { known, search: Some(Search::new(now)), stall: None }),
        );
        Ok(())
    }

    /// For a location without windows: runs its code at the instant, and just after it if that can
    /// differ. Also tells whether there are curves to search.
    #[inline(never)]
    fn run_conditions(&mut self, process: usize) -> Run<(Outlook, bool)> {
        let (cx, m, rules) = (self.cx, self.cx.m, self.rules());
        self.catch_up_for(process);
        let (found, crossings) = (&mut self.state.enabled, &mut self.state.crossings[process]);
        found.clear();
        crossings.clear();
        let (at_once, mut seen) = m.observe(m.present(), || rules.enabled(process, found));
        let (at_once, on_boundary) = (at_once?, seen.on_boundary || m.present() == Phase::Shifted);
        let mut after = at_once;
        if on_boundary {
            let later = found.list.len();
            let spare = &mut self.scratch.transitions;
            let enabled = |counts: bool| {
                spare.clear();
                found.list.truncate(if counts { later } else { usize::MAX });
                rules.enabled(process, if counts { &mut *found } else { &mut *spare })
            };
            let closer = lookahead!(self).just_after(crossings, enabled);
            (after, seen) = (closer.result?, closer.seen);
            self.scratch.unresolved |= closer.unresolved;
            self.state.enabled.merge(later);
        } else if seen.curved {
            self.scratch.transitions.clear();
            _ = m.record(crossings, || rules.enabled(process, &mut self.scratch.transitions));
        }
        let is_open_bound = |it: Standing| {
            !it.invariant_holds && !after.invariant_holds && m.present() == Phase::At
        };
        if is_open_bound(at_once) && m.in_phase(Phase::Before, || cx.invariant(process))? {
            // Time never gets to a strict bound, so only what was possible before it can happen.
            self.shift(-1.0);
            return self.run_conditions(process);
        }
        let mut outlook = Outlook {
            can_stay: after.invariant_holds,
            on_boundary,
            hurried: [at_once.hurried, after.hurried],
            changes: m.now() + seen.steady_for,
            error: seen.error,
            stay: Stay::Unknown,
            ..Outlook::EMPTY
        };
        self.state.enabled.list.iter().for_each(|it| outlook.add_enabled(it));
        Ok((outlook, seen.curved))
    }

    /// Moves the run beside the instant, which decides anew what is on a boundary.
    pub fn shift(&mut self, direction: f64) {
        self.cx.m.shift(direction);
        self.state.bordering.move_into(&mut self.state.stale);
    }

    #[inline(always)]
    fn hold(&self, location: &Location, outlook: &Outlook) -> Hold {
        // An urgent synchronisation that its guards allow just after, but no more, stops time here.
        let is_on_urgent = |it: &Transition| {
            (it.at_once || it.lasting) && it.channel.is_some_and(|it| self.cx.channel(it).urgent)
        };
        match outlook.hurried {
            _ if !outlook.can_stay => Hold::Invariant,
            _ if location.kind != LocationKind::Normal => Hold::Location,
            [true, _] => Hold::UrgentChannel,
            [_, true] if !self.state.enabled.list.iter().any(is_on_urgent) => Hold::UrgentChannel,
            _ => Hold::None,
        }
    }

    /// Marks the enabled transitions that are due, and enters the process among the ready ones.
    #[inline(never)]
    fn rank_enabled(&mut self, process: usize) {
        let (cx, state) = (self.cx, &mut *self.state);
        state.enabled_of = Some(process as u32);
        state.enabled.list.retain(|it| it.at_once || it.lasting);
        if state.history.ignores_any() {
            state.history.filter(process as u32, &mut state.enabled.list, state.committed == 0);
        }
        let (is_over, mut best) =
            (state.processes[process].delay.is_over(cx.m.now()), [Best::default(); 3]);
        for position in 0..state.enabled.list.len() {
            let state = &*self.state;
            let it = &state.enabled.list[position];
            let is_due = is_over
                || it.rank.is_due()
                || state.processes[process].early != Early::None && self.goes_early(it);
            // A transition of higher priority suppresses the others, due or not.
            let counts =
                (is_due || cx.tables.has_priorities) && (it.lasting || !self.crosses_back(it));
            let it = &mut self.state.enabled.list[position];
            it.rank = match (counts, is_due) {
                (false, _) => Default::default(),
                (_, true) => it.rank.due(),
                (_, false) => it.rank,
            };
            if counts {
                best[if it.at_once { 0 } else { 2 }].add(it.rank);
                if !it.lasting {
                    best[1].add(it.rank);
                }
            }
        }
        self.state.set_ready(process, best);
    }

    #[cold]
    fn goes_early(&self, transition: &Transition) -> bool {
        let (state, mut spare) = (&*self.state, self.state.enabled.clone());
        let (Some(part), mut whole) = (transition.initiator, *transition) else { return false };
        if self.cx.edge(part).partners == Partners::Irrelevant {
            _ = self
                .cx
                .m
                .in_phase(self.cx.m.present(), || self.rules().complete(&mut whole, &mut spare));
        }
        state.processes[part.process as usize].early == Early::All
            || spare.parts(&whole).any(|it| state.processes[it.process as usize].hold != Hold::None)
    }

    /// A shared border is crossed once: whether a transition that the flow disables at once would
    /// undo the edge by which its process has just come, though the process can stay.
    fn crosses_back(&self, transition: &Transition) -> bool {
        transition.initiator.is_some_and(|part| {
            let own = &self.state.processes[part.process as usize];
            own.arrival.1 == self.state.instants
                && own.hold == Hold::None
                && self.cx.edge(part).undoes.contains(&own.arrival.0)
        })
    }
}

/// What a refresh at `time` would find, if that is surely the transition whose window opens `first`, and no other.
#[inline(always)]
fn scheduled(
    first: &Transition,
    outlook: &Outlook,
    time: Time,
    ends_delay: bool,
) -> Option<Scheduled> {
    let (window, rounded) = (outlook.first.0, time.rounded());
    let margin = NEAR * rounded + 4.0 * outlook.error;
    let is_later = |other: f64| other > rounded + margin;
    let ends_there = |other: f64| (other - rounded).abs() <= 2.0 * f64::EPSILON * rounded;
    let (lasting, can_stay) = (is_later(window.closes), is_later(outlook.deadline));
    let on_boundary = window.opens.rounded() >= rounded - margin;
    let is_due = match on_boundary {
        false => ends_delay && lasting && can_stay,
        true => {
            window.opens == time
                && !outlook.is_strict
                && (lasting || ends_there(window.closes))
                && if can_stay { first.rank.is_due() } else { ends_there(outlook.deadline) }
        }
    };
    let transition = Transition { rank: first.rank.due(), at_once: true, lasting, ..*first };
    (is_due && is_later(outlook.second_opens)).then_some(Scheduled {
        transition,
        on_boundary,
        holds_time: !can_stay,
    })
}
