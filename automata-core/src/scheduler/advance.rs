//! Letting time pass: doing the queue's work until its first entry is an event, and going there.

use super::engine::{Engine, Scheduler, lookahead};
use super::queue::NEAR;
use super::ready::Best;
use super::state::{Cause, Hold, Scheduled, Verdict, Work};
use super::tournament::Cursor;
use crate::ModelFault;
use crate::continuous::{Recorded, Stall};
use crate::time::Time;
use crate::vm::{Abort, Activity, Run, ZeroCrossing};

/// What a solver or search step takes from a budget, where an instant takes one.
const SOLVER_COST: u64 = 8;
/// The pace of the work is taken over this many rounds, to foresee how many more it needs.
const PACE_ROUNDS: u32 = 1 << 15;
const MOST_ROUNDS: f64 = 2e8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reached {
    /// Time has passed as far as asked, or as far as the budget allowed.
    Limit,
    /// A transition is due now.
    Transition,
    End(Cause),
}

/// What comes at the first time in the queue.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Next {
    Event,
    /// It is not known yet.
    Work,
    /// The work would take days.
    TooFast(usize),
}

impl Work {
    /// Whether its entry's time in the queue is that of an event.
    #[inline]
    fn is_done(&self, time: Time) -> bool {
        self.stall.is_some() || self.search.is_some_and(|it| it.found) || time >= self.known
    }
}

impl Engine {
    /// Lets time pass to `time`, which must lie before [`Self::quiet_until`].
    #[inline]
    pub fn coast(&mut self, time: f64) {
        if time > self.now().rounded() {
            self.machine.memory.now.set(Time::at(time));
        }
    }

    /// The time before which nothing will happen, as far as is known without any work.
    #[inline]
    pub fn quiet_until(&self) -> Time {
        if matches!(self.state.verdict, Verdict::Wait) {
            Time::at(self.state.queue.earliest())
        } else {
            self.now()
        }
    }

    pub fn verdict(&mut self) -> Result<Reached, ModelFault> {
        let mut scheduler = self.scheduler();
        scheduler.verdict().map_err(|abort| scheduler.fault(abort))
    }

    /// Lets time pass to `until`, but stops at an end up to `horizon`, which is no earlier. A transition
    /// up to there is fired if `fires` accepts its time, and else stops time too.
    #[inline]
    pub fn advance(
        &mut self,
        until: Time,
        horizon: Time,
        mut fires: impl FnMut(Time) -> bool,
    ) -> Result<Reached, ModelFault> {
        let mut scheduler = self.scheduler();
        scheduler
            .advance(until, horizon, &mut fires, &mut { u64::MAX })
            .map_err(|abort| scheduler.fault(abort))
    }

    /// The time of the next transition, end or error, or how far there surely is none. Leaves the
    /// engine at some later time.
    pub fn forecast(&mut self) -> Time {
        let (now, mut it) = (self.now(), self.scheduler());
        let (waits, mut budget) =
            (|reached| matches!(reached, Ok(Reached::Limit)), it.forecast_budget());
        let waiting = waits(it.advance(now, now, &mut |_| false, &mut { u64::MAX }))
            && (it.next_known() == Some(Time::NEVER)
                || waits(it.advance(Time::NEVER, Time::NEVER, &mut |_| false, &mut budget)));
        it.next_known().filter(|_| waiting).unwrap_or(it.cx.m.now())
    }
}

impl Scheduler<'_> {
    fn advance(
        &mut self,
        until: Time,
        horizon: Time,
        fires: &mut dyn FnMut(Time) -> bool,
        budget: &mut u64,
    ) -> Run<Reached> {
        loop {
            match self.verdict()? {
                Reached::Transition if fires(self.cx.m.now()) => self.fire()?,
                Reached::Limit if self.pass_time(until, horizon, budget)? => {}
                reached => return Ok(reached),
            }
        }
    }

    /// What stops time now, if anything.
    #[inline(always)]
    fn verdict(&mut self) -> Run<Reached> {
        if matches!(self.state.verdict, Verdict::Stale) {
            self.review()?;
        }
        Ok(match self.state.verdict {
            Verdict::Due(_) => Reached::Transition,
            Verdict::Ended(cause) => Reached::End(cause),
            Verdict::Wait | Verdict::Stale => Reached::Limit,
        })
    }

    /// Enough for each entry that has work to get some way.
    pub fn forecast_budget(&self) -> u64 {
        1024 * self.state.flows.len().max(1) as u64
    }

    /// The next event, unless a search may find an earlier one.
    pub fn next_known(&self) -> Option<Time> {
        let known = |(entry, work): (usize, &Option<Work>)| match work {
            Some(work) => work.search.is_none().then_some(work.known),
            None => Some(self.state.queue.time(entry)),
        };
        self.state
            .work
            .iter()
            .enumerate()
            .try_fold(Time::NEVER, |first, it| Some(first.min(known(it)?)))
    }

    /// Lets time pass to the next event up to `horizon`, or else to `until`. Returns whether it has
    /// come to an event.
    #[inline]
    pub fn pass_time(&mut self, until: Time, horizon: Time, budget: &mut u64) -> Run<bool> {
        let (now, (time, next)) = (self.cx.m.now(), self.look_ahead(until, horizon, budget));
        if next == Next::Work || time > horizon || time == Time::NEVER || *budget == 0 {
            self.cx.m.memory.now.set(if next == Next::Event && *budget == 0 {
                now
            } else {
                time.min(until).max(now)
            });
            return Ok(false);
        }
        self.cx.m.memory.now.set(time.max(now));
        if let Next::TooFast(entry) = next {
            return Err(self.explain_stall(entry, Stall::TooFast));
        }
        *budget -= 1;
        self.state.gaps.record_delay(self.state.instant, time);
        self.arrive().map(|()| true)
    }

    /// Solves and searches until the first entry is an event or lies beyond `horizon`. Trajectories
    /// keep what comes from `until` on.
    #[inline]
    pub fn look_ahead(&mut self, until: Time, horizon: Time, budget: &mut u64) -> (Time, Next) {
        let (time, entry) = self.state.queue.first();
        if self.state.work[entry].is_none() {
            (time, Next::Event)
        } else {
            self.work_until(until, horizon, budget)
        }
    }

    #[inline(never)]
    fn work_until(&mut self, until: Time, horizon: Time, budget: &mut u64) -> (Time, Next) {
        let (m, now) = (self.cx.m, self.cx.m.now());
        let (mut rounds, mut milestone) = (0, now);
        let outcome = loop {
            let (time, entry) = self.state.queue.first();
            let Some(work) = self.state.work[entry].filter(|work| !work.is_done(time)) else {
                break (time, Next::Event);
            };
            if time > horizon || *budget == 0 {
                break (time, Next::Work);
            }
            rounds = (rounds + 1) % PACE_ROUNDS;
            if rounds == 0
                && self.is_too_slow(time, std::mem::replace(&mut milestone, time), horizon)
            {
                break (time, Next::TooFast(entry));
            }
            *budget = budget.saturating_sub(SOLVER_COST);
            self.work_on(entry, work, time, time.min(until));
        };
        m.memory.now.set(now);
        m.blur.set(0.0);
        outcome
    }

    #[cold]
    fn is_too_slow(&self, time: Time, milestone: Time, horizon: Time) -> bool {
        let known = |(entry, work): (usize, &Option<Work>)| {
            work.map_or(self.state.queue.time(entry), |it| it.known)
        };
        let goal = self.state.work.iter().enumerate().map(known).fold(horizon, Time::min);
        goal - time > (time - milestone) / f64::from(PACE_ROUNDS) * MOST_ROUNDS
    }

    /// The subsystem that an entry is, after making it or those that the entry watches the ones that are looked at.
    #[inline]
    fn look_at_entry(&mut self, entry: usize) -> Option<usize> {
        let processes = self.state.processes.len();
        let subsystem = entry.checked_sub(processes).filter(|&it| it < self.state.flows.len());
        match subsystem {
            Some(index) => [index as u32].as_slice().clone_into(&mut self.scratch.subsystems),
            None => self.look_at(self.cx.tables.dependencies.watched.get(entry.min(processes))),
        }
        subsystem
    }

    /// One round for an entry that has no event up to `time`: a span of its search, or a call of its solver.
    fn work_on(&mut self, entry: usize, mut work: Work, time: Time, kept_from: Time) {
        let (cx, rules, subsystem) = (self.cx, self.rules(), self.look_at_entry(entry));
        let (is_query, mut lookahead) = (entry == self.state.query_entry(), lookahead!(self));
        lookahead.each(|ode| ode.flow.forget_before(kept_from));
        let outcome = match (&mut work.search, subsystem) {
            (Some(search), _) => {
                let (spare, reading) = (&mut self.scratch.transitions, &mut self.readings.spare);
                let code = &mut || match subsystem {
                    Some(_) => {}
                    None if is_query => _ = reading.take(cx),
                    None => _ = rules.enabled(entry, spare.cleared()),
                };
                let (crossings, includes_flows) =
                    (&mut self.state.crossings[entry], subsystem.is_some());
                let mut curves =
                    Recorded { lookahead: &mut lookahead, crossings, code, includes_flows };
                search.advance(&mut curves, &mut self.scratch.samples).map(|()| search.reached)
            }
            // Someone's search may have taken the trajectory further since.
            (None, Some(index)) if lookahead.flows[index].frontier() > time => {
                Ok(lookahead.flows[index].frontier())
            }
            (None, Some(index)) => {
                lookahead.ode(index).extend().map(|()| lookahead.flows[index].frontier())
            }
            (None, None) => Ok(Time::NEVER),
        };
        match outcome {
            Err(stall) if subsystem.is_some() => work.stall = Some((stall, false)),
            // The subsystem's own entry stops the run there.
            Err(_) => return self.schedule(entry, work.known, None),
            Ok(reached) => self.state.queue.set(entry, reached.min(work.known)),
        }
        self.state.work[entry] = Some(work);
    }

    /// The machine's time is that of an event or of an input. Makes all stale whose event may be now.
    #[inline]
    pub fn arrive(&mut self) -> Run<()> {
        let (m, state) = (self.cx.m, &mut *self.state);
        state.verdict = Verdict::Stale;
        if std::mem::replace(&mut state.instant, m.now()) != m.now() {
            (state.instants, state.enabled_of) = (state.instants.wrapping_add(1), None);
            m.end_shift();
            state.history.enter_instant();
            // Only priorities make transitions count that are not due, and those may have changed.
            match self.cx.tables.has_priorities {
                true => state.bordering.move_into(&mut state.stale),
                false => state.bordering.clear(),
            }
        }
        let limit = m.now().rounded() * (1.0 + NEAR) + 4.0 * state.error;
        let mut search = Cursor::default();
        while let Some(entry) = self.state.queue.next_until(limit, &mut search) {
            match self.state.processes.get(entry).and_then(|it| it.scheduled.as_ref()) {
                Some(it) if self.state.queue.time(entry) == m.now() => self.make_ready(entry, *it),
                _ => self.arrive_at_entry(entry, limit)?,
            }
        }
        Ok(())
    }

    /// Does what a refresh would, for a process whose transition is known.
    #[inline(always)]
    fn make_ready(
        &mut self,
        process: usize,
        Scheduled { transition, on_boundary, holds_time }: Scheduled,
    ) {
        let (state, mut best) = (&mut *self.state, Best::default());
        if on_boundary {
            state.bordering.insert(process);
            state.processes[process].set_hold(
                if holds_time { Hold::Invariant } else { Hold::None },
                &mut state.holders,
            );
        }
        best.add(transition.rank);
        state.set_ready(
            process,
            [best, if transition.lasting { Best::default() } else { best }, Best::default()],
        );
    }

    #[inline(never)]
    fn arrive_at_entry(&mut self, entry: usize, limit: f64) -> Run<()> {
        let work = self.state.work[entry];
        if work.is_none() && entry < self.state.processes.len() {
            self.state.stale.insert(entry);
            return Ok(());
        }
        match (self.look_at_entry(entry), work) {
            (Some(index), Some(work @ Work { stall: Some((stall, has_come)), .. })) => {
                let is_stale = self.state.stale_subsystems.contains(index);
                if is_stale || self.state.queue.time(entry) > self.cx.m.now() {
                    return Ok(());
                }
                if has_come {
                    return Err(self.explain_stall(entry, stall));
                }
                self.state.work[entry] = Some(Work { stall: Some((stall, true)), ..work });
                self.lookahead().each(|ode| ode.widen());
                self.invalidate_others(index);
            }
            (Some(_), Some(Work { search: None, known, .. })) if known.rounded() > limit => {}
            (Some(index), _) => self.state.stale_subsystems.insert(index),
            (None, _) => {
                if let Some(search) = work.and_then(|it| it.search).filter(|it| it.found) {
                    self.check_departures(entry, self.cx.m.now() - search.began);
                }
                if entry < self.state.processes.len() {
                    self.state.stale.insert(entry);
                }
            }
        }
        Ok(())
    }

    /// A curve that has lain on its boundary for `elapsed` may have left it only by the solver's error.
    fn check_departures(&mut self, entry: usize, elapsed: f64) {
        let (cx, rules, is_query) = (self.cx, self.rules(), entry == self.state.query_entry());
        let (crossings, now) = (&mut self.state.crossings[entry], cx.m.now());
        let rested = |it: &ZeroCrossing| it.is_curved() && it.side == 0.0;
        if crossings.iter().any(rested) {
            let (spare, reading) = (&mut self.scratch.transitions, &mut self.readings.spare);
            let mut replay = || {
                if is_query {
                    _ = reading.take(cx)
                } else {
                    _ = rules.enabled(entry, spare.cleared())
                }
            };
            let mut lookahead = lookahead!(self);
            lookahead.place(now, 0.0);
            cx.m.record(crossings, &mut replay);
            lookahead.widen_error_bounds(
                crossings,
                elapsed,
                &|it| rested(it) && !it.gap.vanishes(),
                &mut replay,
            );
            lookahead.place(now, 0.0);
        }
    }

    #[cold]
    fn explain_stall(&mut self, entry: usize, stall: Stall) -> Abort {
        self.look_at_entry(entry);
        let mut site = Ok(0);
        self.lookahead().each(|ode| site = ode.fastest_flow());
        self.cx.m.activity.set(if site.is_ok() {
            Activity::Global
        } else {
            self.cx.m.activity.get()
        });
        site.map_or_else(|abort| abort, |site| self.cx.m.fail(stall.into(), site))
    }
}
