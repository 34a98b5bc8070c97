//! The clocks as the model's code sees them. A comparison that the zone does not settle is a turn
//! of the route, and leaves a constraint on the values from before the transition.

use std::cell::{Cell, RefCell};

use automata_core::program::{Address, RealOp, Relation};
use automata_core::real::real;
use automata_core::vm::{Abort, Clocks, Machine, Run};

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

/// A term, or why there is none. That is an objection only if the sum comes to decide something.
type Sum = Result<Term, (&'static str, &'static str)>;

pub(crate) struct Oracle {
    /// By address.
    contents: Vec<Content>,
    /// Sums of bounds up to this cannot overflow.
    pub largest: i32,
    pub zone: Zone,
    sums: RefCell<Vec<Sum>>,
    guard: RefCell<Region>,
    resets: RefCell<Vec<Reset>>,
    staged: RefCell<Vec<Reset>>,
    pub objection: Cell<Option<Objection>>,
}

impl Term {
    fn negated(self) -> Self {
        Self { plus: self.minus, minus: self.plus, constant: -self.constant }
    }

    fn plus(self, other: Self) -> Sum {
        let (mut plus, mut minus) = ([self.plus, other.plus], [self.minus, other.minus]);
        for (added, taken) in [(0, 1), (1, 0)] {
            if plus[added] == minus[taken] {
                (plus[added], minus[taken]) = (0, 0);
            }
        }
        if !plus.contains(&0) || !minus.contains(&0) {
            return Err((
                "a sum of clocks",
                "compare a clock, or the difference of two, with an integer",
            ));
        }
        Ok(Self {
            plus: plus[0] + plus[1],
            minus: minus[0] + minus[1],
            constant: self.constant + other.constant,
        })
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
        let (sums, guard, resets, staged, objection) = Default::default();
        let (clocks, zone) = (timed.clocks.len() as i32, Zone::everything(timed.clocks.len()));
        Self {
            contents,
            largest: UNBOUNDED / 8 / (clocks + 1),
            zone,
            sums,
            guard,
            resets,
            staged,
            objection,
        }
    }

    /// Before each way through the code.
    #[inline]
    pub fn begin(&self) {
        self.sums.borrow_mut().clear();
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

    fn object(&self, m: &Machine, what: impl Into<String>, instead: &'static str) -> Abort {
        self.objection.set(Some((what.into(), instead)));
        m.no_result(0)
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

    fn integer(&self, m: &Machine, value: f64) -> Run<i32> {
        self.whole(value).map_err(|(what, instead)| self.object(m, what, instead))
    }

    /// The term that the code has computed last.
    fn pop(&self, m: &Machine) -> Run<Term> {
        self.take().map_err(|(what, instead)| self.object(m, what, instead))
    }

    fn take(&self) -> Sum {
        self.sums.borrow_mut().pop().unwrap_or(Ok(Term::default()))
    }

    fn push(&self, sum: Sum) {
        self.sums.borrow_mut().push(sum);
    }

    fn reading(&self, clock: usize) -> Term {
        match self.resets.borrow().iter().find(|reset| reset.clock == clock) {
            Some(reset) => Term { plus: reset.source, minus: 0, constant: reset.offset.into() },
            None => Term { plus: clock, ..Term::default() },
        }
    }

    /// Whether the term is below zero, or at most that.
    fn is_below(&self, m: &Machine, term: Term, is_strict: bool) -> Run<bool> {
        let bound = bound(self.integer(m, -term.constant)?, is_strict);
        let asked =
            Constraint { clock: term.plus, other: term.minus, bound, owner: m.running_process() };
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
                m,
                format!("code that compares clocks more than {MOST_CONSTRAINTS} times"),
                "",
            ));
        }
        let holds = m.route().pick(2) == 0;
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
    fn push_cell(&self, m: &Machine, address: Address) {
        self.push(match self.contents[address] {
            Content::Clock(clock) => Ok(self.reading(clock)),
            Content::Other => Ok(Term { constant: m.real(address).value(), ..Term::default() }),
            Content::Ignored => {
                Err(("a hybrid clock in a guard or an invariant", "use a plain clock"))
            }
        });
    }

    fn push_constant(&self, constant: f64) {
        self.push(Ok(Term { constant, ..Term::default() }));
    }

    fn negate(&self) {
        self.push(self.take().map(Term::negated));
    }

    fn add(&self) {
        let (right, left) = (self.take(), self.take());
        self.push(left.and_then(|left| left.plus(right?)));
    }

    fn ignores(&self, address: Address) -> bool {
        self.contents[address] == Content::Ignored
    }

    fn compare(&self, m: &Machine, relation: Relation) -> Run<bool> {
        let (right, left) = (self.pop(m)?, self.pop(m)?);
        let gap =
            left.plus(right.negated()).map_err(|(what, instead)| self.object(m, what, instead))?;
        if gap.plus == gap.minus {
            return Ok(m.compare(relation, real(left.constant), real(right.constant)));
        }
        let is_zero =
            || Ok(self.is_below(m, gap, false)? && self.is_below(m, gap.negated(), false)?);
        match relation {
            Relation::Less | Relation::AtMost => self.is_below(m, gap, relation == Relation::Less),
            Relation::Greater | Relation::AtLeast => {
                self.is_below(m, gap.negated(), relation == Relation::Greater)
            }
            Relation::Equal => is_zero(),
            Relation::Unequal => is_zero().map(|holds| !holds),
        }
    }

    fn assign(
        &self,
        m: &Machine,
        address: Address,
        op: Option<RealOp>,
        is_staged: bool,
    ) -> Run<Option<f64>> {
        let Content::Clock(clock) = self.contents[address] else {
            return Ok(Some(self.take().map_or(0.0, |term| term.constant)));
        };
        self.push(self.take().and_then(|value| match op {
            None => Ok(value),
            Some(RealOp::Add) => self.reading(clock).plus(value),
            Some(_) => self.reading(clock).plus(value.negated()),
        }));
        let value = self.pop(m)?;
        if value.minus != 0 || value.constant < 0.0 && self.is_below(m, value, true)? {
            return Err(self.object(
                m,
                "a clock that can become negative",
                "set clocks to 0 or more",
            ));
        }
        let reset = Reset { clock, source: value.plus, offset: self.integer(m, value.constant)? };
        Self::record(if is_staged { &self.staged } else { &self.resets }, reset);
        Ok(None)
    }

    fn apply_staged(&self) {
        self.staged.borrow_mut().drain(..).for_each(|reset| Self::record(&self.resets, reset));
    }
}
