//! Bringing what is stale up to date: restarting subsystems, and then finding each process's
//! enabled transitions, its delay and its next event.

use super::engine::{Scheduler, lookahead};
use super::ready::Best;
use super::state::{Cause, Early, Hold, Reason, Work};
use crate::Semantics;
use crate::continuous::Search;
use crate::discrete::{Outlook, Standing, Stay, Transition};
use crate::program::{Location, LocationKind, Partners};
use crate::real::larger;
use crate::time::Time;
use crate::vm::{Phase, Run, ZeroCrossing};

impl Scheduler<'_> {
    /// Gives the cause if a subsystem's conditions contradict themselves. It then stays stale.
    #[inline]
    pub fn restart_stale(&mut self) -> Run<Option<Cause>> {
        while let Some(&index) = self.state.stale_subsystems.members().last() {
            if let Some(cause) = self.restart(index as usize)? {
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
        let is_committed = self.state.committed > 0;
        if !is_committed {
            self.state.deferred.move_into(&mut self.state.stale);
        }
        while let Some(process) = self.state.stale.pop() {
            let location = self.cx.location(process);
            self.state.enabled.clear();
            self.state.enabled_of = Some(process as u32);
            if is_committed && location.kind != LocationKind::Committed {
                self.state.deferred.insert(process);
                if !location.meets_committed && self.cx.trusts_analysis() {
                    self.set_ready(process, Default::default());
                    continue;
                }
            }
            self.refresh(process, location)?;
        }
        Ok(())
    }

    /// Leaves the transitions that the process can start in `enabled`, without those that are ignored.
    #[inline(always)]
    fn refresh(&mut self, process: usize, location: &Location) -> Run<()> {
        let (m, rules) = (self.cx.m, self.rules());
        if location.has_windows
            && self.cx.trusts_analysis()
            && let Some(outlook) = m
                .in_phase(m.present(), || rules.windows(process, location, &mut self.state.enabled))
        {
            return self.plan(process, location, outlook, false);
        }
        self.refresh_by_code(process, location)
    }

    #[inline(never)]
    fn refresh_by_code(&mut self, process: usize, location: &Location) -> Run<()> {
        let (outlook, search) = self.run_conditions(process)?;
        self.plan(process, location, outlook, search)
    }

    /// Gives a process whose transitions have been found its delay, and its entry in the queue.
    #[inline(always)]
    fn plan(
        &mut self,
        process: usize,
        location: &Location,
        outlook: Outlook,
        search: bool,
    ) -> Run<()> {
        let cx = self.cx;
        self.set_hold(process, location, &outlook);
        if outlook.on_boundary {
            self.state.bordering.insert(process);
        }
        self.state.error = larger(self.state.error, outlook.error);

        // A committed location hides the others' edges without touching their delays.
        let races = cx.tables.semantics == Semantics::Stochastic && self.state.committed == 0;
        let next = if races { self.race(process, location, &outlook)? } else { outlook.opens };
        let known = next.min(outlook.changes);
        let work =
            search.then(|| Work { known, search: Some(Search::new(cx.m.now())), stall: None });
        self.schedule(process, known, work);
        self.rank_enabled(process);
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
        let outlook = Outlook {
            can_stay: after.invariant_holds,
            hurried: [at_once.hurried, after.hurried],
            opens: Time::NEVER,
            changes: m.now() + seen.steady_for,
            error: seen.error,
            stay: Stay::Unknown,
            on_boundary,
        };
        Ok((outlook, seen.curved))
    }

    /// Moves the run beside the instant, which decides anew what is on a boundary.
    pub fn shift(&mut self, direction: f64) {
        self.cx.m.shift(direction);
        self.state.bordering.move_into(&mut self.state.stale);
    }

    #[inline(always)]
    fn set_hold(&mut self, process: usize, location: &Location, outlook: &Outlook) {
        let (cx, state) = (self.cx, &mut *self.state);
        // An urgent synchronisation that its guards allow just after, but no more, stops time here.
        let is_on_urgent = |it: &Transition| it.channel.is_some_and(|it| cx.channel(it).urgent);
        let hold = match outlook.hurried {
            _ if !outlook.can_stay => Hold::Invariant,
            _ if location.kind != LocationKind::Normal => Hold::Location,
            [true, _] => Hold::UrgentChannel,
            [_, true] if !state.enabled.list.iter().any(is_on_urgent) => Hold::UrgentChannel,
            _ => Hold::None,
        };
        let earlier = std::mem::replace(&mut state.processes[process].hold, hold);
        state.holders =
            state.holders + usize::from(hold != Hold::None) - usize::from(earlier != Hold::None);
    }

    /// Marks the enabled transitions that are due, and enters the process among the ready ones.
    #[inline(always)]
    fn rank_enabled(&mut self, process: usize) {
        let (cx, state) = (self.cx, &mut *self.state);
        if state.history.ignores_any() {
            state.history.filter(process as u32, &mut state.enabled.list, state.committed == 0);
        }
        let own = &state.processes[process];
        let is_over = own.delay.is_over(cx.m.now());
        let mut best = [Best::default(); 3];
        let can_count = is_over || own.early != Early::None || cx.tables.has_priorities;
        if !can_count && !state.enabled.list.iter().any(|it| it.rank.is_due()) {
            return self.set_ready(process, best);
        }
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
        self.set_ready(process, best);
    }

    #[inline(always)]
    fn set_ready(&mut self, process: usize, [at_once, fleeting, after]: [Best; 3]) {
        let (state, is_ready) = (&mut *self.state, at_once.count + after.count > 0);
        if std::mem::replace(&mut state.processes[process].is_ready, is_ready) | is_ready {
            state.ready.update(process, at_once);
            state.fleeting.update(process, fleeting);
            state.ready_after.update(process, after);
        }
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
