//! The effect of a transition, and whether the invariants allow it.

use super::Footing;
use crate::Semantics;
use crate::context::{Context, Part};
use crate::machine::{Address, Change, Fault, Run};
use crate::tables::LocationKind;

/// How many random outcomes are tried before a transition counts as impossible.
const TRIALS: u64 = 8;
/// How often a choice from a set is drawn again when it breaks an invariant.
const REDRAWS: usize = 1000;
const LONGEST_BRANCH_CHAIN: usize = 10_000;

/// Whose conditions a transition is held against.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// The invariant of one participant, tried without the others.
    Alone,
    Participants,
    Everyone,
}

/// The discrete semantics, at one instant.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub cx: Context<'a>,
    pub footing: Footing,
    /// Processes whose invariant an input has already broken. They veto no one else's transition.
    pub excused: &'a [u32],
}

impl Rules<'_> {
    /// A process whose invariant would not hold after the transition. One that ends in an error
    /// has none: it exists, and the error is raised if it is taken.
    pub fn violator(&self, parts: &[Part]) -> Option<u32> {
        let may_violate = |&part: &Part| {
            let target = self.cx.target(part);
            !self.is_sure(part)
                && (target.invariant.is_some()
                    || target.kind == LocationKind::Branchpoint
                    || self.cx.edge(part).disturbs
                    || self.cx.edge(part).postcondition.is_some())
        };
        if parts.iter().any(may_violate) { self.tried(parts, self.scope(parts)) } else { None }
    }

    /// Whether the edge by itself would lead to where its own invariant holds.
    pub fn suits_itself(&self, part: Part) -> bool {
        self.cx.target(part).invariant.is_none()
            || self.is_sure(part)
            || self.tried(&[part], Scope::Alone).is_none()
    }

    #[inline]
    pub fn is_sure(&self, part: Part) -> bool {
        self.footing.skims && self.cx.edge(part).is_sure
    }

    pub fn scope(&self, parts: &[Part]) -> Scope {
        let disturbs = parts.iter().any(|&part| self.cx.edge(part).disturbs);
        if disturbs { Scope::Everyone } else { Scope::Participants }
    }

    fn tried(&self, parts: &[Part], scope: Scope) -> Option<u32> {
        let mut violator = None;
        for attempt in 0..TRIALS {
            let (outcome, random) = self.cx.m.trial(attempt, || {
                self.cx.m.route.rewind();
                self.execute(parts)?;
                self.check(parts, scope)
            });
            violator = Some(outcome.ok().flatten()?);
            if !random {
                break;
            }
        }
        violator
    }

    pub fn check(&self, parts: &[Part], scope: Scope) -> Run<Option<u32>> {
        for &part in parts.iter().filter(|_| scope != Scope::Alone) {
            if !self.cx.postcondition(part)? {
                return Ok(Some(part.process));
            }
        }
        let bystanders =
            self.cx.processes().take(if scope == Scope::Everyone { usize::MAX } else { 0 });
        let bystanders = bystanders.map(|process| process as u32);
        let bound = bystanders.filter(|process| !self.excused.contains(process));
        for process in parts.iter().map(|part| part.process).chain(bound) {
            if !self.cx.invariant(process as usize)? {
                return Ok(Some(process));
            }
        }
        Ok(None)
    }

    /// Takes a transition that was found to exist. `changed` is told each cell that it changes.
    #[inline]
    pub fn take(&self, parts: &[Part], changed: impl FnMut(Address)) -> Run<Change> {
        let m = self.cx.m;
        let drew_before = m.drew.get();
        for _ in 0..if self.cx.tables.redraws { REDRAWS } else { 1 } {
            m.drew.set(false);
            m.route.rewind();
            m.begin();
            let violator = self.execute(parts).and_then(|()| match m.drew.get() {
                true => self.check(parts, self.scope(parts)),
                false => Ok(None),
            });
            if let Ok(None) = violator {
                m.drew.set(m.drew.get() || drew_before);
                return Ok(m.commit(changed));
            }
            m.roll_back();
            violator?;
        }
        self.cx.enter_edge(parts[0]);
        Err(m.fail(Fault::RandomViolation, self.cx.edge(parts[0]).site))
    }

    pub fn execute(&self, parts: &[Part]) -> Run<()> {
        let cx = self.cx;
        cx.run_global(cx.tables.before_update)?;
        for &part in parts {
            let last = self.follow(part)?;
            cx.m.move_to(part.process as usize, cx.edge(last).target);
        }
        cx.m.apply_staged()?;
        cx.run_global(cx.tables.after_update)?;
        cx.run_definitions()
    }

    /// Runs the updates from `part` through any branchpoints, and returns the last edge.
    fn follow(&self, mut part: Part) -> Run<Part> {
        let cx = self.cx;
        for _ in 0..LONGEST_BRANCH_CHAIN {
            if let Some(update) = cx.edge(part).update {
                cx.enter_edge(part);
                cx.code.action(update, cx.m)?;
            }
            if cx.target(part).kind != LocationKind::Branchpoint {
                return Ok(part);
            }
            part = self.branch(part)?;
        }
        Err(cx.m.fail(Fault::Endless, cx.edge(part).site))
    }

    /// Chooses among the edges that leave the branchpoint which `arrival` enters.
    fn branch(&self, arrival: Part) -> Run<Part> {
        let cx = self.cx;
        let branches = || cx.parts(arrival.process as usize, cx.target(arrival), |_| true);
        let (mut total, mut count) = (0.0, 0);
        for part in branches() {
            let weight = self.weight(part)?;
            total += weight;
            count += usize::from(weight > 0.0);
        }
        let is_steered = cx.m.route.is_open();
        let mut left = match cx.tables.semantics {
            _ if is_steered => cx.m.route.pick(count) as f64,
            Semantics::Stochastic if count > 1 => total * cx.m.fraction(),
            _ => 0.0,
        };
        let mut chosen = None;
        for part in branches() {
            let weight = self.weight(part)?;
            if weight > 0.0 && left >= 0.0 {
                chosen = Some(part);
            }
            left -= if is_steered { f64::from(weight > 0.0) } else { weight };
        }
        cx.enter_edge(arrival);
        chosen.ok_or_else(|| cx.m.fail(Fault::NoBranch, cx.target(arrival).site))
    }

    fn weight(&self, part: Part) -> Run<f64> {
        let (cx, edge) = (self.cx, self.cx.edge(part));
        if !cx.guard(part)? {
            return Ok(0.0);
        }
        cx.enter_edge(part);
        match edge.weight.map_or(Ok(1.0), |id| cx.code.number(id, cx.m).map(|x| x.value))? {
            weight if weight >= 0.0 && weight.is_finite() => Ok(weight),
            weight => Err(cx.m.fail(Fault::Weight(weight), edge.site)),
        }
    }
}
