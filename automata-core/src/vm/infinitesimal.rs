//! Which side of its boundary a value is on, once a transition has been taken beside an instant.
//!
//! A guard `x > 2` fires at 2, but really an infinitesimal later, and the next transitions of that
//! instant must not find `x <= 2`. So the run *shifts* from the instant, and each real gets an
//! infinitesimal part: its slope, for one that has not been assigned since. Those parts are
//! computed as slopes are, and decide the comparisons that are on a boundary.

use super::memory::Shift;
use super::{Machine, Phase};
use crate::program::Address;
use crate::real::{Real, Shape, sign};

impl Machine {
    /// How comparisons are judged at the instant itself.
    #[inline]
    pub(crate) fn present(&self) -> Phase {
        if self.memory.shift.get().direction == 0.0 { Phase::At } else { Phase::Shifted }
    }

    /// Lets an infinitesimal pass, forwards if `direction` is 1 and backwards if it is -1.
    pub(crate) fn shift(&self, direction: f64) {
        let earlier = self.memory.shift.get();
        let latest = earlier.latest.wrapping_add(1);
        let first_of_instant =
            if earlier.direction == 0.0 { latest } else { earlier.first_of_instant };
        self.memory.shift.set(Shift { direction, latest, first_of_instant });
        self.memory.infinitesimals.borrow_mut().resize(self.memory.reals.len(), (0.0, 0));
    }

    /// Real time passes.
    #[inline]
    pub(crate) fn end_shift(&self) {
        self.memory.shift.set(Shift { direction: 0.0, ..self.memory.shift.get() });
    }

    pub(crate) fn infinitesimal(&self, address: Address) -> f64 {
        let (shift, slope) = (self.memory.shift.get(), self.quantity(address).real.slope);
        let parts = self.memory.infinitesimals.borrow();
        match parts.get(self.real_index(address)).filter(|_| shift.direction != 0.0) {
            None => 0.0,
            Some(&(part, since)) if since == shift.latest => part,
            Some(_) if slope != 0.0 && slope.is_finite() => shift.direction * slope,
            Some(&(part, since)) if since >= shift.first_of_instant => part,
            Some(_) => 0.0,
        }
    }

    pub(crate) fn set_infinitesimal(&self, address: Address, part: f64) {
        let mut parts = self.memory.infinitesimals.borrow_mut();
        if let Some(entry) = parts.get_mut(self.real_index(address)) {
            *entry = (part, self.memory.shift.get().latest);
        }
    }

    /// A variable's value with its infinitesimal part in place of its slope.
    #[cold]
    pub(super) fn shifted(&self, address: Address, value: Real) -> Real {
        if self.has_written(address) {
            return value;
        }
        let slope = self.infinitesimal(address);
        let least = if slope == 0.0 { Shape::Held } else { Shape::Line };
        Real { slope, shape: value.shape.max(least), ..value }
    }

    /// A value that comes to rest keeps its side for good, by a few roundings.
    pub(super) fn at_rest(&self, address: Address, value: Real) -> Real {
        match self.infinitesimal(address) {
            0.0 => value,
            part => Real { value: value.value + 2.5 * sign(part) * value.radius, ..value },
        }
    }
}
