//! Comparisons of reals, through which the engine sees time.
//!
//! The outcome of any piece of model code can only change when one of the comparisons that it made
//! changes. So the machine notes each comparison of moving values. For straight lines it computes
//! when they cross. Curves go on a tape: replaying the code with the taped outcomes makes each
//! difference a smooth function of time, whose roots the engine can search.

use std::cell::{Cell, RefCell};

use serde::{Deserialize, Serialize};

use super::{Machine, Real, Shape, real};

/// When a comparison that is on its boundary is judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    Before,
    #[default]
    At,
    /// At the instant, after a transition that was taken beside it.
    Leaning,
    After,
}

/// One comparison of moving values.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Mark {
    /// The sign that the difference is taken to have; NaN if it has none.
    pub side: f64,
    /// Left minus right, at the latest evaluation.
    pub gap: Real,
    /// A curve that starts on its boundary is not searched until it has left it, this much later.
    pub armed_after: f64,
}

impl Mark {
    pub fn is_curved(&self) -> bool {
        self.gap.shape > Shape::Line
    }

    pub fn is_sound(&self) -> bool {
        self.armed_after >= 0.0
    }

    /// Leaving a boundary takes twice the distance of being on it, so that neither is in doubt.
    pub fn stays_on_boundary(&self) -> bool {
        Real { radius: 2.0 * self.gap.radius, ..self.gap }.vanishes()
    }
}

/// What the comparisons of one evaluation say about the future.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seen {
    /// The delay until the first comparison of straight lines changes.
    pub steady_for: f64,
    /// How much sooner rounding can let one count as on its boundary.
    pub doubt: f64,
    pub on_boundary: bool,
    pub curved: bool,
}

impl Default for Seen {
    fn default() -> Self {
        Self { steady_for: f64::INFINITY, doubt: 0.0, on_boundary: false, curved: false }
    }
}

#[derive(Debug, Default)]
pub(super) struct Observer {
    pub phase: Cell<Phase>,
    seen: Cell<Seen>,
    /// The position on the tape, while there is one.
    cursor: Cell<Option<usize>>,
    tape: RefCell<Vec<Mark>>,
    /// A hash of the outcomes of all comparisons, of held values too.
    trail: Cell<u64>,
}

pub(crate) fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

pub(crate) fn extend_hash(hash: u64, item: u64) -> u64 {
    (hash.rotate_left(23) ^ item).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Real {
    /// Whether the value cannot be told from zero.
    pub(crate) fn vanishes(self) -> bool {
        self.value.abs() <= self.radius && self.radius.is_finite()
    }
}

impl Machine {
    /// Runs model code and reports on its comparisons.
    #[inline]
    pub(crate) fn observe<T>(&self, phase: Phase, code: impl FnOnce() -> T) -> (T, Seen) {
        self.observer.phase.set(phase);
        self.observer.seen.take();
        let result = code();
        self.observer.phase.take();
        (result, self.seen())
    }

    /// Like [`Self::observe`] just after now. Comparisons already on the tape keep their outcome;
    /// further ones are added to it.
    pub(crate) fn observe_taped<T>(
        &self,
        tape: &mut Vec<Mark>,
        code: impl FnOnce() -> T,
    ) -> (T, Seen) {
        std::mem::swap(tape, &mut self.observer.tape.borrow_mut());
        self.observer.cursor.set(Some(0));
        let result = self.observe(Phase::After, code);
        self.observer.cursor.set(None);
        std::mem::swap(tape, &mut self.observer.tape.borrow_mut());
        result
    }

    /// The report on the current evaluation so far.
    pub(crate) fn seen(&self) -> Seen {
        self.observer.seen.get()
    }

    /// Runs model code, and gives a hash of how its comparisons of reals came out.
    pub(crate) fn trail_of(&self, code: impl FnOnce()) -> u64 {
        self.observer.trail.set(1);
        code();
        self.observer.trail.get()
    }

    /// The sign of `left - right`.
    #[inline]
    fn side(&self, left: Real, right: Real) -> f64 {
        self.trailed(self.judge(left, right))
    }

    #[inline]
    pub(super) fn trailed(&self, outcome: f64) -> f64 {
        let trail = &self.observer.trail;
        trail.set(extend_hash(trail.get(), outcome.to_bits().rotate_left(12)));
        outcome
    }

    fn judge(&self, left: Real, right: Real) -> f64 {
        if left.value.is_infinite() && left.value == right.value && !(left - right).moves() {
            return 0.0;
        }
        let mut gap = left - right;
        let at = if gap.vanishes() { 0.0 } else { sign(gap.value) };
        if !gap.moves() {
            return at;
        }
        if gap.slope.abs() <= 8.0 * f64::EPSILON * left.slope.abs() {
            gap.slope = 0.0;
        }
        let mut seen = self.seen();
        seen.on_boundary |= at == 0.0;
        if gap.shape > Shape::Line {
            seen.curved = true;
        } else if at * gap.slope < 0.0 {
            seen.steady_for = seen.steady_for.min(-gap.value / gap.slope);
            seen.doubt = seen.doubt.max(gap.radius / gap.slope.abs());
        }
        self.observer.seen.set(seen);
        let heading = if gap.slope.is_nan() { 0.0 } else { sign(gap.slope) };
        let side = match self.observer.phase.get() {
            Phase::Before if at == 0.0 => -heading,
            Phase::After | Phase::Leaning if at == 0.0 => heading,
            _ => at,
        };
        self.taped(side, gap)
    }

    fn taped(&self, side: f64, gap: Real) -> f64 {
        let Some(cursor) = self.observer.cursor.get() else { return side };
        self.observer.cursor.set(Some(cursor + 1));
        let mut tape = self.observer.tape.borrow_mut();
        if cursor == tape.len() {
            tape.push(Mark { side, gap, armed_after: 0.0 });
        }
        tape[cursor].gap = gap;
        tape[cursor].side
    }

    /// The floor of `x`, as comparisons with the integers around it.
    pub(super) fn whole_part(&self, x: Real) -> f64 {
        if x.is_exact() {
            return self.trailed(libm::floor(x.value));
        }
        let nearest = libm::round(x.value);
        let nearest = if x.moves() { self.taped(nearest, real(0.0)) } else { nearest };
        let below = self.lt(x, real(nearest));
        self.side(x, real(if below { nearest - 1.0 } else { nearest + 1.0 }));
        if below { nearest - 1.0 } else { nearest }
    }

    #[inline]
    pub fn lt(&self, left: Real, right: Real) -> bool {
        self.side(left, right) < 0.0
    }

    #[inline]
    pub fn le(&self, left: Real, right: Real) -> bool {
        self.side(left, right) <= 0.0
    }

    #[inline]
    pub fn gt(&self, left: Real, right: Real) -> bool {
        self.side(left, right) > 0.0
    }

    #[inline]
    pub fn ge(&self, left: Real, right: Real) -> bool {
        self.side(left, right) >= 0.0
    }

    #[inline]
    pub fn eq(&self, left: Real, right: Real) -> bool {
        self.side(left, right) == 0.0
    }

    #[inline]
    pub fn ne(&self, left: Real, right: Real) -> bool {
        self.side(left, right) != 0.0
    }
}
