//! Following one condition into the future, as if no transition happened.

use super::{Lookahead, Recorded, Samples, Search};
use crate::time::Time;
use crate::vm::{Phase, Seen, ZeroCrossing};

/// The most changes, search spans and solver calls that one sweep looks through: with no end in
/// sight, and on the way to a time that clocks have fixed.
const OPEN_BUDGET: u32 = 2000;
const BUDGET: u32 = 100_000;
/// Finding where a curve crosses takes about as many samples as this many spans.
const CROSSING_COST: u32 = 50;
/// A curve that changes this often in a row within next to no time is rounding noise.
const CROWD: u32 = 4;

type Condition<'a> = &'a dyn Fn() -> bool;
type Visitor<'a> = &'a mut dyn FnMut(Time, bool, bool) -> bool;

pub(crate) struct Sweep<'a> {
    lookahead: Lookahead<'a>,
    crossings: &'a mut Vec<ZeroCrossing>,
    samples: &'a mut Samples,
    spent: u32,
    /// From when on curves were no longer followed, and taken to stay as they were.
    pub blind_from: Option<Time>,
}

impl<'a> Sweep<'a> {
    pub fn new(
        lookahead: Lookahead<'a>,
        crossings: &'a mut Vec<ZeroCrossing>,
        samples: &'a mut Samples,
    ) -> Self {
        Self { lookahead, crossings, samples, spent: 0, blind_from: None }
    }

    /// When the condition stops holding, if it does.
    pub fn end_of(&mut self, condition: Condition) -> Option<Time> {
        let mut end = None;
        self.sweep(Time::NEVER, condition, &mut |time, _, after| {
            end = (!after).then_some(time);
            after
        });
        end
    }

    /// The last time up to `limit` at which the condition holds, if there is one.
    pub fn last_time_of(&mut self, limit: Time, condition: Condition) -> Option<Time> {
        let (mut last, mut held) = (None, false);
        self.sweep(limit, condition, &mut |time, at, after| {
            if held || at {
                last = Some(time);
            }
            held = after;
            true
        });
        last
    }

    /// Tells `visit` the condition's value at and just after each time at which it may change, and
    /// at `limit`, while `visit` returns true.
    fn sweep(&mut self, limit: Time, condition: Condition, visit: Visitor) {
        let m = self.lookahead.cx.m;
        let now = m.now();
        // A condition inside a flow changes rates on the way, which must leave no trace.
        let switching = self.lookahead.subsystems.iter().map(|&it| it as usize);
        let switching = switching.filter(|&it| !self.lookahead.flows[it].crossings.is_empty());
        let cells = |index: usize| {
            self.lookahead.cx.tables.subsystems[index].cells.iter().map(|&it| (it, m.quantity(it)))
        };
        let saved = Vec::from_iter(
            switching.map(|it| (it, self.lookahead.flows[it].clone(), Vec::from_iter(cells(it)))),
        );
        self.walk(limit, condition, visit, &Vec::from_iter(saved.iter().map(|it| it.0)));
        for (index, flow, cells) in saved {
            cells.into_iter().for_each(|(cell, quantity)| m.set_quantity(cell, quantity));
            self.lookahead.flows[index] = flow;
            self.lookahead.work[index].flows_changed();
        }
        self.lookahead.place(now, 0.0);
    }

    /// `switching` are the subsystems whose flows have conditions.
    fn walk(&mut self, limit: Time, condition: Condition, visit: Visitor, switching: &[usize]) {
        let m = self.lookahead.cx.m;
        let mut time = m.now();
        let (mut sees, mut budget) = (true, if limit < Time::NEVER { BUDGET } else { OPEN_BUDGET });
        let mut crowded = 0;
        self.spent = 0;
        while time < Time::NEVER && self.spent < 2 * BUDGET {
            self.spent += 1;
            sees = sees && (self.spent < budget || self.give_up(time));
            // Conditions on clocks alone need no solver, however far they look.
            self.lookahead.place_clocks(time);
            let mut flows = Seen::default();
            if !switching.is_empty() && sees {
                sees = self.reach(time, budget);
                flows = self.switch_flows(switching).filter(|_| sees).unwrap_or_default();
            }
            let (mut at, mut seen) = m.observe(Phase::At, condition);
            let mut after = at;
            if seen.on_boundary {
                (after, seen) = m.observe(Phase::After, condition);
            }
            let is_curved = seen.curved || flows.curved;
            sees = sees && (!is_curved || self.reach(time, budget));
            if is_curved && sees {
                at = condition();
                let closer = self.lookahead.just_after(self.crossings, |_| condition());
                (after, seen) = (closer.result, closer.seen);
            }
            if !visit(time, at, after) || time >= limit {
                break;
            }
            if seen.steady_for.is_finite() {
                budget = BUDGET;
            }
            let (mut search, from) = (Search::new(time), time);
            time = (time + seen.steady_for.min(flows.steady_for)).min(limit);
            while is_curved && sees && search.reached < time && !search.found {
                self.spent += 1;
                let (lookahead, code) = (&mut self.lookahead, &mut || _ = condition());
                let curves = &mut Recorded {
                    lookahead,
                    crossings: self.crossings,
                    code,
                    includes_flows: true,
                };
                sees = search.advance(curves, self.samples).is_ok()
                    && (self.spent < budget || self.give_up(search.reached));
            }
            if search.found {
                time = time.min(search.reached);
                self.spent += CROSSING_COST;
                let is_near = time - from <= 1e-12 * time.rounded().max(1e-3);
                crowded = if is_near { crowded + 1 } else { 0 };
                sees = sees && (crowded < CROWD || self.give_up(time));
            }
        }
    }

    fn give_up(&mut self, time: Time) -> bool {
        self.blind_from = Some(time);
        false
    }

    /// Places the solution at `time`, if the solver gets there.
    fn reach(&mut self, time: Time, budget: u32) -> bool {
        let mut reached = time;
        self.lookahead.each(|ode| {
            // At a stall, the run itself will not get further.
            while ode.flow.frontier() < time && self.spent < budget && ode.extend().is_ok() {
                self.spent += 1;
            }
            reached = reached.min(ode.flow.frontier());
        });
        self.lookahead.place(reached, 0.0);
        self.lookahead.place_clocks(time);
        reached == time || self.spent >= budget && self.give_up(reached)
    }

    fn switch_flows(&mut self, switching: &[usize]) -> Option<Seen> {
        switching.iter().try_fold(Seen::default(), |all, &index| {
            let seen =
                self.lookahead.restart(index, &mut Vec::new()).ok().filter(|it| !it.sliding)?.seen;
            Some(Seen {
                steady_for: all.steady_for.min(seen.steady_for),
                curved: all.curved || seen.curved,
                ..all
            })
        })
    }
}
