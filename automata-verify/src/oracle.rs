//! The clocks as the model's code sees them. A comparison that the zone does not settle is a turn
//! of the route, and leaves a constraint on the values from before the transition.

use std::cell::{Cell, RefCell};

use automata_core::ir::{Assignment, Clocks, Evaluator, Place, Real, RealOp, Relation};
use automata_core::machine::{Abort, Run, real};

use crate::timed::Timed;
use crate::zone::{Constraint, Region, Reset, UNBOUNDED, Zone, bound};

/// The most comparisons that one way through a piece of code leaves open.
const MOST_CONSTRAINTS: usize = 2000;

/// What cannot be decided, and another way to write it.
pub(crate) type Objection = (String, &'static str);

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Other,
    Clock(usize),
    Ignored,
}

/// `plus - minus + constant`, where clock 0 stands for none.
#[derive(Clone, Copy, Default)]
struct Term {
    plus: usize,
    minus: usize,
    constant: f64,
}

pub(crate) struct Oracle {
    /// By address.
    contents: Vec<Content>,
    /// Sums of bounds up to this cannot overflow.
    pub largest: i32,
    pub zone: Zone,
    guard: RefCell<Region>,
    resets: RefCell<Vec<Reset>>,
    staged: RefCell<Vec<Reset>>,
    pub objection: Cell<Option<Objection>>,
}

impl Term {
    fn negated(self) -> Self {
        Self { plus: self.minus, minus: self.plus, constant: -self.constant }
    }
}

impl Oracle {
    pub fn new(timed: &Timed) -> Self {
        let mut contents = vec![Content::Other; timed.model.program().tables.slots.len()];
        timed
            .clocks
            .iter()
            .zip(1..)
            .for_each(|(cell, clock)| contents[cell.address] = Content::Clock(clock));
        timed.ignored.iter().for_each(|&address| contents[address] = Content::Ignored);
        let (guard, resets, staged, objection) = Default::default();
        let (clocks, zone) = (timed.clocks.len() as i32, Zone::everything(timed.clocks.len()));
        Self {
            contents,
            largest: UNBOUNDED / 8 / (clocks + 1),
            zone,
            guard,
            resets,
            staged,
            objection,
        }
    }

    /// Before each way through the code.
    #[inline]
    pub fn begin(&self) {
        self.guard.borrow_mut().clear();
        self.resets.borrow_mut().clear();
        self.staged.borrow_mut().clear();
    }

    /// What the way has assumed.
    pub fn guard(&self) -> Region {
        self.guard.borrow().clone()
    }

    pub fn resets(&self) -> Vec<Reset> {
        self.resets.borrow().clone()
    }

    fn object(&self, code: &Evaluator, what: impl Into<String>, instead: &'static str) -> Abort {
        self.objection.set(Some((what.into(), instead)));
        code.m.no_result(0)
    }

    pub fn whole(&self, value: f64) -> Result<i32, Objection> {
        match value {
            _ if value.fract() != 0.0 => Err((
                format!("the double {} with a clock", value.abs()),
                "count time in a smaller unit, so that all bounds are whole",
            )),
            _ if value.abs() > self.largest.into() => {
                let what = format!(
                    "the bound {} on a clock, since in this model at most {} fits",
                    value.abs(),
                    self.largest
                );
                Err((what, "count time in a larger unit"))
            }
            _ => Ok(value as i32),
        }
    }

    fn integer(&self, code: &Evaluator, value: f64) -> Run<i32> {
        self.whole(value).map_err(|(what, instead)| self.object(code, what, instead))
    }

    fn add(&self, code: &Evaluator, a: Term, b: Term) -> Run<Term> {
        let (mut plus, mut minus) = ([a.plus, b.plus], [a.minus, b.minus]);
        for (added, taken) in [(0, 1), (1, 0)] {
            if plus[added] == minus[taken] {
                (plus[added], minus[taken]) = (0, 0);
            }
        }
        if !plus.contains(&0) || !minus.contains(&0) {
            return Err(self.object(
                code,
                "a sum of clocks",
                "compare a clock, or the difference of two, with an integer",
            ));
        }
        Ok(Term {
            plus: plus[0] + plus[1],
            minus: minus[0] + minus[1],
            constant: a.constant + b.constant,
        })
    }

    fn reading(&self, clock: usize) -> Term {
        match self.resets.borrow().iter().find(|reset| reset.clock == clock) {
            Some(reset) => Term { plus: reset.source, minus: 0, constant: reset.offset.into() },
            None => Term { plus: clock, ..Term::default() },
        }
    }

    fn load(&self, code: &Evaluator, place: &Place) -> Run<Term> {
        let address = code.address(place)?;
        match self.contents[address] {
            Content::Clock(clock) => Ok(self.reading(clock)),
            Content::Other => {
                Ok(Term { constant: code.m.real(address).value(), ..Term::default() })
            }
            Content::Ignored => Err(self.object(
                code,
                "a hybrid clock in a guard or an invariant",
                "use a plain clock",
            )),
        }
    }

    fn term(&self, code: &Evaluator, expression: &Real) -> Run<Term> {
        match expression {
            Real::Load(place) => self.load(code, place),
            Real::Assign { place, .. } => {
                code.real(expression).and_then(|_| self.load(code, place))
            }
            Real::Negate(operand) => self.term(code, operand).map(Term::negated),
            Real::Sum(terms) => terms
                .iter()
                .try_fold(Term::default(), |sum, it| self.add(code, sum, self.term(code, it)?)),
            Real::Choose(condition, pair) => {
                self.term(code, &pair[usize::from(!code.holds(condition)?)])
            }
            _ => Ok(Term { constant: code.real(expression)?.value(), ..Term::default() }),
        }
    }

    /// Whether the term is below zero, or at most that.
    fn is_below(&self, code: &Evaluator, term: Term, is_strict: bool) -> Run<bool> {
        let bound = bound(self.integer(code, -term.constant)?, is_strict);
        let asked = Constraint {
            clock: term.plus,
            other: term.minus,
            bound,
            owner: code.m.running_process(),
        };
        let mut guard = self.guard.borrow_mut();
        let is_known = |wanted: Constraint| {
            let implies = |it: &Constraint| {
                (it.clock, it.other) == (wanted.clock, wanted.other) && it.bound <= wanted.bound
            };
            self.zone.implies(wanted) || guard.iter().any(implies)
        };
        if is_known(asked) || is_known(asked.negated()) {
            return Ok(is_known(asked));
        }
        if guard.len() == MOST_CONSTRAINTS {
            return Err(self.object(
                code,
                format!("code that compares clocks more than {MOST_CONSTRAINTS} times"),
                "",
            ));
        }
        let holds = code.m.route().pick(2) == 0;
        guard.push(if holds { asked } else { asked.negated() });
        Ok(holds)
    }

    fn record(all: &RefCell<Vec<Reset>>, reset: Reset) {
        let mut all = all.borrow_mut();
        all.retain(|earlier| earlier.clock != reset.clock);
        all.push(reset);
    }
}

impl Clocks for Oracle {
    fn compare(
        &self,
        code: &Evaluator,
        relation: Relation,
        [left, right]: &[Real; 2],
    ) -> Run<bool> {
        let (left, right) = (self.term(code, left)?, self.term(code, right)?);
        let gap = self.add(code, left, right.negated())?;
        if gap.plus == gap.minus {
            return Ok(code.compare_reals(relation, real(left.constant), real(right.constant)));
        }
        let is_zero =
            || Ok(self.is_below(code, gap, false)? && self.is_below(code, gap.negated(), false)?);
        match relation {
            Relation::Less | Relation::AtMost => {
                self.is_below(code, gap, relation == Relation::Less)
            }
            Relation::Greater | Relation::AtLeast => {
                self.is_below(code, gap.negated(), relation == Relation::Greater)
            }
            Relation::Equal => is_zero(),
            Relation::Unequal => is_zero().map(|holds| !holds),
        }
    }

    fn assign(
        &self,
        code: &Evaluator,
        Assignment { address, op, value, is_staged, .. }: Assignment,
    ) -> Run<bool> {
        let Content::Clock(clock) = self.contents[address] else {
            return Ok(self.contents[address] == Content::Ignored);
        };
        let value = match (op, self.term(code, value)?) {
            (None, value) => value,
            (Some(RealOp::Add), value) => self.add(code, self.reading(clock), value)?,
            (Some(_), value) => self.add(code, self.reading(clock), value.negated())?,
        };
        if value.minus != 0 || value.constant < 0.0 && self.is_below(code, value, true)? {
            return Err(self.object(
                code,
                "a clock that can become negative",
                "set clocks to 0 or more",
            ));
        }
        let reset =
            Reset { clock, source: value.plus, offset: self.integer(code, value.constant)? };
        Self::record(if is_staged { &self.staged } else { &self.resets }, reset);
        Ok(true)
    }

    fn apply_staged(&self) {
        self.staged.borrow_mut().drain(..).for_each(|reset| Self::record(&self.resets, reset));
    }
}
