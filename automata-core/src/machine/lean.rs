//! Which side of its boundary a value is on, once a transition has been taken beside an instant.
//!
//! A guard `x > 2` fires at 2, but really a moment later. The next transitions of that instant must
//! not find `x <= 2`. So each real gets a *lean*, its distance from its value in units of that
//! moment. Leans are computed as slopes are, and decide the comparisons that are on a boundary.

use super::{Address, Machine, Phase, Real, Shape, sign};

impl Machine {
    /// How comparisons are judged at the instant itself.
    #[inline]
    pub(crate) fn present(&self) -> Phase {
        if self.memory.leans.borrow().is_empty() { Phase::At } else { Phase::Leaning }
    }

    /// Lets a moment pass, forwards if `direction` is 1 and backwards if it is -1.
    pub(crate) fn lean(&self, direction: f64) {
        let mut leans = self.memory.leans.borrow_mut();
        leans.resize(self.memory.reals.len(), 0.0);
        for (lean, quantity) in leans.iter_mut().zip(&self.memory.reals) {
            let slope = quantity.get().real.slope;
            if slope != 0.0 && slope.is_finite() {
                *lean = direction * slope;
            }
        }
    }

    /// Real time passes.
    #[inline]
    pub(crate) fn straighten(&self) {
        self.memory.leans.borrow_mut().clear();
    }

    fn lean_of(&self, address: Address) -> f64 {
        self.memory.leans.borrow().get(self.real_index(address)).copied().unwrap_or(0.0)
    }

    #[cold]
    pub(super) fn leaning(&self, address: Address, value: Real) -> Real {
        if self.slots[address].scratch || self.journal.has_written(address) {
            return value;
        }
        let slope = self.lean_of(address);
        Real {
            slope,
            shape: value.shape.max(if slope == 0.0 { Shape::Held } else { Shape::Line }),
            ..value
        }
    }

    pub(super) fn keep_lean(&self, address: Address, value: Real) {
        if let Some(lean) = self.memory.leans.borrow_mut().get_mut(self.real_index(address)) {
            *lean = value.slope;
        }
    }

    /// A value that comes to rest keeps its side for good, by a few roundings.
    pub(super) fn at_rest(&self, address: Address, value: Real) -> Real {
        match self.lean_of(address) {
            0.0 => value,
            lean => Real { value: value.value + 2.5 * sign(lean) * value.radius, ..value },
        }
    }
}
