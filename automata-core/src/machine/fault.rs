//! Errors of the model at run time, and the integer operations that can raise them.

use std::fmt;

use super::{Machine, Real};
use crate::engine::MOST_TRIES;

/// The index of a place in the model's file.
pub type Site = u32;

/// Model code has stopped; the machine holds the reason.
#[derive(Debug)]
pub struct Abort(());

/// The result of model code.
pub type Run<T> = Result<T, Abort>;

/// The most loop iterations and function calls in one guard or update.
pub(crate) const FUEL: u32 = 20_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    Range { value: f64, low: i32, high: i32 },
    Index { value: i32, low: i32, high: i32 },
    DivisionByZero,
    NegativeShift(i32),
    NegativeExponent(i32),
    NegativeRate(f64),
    NotFinite(f64),
    Endless,
    NoResult,
    Assertion,
    Distribution(&'static str, f64),
    Weight(f64),
    NoBranch,
    TwoRates(f64, f64),
    TwoValues(f64, f64),
    RandomViolation,
    Alternatives,
    Solver(&'static str),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Range { value, low, high } => {
                write!(f, "the value {value} is outside the range {low}..{high}")
            }
            Self::Index { value, low, high } => {
                write!(f, "the index {value} is outside the array's {low}..{high}")
            }
            Self::DivisionByZero => f.write_str("division by zero"),
            Self::NegativeShift(count) => write!(f, "the shift count {count} is negative"),
            Self::NegativeExponent(value) => write!(f, "the integer exponent {value} is negative"),
            Self::NegativeRate(value) => write!(f, "the exponential rate is {value}"),
            Self::NotFinite(value) => write!(f, "the value {value} is not finite"),
            Self::Endless => write!(f, "no end after {FUEL} iterations and calls"),
            Self::NoResult => f.write_str("the function ends without returning a value"),
            Self::Assertion => f.write_str("the assertion fails"),
            Self::Distribution(what, value) => write!(f, "{what}, but is {value}"),
            Self::Weight(value) => write!(f, "a branch has the weight {value}"),
            Self::NoBranch => f.write_str("no branch has a positive weight"),
            Self::TwoRates(a, b) => write!(f, "one variable is given two rates, {a} and {b}"),
            Self::TwoValues(a, b) => write!(f, "one variable is assigned both {a} and {b}"),
            Self::RandomViolation => f.write_str("a random outcome breaks an invariant"),
            Self::Alternatives => {
                write!(f, "its alternatives are not counted after {MOST_TRIES} tries")
            }
            Self::Solver(reason) => f.write_str(reason),
        }
    }
}

impl Machine {
    #[cold]
    pub(crate) fn fail(&self, fault: Fault, site: Site) -> Abort {
        self.fault.set((fault, site));
        Abort(())
    }

    pub(crate) fn fault(&self, _: Abort) -> (Fault, Site) {
        self.fault.get()
    }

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
        let value = self.trunc(x).value;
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
