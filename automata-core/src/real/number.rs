//! Real numbers that know how they move.

use std::ops::{Add, Div, Mul, Neg, Sub};

use serde::{Deserialize, Serialize};

/// How a value depends on time. An operation yields at least the shape of its operands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[repr(u8)]
pub(crate) enum Shape {
    /// Constant until the next transition.
    #[default]
    Held,
    /// A straight line in time, as a clock is.
    Line,
    /// Affine in time and in the variables that ODEs drive.
    Affine,
    /// Any other smooth function of those.
    Curve,
    /// A curve that may do anything within the radius of its arguments.
    Rough,
}

/// A value with its derivative and an error radius.
///
/// Evaluating the model's own code on these gives the engine all it needs: when a comparison of
/// clocks will change, whether a flow is affine, the exact Jacobian, and bounds over a span of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[repr(C)]
pub struct Real {
    pub(crate) value: f64,
    pub(crate) slope: f64,
    /// Zero for what is exact: constants, inputs, and what is computed from them alone.
    pub(crate) radius: f64,
    pub(crate) shape: Shape,
    /// It stands for all outcomes of a draw within its radius. Only a trial has such values.
    pub(crate) is_random: bool,
}

/// An exact value that does not move.
#[inline]
pub const fn real(value: f64) -> Real {
    Real { value, slope: 0.0, radius: 0.0, shape: Shape::Held, is_random: false }
}

const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// Unlike `f64::max`, it is one instruction. It gives `b` if either is NaN.
#[inline]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(crate) fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

impl Real {
    /// The value now.
    #[inline]
    pub fn value(self) -> f64 {
        self.value
    }

    #[inline]
    pub(crate) fn moves(self) -> bool {
        self.shape != Shape::Held
    }

    #[inline]
    pub(crate) fn is_exact(self) -> bool {
        !self.moves() && self.radius == 0.0
    }

    /// Whether the value cannot be told from zero.
    #[inline]
    pub(crate) fn vanishes(self) -> bool {
        self.value.abs() <= self.radius && self.radius.is_finite()
    }

    /// The rate of a value that moves in a straight line, or not at all.
    pub fn steady_rate(self) -> Option<f64> {
        (self.shape <= Shape::Line).then_some(self.slope)
    }

    /// The result of an operation with `other`, and the rounding that it adds to inexact operands.
    #[inline]
    fn rounded(self, other: Self, [value, slope, radius]: [f64; 3], least: Shape) -> Self {
        let shape = self.shape.max(other.shape).max(least);
        let is_random = self.is_random | other.is_random;
        if shape == Shape::Held && (radius == 0.0 || !value.is_finite() && !is_random) {
            return real(value);
        }
        Self { value, slope, radius: radius + ROUNDING * value.abs(), shape, is_random }
    }
}

impl From<i32> for Real {
    #[inline]
    fn from(value: i32) -> Self {
        real(value.into())
    }
}

impl Neg for Real {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { value: -self.value, slope: -self.slope, ..self }
    }
}

impl Add for Real {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let radius = self.radius + other.radius;
        self.rounded(
            other,
            [self.value + other.value, self.slope + other.slope, radius],
            Shape::Held,
        )
    }
}

impl Sub for Real {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Real {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let least = if self.moves() && other.moves() { Shape::Curve } else { Shape::Held };
        let slope = self.slope * other.value + self.value * other.slope;
        let radius =
            self.radius * (other.value.abs() + other.radius) + self.value.abs() * other.radius;
        self.rounded(other, [self.value * other.value, slope, radius], least)
    }
}

impl Div for Real {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        let least = match other.moves() {
            false => Shape::Held,
            true if other.radius > 0.25 * other.value.abs() => Shape::Rough,
            true => Shape::Curve,
        };
        let spread = self.radius + value.abs() * other.radius;
        let clearance = (other.value.abs() - other.radius).max(0.0);
        let radius = if spread > 0.0 { spread / clearance } else { 0.0 };
        self.rounded(
            other,
            [value, (self.slope - value * other.slope) / other.value, radius],
            least,
        )
    }
}
