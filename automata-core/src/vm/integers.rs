//! The operations that can fail, most of them on integers.

use super::{Abort, Fault, Machine, Run};
use crate::program::{IntOp, Site};
use crate::real::{Real, Unary};

impl Machine {
    /// Counts a loop iteration or a call.
    #[inline]
    pub fn tick(&self, site: Site) -> Run<()> {
        let left = self.fuel.get().checked_sub(1).ok_or_else(|| self.fail(Fault::Endless, site))?;
        self.fuel.set(left);
        Ok(())
    }

    #[inline]
    pub fn within(&self, value: i32, low: i32, high: i32, site: Site) -> Run<i32> {
        if value < low || value > high {
            return Err(self.fail(Fault::Range { value: value.into(), low, high }, site));
        }
        Ok(value)
    }

    /// The position of `value` in an array whose indices are `low..=high`.
    #[inline]
    pub fn index(&self, value: i32, low: i32, high: i32, site: Site) -> Run<usize> {
        if value < low || value > high {
            return Err(self.fail(Fault::Index { value, low, high }, site));
        }
        Ok(value.abs_diff(low) as usize)
    }

    #[inline]
    pub fn quotient(&self, left: i32, right: i32, site: Site) -> Run<i32> {
        if right == 0 {
            return Err(self.fail(Fault::DivisionByZero, site));
        }
        Ok(left.wrapping_div(right))
    }

    #[inline]
    pub fn remainder(&self, left: i32, right: i32, site: Site) -> Run<i32> {
        if right == 0 {
            return Err(self.fail(Fault::DivisionByZero, site));
        }
        Ok(left.wrapping_rem(right))
    }

    #[inline]
    pub(crate) fn arithmetic(&self, op: IntOp, left: i32, right: i32, site: Site) -> Run<i32> {
        Ok(match op {
            IntOp::Add => left.wrapping_add(right),
            IntOp::Subtract => left.wrapping_sub(right),
            IntOp::Multiply => left.wrapping_mul(right),
            IntOp::Divide => self.quotient(left, right, site)?,
            IntOp::Remainder => self.remainder(left, right, site)?,
            IntOp::Power => self.power(left, right, site)?,
            IntOp::ShiftLeft => self.shift_left(left, right, site)?,
            IntOp::ShiftRight => self.shift_right(left, right, site)?,
            IntOp::And => left & right,
            IntOp::Or => left | right,
            IntOp::Xor => left ^ right,
            IntOp::Min => left.min(right),
            IntOp::Max => left.max(right),
        })
    }

    pub fn shift_left(&self, value: i32, count: i32, site: Site) -> Run<i32> {
        Ok(value.unbounded_shl(self.shift_count(count, site)?))
    }

    pub fn shift_right(&self, value: i32, count: i32, site: Site) -> Run<i32> {
        Ok(value.unbounded_shr(self.shift_count(count, site)?))
    }

    fn shift_count(&self, count: i32, site: Site) -> Run<u32> {
        count.try_into().map_err(|_| self.fail(Fault::NegativeShift(count), site))
    }

    pub fn power(&self, base: i32, exponent: i32, site: Site) -> Run<i32> {
        let negative = |_| self.fail(Fault::NegativeExponent(exponent), site);
        Ok(base.wrapping_pow(exponent.try_into().map_err(negative)?))
    }

    /// A moving divisor may pass through zero; only what is stored must be finite.
    #[inline]
    pub fn divide(&self, left: Real, right: Real, site: Site) -> Run<Real> {
        if right.value == 0.0 && !right.moves() {
            return Err(self.fail(Fault::DivisionByZero, site));
        }
        Ok(left / right)
    }

    /// Rounds towards zero.
    pub fn fint(&self, x: Real, site: Site) -> Run<i32> {
        let value = self.unary(Unary::Trunc, x).value;
        let (low, high) = (i32::MIN, i32::MAX);
        if !(f64::from(low)..=f64::from(high)).contains(&value) {
            return Err(self.fail(Fault::Range { value, low, high }, site));
        }
        Ok(value as i32)
    }

    pub fn assert(&self, holds: bool, site: Site) -> Run<()> {
        if holds { Ok(()) } else { Err(self.fail(Fault::Assertion, site)) }
    }

    pub fn no_result(&self, site: Site) -> Abort {
        self.fail(Fault::NoResult, site)
    }
}
