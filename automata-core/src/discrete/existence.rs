//! Whether the invariants allow a transition, and taking one that they allow.
//!
//! That is never decided by sampling. A transition with random draws exists if some outcome may fit,
//! which is found by branch and bound: boxes of outcomes are tried with ball arithmetic, and those
//! that may fit are halved. Where that does not decide, it exists.

use super::{Rules, Scope};
use crate::program::{Arrival, Part};
use crate::vm::{Fault, Run};

/// The middle of each draw's outcomes, and all of them.
pub(crate) const CENTRE: [f64; 2] = [0.5; 2];
const WHOLE: [f64; 2] = [0.0, 1.0];

/// The most trials for one transition, and the most boxes that are kept.
const MOST_TRIALS: u32 = 5000;
const MOST_BOXES: usize = 128;
/// A choice from a set is drawn this often between two halvings, and for this many rounds.
const REDRAWS: usize = 32;
const ROUNDS: usize = 400;

/// For each draw, an interval of fractions.
type Sides = Vec<[f64; 2]>;

/// The trials of one transition.
struct Trials<'a> {
    rules: &'a Rules<'a>,
    parts: &'a [Part],
    scope: Scope,
    /// Processes whose invariant an input has already broken. They veto no one else's transition.
    excused: Vec<u32>,
    left: u32,
    /// The most draws that a trial has made.
    draws: usize,
}

impl Rules<'_> {
    /// A process whose invariant would not hold after the transition. One that ends in an error
    /// has none: it exists, and the error is raised if it is taken.
    #[inline]
    pub fn violator(&self, parts: &[Part]) -> Option<u32> {
        if self.needs_trial(parts) {
            return Trials::new(self, parts, Scope::Readers).search();
        }
        parts.iter().find(|&&part| !self.meets_precondition(part)).map(|part| part.process)
    }

    /// The same, but always by a trial, which takes the branches that are on the machine's route.
    pub fn violator_on_route(&self, parts: &[Part]) -> Option<u32> {
        Trials::new(self, parts, Scope::Readers).search()
    }

    /// Whether the edge by itself would lead to where its own invariant holds.
    pub fn suits_itself(&self, part: Part) -> bool {
        match self.needs_trial(&[part]) {
            _ if self.cx.target(part).invariant.code.is_none() => true,
            true => Trials::new(self, &[part], Scope::Alone).search().is_none(),
            false => self.meets_precondition(part),
        }
    }

    #[inline]
    fn needs_trial(&self, parts: &[Part]) -> bool {
        let is_tried = |&part: &Part| matches!(self.cx.edge(part).arrival, Arrival::Tried);
        !self.cx.trusts_analysis() || parts.iter().any(is_tried)
    }

    #[inline]
    fn meets_precondition(&self, part: Part) -> bool {
        let Arrival::Provided(condition) = &self.cx.edge(part).arrival else { return true };
        self.cx.holds(part, condition.code).unwrap_or(true)
    }

    /// Executes a transition that exists, and leaves the journal to be committed.
    #[inline]
    pub fn take(&self, parts: &[Part]) -> Run<()> {
        let m = self.cx.m;
        if self.needs_trial(parts) {
            let drew_before = m.drew.replace(false);
            Trials::new(self, parts, Scope::Readers).execute_fitting()?;
            m.drew.set(m.drew.get() || drew_before);
            return Ok(());
        }
        m.route.rewind();
        m.begin();
        self.execute(parts).inspect_err(|_| m.roll_back())
    }
}

impl<'a> Trials<'a> {
    fn new(rules: &'a Rules<'a>, parts: &'a [Part], scope: Scope) -> Self {
        Self { rules, parts, scope, excused: Vec::new(), left: MOST_TRIALS, draws: 0 }
    }

    /// Outside any transition: whether a violator is excused from now on.
    fn excuses(&mut self, process: u32) -> bool {
        let is_excused = self.parts.iter().all(|part| part.process != process)
            && !self.rules.cx.invariant(process as usize).unwrap_or(true);
        self.excused.extend(is_excused.then_some(process));
        is_excused
    }

    /// A process that objects on every way through the box, unless some way may fit.
    fn try_box(&mut self, sides: &[[f64; 2]], further: [f64; 2]) -> Option<u32> {
        let (rules, m) = (self.rules, self.rules.cx.m);
        m.draws.route.open();
        let violator = loop {
            let Some(left) = self.left.checked_sub(1) else { break None };
            let attempt = || {
                m.route.rewind();
                m.draws.route.rewind();
                rules
                    .execute(self.parts)
                    .and_then(|()| rules.check(self.parts, self.scope, &self.excused))
            };
            let (outcome, draws) = m.within_box(sides, further, || m.trial(attempt));
            (self.left, self.draws) = (left, self.draws.max(draws));
            match outcome {
                Ok(Some(process)) if self.excuses(process) || m.draws.route.advance() => {}
                Ok(violator) => break violator,
                Err(_) => break None,
            }
        };
        m.draws.route.close();
        violator
    }

    /// Those halves of the boxes that may fit. All are equally large.
    fn halved(&mut self, boxes: Vec<Sides>, depth: usize) -> Vec<Sides> {
        let (mut halves, axis) = (Vec::new(), depth % self.draws.max(1));
        for mut sides in boxes {
            sides.resize(sides.len().max(axis + 1), WHOLE);
            let [low, high] = sides[axis];
            for half in [[low, low.midpoint(high)], [low.midpoint(high), high]] {
                sides[axis] = half;
                halves.extend(self.try_box(&sides, WHOLE).is_none().then(|| sides.clone()));
            }
        }
        halves
    }

    fn search(&mut self) -> Option<u32> {
        let violator = self.try_box(&[], CENTRE)?;
        if self.draws == 0 || self.try_box(&[], WHOLE).is_some() {
            return Some(violator);
        }
        let mut boxes = vec![Sides::new()];
        for depth in 0.. {
            boxes = self.halved(boxes, depth);
            if boxes.is_empty() {
                break;
            }
            for sides in &boxes {
                let centre =
                    Vec::from_iter(sides.iter().map(|&[low, high]| [low.midpoint(high); 2]));
                self.try_box(&centre, CENTRE).filter(|_| boxes.len() <= MOST_BOXES)?;
            }
        }
        Some(violator)
    }

    /// Executes the transition with outcomes that fit, and leaves the journal open. A choice from a set
    /// is drawn again until it does, uniformly from the boxes that may fit.
    #[inline(never)]
    fn execute_fitting(&mut self) -> Run<()> {
        let (cx, m) = (self.rules.cx, self.rules.cx.m);
        // Who is excused shows only in the state before the transition.
        if self.parts.iter().any(|&part| cx.edge(part).disturbs) {
            self.try_box(&[], CENTRE);
        }
        if self.execute_once()? {
            return Ok(());
        }
        self.try_box(&[], WHOLE);
        let mut boxes = vec![Sides::new()];
        for round in 0..if cx.tables.redraws { ROUNDS } else { 0 } {
            for _ in 0..REDRAWS {
                let sides = &boxes[m.pick(boxes.len())];
                let sides =
                    (0..self.draws.max(sides.len())).map(|axis| sides.get(axis).unwrap_or(&WHOLE));
                let point =
                    Vec::from_iter(sides.map(|[low, high]| [low + m.fraction() * (high - low); 2]));
                if m.within_box(&point, CENTRE, || self.execute_once()).0? {
                    return Ok(());
                }
            }
            if boxes.len() <= MOST_BOXES {
                self.left = MOST_TRIALS;
                boxes = Some(self.halved(boxes.clone(), round))
                    .filter(|it| !it.is_empty())
                    .unwrap_or(boxes);
            }
        }
        cx.enter_edge(self.parts[0], cx.edge(self.parts[0]));
        Err(m.fail(Fault::RandomViolation, cx.edge(self.parts[0]).site))
    }

    /// Returns false, having taken it back, if it has drawn an outcome that does not fit.
    fn execute_once(&mut self) -> Run<bool> {
        let (rules, m) = (self.rules, self.rules.cx.m);
        m.route.rewind();
        m.begin();
        let violator = rules.execute(self.parts).and_then(|()| match m.drew.get() {
            true => rules.check(self.parts, self.scope, &self.excused),
            false => Ok(None),
        });
        if !matches!(violator, Ok(None)) {
            m.roll_back();
        }
        violator.map(|it| it.is_none())
    }
}
