//! Instants with twice the precision of a float, so that a million delays add up without drift.

use std::cmp::Ordering;
use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

/// The unevaluated sum `high + low`, where `low` is at most half an ulp of `high`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Time {
    high: f64,
    low: f64,
}

impl Time {
    pub const ZERO: Self = Self::at(0.0);
    pub const NEVER: Self = Self::at(f64::INFINITY);

    #[inline]
    pub const fn at(time: f64) -> Self {
        Self { high: time, low: 0.0 }
    }

    /// The same as `Time::at(time) + delay`, for a sum that is finite.
    #[inline]
    pub fn sum(time: f64, delay: f64) -> Self {
        let high = time + delay;
        let carried = high - time;
        Self { high, low: (time - (high - carried)) + (delay - carried) }
    }

    #[inline]
    pub fn rounded(self) -> f64 {
        self.high
    }

    /// The same as `(self + delay).rounded()`, to within an ulp.
    #[inline]
    pub fn rounded_sum(self, delay: f64) -> f64 {
        self.high + (self.low + delay)
    }

    /// The time, if one float holds all of it.
    #[inline]
    pub fn as_float(self) -> Option<f64> {
        (self.low.to_bits() == 0).then_some(self.high)
    }

    /// Instants closer than this are one: the model's decimal constants are rounded as much.
    #[inline]
    pub fn resolution(self) -> f64 {
        4.0 * f64::EPSILON * self.high.abs()
    }

    /// Whether it is a well-formed time no earlier than `start`.
    pub fn is_from(self, start: Self) -> bool {
        self >= start && self.low.abs() <= self.resolution().min(f64::MAX)
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// Like [`Self::min`], for times that may count as one if they round to the same float.
    #[inline]
    pub fn earlier(self, other: Self) -> Self {
        if other.high < self.high { other } else { self }
    }

    /// The same for [`Self::max`].
    #[inline]
    pub fn later(self, other: Self) -> Self {
        if other.high > self.high { other } else { self }
    }
}

/// The derived comparisons go through an `Ordering`, which takes three times as long.
impl PartialOrd for Time {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self.high, self.low).partial_cmp(&(other.high, other.low))
    }

    #[inline]
    fn lt(&self, other: &Self) -> bool {
        self.high <= other.high && (self.high < other.high || self.low < other.low)
    }

    #[inline]
    fn le(&self, other: &Self) -> bool {
        self.high <= other.high && (self.high < other.high || self.low <= other.low)
    }

    #[inline]
    fn gt(&self, other: &Self) -> bool {
        other.lt(self)
    }

    #[inline]
    fn ge(&self, other: &Self) -> bool {
        other.le(self)
    }
}

impl Add<f64> for Time {
    type Output = Self;

    #[inline]
    fn add(self, delay: f64) -> Self {
        let sum = self.high + delay;
        if !sum.is_finite() {
            return Self::at(sum);
        }
        let carried = sum - self.high;
        let low = (self.high - (sum - carried)) + (delay - carried) + self.low;
        let high = sum + low;
        Self { high, low: low - (high - sum) }
    }
}

impl Sub for Time {
    type Output = f64;

    #[inline]
    fn sub(self, earlier: Self) -> f64 {
        (self.high - earlier.high) + (self.low - earlier.low)
    }
}

#[cfg(test)]
mod tests {
    use super::Time;

    #[test]
    fn a_million_tenths_make_a_hundred_thousand() {
        let end = (0..1_000_000).fold(Time::ZERO, |time, _| time + 0.1);
        assert_eq!(end.rounded(), 100_000.0);
    }

    #[test]
    fn a_delay_below_one_ulp_is_kept() {
        let start = Time::at(1e9);
        assert!(start + 1e-12 > start);
        assert_eq!((start + 1e-12) - start, 1e-12);
    }
}
