//! Letting time pass, up to the next transition.

use super::execute::Rules;
use super::offers::Offers;
use super::probes::Probes;
use super::set::ProcessSet;
use super::{Cause, Driver, Engine, State, Verdict};
use crate::ModelFault;
use crate::flow::{Curves, Lens, Stall};
use crate::machine::{Mark, Run};
use crate::time::Time;

/// What a solver or search step takes from a budget, where an instant takes one.
const SOLVER_COST: u64 = 16;
pub(super) const FORECAST_BUDGET: u64 = 1024;
/// The solver's pace is taken over this many rounds, to foresee how many more it needs.
const PACE_ROUNDS: u32 = 1 << 15;
const MOST_ROUNDS: f64 = 1e8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reached {
    /// Time has passed as far as asked, or as far as the budget allowed.
    Limit,
    /// A transition is due now.
    Transition,
    End(Cause),
}

/// The tapes of all processes, of the flows and of the probes.
struct Watched<'a> {
    lens: Lens<'a>,
    rules: Rules<'a>,
    /// All processes that have a tape are among these.
    open: &'a ProcessSet,
    tapes: &'a mut [Vec<Mark>],
    probes: &'a mut Probes,
    discarded: &'a mut Offers,
}

impl Curves for Watched<'_> {
    fn smooth_until(&mut self, time: Time) -> Result<Time, Stall> {
        self.lens.smooth_until(time)
    }

    fn sample(&mut self, time: Time, blur: f64, marks: &mut Vec<Mark>) {
        let cx = self.rules.cx;
        self.lens.place(time, blur);
        self.lens.sample_flows(marks);
        for process in self.open.iter() {
            let tape = &mut self.tapes[process];
            if tape.is_empty() {
                continue;
            }
            self.discarded.clear();
            _ = cx.m.observe_taped(tape, || self.rules.survey(process, self.discarded));
            marks.extend(tape.iter().copied().filter(Mark::is_curved));
        }
        self.probes.replay(cx, marks);
    }
}

impl Engine {
    #[inline]
    pub fn now(&self) -> Time {
        self.machine.now()
    }

    /// Lets time pass to `time`, which must lie before [`Self::quiet_until`].
    #[inline]
    pub fn coast(&mut self, time: f64) {
        if time > self.now().rounded() {
            self.machine.memory.now.set(Time::at(time));
            self.state.is_placed = false;
        }
    }

    /// The time before which nothing will happen, as far as is known without any work.
    pub fn quiet_until(&self) -> Time {
        let state = &self.state;
        let searched = state.search.map_or(Time::NEVER, |search| search.reached);
        match state.verdict {
            Verdict::Wait => state.wake.min(searched).min(state.flow.frontier()),
            _ => self.now(),
        }
    }

    /// Lets time pass to `until` without firing anything, but stops at a transition or an end up to
    /// `horizon`, which is no earlier.
    pub fn advance(&mut self, until: Time, horizon: Time) -> Result<Reached, ModelFault> {
        let mut driver = self.driver();
        driver.advance(until, horizon, &mut { u64::MAX }).map_err(|abort| driver.fault(abort))
    }

    /// The time of the next transition, end or error, or how far there surely is none. Leaves the
    /// engine at some later time.
    pub fn forecast(&mut self) -> Time {
        let (now, mut driver) = (self.now(), self.driver());
        let waits = |reached| matches!(reached, Ok(Reached::Limit));
        let is_certain = |state: &State| state.search.is_none() && state.wake == Time::NEVER;
        let waiting = waits(driver.advance(now, now, &mut { u64::MAX }))
            && (is_certain(driver.state)
                || waits(driver.advance(Time::NEVER, Time::NEVER, &mut { FORECAST_BUDGET })));
        if waiting && self.state.search.is_none() { self.state.wake } else { self.now() }
    }
}

impl Driver<'_> {
    fn advance(&mut self, until: Time, horizon: Time, budget: &mut u64) -> Run<Reached> {
        loop {
            let reached = self.verdict()?;
            if reached != Reached::Limit || !self.hop(until, horizon, budget)? {
                return Ok(reached);
            }
        }
    }

    /// What stops time now, if anything.
    pub(super) fn verdict(&mut self) -> Run<Reached> {
        if self.state.verdict == Verdict::Stale {
            self.review()?;
        }
        Ok(match self.state.verdict {
            Verdict::Due => Reached::Transition,
            Verdict::Ended(cause) => Reached::End(cause),
            Verdict::Wait | Verdict::Stale => Reached::Limit,
        })
    }

    /// Lets time pass to the next instant up to `horizon`, or else to `until`. Returns whether it
    /// has come to an instant.
    pub(super) fn hop(&mut self, until: Time, horizon: Time, budget: &mut u64) -> Run<bool> {
        let now = self.cx.m.now();
        let (clear, stall) = match self.is_timed() && *budget > 0 {
            true => (self.state.wake, None),
            false => self.look_ahead(until, horizon, budget),
        };
        let found = self.state.search.is_some_and(|s| s.found && s.reached == clear);
        let is_instant = found || clear == self.state.wake || stall.is_some();
        if !is_instant || clear > horizon || clear == Time::NEVER {
            self.coast(clear.min(until).max(now));
            return Ok(false);
        }
        self.coast(clear);
        self.catch_up();
        if found {
            self.doubt_departures();
        }
        if let Some(stall) = stall {
            if std::mem::replace(&mut self.state.stalled, true) || stall == Stall::TooFast {
                return Err(self.lens().explain(stall));
            }
            self.lens().widen();
        }
        *budget = budget.saturating_sub(1);
        self.state.gaps.record_delay(self.state.loops.instant(), clear);
        self.state.verdict = Verdict::Stale;
        Ok(true)
    }

    /// Whether the next instant is known without solving or searching.
    #[inline]
    pub(super) fn is_timed(&self) -> bool {
        self.state.search.is_none() && self.state.flow.frontier() == Time::NEVER
    }

    #[inline]
    fn coast(&mut self, time: Time) {
        self.cx.m.memory.now.set(time);
        self.cx.m.blur.set(0.0);
        self.state.is_placed = false;
    }

    /// A curve that has lain on its boundary may have left it only by the solver's error.
    fn doubt_departures(&mut self) {
        let (cx, state, scratch) = (self.cx, &mut *self.state, &mut *self.scratch);
        let (now, since) = (cx.m.now(), state.loops.instant());
        let rules = Rules { cx, footing: state.footing, excused: &state.excused };
        let mut lens = Lens { cx, flow: &mut state.flow, work: &mut scratch.solver };
        let rested = |mark: &Mark| mark.is_curved() && mark.side == 0.0;
        let tapes = state.tapes.iter_mut().enumerate();
        for (process, tape) in tapes.filter(|(_, tape)| tape.iter().any(rested)) {
            let mut replay = || {
                scratch.offers.clear();
                _ = rules.survey(process, &mut scratch.offers);
            };
            cx.m.observe_taped(tape, &mut replay);
            lens.doubt(tape, now - since, |mark| rested(mark) && !mark.gap.vanishes(), replay);
            lens.place(now, 0.0);
        }
        let Probes { tape, spare, .. } = self.probes;
        if tape.iter().any(rested) {
            let mut replay = || _ = spare.take(cx);
            cx.m.observe_taped(tape, &mut replay);
            lens.doubt(tape, now - since, |mark| rested(mark) && !mark.gap.vanishes(), replay);
            lens.place(now, 0.0);
        }
    }

    /// Solves and searches until the next instant is known or lies beyond `horizon`. Returns the
    /// time before which nothing happens, and whether the solver stalls there.
    #[inline(never)]
    pub(super) fn look_ahead(
        &mut self,
        until: Time,
        horizon: Time,
        budget: &mut u64,
    ) -> (Time, Option<Stall>) {
        let (cx, state, scratch) = (self.cx, &mut *self.state, &mut *self.scratch);
        let (now, goal) = (cx.m.now(), state.wake.min(horizon));
        let mut watched = Watched {
            lens: Lens { cx, flow: &mut state.flow, work: &mut scratch.solver },
            rules: Rules { cx, footing: state.footing, excused: &state.excused },
            open: &state.agenda.open,
            tapes: &mut state.tapes,
            probes: self.probes,
            discarded: &mut scratch.offers,
        };
        let (mut rounds, mut milestone) = (0, now);
        loop {
            let clear = state.search.map_or(watched.lens.flow.frontier(), |search| search.reached);
            if *budget == 0 {
                return (if clear < state.wake { clear } else { now }, None);
            }
            if clear >= goal || state.search.is_some_and(|search| search.found) {
                return (clear.min(state.wake), None);
            }
            rounds = (rounds + 1) % PACE_ROUNDS;
            if rounds == 0 {
                let gained = clear - std::mem::replace(&mut milestone, clear);
                if goal - clear > gained / f64::from(PACE_ROUNDS) * MOST_ROUNDS {
                    return (clear, Some(Stall::TooFast));
                }
            }
            *budget = budget.saturating_sub(SOLVER_COST);
            watched.lens.flow.forget_before(clear.min(until));
            let outcome = match &mut state.search {
                Some(search) => search.advance(&mut watched, &mut scratch.samples),
                None => watched.lens.flow.extend(cx, watched.lens.work),
            };
            if let Err(stall) = outcome {
                return (clear, Some(stall));
            }
        }
    }
}
