//! Comparisons of reals, through which the engine sees time.
//!
//! The outcome of any piece of model code can only change when one of the comparisons that it made
//! changes. So the machine notes each comparison of moving values. For straight lines it computes
//! when they cross. Curves are recorded as zero-crossing functions: running the code again with the
//! recorded signs makes each a smooth function of time, whose roots the engine can search.

use super::{Machine, Phase, Seen, ZeroCrossing};
use crate::program::Relation;
use crate::real::{Real, Shape, real, sign};

pub(crate) fn extend_hash(hash: u64, item: u64) -> u64 {
    (hash.rotate_left(23) ^ item).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Machine {
    /// Runs model code and reports on its comparisons.
    #[inline]
    pub(crate) fn observe<T>(&self, phase: Phase, code: impl FnOnce() -> T) -> (T, Seen) {
        self.observer.seen.take();
        (self.in_phase(phase, code), self.observer.seen.get())
    }

    #[inline(always)]
    pub(crate) fn in_phase<T>(&self, phase: Phase, code: impl FnOnce() -> T) -> T {
        self.observer.phase.set(phase);
        let result = code();
        self.observer.phase.take();
        result
    }

    /// Like [`Self::observe`] just after now. The comparisons that are among `crossings` keep their
    /// outcome, and further ones are added.
    pub(crate) fn record<T>(
        &self,
        crossings: &mut Vec<ZeroCrossing>,
        code: impl FnOnce() -> T,
    ) -> (T, Seen) {
        std::mem::swap(crossings, &mut self.observer.crossings.borrow_mut());
        self.observer.cursor.set(Some(0));
        let result = self.observe(Phase::After, code);
        self.observer.cursor.set(None);
        std::mem::swap(crossings, &mut self.observer.crossings.borrow_mut());
        result
    }

    /// Runs model code, and gives a hash of how its comparisons of reals came out.
    pub(crate) fn hash_of_outcomes(&self, code: impl FnOnce()) -> u64 {
        self.observer.outcomes.set(1);
        code();
        self.observer.outcomes.get()
    }

    #[inline]
    pub(super) fn hashed(&self, outcome: f64) -> f64 {
        let hash = &self.observer.outcomes;
        hash.set(extend_hash(hash.get(), outcome.to_bits().rotate_left(12)));
        outcome
    }

    /// The sign of `left - right`.
    #[inline(never)]
    fn side(&self, left: Real, right: Real) -> f64 {
        let is_random = left.is_random | right.is_random;
        self.hashed(if is_random {
            self.possible_side(left - right)
        } else {
            self.judge(left, right)
        })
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
        let mut seen = self.observer.seen.get();
        seen.on_boundary |= at == 0.0;
        if gap.shape > Shape::Line {
            seen.curved = true;
        } else if at * gap.slope < 0.0 {
            seen.steady_for = seen.steady_for.min(-gap.value / gap.slope);
            seen.error = seen.error.max(gap.radius / gap.slope.abs());
        }
        self.observer.seen.set(seen);
        let heading = if gap.slope.is_nan() { 0.0 } else { sign(gap.slope) };
        let side = match self.observer.phase.get() {
            Phase::Before if at == 0.0 => -heading,
            Phase::After | Phase::Shifted if at == 0.0 => heading,
            _ => at,
        };
        self.recorded(side, gap)
    }

    /// For a range of outcomes: each sign that it has is a turn of the trial's route. Its two ends
    /// are compared as any values are, so the engine sees when that changes.
    #[cold]
    fn possible_side(&self, range: Real) -> f64 {
        let end = |direction: f64| {
            let value = range.value + direction * range.radius;
            let rounding = 64.0 * f64::EPSILON * (range.value.abs() + range.radius);
            let time = self.now().resolution() + self.blur.get();
            let is_wide = self.blur.get() > 0.0 && range.shape > Shape::Line;
            let radius =
                if is_wide { 2.0 * range.radius } else { rounding + range.slope.abs() * time };
            let side = self.judge(Real { value, radius, is_random: false, ..range }, real(0.0));
            if side.is_nan() { direction } else { side }
        };
        let (low, high) = (end(-1.0), end(1.0));
        low + self.draws.route.pick((high - low) as usize + 1) as f64
    }

    fn recorded(&self, side: f64, gap: Real) -> f64 {
        let Some(cursor) = self.observer.cursor.get() else { return side };
        self.observer.cursor.set(Some(cursor + 1));
        let mut crossings = self.observer.crossings.borrow_mut();
        if cursor == crossings.len() {
            crossings.push(ZeroCrossing { side, gap, armed_after: 0.0 });
        }
        crossings[cursor].gap = gap;
        crossings[cursor].side
    }

    /// The floor of `x`, as comparisons with the integers around it.
    pub(super) fn whole_part(&self, x: Real) -> f64 {
        if x.is_exact() {
            return self.hashed(libm::floor(x.value));
        }
        if x.is_random {
            let [low, high] = [-x.radius, x.radius].map(|end| libm::floor(x.value + end));
            return low + self.draws.route.pick(((high - low) as usize).saturating_add(1)) as f64;
        }
        let nearest = libm::round(x.value);
        let nearest = if x.moves() { self.recorded(nearest, real(0.0)) } else { nearest };
        let below = self.lt(x, real(nearest));
        self.side(x, real(if below { nearest - 1.0 } else { nearest + 1.0 }));
        if below { nearest - 1.0 } else { nearest }
    }

    #[inline]
    pub fn compare(&self, relation: Relation, left: Real, right: Real) -> bool {
        match relation {
            Relation::Less => self.lt(left, right),
            Relation::AtMost => self.le(left, right),
            Relation::Equal => self.eq(left, right),
            Relation::Unequal => self.ne(left, right),
            Relation::AtLeast => self.ge(left, right),
            Relation::Greater => self.gt(left, right),
        }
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
